"""The stability study: how much the best treaty varies from one sample to the next.

`plan` cuts the replications into batches, `run_batch` runs one anywhere, and `combine` summarises them.
Only `run_batch` loads a solver.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from cedant.arrays import Floats
from cedant.errors import InvalidRequest
from cedant.request import Request
from cedant.request.losses import can_redraw, line_names
from cedant.request.studies import StabilityStudy, most_solves
from cedant.result.studies import LineStability, SizeStability, Spread, StabilityDiagnostics, StabilityResult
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


def run_batch(request: Request, batch: Batch, on_progress: OnProgress = None) -> dict[str, Any]:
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
    names = line_names(request.problem.losses) or []
    return StabilityResult(
        replications=study.replications,
        resampling="simulation" if can_redraw(request.problem.losses) else "bootstrap",
        sizes=[_summary(size, group, names) for size, group in zip(study.sizes, by_size, strict=True)],
        diagnostics=StabilityDiagnostics(
            solves=len(records),
            seconds=sum(output["seconds"] for output in outputs),
            seconds_per_solve=[sum(record["seconds"] for record in group) / len(group) for group in by_size],
            warnings=_warnings(records),
        ),
    )


def _study(request: Request) -> StabilityStudy:
    assert isinstance(request.study, StabilityStudy)
    return request.study


def _rough_seconds(request: Request, size: int) -> float:
    lines = len(line_names(request.problem.losses) or [""])
    if (
        lines == 1
        and getattr(request.problem, "contracts", None) == "comonotone"
        and request.options.method == "auto"
    ):
        return 0.02 + 1e-6 * size
    return 0.1 + 1e-4 * size * lines


def _run(request: Request, batch: Batch, steps: Steps) -> dict[str, Any]:
    from cedant.studies.replication import Replicator

    study, started = _study(request), steps.seconds
    replicator = Replicator(request, study.seed)
    records = []
    for number in range(batch.first, batch.first + batch.replications):
        records.append(replicator.run(study.sizes[batch.size_index], number))
        steps.advance()
    return {"size_index": batch.size_index, "replications": records, "seconds": steps.seconds - started}


def _summary(size: int, records: list[Record], names: list[str]) -> SizeStability:
    counts = Counter(record["status"] for record in records)
    fits = np.array([record["fits"] for record in records if "fits" in record])
    return SizeStability(
        scenarios=size,
        statuses={status: counts[status] for status in STATUSES},
        lines={name: _line(fits[:, line]) for line, name in enumerate(names)} if len(fits) else {},
    )


def _line(fits: Floats) -> LineStability:
    shares, attachments, exhaustions, errors = fits.T
    ceding = shares > 0
    return LineStability(
        admissible={tolerance: float(np.mean(errors < float(tolerance))) for tolerance in TOLERANCES},
        ceding=float(ceding.mean()),
        share=_spread(shares),
        attachment=_spread(attachments[ceding]) if ceding.any() else None,
        exhaustion=_spread(exhaustions[ceding]) if ceding.any() else None,
    )


def _spread(values: Floats) -> Spread:
    low, first, median, third, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    sd = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    return Spread(mean=float(values.mean()), sd=sd, min=low, quartiles=(first, median, third), max=high)


def _warnings(records: list[Record]) -> list[str]:
    warnings = []
    for status, what in (
        ("feasible", "gave a contract that was not proved optimal. They count in the figures."),
        ("infeasible", "were infeasible, and are left out of the figures."),
        ("failed", "failed, and are left out of the figures."),
    ):
        if found := [record for record in records if record["status"] == status]:
            example = f" The first: {found[0]['reason']}" if found[0]["reason"] else ""
            warnings.append(f"{len(found):,} of {len(records):,} replications {what}{example}")
    return warnings
