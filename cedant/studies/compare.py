"""The comparison: given towers against the optimum, on the same scenarios and measures."""

import math
from collections.abc import Iterator, Sequence

from cedant.engine import FlowEngine
from cedant.request import Request
from cedant.request.problems import Terms, TransferProblem
from cedant.request.studies import CompareStudy, LayerTerms, Programme
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, ScoredContract, StudyDiagnostics
from cedant.studies.steps import OnProgress, Steps
from cedant.treaties.slices import ROUNDING, slices


def run_compare(request: Request, on_progress: OnProgress = None) -> CompareResult:
    problem, study = request.problem, request.study
    assert isinstance(problem, TransferProblem) and isinstance(study, CompareStudy)
    steps = Steps("compare", 1 + len(study.contracts), on_progress)
    engine = FlowEngine(problem)
    optimum = engine.solve(request.options, steps.within, vectors=False)
    steps.advance()
    contracts = {}
    for name, programme in study.contracts.items():
        contracts[name] = _scored(engine, problem, programme, optimum)
        steps.advance()
    warnings = list(_warnings(optimum, contracts, request.options.gap))
    diagnostics = StudyDiagnostics(solves=1, seconds=steps.seconds, warnings=warnings)
    return CompareResult(optimum=optimum, contracts=contracts, diagnostics=diagnostics)


def broken_constraints(score: Result) -> list[str]:
    """Each name once, though a constraint may be broken under several beliefs."""
    return list(dict.fromkeys(limit.name for limit in score.diagnostics.constraints if limit.broken))


def _scored(
    engine: FlowEngine, problem: TransferProblem, programme: Programme, optimum: Result
) -> ScoredContract:
    score = engine.score(programme.lines, programme.premium)
    broken, reasons = broken_constraints(score), [score.reason] if score.reason else []
    for line, losses in zip(engine.sample.names, engine.sample.annual, strict=True):
        if line not in problem.terms:
            continue
        for term, how in _broken_terms(programme.lines.get(line, []), problem.terms[line], losses.max()):
            broken.append(term)
            reasons.append(f"Line {line!r} breaks {term}: {how}.")
    if broken:
        score = score.model_copy(update={"status": "infeasible", "reason": " ".join(reasons)})
    gives_up = None
    if optimum.status != "infeasible" and optimum.objective is not None and score.objective is not None:
        gives_up = score.objective - optimum.objective
    quoted = programme.premium is not None
    return ScoredContract(**dict(score), quoted=quoted, gives_up=gives_up, broken=list(dict.fromkeys(broken)))


def _broken_terms(layers: Sequence[LayerTerms], terms: Terms, largest: float) -> Iterator[tuple[str, str]]:
    ceded = slices(layers)
    if not ceded:
        return
    # As in a result, a layer with no limit runs to the largest loss.
    top = ceded[-1].exhaustion if math.isfinite(ceded[-1].exhaustion) else max(largest, ceded[-1].attachment)
    bottom, share = ceded[0].attachment, max(part.share for part in ceded)
    if bottom < terms.min_attachment * (1 - ROUNDING):
        yield "min_attachment", f"it attaches at {bottom:,.6g}, below {terms.min_attachment:,.6g}"
    if terms.max_exhaustion is not None and top > terms.max_exhaustion * (1 + ROUNDING):
        yield "max_exhaustion", f"it reaches {top:,.6g}, above {terms.max_exhaustion:,.6g}"
    if share > terms.max_share + ROUNDING:
        yield "max_share", f"it cedes a share of {share:.6g}, above {terms.max_share:.6g}"
    if terms.max_layers is not None and len(ceded) > terms.max_layers:
        yield "max_layers", f"it has {len(ceded)} layers, not {terms.max_layers}"


def _warnings(optimum: Result, contracts: dict[str, ScoredContract], gap: float) -> Iterator[str]:
    if optimum.status == "infeasible" or optimum.objective is None:
        yield f"There is no optimum to compare with. {optimum.reason}"
        return
    if optimum.status == "feasible":
        yield "The contract shown as the optimum is the best one found, and is not proved optimal."
    scale = max(abs(optimum.objective), sum(line.expected_loss for line in optimum.lines.values()))
    for name, contract in contracts.items():
        if contract.broken and contract.gives_up is not None and contract.gives_up < -gap * scale:
            broken = ", ".join(contract.broken)
            yield f"{name!r} scores better than the optimum, but breaks {broken}, which the optimum keeps."
