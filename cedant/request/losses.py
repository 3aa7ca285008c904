"""The ways to give losses, and what they hold: None, where only a stored dataset can tell."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from cedant.arrays import Floats
from cedant.figures import plain
from cedant.request.distributions import Copula, Distribution, IndependentCopula, check_copula
from cedant.request.events import EventSimulation, EventTable
from cedant.schema import LARGEST_AMOUNT, Count, Name, Number, RequestModel, Seed, Vector, Weights, refusal

Path = tuple[str | int, ...]

# Relative. Totals and weights that were summed in another order may differ by this much.
SUMMING_ERROR = 1e-9
ONLY_ON_A_SERVICE = "A dataset lives on a service. Send the request there, or give the losses themselves."


Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
OptionList = Annotated[list[Annotated[str, Field(max_length=300)]], Field(max_length=2000)]
# The longest is a reading plan, as JSON.
OptionText = Annotated[str, Field(max_length=500_000)]


class FileRead(RequestModel):
    """The file that losses were read from, for a result's `provenance`. `read_losses` fills it in."""

    sha256: Sha256
    options: Annotated[dict[Name, bool | int | Number | OptionText | OptionList], Field(max_length=50)] = {}
    numbers_sha256: Sha256 | None = Field(None, description="The file is named only if the losses match it.")


class InlineLosses(RequestModel):
    """Losses by line. Row i of every line is the same scenario."""

    lines: Annotated[dict[Name, Vector], Field(min_length=1)]
    weights: Weights | None = Field(None, description="Relative probabilities; equal by default.")
    events: EventTable | None = Field(None, description="The events that add up to some or all of `lines`.")
    caveats: list[str] | None = Field(None, description="Doubts about the data, repeated as warnings.")
    per_risk_caveat: str | None = Field(
        None, description="Why the rows of `events` may not be claims. A warning under per-risk cover."
    )
    read_from: FileRead | None = None
    # Whether they were put in for a dataset. No request can claim it, so `read_from` needs no check.
    _is_dataset: bool = PrivateAttr(False)

    # Pydantic checks a model again whenever it is put into another.
    is_checked: ClassVar[bool] = False

    @field_validator("lines", mode="before")
    @classmethod
    def _frame_as_columns(cls, lines: Any) -> Any:
        if not hasattr(lines, "columns"):
            return lines
        names = [str(name) for name in lines.columns]
        if len(set(names)) < len(names):
            raise refusal("Two of the frame's columns have the same name.")
        return {name: lines[column].to_numpy() for name, column in zip(names, lines.columns, strict=True)}

    @property
    def scenarios(self) -> int:
        return len(next(iter(self.lines.values())))

    @model_validator(mode="after")
    def _not_vanishing(self) -> Self:
        _check_size(self.lines, "lines")
        return self

    @model_validator(mode="after")
    def _equal_lengths(self) -> Self:
        expected = f"{next(iter(self.lines))!r} has {self.scenarios}"
        for name, losses in self.lines.items():
            if len(losses) != self.scenarios:
                detail = (
                    f"Lines must be of equal length: {name!r} has {len(losses)} scenarios and {expected}."
                )
                raise refusal(detail, "lines", name)
        if self.weights is not None and len(self.weights) != self.scenarios:
            raise refusal(f"There are {len(self.weights)} weights, but {expected} scenarios.", "weights")
        return self

    @model_validator(mode="after")
    def _events_add_up(self) -> Self:
        if (events := self.events) is None or self.is_checked:
            return self
        advice = "To put other lines beside the events, use 'combine'."
        if events.years != self.scenarios or events.lines.keys() - self.lines.keys():
            fault = "Beside 'lines', 'events' must have the same years, and no other line."
            raise refusal(f"{fault} {advice}", "events")
        year = events.year.astype(np.intp)
        for name, losses in events.lines.items():
            sums = np.bincount(year, losses, events.years + 1)[1:]
            if not np.allclose(sums, self.lines[name], rtol=SUMMING_ERROR, atol=0.0):
                raise refusal(f"The events on {name!r} don't add up to its totals. {advice}", "events")
        return self


class EventLosses(RequestModel):
    """Losses by event."""

    events: EventTable
    weights: Weights | None = Field(None, description="Relative probabilities of years; equal by default.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_size(self.events.lines, "events", "lines")
        if self.weights is not None and len(self.weights) != self.events.years:
            counts = f"{len(self.weights):,} weights for {self.events.years:,} years"
            raise refusal(f"Weights are by year, not by event, but there are {counts}.", "weights")
        return self


def _check_size(lines: dict[str, Floats], *path: str) -> None:
    smallest = 1 / LARGEST_AMOUNT
    if not any(losses.max(initial=0.0) >= smallest for losses in lines.values()) and any(
        losses.any() for losses in lines.values()
    ):
        raise refusal(f"Every loss is below {plain(smallest)}. Use a smaller unit of money.", *path)


class DatasetLosses(RequestModel):
    """Losses from an uploaded dataset."""

    dataset: Name
    columns: Annotated[list[Name], Field(min_length=1)] | None = Field(None, description="All by default.")

    @field_validator("columns")
    @classmethod
    def _distinct(cls, columns: list[str] | None) -> list[str] | None:
        if columns and len(set(columns)) < len(columns):
            raise refusal("A column is listed twice.")
        return columns


class Simulation(RequestModel):
    scenarios: Count
    seed: Seed = 0
    lines: Annotated[dict[Name, Distribution], Field(min_length=1)]
    copula: Copula = IndependentCopula()

    @model_validator(mode="after")
    def _copula_fits(self) -> Self:
        check_copula(self.copula, len(self.lines))
        return self


class SimulatedLosses(RequestModel):
    """Losses drawn from stated distributions."""

    simulate: Simulation


class SimulatedEventLosses(RequestModel):
    """Events drawn from stated frequencies and severities."""

    simulate_events: EventSimulation


class CombinedLosses(RequestModel):
    """Sources side by side, year i with year i. Their events stay apart."""

    combine: Annotated[list["Losses"], Field(min_length=1, max_length=100)]

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        sources = list(sources_of(self))
        _check_years_match(sources)
        _check_names_differ(sources)
        _check_weights_agree(sources)
        _check_seeds_differ(sources)
        return self


Source = InlineLosses | EventLosses | DatasetLosses | SimulatedLosses | SimulatedEventLosses
FORMS = ("lines", "events", "dataset", "simulate", "simulate_events", "combine")


def _form(losses: Any) -> str | None:
    keys = losses if isinstance(losses, dict) else getattr(type(losses), "model_fields", ())
    found = [key for key in FORMS if key in keys]
    return f"<{found[0]}>" if len(found) == 1 or found == ["lines", "events"] else None


Losses = Annotated[
    Annotated[InlineLosses, Tag("<lines>")]
    | Annotated[DatasetLosses, Tag("<dataset>")]
    | Annotated[SimulatedLosses, Tag("<simulate>")]
    | Annotated[EventLosses, Tag("<events>")]
    | Annotated[SimulatedEventLosses, Tag("<simulate_events>")]
    | Annotated[CombinedLosses, Tag("<combine>")],
    Discriminator(
        _form,
        custom_error_type="losses_source",
        custom_error_message=f"Give an object with exactly one of {', '.join(map(repr, FORMS))}.",
    ),
]
CombinedLosses.model_rebuild()


def sources_of(losses: Losses, path: Path = ()) -> Iterator[tuple[Path, Source]]:
    """The losses themselves or, where they combine others, those."""
    if isinstance(losses, CombinedLosses):
        for index, part in enumerate(losses.combine):
            yield from sources_of(part, (*path, "combine", index))
    else:
        yield path, losses


def line_names(losses: Losses) -> list[str] | None:
    match losses:
        case DatasetLosses():
            return losses.columns
        case InlineLosses():
            return list(losses.lines)
        case EventLosses():
            return list(losses.events.lines)
        case SimulatedLosses():
            return list(losses.simulate.lines)
        case SimulatedEventLosses():
            return list(losses.simulate_events.lines)
    parts = [line_names(part) for part in losses.combine]
    return None if None in parts else [name for part in parts for name in part or ()]


def scenario_count(losses: Losses) -> int | None:
    match losses:
        case DatasetLosses():
            return None
        case InlineLosses():
            return losses.scenarios
        case EventLosses():
            return losses.events.years
        case SimulatedLosses():
            return losses.simulate.scenarios
        case SimulatedEventLosses():
            return losses.simulate_events.years
    return next(filter(None, map(scenario_count, losses.combine)), None)


def event_count(losses: Losses, *, by_claim: bool = False) -> int:
    """How many events or claims there are or, if simulated, will be on average. A dataset counts as none."""
    count = 0
    for _, source in sources_of(losses):
        if isinstance(source, SimulatedEventLosses):
            simulation = source.simulate_events
            count += round(simulation.years * sum(line.frequency for line in simulation.lines.values()))
        elif isinstance(source, InlineLosses | EventLosses) and source.events:
            count += len(source.events.year) if by_claim else source.events.occurrences
    return count


def event_lines(losses: Losses) -> dict[str, bool] | None:
    """The lines that are known by event, and for each whether its events have times."""
    found: dict[str, bool] = {}
    for _, source in sources_of(losses):
        if isinstance(source, DatasetLosses):
            return None
        if isinstance(source, SimulatedEventLosses):
            found |= dict.fromkeys(source.simulate_events.lines, True)
        elif isinstance(source, InlineLosses | EventLosses) and (events := source.events):
            found |= dict.fromkeys(events.lines, events.time is not None or len(events.year) == 0)
    return found


def stated_weights(losses: Losses) -> Floats | None:
    found = (getattr(source, "weights", None) for _, source in sources_of(losses))
    return next((weights for weights in found if weights is not None), None)


def are_alike(weights: Floats, others: Floats) -> bool:
    """Whether they give the same probabilities."""
    return np.allclose(weights / weights.max(), others / others.max(), rtol=SUMMING_ERROR, atol=0.0)


def is_drawn(losses: Losses) -> bool:
    """Whether any of the losses are simulated, so that the caller has no copy of them."""
    return any(isinstance(part, SimulatedLosses | SimulatedEventLosses) for _, part in sources_of(losses))


def can_redraw(losses: Losses) -> bool:
    """Whether a study can draw fresh years, and need not resample these."""
    return isinstance(losses, SimulatedLosses | SimulatedEventLosses)


def _check_years_match(sources: list[tuple[Path, Source]]) -> None:
    counts = [(path, count) for path, source in sources if (count := scenario_count(source))]
    for path, count in counts:
        if count != counts[0][1]:
            years = f"this one has {count:,} years and an earlier one {counts[0][1]:,}"
            raise refusal(f"Sources are combined year by year, but {years}.", *path)


def _check_names_differ(sources: list[tuple[Path, Source]]) -> None:
    seen: set[str] = set()
    for path, source in sources:
        names = line_names(source) or []
        if twice := next((name for name in names if name in seen), None):
            raise refusal(f"Two sources both have a line {twice!r}. Give each line its own name.", *path)
        seen.update(names)


def _check_weights_agree(sources: list[tuple[Path, Source]]) -> None:
    given = [(path, weights) for path, source in sources if (weights := stated_weights(source)) is not None]
    for path, weights in given[1:]:
        if not are_alike(weights, given[0][1]):
            raise refusal("Two sources weight the same years differently. Weight only one.", *path, "weights")


def _check_seeds_differ(sources: list[tuple[Path, Source]]) -> None:
    seeds = set()
    for path, source in sources:
        if isinstance(source, SimulatedLosses):
            if source.simulate.seed in seeds:
                detail = "Two simulations with one seed would have their bad years together. Change one seed."
                raise refusal(detail, *path, "simulate", "seed")
            seeds.add(source.simulate.seed)
