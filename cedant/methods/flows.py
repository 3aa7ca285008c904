"""Solves any formulation over flows: reduces it, runs the method that suits it, and tidies the answer."""

from collections.abc import Callable
from functools import partial

from cedant.certificate.assessment import assess
from cedant.certificate.ground import Ground
from cedant.covers.flows.classes import Comonotone
from cedant.errors import CedantError
from cedant.formulation.reductions import reduction_of
from cedant.formulation.terms import FlowFormulation
from cedant.methods.convex import solve_convex
from cedant.methods.master.cache import SolveCache
from cedant.methods.phase_one import solve_in_phases
from cedant.methods.tools.answer import Answer, NoValidPoint
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import FlowSearch, Search
from cedant.methods.towers import capped
from cedant.methods.towers.tidy import tidy
from cedant.methods.var.transfer import SetAside
from cedant.notices import Notice, notice
from cedant.request.request import Options

# A cap on layers needs this share of the time once the unrestricted problem is solved.
TIME_FOR_FEWER_LAYERS = 0.5


def solve_flows(
    formulation: FlowFormulation,
    cache: SolveCache,
    options: Options,
    clock: Clock,
    on_round: Callable[[Search], None] | None = None,
) -> Answer:
    only_general = options.method == "general"
    reduction = None if only_general else reduction_of(formulation)
    search: FlowSearch = Search.main(
        reduction.reduced if reduction else formulation, options.gap, clock, on_round
    )
    failure = (_solve_under_var if search.formulation.quantile_terms else _solve)(search, cache, only_general)
    if search.best:
        cession = search.best[0]
    elif failure and failure.is_proved:
        cession = failure.nearest
    else:
        raise CedantError(_nothing_found(formulation))
    if reduction:
        formulation, cession = reduction.lift(cession)
        search.method += reduction.note
    return Answer(formulation, cession, search, failure)


def _solve(search: FlowSearch, cache: SolveCache, only_general: bool) -> NoValidPoint | None:
    with search.keeping_time(TIME_FOR_FEWER_LAYERS if search.covers.layer_caps else 0.0):
        failure = solve_convex(search, cache, only_general)
    _finish(search, cache)
    return failure


def _solve_under_var(search: FlowSearch, cache: SolveCache, only_general: bool) -> NoValidPoint | None:
    formulation = search.formulation
    if not isinstance(formulation.covers, Comonotone):
        raise CedantError(
            f"VaR is not convex here, and no method takes it with {formulation.covers.contracts!r}."
        )
    search.method = "set-aside"
    if formulation.premium_min > formulation.highest_premium:
        return NoValidPoint(
            formulation.covers.whole(), formulation.premium_min - formulation.highest_premium, []
        )

    def minimise(phase: FlowSearch) -> None:
        phase.method = search.method
        SetAside(phase, cache, only_general).run(partial(_finish, cache=cache))

    least = assess(formulation, cache.gross.of(formulation.covers, formulation.terms))
    if failure := solve_in_phases(search, least, minimise):
        return failure
    search.notes.append(_var_note(search))
    return None


def _var_note(search: FlowSearch) -> Notice:
    basis = (search.bound.ground if search.bound else Ground.DUALITY).value
    return notice("var_proved" if search.gap <= search.wanted_gap else "var_not_proved", basis=basis)


def _nothing_found(formulation: FlowFormulation) -> str:
    if formulation.premium_min > 0:
        return (
            "No contract was found that supports premium.min, and it was not proved that none does. "
            "Lower premium.min, ease the treaty terms, or raise options.time_limit."
        )
    return "No valid contract was found, and it was not proved that there is none. Raise options.time_limit."


def _finish(search: FlowSearch, cache: SolveCache) -> None:
    tidy(search, cache.models)
    if search.best and isinstance(search.covers, Comonotone):
        cache.remember(search.best[0])
    if not capped.too_many_layers(search):
        return
    unrestricted = search.objective
    capped.keep_to_caps(search, cache.models, cache.gross.of(search.covers, search.formulation.terms))
    tidy(search, cache.models)
    search.method += ", then fewer layers"
    if search.best and search.gap > search.wanted_gap:
        cost = search.objective - unrestricted
        search.notes.append(
            notice("max_layers_cost", cost=cost, share=cost / search.scale, unrestricted=unrestricted)
        )
