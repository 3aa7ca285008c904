"""Checks a whole outcome: a solve, or each cover in a study."""

from collections.abc import Iterable, Iterator
from copy import copy
from typing import cast

from cedant.engine import Engine, ProgrammeEngine, engine_for
from cedant.engine.flows import FlowEngine
from cedant.figures import plain
from cedant.request import Request
from cedant.request.studies import CompareStudy, FrontierStudy
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, FrontierResult, Outcome, has_contract
from cedant.studies.axes import axis_of
from cedant.studies.compare import score_contract
from cedant.studies.resampling import with_tables_in_hand
from cedant.verification.findings import Finding, NotAllowed, compare_figures, scale_of
from cedant.verification.flows import check_flows
from cedant.verification.hashes import check_hashes
from cedant.verification.programmes import check_programme

NOT_SCORED_AGAIN = {
    "holdout": "All of a holdout's covers and figures, which come from a search on each fold.",
    "stability": "All of a stability study's figures: it keeps their spread, and none of its covers.",
}
FROM_THE_SEARCH = (
    "Any shadow prices, break-even premiums, intervals, cost of confidence, fitted treaties and warnings."
)


def verify(request: Request, outcome: Outcome) -> list[Finding]:
    """The request must hold its losses. The outcome is sound, as far as was checked, if no finding fails."""
    findings = list(check_hashes(request, outcome.provenance))
    study, asked = request.study, (request.study or request.problem).type
    if outcome.type != asked:
        return [*findings, Finding("fails", f"type is {outcome.type}, but the request is for a {asked}.")]
    if isinstance(outcome, Result):
        findings += _check_solve(engine_for(request.problem), outcome, request.options.gap)
    elif isinstance(outcome, FrontierResult) and isinstance(study, FrontierStudy):
        findings += _check_frontier(request, study, outcome)
    elif isinstance(outcome, CompareResult) and isinstance(study, CompareStudy):
        findings += _check_comparison(request, study, outcome)
    else:
        return [*findings, Finding("unchecked", f"{NOT_SCORED_AGAIN[asked]} Run it again to check them.")]
    return [*findings, Finding("unchecked", FROM_THE_SEARCH)]


def _check_solve(engine: Engine, stated: Result, gap: float) -> Iterator[Finding]:
    if stated.scenarios != engine.sample.size:
        sizes = f"scenarios is {stated.scenarios:,}, but the losses have {engine.sample.size:,}"
        yield Finding("fails", f"{sizes}.")
    elif stated.objective is None and not has_contract(stated):
        yield Finding("unchecked", "That no cover keeps the limits: the result holds no cover and no proof.")
    else:
        try:
            if isinstance(engine, ProgrammeEngine):
                yield from check_programme(engine, stated, gap)
            else:
                yield from check_flows(cast(FlowEngine, engine), stated, gap)
        except NotAllowed as fault:
            yield Finding("fails", str(fault))


def _check_frontier(request: Request, study: FrontierStudy, stated: FrontierResult) -> Iterator[Finding]:
    axis = axis_of(request, study)
    if (stated.over, stated.appetite) != (study.over, axis.appetite):
        yield Finding("fails", "over or appetite is not what the request's frontier varies.")
        return
    for point in stated.points:
        about = f"The point at {plain(point.value, 7)}"
        if study.values and point.value not in study.values:
            yield Finding("fails", "value is not one of the request's.", about)
            continue
        engine = copy(axis.engine)
        engine.problem = axis.variant(point.value)
        yield from _about(about, _check_solve(engine, point, request.options.gap))
    if stated.expiring and axis.expiring:
        found = compare_figures(stated.expiring, axis.expiring, scale_of(axis.expiring))
        yield from _about("The expiring programme", found)


def _check_comparison(request: Request, study: CompareStudy, stated: CompareResult) -> Iterator[Finding]:
    engine = engine_for(with_tables_in_hand(request.problem))
    yield from _about("The optimum", _check_solve(engine, stated.optimum, request.options.gap))
    yield Finding("unchecked", "Its losses by return period, and the gross ones.", "The optimum")
    if odd := stated.contracts.keys() ^ study.contracts.keys():
        yield Finding("fails", f"Only one of the request and the result has the contract {min(odd)!r}.")
        return
    for name, contract in study.contracts.items():
        said, scored = stated.contracts[name], score_contract(engine, contract, stated.optimum)
        scored.rank = said.rank  # Ranks are worked out whenever a comparison is read.
        about = f"The contract {name!r}"
        yield from _about(about, compare_figures(said, scored, scale_of(scored)))
        if (said.status, said.broken) != (scored.status, scored.broken):
            breaks = ", ".join(scored.broken) or "nothing"
            yield Finding(
                "fails", f"status or broken is wrong: it is {scored.status}, and breaks {breaks}.", about
            )


def _about(about: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    return (finding._replace(about=about) for finding in findings)
