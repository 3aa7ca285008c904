"""Tidies a purchase: no dust, no cover that never pays, no idle edge, and no change that gains nothing."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess_cession
from cedant.covers.menu.menu import Menu, Purchase
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools import gap

# Shares are tried at their bounds from these distances.
DUST = (1e-4, 1e-6)
# On the gap's scale, a change that costs less than this is free, and a violation below the second is none.
FREE, ROUNDING = 1e-9, 1e-12


def tidy_purchase(search: MenuSearch) -> None:
    """Each step is valued before it is taken. Under a cap on changes, none moves an unchanged cover."""
    assert search.best is not None
    worst_allowed = search.objective + FREE * search.scale
    if search.solved:
        worst_allowed = min(worst_allowed, search.lower_bound + search.allowance(gap.TIDYING))
    menu = search.covers
    steps: list[Callable[[Menu, Floats], Iterator[Floats]]]
    steps = [_without_dust, _without_idle_covers, _with_layers_joined]
    changeable = np.flatnonzero(menu.may_change & _is_cover(menu)).tolist()
    steps += [partial(_as_it_expired, column) for column in changeable]
    for changes in steps:
        before = search.best[0].shares
        for shares in changes(menu, before):
            trial = Purchase(np.where(menu.is_kept(before) & _is_cover(menu), before, shares))
            if np.array_equal(trial.shares, before) or not menu.contains(trial):
                continue
            assessment = assess_cession(search.formulation, trial)
            if assessment.objective <= worst_allowed and assessment.violation <= max(
                search.best[1].violation, ROUNDING
            ):
                search.best = trial, assessment
                break


def _is_cover(menu: Menu) -> np.ndarray:
    return np.arange(menu.market.size) < len(menu.market.covers)


def _as_it_expired(column: int, menu: Menu, shares: Floats) -> Iterator[Floats]:
    yield np.where(np.arange(len(shares)) == column, menu.expiring, shares)


def _without_dust(menu: Menu, shares: Floats) -> Iterator[Floats]:
    for near in DUST:
        yield np.where(
            shares < menu.low + near, menu.low, np.where(shares > menu.high - near, menu.high, shares)
        )


def _without_idle_covers(menu: Menu, shares: Floats) -> Iterator[Floats]:
    yield np.where(menu.market.mean_recoveries == 0, menu.low, shares)


def _with_layers_joined(menu: Menu, shares: Floats) -> Iterator[Floats]:
    """Neighbours with one share, as one layer. That is the same cover only if reinstatement is free."""
    joined = shares.copy()
    for tower, span in menu.towers:
        if tower.terms.reinstatements is not None:
            continue
        own, (feet, tops) = joined[span], tower.ends
        lower = None
        for layer in np.flatnonzero(own).tolist():
            if lower is not None and tops[lower] == feet[layer] and own[lower] == own[layer]:
                whole = int(np.flatnonzero((feet == feet[lower]) & (tops == tops[layer]))[0])
                own[[lower, layer, whole]] = 0.0, 0.0, own[layer]
                lower = whole
            else:
                lower = layer
    yield joined
