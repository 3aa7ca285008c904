"""From losses as a request states them to a sample."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, assert_never

import numpy as np
from pydantic import PrivateAttr

from cedant.arrays import sum_of
from cedant.errors import InvalidRequest
from cedant.request.datasets import per_risk_caveats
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
from cedant.request.programmes import ProgrammeProblem
from cedant.scenarios.events import Events
from cedant.scenarios.sample import Sample
from cedant.scenarios.simulation import draw, draw_events


class PreparedLosses(InlineLosses):
    """Losses that are checked and made into a sample once, to serve many requests."""

    is_checked: ClassVar[bool] = True
    _sample: Sample = PrivateAttr()

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> "PreparedLosses":
        checked = InlineLosses.model_validate(stated)
        prepared = cls.model_construct(checked.model_fields_set, **dict(checked))
        prepared._sample = sample_of(checked)
        return prepared

    @property
    def sample(self) -> Sample:
        return self._sample


def sample_of(losses: Losses, path: Path = ("problem", "losses")) -> Sample:
    """`path` leads to the losses in the request, for errors."""
    match losses:
        case PreparedLosses():
            return losses.sample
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


def with_given_recoveries(sample: Sample, problem: ProgrammeProblem) -> Sample:
    """Each cover's `pays`, unless the sample has brought them along, and the caveats that covers bring."""
    given = {
        name: sample_of(cover.pays, ("problem", "covers", name, "pays"))
        for name, cover in problem.covers.items()
        if cover.pays and name not in sample.pays
    }
    pays = sample.pays | {name: sum_of(own.annual) for name, own in given.items()}
    doubts = (caveat for own in (sample, *given.values()) for caveat in own.caveats)
    caveats = tuple(dict.fromkeys([*doubts, *per_risk_caveats(problem)]))
    return replace(sample, pays=pays, caveats=caveats) if given or caveats != sample.caveats else sample


def _events_of(table: EventTable) -> Events:
    year = table.year.astype(np.intp)
    year -= 1
    if table.event is None:
        return Events(table.years, year, table.lines, table.time)
    return Events.of_claims(table.years, year, table.event, table.lines, table.time)


def _side_by_side(samples: list[Sample]) -> Sample:
    tables = [sample.events for sample in samples if sample.events]
    return Sample(
        {name: losses for sample in samples for name, losses in sample.lines.items()},
        next((sample.weights for sample in samples if sample.weights is not None), None),
        events=Events.side_by_side(tables) if tables else None,
        caveats=tuple(dict.fromkeys(caveat for sample in samples for caveat in sample.caveats)),
    )
