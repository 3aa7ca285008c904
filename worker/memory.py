"""About how much memory a solve takes at its peak. docs/operations.md states the same formula."""

import numpy as np

from cedant.request import Request
from cedant.request.covers import Cover
from cedant.request.programmes import LossesModel, ProgrammeProblem
from cedant.scenarios.events import Events
from cedant.scenarios.sources import sample_of
from worker.sizes import TableSize, cover_count, scaled_models

# Bytes, fitted to benchmarks/memory.py.
LIBRARIES = 170_000_000
TRANSFER_CELL = 100
PROGRAMME_CELL, YEAR_AND_COVER = 35, 40
# With a limit on occurrences, each event is an outcome, and every cover keeps what it recovers of each.
OCCURRENCE, HIT = 100, 30
# Hits are counted on evenly spaced events, at least this many.
COUNTED_EVENTS = 10_000


def peak_bytes(request: Request) -> int:
    """Of one solve. The request must hold its losses, and name no dataset."""
    problem = request.problem
    own = TableSize.of(problem.losses)
    if not isinstance(problem, ProgrammeProblem):
        return LIBRARIES + TRANSFER_CELL * own.cells
    per_event = 0.0
    if any(limit.of == "occurrence" for limit in problem.appetite.values()):
        events = sample_of(problem.losses).events
        per_event = OCCURRENCE + HIT * _hits(problem, events) / own.claims if events and own.claims else 0.0
    tables = [own] * (1 + len(scaled_models(problem)))
    tables += [
        TableSize.of(model.losses) for model in problem.models.values() if isinstance(model, LossesModel)
    ]
    per_year = YEAR_AND_COVER * cover_count(problem)
    return LIBRARIES + round(
        sum(
            PROGRAMME_CELL * table.cells + per_year * table.years + per_event * table.claims
            for table in tables
        )
    )


def _hits(problem: ProgrammeProblem, events: Events) -> float:
    """The events above each cover's attachment, summed over the covers, before anything inures."""
    layers = [(cover, _lowest_attachment(cover), 1) for cover in problem.covers.values() if not cover.pays]
    towers = [(tower, min(tower.edges or [0.0]), tower.max_layers) for tower in problem.towers.values()]
    hits = 0.0
    for treaty, attachment, count in (*layers, *towers):
        table = events.by_claim if treaty.basis == "risk" else events
        step = max(table.size // COUNTED_EVENTS, 1)
        lines = [table.lines[name][::step] for name in treaty.on or table.lines if name in table.lines]
        if lines and treaty.basis != "annual":
            hits += count * events.size * float(np.mean(np.sum(lines, axis=0) > attachment))
    return hits


def _lowest_attachment(cover: Cover) -> float:
    return min((section.attachment for section in cover.sections or ()), default=cover.attachment)
