"""The three ways to give losses."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from cedant.request.distributions import Copula, Distribution, IndependentCopula, check_copula
from cedant.request.fields import LARGEST_AMOUNT, Count, Name, RequestModel, Seed, Vector, Weights, refusal


class InlineLosses(RequestModel):
    """Losses by line. Row i of every line is the same scenario."""

    lines: Annotated[dict[Name, Vector], Field(min_length=1)]
    weights: Weights | None = Field(None, description="Relative chances of the scenarios; equal by default.")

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
        if 0 < max(losses.max() for losses in self.lines.values()) < 1 / LARGEST_AMOUNT:
            raise refusal(
                f"Every loss is below {1 / LARGEST_AMOUNT:g}. Use a smaller unit of money.", "lines"
            )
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


def _source(losses: Any) -> str | None:
    keys = losses if isinstance(losses, dict) else getattr(type(losses), "model_fields", ())
    found = [key for key in ("lines", "dataset", "simulate") if key in keys]
    return f"<{found[0]}>" if len(found) == 1 else None


Losses = Annotated[
    Annotated[InlineLosses, Tag("<lines>")]
    | Annotated[DatasetLosses, Tag("<dataset>")]
    | Annotated[SimulatedLosses, Tag("<simulate>")],
    Discriminator(
        _source,
        custom_error_type="losses_source",
        custom_error_message="Give an object with exactly one of 'lines', 'dataset' and 'simulate'.",
    ),
]
