"""From losses as a request states them to a sample."""

from typing import assert_never

import numpy as np

from cedant.errors import InvalidRequest
from cedant.request.events import EventTable
from cedant.request.losses import (
    ONLY_ON_A_SERVICE,
    CombinedLosses,
    DatasetLosses,
    EventLosses,
    InlineLosses,
    Losses,
    Path,
    SimulatedEventLosses,
    SimulatedLosses,
)
from cedant.scenarios.events import Events
from cedant.scenarios.sample import Sample
from cedant.scenarios.simulation import draw, draw_events


def sample_of(losses: Losses, path: Path = ("problem", "losses")) -> Sample:
    """`path` leads to the losses in the request, for errors."""
    match losses:
        case InlineLosses():
            events = _events_of(losses.events) if losses.events else None
            return Sample(losses.lines, losses.weights, events=events, caveats=tuple(losses.caveats or ()))
        case EventLosses():
            return Sample.of_events(_events_of(losses.events), losses.weights)
        case SimulatedLosses():
            return Sample(draw(losses.simulate, path))
        case SimulatedEventLosses():
            return Sample.of_events(draw_events(losses.simulate_events, path))
        case CombinedLosses():
            parts = enumerate(losses.combine)
            return _side_by_side([sample_of(part, (*path, "combine", index)) for index, part in parts])
        case DatasetLosses():
            raise InvalidRequest.at((*path, "dataset"), ONLY_ON_A_SERVICE)
        case _:
            assert_never(losses)


def _events_of(table: EventTable) -> Events:
    year = table.year.astype(np.intp)
    year -= 1
    return Events(table.years, year, table.lines, table.time)


def _side_by_side(samples: list[Sample]) -> Sample:
    tables = [sample.events for sample in samples if sample.events]
    return Sample(
        {name: losses for sample in samples for name, losses in sample.lines.items()},
        next((sample.weights for sample in samples if sample.weights is not None), None),
        events=Events.side_by_side(tables) if tables else None,
        caveats=tuple(dict.fromkeys(caveat for sample in samples for caveat in sample.caveats)),
    )
