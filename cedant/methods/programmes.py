"""Solves any formulation over a menu: runs the method that suits it, and works out what a buyer asks next."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.covers.menu.changes import TooFewChanges
from cedant.covers.menu.menu import Menu, Purchase
from cedant.formulation.formulation import Constraint, Limit
from cedant.formulation.programme import MenuFormulation, minimising
from cedant.formulation.ways import FormulationByWay
from cedant.methods.inuring.search import WaySearch
from cedant.methods.master.cache import SolveCache
from cedant.methods.menu.break_even import break_even_premiums
from cedant.methods.menu.integer import choose_whole
from cedant.methods.menu.shares import MenuSearch, choose_shares
from cedant.methods.menu.tidy import tidy_purchase
from cedant.methods.phase_one import solve_in_phases
from cedant.methods.tools.answer import Answer, NoValidPoint
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import Search
from cedant.methods.var.programme import ProgrammeUnderVar
from cedant.request.request import Options

# Of the limits at odds, this many are each minimised.
MOST_EXPLAINED = 5

# Solves a search whose formulation is the result of that change.
VariantSolver = Callable[[MenuSearch, Callable[[MenuFormulation], MenuFormulation]], NoValidPoint | None]


@dataclass(frozen=True)
class Reach:
    """The best figure that a limit could reach, under its worst model."""

    limit: Constraint
    figure: float
    alone: bool  # Whether the other limits had to be dropped, as they can't hold even without this one.
    is_proved: bool


@dataclass(frozen=True)
class MenuAnswer(Answer):
    break_evens: dict[int, float]
    reaches: list[Reach]


def solve_menu(
    formulation: MenuFormulation,
    cache: SolveCache,
    options: Options,
    clock: Clock,
    on_round: Callable[[Search], None] | None = None,
    starts: Sequence[Purchase] = (),
) -> MenuAnswer:
    """The answer is no worse than any of the `starts` that is valid."""
    _check_changes(formulation.covers, [formulation.covers.least()])
    search: MenuSearch = Search.main(formulation, options.gap, clock, on_round)
    for start in filter(formulation.covers.contains, starts):
        search.offer(start)
    failure = _solve(search, cache)
    if (formulation.covers.low == formulation.covers.high).all():
        search.method = "scored"
    if failure:
        reaches = _reaches(search, failure, lambda lowered, _: _solve(lowered, cache, failure.nearest))
        return MenuAnswer(formulation, failure.nearest, search, failure, {}, reaches)
    tidy_purchase(search)
    assert search.best is not None
    purchase, has_prices = search.best[0], formulation.is_convex and search.gap <= options.gap
    break_evens = break_even_premiums(search, purchase, cache.models) if has_prices else {}
    return MenuAnswer(formulation, purchase, search, None, break_evens, [])


def solve_ways(
    by_way: FormulationByWay,
    options: Options,
    clock: Clock,
    on_round: Callable[[Search], None] | None = None,
    starts: Sequence[Purchase] = (),
) -> MenuAnswer:
    """As `solve_menu`, over all the ways of inuring. Shares in steps have no break-even premiums."""

    def solve(
        search: MenuSearch, by_way: FormulationByWay, starts: Sequence[Purchase]
    ) -> NoValidPoint | None:
        return WaySearch(search, by_way, lambda inner: _solve(inner, SolveCache())).run(starts)

    if not len(by_way):
        _check_changes(by_way.menu, by_way.least_of_each_way())
    search: MenuSearch = Search.main(by_way[-1], options.gap, clock, on_round)
    if failure := solve(search, by_way, starts):
        nearest = failure.nearest
        reaches = _reaches(search, failure, lambda own, change: solve(own, by_way.varied(change), [nearest]))
        return MenuAnswer(search.formulation, nearest, search, failure, {}, reaches)
    assert search.best is not None
    return MenuAnswer(search.formulation, search.best[0].light(), search, None, {}, [])


def _check_changes(menu: Menu, least: Iterable[Purchase]) -> None:
    """One of `least` makes the fewest changes that the rules on shares allow."""
    fewest = min((np.flatnonzero(purchase.shares != menu.expiring) for purchase in least), key=len)
    if menu.max_changes is not None and len(fewest) > menu.max_changes:
        names = [menu.market.covers[column].name for column in fewest]
        raise TooFewChanges.for_covers(names, menu.max_changes)


def _solve(search: MenuSearch, cache: SolveCache, start: Purchase | None = None) -> NoValidPoint | None:
    """Phase I, then phase II."""
    minimise = partial(_minimise, cache=cache)
    if start:
        search.offer(start)
    return solve_in_phases(search, assess_cession(search.formulation, search.covers.least()), minimise)


def _minimise(search: MenuSearch, cache: SolveCache) -> None:
    if search.formulation.quantile_terms:
        ProgrammeUnderVar(search, cache).run()
    elif search.covers.is_convex:
        choose_shares(search, cache.models)
    else:
        choose_whole(search, cache.models)


def _reaches(search: MenuSearch, failure: NoValidPoint, solve: VariantSolver) -> list[Reach]:
    """Minimises each limit's figure under the other limits or, if those can't all hold, alone."""
    reaches = []
    limits = list({row.limit: row for row in failure.at_odds}.values())[:MOST_EXPLAINED]
    for place, limit in enumerate(limits):
        for alone in (False, True):
            change = partial(_lowering, limit=limit.limit, alone=alone)
            lowered = search.branch(change(search.formulation), None, 0.5 / (len(limits) - place))
            if not solve(lowered, change):
                reaches.append(Reach(limit, lowered.objective, alone, lowered.solved))
                break
    return reaches


def _lowering(formulation: MenuFormulation, limit: Limit, alone: bool) -> MenuFormulation:
    lowered = minimising(formulation, limit)
    return replace(lowered, constraints=[]) if alone else lowered
