"""The stability study: how much the best treaty varies from one sample to the next.

`plan` cuts the replications into batches, `run_batch` runs one anywhere, and `combine` summarises them.
Only `run_batch` loads a solver.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.notices import Notice, WithNotices, notice
from cedant.request import Request
from cedant.request.losses import can_redraw, line_names, scenario_count
from cedant.request.problems import Problem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import StabilityStudy, most_solves
from cedant.request.study_checks import draws_afresh
from cedant.result.provenance import provenance_of
from cedant.result.studies import (
    AppetiteStability,
    CoverStability,
    LineStability,
    SizeStability,
    Spread,
    StabilityDiagnostics,
    StabilityResult,
    TowerStability,
)
from cedant.studies.solves import each_once
from cedant.studies.steps import OnProgress, Steps

Record = dict[str, Any]

TOLERANCES = ("0.01", "0.001")
STATUSES = ("optimal", "feasible", "infeasible", "failed")
# A batch is worth a job of its own, yet leaves work for other workers.
BATCH_SECONDS = 3.0
FEWEST_BATCHES, MOST_BATCHES = 8, 500


class Batch(BaseModel):
    """Consecutive replications at one size."""

    size_index: int
    first: int
    replications: int


def run_stability(request: Request, on_progress: OnProgress = None) -> StabilityResult:
    steps = Steps("replications", most_solves(request.study), on_progress)
    return combine(request, [_run(request, batch, steps) for batch in plan(request)])


def plan(request: Request) -> list[Batch]:
    study, total = _study(request), most_solves(request.study)
    batches = []
    for index, size in enumerate(study.sizes):
        each = min(int(BATCH_SECONDS / _rough_seconds(request, size)), math.ceil(total / FEWEST_BATCHES))
        each = max(each, math.ceil(total / MOST_BATCHES))
        batches += [
            Batch(size_index=index, first=first, replications=min(each, study.replications - first))
            for first in range(0, study.replications, each)
        ]
    return batches


def run_batch(request: Request, batch: Batch, on_progress: OnProgress = None) -> Record:
    return _run(request, batch, Steps("replications", batch.replications, on_progress))


def combine(request: Request, outputs: Sequence[dict[str, Any]]) -> StabilityResult:
    """`outputs` are those of `run_batch`, in the plan's order."""
    study = _study(request)
    by_size: list[list[Record]] = [[] for _ in study.sizes]
    for output in outputs:
        by_size[output["size_index"]] += output["replications"]
    records = [record for group in by_size for record in group]
    if all(record["status"] == "failed" for record in records):
        raise InvalidRequest.at(("study",), f"Every replication failed. The first: {records[0]['reason']}")
    notices = [*_notices_in(outputs[0]), *_shortfalls(records), *_of_the_solves(study.sizes, by_size)]
    if can_redraw(request.problem.losses) and not draws_afresh(request.problem):
        notices.append(notice("simulation_resampled", years=scenario_count(request.problem.losses)))
    return StabilityResult(
        replications=study.replications,
        resampling="simulation" if draws_afresh(request.problem) else "bootstrap",
        sizes=[
            _summary(size, group, request.problem) for size, group in zip(study.sizes, by_size, strict=True)
        ],
        diagnostics=StabilityDiagnostics(
            solves=len(records),
            seconds=sum(output["seconds"] for output in outputs),
            seconds_per_solve=[sum(record["seconds"] for record in group) / len(group) for group in by_size],
            notices=notices,
        ),
        provenance=provenance_of(request),
    )


def _study(request: Request) -> StabilityStudy:
    assert isinstance(request.study, StabilityStudy)
    return request.study


def _rough_seconds(request: Request, size: int) -> float:
    if isinstance(request.problem, ProgrammeProblem):
        return (0.05 + 1e-5 * size) * (1 + 5 * len(request.problem.towers))
    lines = len(line_names(request.problem.losses) or [""])
    if (
        lines == 1
        and getattr(request.problem, "contracts", None) == "comonotone"
        and request.options.method == "auto"
    ):
        return 0.02 + 1e-6 * size
    return 0.1 + 1e-4 * size * lines


def _run(request: Request, batch: Batch, steps: Steps) -> dict[str, Any]:
    """The first batch also has the checks of the request."""
    from cedant.studies.replication import Replicator

    study, started = _study(request), steps.seconds
    replicator = Replicator(request, study.seed)
    notices = replicator.check_inputs() if batch.size_index == batch.first == 0 else []
    records = []
    for number in range(batch.first, batch.first + batch.replications):
        records.append(replicator.run(study.sizes[batch.size_index], number))
        steps.advance()
    output = {"size_index": batch.size_index, "replications": records, "seconds": steps.seconds - started}
    return output | {"notices": [each.model_dump() for each in notices]}


def _summary(size: int, records: list[Record], problem: Problem) -> SizeStability:
    counts, solved = Counter(record["status"] for record in records), _with_contracts(records)
    statuses = (*STATUSES, "unknown") if isinstance(problem, ProgrammeProblem) else STATUSES
    summary = SizeStability(
        scenarios=size, statuses={status: counts[status] for status in statuses}, lines={}
    )

    def each(field: str, names: Iterable[str]) -> Iterator[tuple[str, Floats]]:
        table = np.array([record[field] for record in solved], dtype=float)
        return ((name, table[:, index]) for index, name in enumerate(names if solved else ()))

    if isinstance(problem, ProgrammeProblem):
        summary.covers = {
            name: CoverStability(ceding=float(np.mean(shares > 0)), share=_spread(shares))
            for name, shares in each("covers", problem.covers)
        }
        summary.towers = {
            name: TowerStability(layers=_spread(layers[:, 3]), **_spread_of_layers(layers))
            for name, layers in each("towers", problem.towers)
        }
        confident = {name: limit for name, limit in problem.appetite.items() if limit.confidence}
        summary.appetite = {
            name: AppetiteStability(
                max=confident[name].max,
                confidence=confident[name].confidence or 0.0,
                sample_max=_spread(found[:, 0]),
                too_few_years=float(found[:, 1].mean()),
                broken=float(found[:, 2].mean()),
            )
            for name, found in (each("appetite", confident) if confident else ())
        } or None
        gaps = [record.get("margin_gap") for record in solved]
        summary.margin_gap = max((gap for gap in gaps if gap is not None), default=None)
    else:
        summary.lines = {name: _line(fits) for name, fits in each("fits", line_names(problem.losses) or [])}
    for field in ("objective", "premium"):
        if figures := [record[field] for record in solved if record.get(field) is not None]:
            setattr(summary, field, _spread(np.array(figures)))
    return summary


def _with_contracts(records: list[Record]) -> list[Record]:
    return [record for record in records if record["status"] in ("optimal", "feasible")]


def _line(fits: Floats) -> LineStability:
    admissible = {tolerance: float(np.mean(fits[:, 3] < float(tolerance))) for tolerance in TOLERANCES}
    return LineStability(admissible=admissible, **_spread_of_layers(fits))


def _spread_of_layers(layers: Floats) -> dict[str, Any]:
    """Each row starts with a replication's share, attachment and exhaustion."""
    shares, attachments, exhaustions = layers.T[:3]
    ceding = shares > 0
    return {
        "ceding": float(ceding.mean()),
        "share": _spread(shares),
        "attachment": _spread(attachments[ceding]) if ceding.any() else None,
        "exhaustion": _spread(exhaustions[ceding]) if ceding.any() else None,
    }


def _spread(values: Floats) -> Spread:
    low, first, median, third, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    sd = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    return Spread(mean=float(values.mean()), sd=sd, min=low, quartiles=(first, median, third), max=high)


def _shortfalls(records: list[Record]) -> Iterator[Notice]:
    for status in ("feasible", "infeasible", "unknown", "failed"):
        if found := [record for record in records if record["status"] == status]:
            counts = {"count": len(found), "total": len(records)}
            yield notice("replications_not_optimal", status=status, **counts, reason=found[0]["reason"])


def _notices_in(record: Record) -> list[Notice]:
    """Of a batch or a replication. One that an earlier release ran has only their messages."""
    messages = record.get("doubts") or record.get("warnings", [])
    return WithNotices(notices=record.get("notices", []), warnings=messages).notices


def _of_the_solves(sizes: list[int], by_size: list[list[Record]]) -> list[Notice]:
    solves = [
        (f"a sample of {size:,}", _notices_in(record))
        for size, records in zip(sizes, by_size, strict=True)
        for record in _with_contracts(records)
    ]
    return each_once(solves, "samples")
