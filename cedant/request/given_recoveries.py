"""Checks that a cover's `pays` is about the same years as the losses."""

from collections.abc import Iterator

import numpy as np

from cedant.request.losses import (
    Losses,
    Path,
    SimulatedEventLosses,
    SimulatedLosses,
    are_alike,
    scenario_count,
    sources_of,
    stated_weights,
)
from cedant.request.programmes import LossesModel, ProgrammeProblem, ScaledModel
from cedant.schema import refusal


def check_given_recoveries(problem: ProgrammeProblem) -> None:
    for name, cover in problem.covers.items():
        if cover.pays:
            path = ("problem", "covers", name, "pays")
            _check_models(problem, path)
            _check_years(problem.losses, cover.pays, path)
            _check_seeds(problem.losses, cover.pays, path)


def _check_models(problem: ProgrammeProblem, path: Path) -> None:
    for name, model in problem.models.items():
        if isinstance(model, ScaledModel | LossesModel):
            raise refusal(
                f"'pays' gives what {path[2]!r} recovers on the problem's own losses, so there is no telling "
                f"what it would recover under the {model.type!r} model {name!r}. Leave out that model or "
                "this cover. A 'weights' model can stand beside it.",
                *path,
            )


def _check_years(losses: Losses, pays: Losses, path: Path) -> None:
    years, given = scenario_count(losses), scenario_count(pays)
    if years is None or given is None:
        return
    if given != years:
        raise refusal(
            f"{path[2]!r} pays in {given:,} years, but the losses have {years:,}. Give a recovery for each "
            "of the same years, with 0 where it pays nothing.",
            *path,
        )
    own, theirs = stated_weights(losses), stated_weights(pays)
    is_known = own is not None or all(scenario_count(source) for _, source in sources_of(losses))
    if theirs is not None and is_known and not are_alike(theirs, np.ones(years) if own is None else own):
        raise refusal(
            f"The recoveries of {path[2]!r} weight the years differently from the losses, so they seem to be "
            "about other years. If the years are the same, give the weights with the losses alone.",
            *path,
        )


def _check_seeds(losses: Losses, pays: Losses, path: Path) -> None:
    taken = {stream for _, stream in _streams(losses, ())}
    for place, stream in _streams(pays, path):
        if stream in taken:
            raise refusal(
                f"{path[2]!r} is simulated with the same seed as the losses, so it would pay most in their "
                "worst years. Another seed makes it independent of them. For recoveries that follow the "
                "losses, give both as tables.",
                *place,
            )


def _streams(losses: Losses, path: Path) -> Iterator[tuple[Path, tuple[int, str | None]]]:
    """Each seed's place, and what settles its draws: simulated events go by their line's name too."""
    for place, source in sources_of(losses, path):
        if isinstance(source, SimulatedLosses):
            yield (*place, "simulate", "seed"), (source.simulate.seed, None)
        elif isinstance(source, SimulatedEventLosses):
            for line in source.simulate_events.lines:
                yield (*place, "simulate_events", "seed"), (source.simulate_events.seed, line)
