"""Picks the method for a convex formulation over flows, and falls back on the general one where it stalls."""

from collections.abc import Callable
from functools import partial

from cedant.certificate.assessment import assess
from cedant.covers.flows.classes import Comonotone
from cedant.errors import CedantError
from cedant.formulation.terms import FlowFormulation, on_towers
from cedant.methods import clipped, general, splitting
from cedant.methods.layers.solve import solve_by_layers
from cedant.methods.master.cache import SolveCache
from cedant.methods.netting.hinges import hinge_program
from cedant.methods.netting.rounds import solve_by_netting
from cedant.methods.phase_one import solve_in_phases
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.search import FlowSearch

# The general model needs some kilobytes for each variable, so past this size it is not built unasked.
MOST_GENERAL_VARIABLES = 1_000_000
# Up to this size it is as quick as splitting, and more precise.
FEW_GENERAL_VARIABLES = 3_000
# The gap of the tower from which splitting starts, and its share of the time.
ROUGH_GAP, ROUGH_TIME = 1e-2, 0.3

Method = Callable[[FlowSearch], None]


def solve_convex(search: FlowSearch, cache: SolveCache, only_general: bool) -> NoValidPoint | None:
    """Phase I, then phase II."""
    formulation = search.formulation
    minimise = partial(_minimise, cache=cache, only_general=only_general)
    least = assess(formulation, cache.gross.of(formulation.covers, formulation.terms))
    return solve_in_phases(search, least, minimise)


def _minimise(search: FlowSearch, cache: SolveCache, only_general: bool) -> None:
    methods = _methods_for(search.formulation, cache, only_general)
    if not methods:
        which = "The general method declines" if only_general else "No method accepts"
        raise CedantError(f"{which} one of these measures with {search.covers.contracts!r} contracts.")
    for method in methods:
        method(search)
        if search.solved or search.timed_out:
            return


def _methods_for(formulation: FlowFormulation, cache: SolveCache, only_general: bool) -> list[Method]:
    """Those that accept the formulation, in the order in which to try them."""
    fallback: list[Method] = [general.solve] if general.accepts(formulation) else []
    if only_general:
        return fallback
    last_resort = fallback if fallback and general.effort(formulation) <= MOST_GENERAL_VARIABLES else []
    if isinstance(formulation.covers, Comonotone):
        starts = cache.recent_towers(formulation.covers.book)
        return [partial(solve_by_layers, models=cache.models, starts=starts), *last_resort]
    if clipped.accepts(formulation):
        return [clipped.solve_clipped, *last_resort]
    if not splitting.accepts(formulation):
        return fallback
    tuned: list[Method] = [partial(_split_from_towers, cache=cache, may_give_up=bool(last_resort))]
    if hinges := hinge_program(formulation):
        tuned.insert(0, partial(solve_by_netting, hinges=hinges))
    is_tiny = last_resort and general.variables(formulation) <= FEW_GENERAL_VARIABLES
    return [*last_resort, *tuned] if is_tiny else [*tuned, *last_resort]


def _split_from_towers(search: FlowSearch, cache: SolveCache, may_give_up: bool) -> None:
    """A rough tower is quick to find, and is a good contract to have in hand should time run out."""
    towers = search.branch(on_towers(search.formulation), ROUGH_GAP, ROUGH_TIME)
    solve_by_layers(towers, cache.models)
    if towers.best:
        search.offer(search.covers.cession(towers.best[0].towers), towers.best[1])
    splitting.solve(search, towers, may_give_up)
