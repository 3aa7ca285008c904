"""Studies: questions that take more than one solve."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.request.fields import Amount, Count, Name, RequestModel, Seed, Share


class StabilityStudy(RequestModel):
    """Resample, solve and fit one layer, many times over."""

    type: Literal["stability"] = "stability"
    sizes: Annotated[list[Count], Field(min_length=1)]
    replications: Count = 1000
    seed: Seed = 0


class FrontierStudy(RequestModel):
    """Solve along a range of budgets, or of the parties' weights."""

    type: Literal["frontier"] = "frontier"
    over: Literal["premium_max", "insurer_weight"] = "premium_max"
    points: Count = 20
    values: Annotated[list[Amount], Field(min_length=1)] | None = None


class LayerTerms(RequestModel):
    """Pays share * min(max(loss - attachment, 0), limit)."""

    attachment: Amount
    limit: Amount | None = None
    share: Share = 1.0


class Programme(RequestModel):
    lines: dict[Name, list[LayerTerms]]
    premium: Amount | None = Field(None, description="The quote. Without one, the model prices it.")


class CompareStudy(RequestModel):
    """Score given towers against the optimum."""

    type: Literal["compare"] = "compare"
    contracts: Annotated[dict[Name, Programme], Field(min_length=1)]


class HoldoutStudy(RequestModel):
    """Solve on some scenarios and score the layers on the rest."""

    type: Literal["holdout"] = "holdout"
    folds: Count = 5
    seed: Seed = 0


Study = Annotated[StabilityStudy | FrontierStudy | CompareStudy | HoldoutStudy, Field(discriminator="type")]
