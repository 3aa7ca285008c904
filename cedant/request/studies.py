"""Studies: questions that take more than one solve."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from cedant.request.contracts import Programme
from cedant.request.programmes import LEAST_CONFIDENCE, MOST_CONFIDENCE
from cedant.schema import Count, Name, RequestModel, Seed, SignedAmount, refusal

MOST_REPLICATIONS = 100_000
MOST_POINTS = 500
DEFAULT_POINTS = 20

# A programme calls its `premium_max` a `budget`, and either word serves for both.
Varied = Literal["premium_max", "budget", "insurer_weight", "appetite", "confidence", "max_changes"]
BUDGETS, OF_AN_APPETITE = ("premium_max", "budget"), ("appetite", "confidence")


class StabilityStudy(RequestModel):
    """Resample and solve, many times over, to see how much the answer varies."""

    type: Literal["stability"] = "stability"
    sizes: Annotated[list[Count], Field(min_length=1, max_length=50, description="Scenarios per sample.")]
    replications: Count = Field(1000, description="At each size.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.replications * len(self.sizes) > MOST_REPLICATIONS:
            detail = f"A study takes at most {MOST_REPLICATIONS:,} replications over all its sizes."
            raise refusal(detail, "replications")
        return self


class FrontierStudy(RequestModel):
    """Solve along a range of budgets, an appetite's `max` or `confidence`, `max_changes`, or weights."""

    type: Literal["frontier"] = "frontier"
    over: Varied = "premium_max"
    appetite: Name | None = Field(None, description="Whose `max` or `confidence` to vary, of several.")
    points: Annotated[Count, Field(ge=2, le=MOST_POINTS)] | None = Field(
        None, description=f"How many evenly spaced values; {DEFAULT_POINTS} by default."
    )
    values: Annotated[list[SignedAmount], Field(min_length=1, max_length=MOST_POINTS)] | None = None

    @property
    def count(self) -> int:
        return len(self.values) if self.values else self.points or DEFAULT_POINTS

    def varied_appetite(self, names: Iterable[str]) -> str | None:
        """Of the problem's appetites, the one that varies. None if none does, or it is not clear which.

        Given the appetites by name, a frontier over confidence looks first at those that state one.
        """
        if self.over not in OF_AN_APPETITE:
            return None
        if self.over == "confidence" and isinstance(names, Mapping):
            names = [name for name, limit in names.items() if limit.confidence] or names
        candidates = list(names)
        return self.appetite or (candidates[0] if len(candidates) == 1 else None)

    @model_validator(mode="before")
    @classmethod
    def _over_a_named_appetite(cls, given: Any) -> Any:
        is_named = isinstance(given, Mapping) and given.get("appetite") is not None
        return {"over": "appetite", **given} if is_named else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.appetite is not None and self.over not in OF_AN_APPETITE:
            raise refusal("A frontier varies one thing. To vary this appetite, say 'appetite' here.", "over")
        if self.points not in (None, self.count):
            raise refusal("Give 'points' or 'values', not both.", "points")
        for index, value in enumerate(self.values or []):
            if self.over == "confidence" and not LEAST_CONFIDENCE <= value <= MOST_CONFIDENCE:
                detail = f"A confidence is from {LEAST_CONFIDENCE} to {MOST_CONFIDENCE}, such as 0.9 for 90%."
                raise refusal(detail, "values", index)
            if self.over == "max_changes" and (value < 0 or value % 1):
                raise refusal("A number of changes is a whole number, from 0.", "values", index)
            if value < 0 and self.over != "appetite":
                raise refusal("A budget or a weight is at least 0.", "values", index)
            if self.over == "insurer_weight" and value > 1:
                detail = "The insurer's weight lies between 0 and 1; the reinsurer's is the rest."
                raise refusal(detail, "values", index)
        return self


class CompareStudy(RequestModel):
    """Score given contracts against the optimum."""

    type: Literal["compare"] = "compare"
    contracts: Annotated[dict[Name, Programme], Field(min_length=1, max_length=100)]


class HoldoutStudy(RequestModel):
    """Solve on some scenarios and score the cover on the rest."""

    type: Literal["holdout"] = "holdout"
    folds: Annotated[Count, Field(ge=2, le=50)] = 5
    seed: Seed = 0


Study = Annotated[StabilityStudy | FrontierStudy | CompareStudy | HoldoutStudy, Field(discriminator="type")]


def most_solves(study: Study | None, problem_type: str = "transfer") -> int:
    """How many solves a request can take. The time limit applies to each."""
    if isinstance(study, StabilityStudy):
        return study.replications * len(study.sizes)
    if isinstance(study, FrontierStudy):
        return study.count + (2 if problem_type == "programme" else 1)  # Those that find the range.
    return study.folds if isinstance(study, HoldoutStudy) else 1


def resampled_years(size: int, own_years: int, years: int) -> int:
    """Where the problem's own years are resampled at `size`, a model's table is in the same proportion."""
    return max(round(years * size / own_years), 1)
