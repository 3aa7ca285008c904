"""The panel's part in a result: exactly equal shares where they are tied, and the totals."""

from collections.abc import Mapping, Sequence
from typing import Any

from cedant.certificate.assessment import VIOLATION_LIMIT, assess_cession
from cedant.covers.menu.menu import Purchase
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.programme import MenuFormulation
from cedant.presentation.phrases import cover_title
from cedant.presentation.tables import covers_of
from cedant.request.panel import PanelCaps, tied_groups
from cedant.request.programmes import ProgrammeProblem
from cedant.result.panel import LayerTotals, ReinsurerTotals, as_one, by_layer
from cedant.result.programme import CoverResult
from cedant.result.solution import ConstraintResult, Result

CAPS = (ConstraintKind.MAX_PREMIUM_SHARE, ConstraintKind.MAX_LIMIT)


def with_exact_ties(problem: ProgrammeProblem, formulation: MenuFormulation, purchase: Purchase) -> Purchase:
    """A solver leaves tied shares equal but for rounding. Each set takes whichever of them breaks least."""
    menu = formulation.covers
    columns = {cover.name: column for column, cover in enumerate(menu.market.covers)}
    for group in tied_groups(problem.covers):
        tied = [columns[name] for name in group]
        shares = sorted(set(purchase.shares[tied].tolist()))
        apart = (shares[-1] - shares[0]) * menu.unit
        if not apart or apart > len(tied) * VIOLATION_LIMIT * assess_cession(formulation, purchase).scale:
            continue
        trials = [Purchase(purchase.shares.copy()) for _ in shares]
        for trial, share in zip(trials, shares, strict=True):
            trial.shares[tied] = share
        purchase = min(
            filter(menu.contains, trials),
            key=lambda trial: assess_cession(formulation, trial).violation,
            default=purchase,
        )
    return purchase


def known_break_evens(
    break_evens: Mapping[int, float], purchase: Purchase, constraints: Sequence[ConstraintResult]
) -> Mapping[int, float]:
    """A bought cover's premium moves a cap on the premium at once, which its reduced cost doesn't tell."""
    if not any(found.binding and found.name == ConstraintKind.MAX_PREMIUM_SHARE for found in constraints):
        return break_evens
    if not purchase.shares.any():  # Every such cap is then at 0 <= 0, and has no one shadow price.
        return {}
    return {column: premium for column, premium in break_evens.items() if not purchase.shares[column]}


def add_totals(result: Result, problem: ProgrammeProblem) -> None:
    bought = [(cover_title(name, number), cover) for name, number, cover in covers_of(result) if cover.share]
    layers = by_layer([cover for _, cover in bought])
    result.layers = [_layer([bought[at] for at in layer]) for layer in layers]
    named = dict.fromkeys(cover.reinsurer for cover in problem.covers.values() if cover.reinsurer)
    result.reinsurers = {
        name: _reinsurer(name, bought, problem.reinsurers.get(name, PanelCaps()), result) for name in named
    }


def _sums(covers: Sequence[tuple[str, CoverResult]]) -> dict[str, Any]:
    summed = ("premium", "expected_recovery", "margin")
    sums = {name: sum(cover[name] or 0.0 for _, cover in covers) for name in summed}
    return {"covers": [title for title, _ in covers], **sums}


def _layer(covers: Sequence[tuple[str, CoverResult]]) -> LayerTotals:
    whole = as_one([cover for _, cover in covers])
    return LayerTotals(**dict(whole) | _sums(covers), placed_limit=whole.limit and whole.share * whole.limit)


def _reinsurer(
    name: str, bought: Sequence[tuple[str, CoverResult]], caps: PanelCaps, result: Result
) -> ReinsurerTotals:
    own = [(title, cover) for title, cover in bought if cover.reinsurer == name]
    rows = [found for found in result.diagnostics.constraints if found.name in CAPS and found.entity == name]
    sums = _sums(own)
    return ReinsurerTotals(
        **sums,
        **dict(caps),
        limit=sum(cover.share * (cover.limit or 0.0) for _, cover in own),
        premium_share=sums["premium"] / result.premium if result.premium else None,
        binding=[found.name for found in rows if found.binding and bought],
        broken=[found.name for found in rows if found.broken],
    )
