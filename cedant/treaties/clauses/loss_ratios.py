"""Clauses that leave part of a bad year with the buyer, according to the loss ratio R / P."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, RootModel, model_validator

from cedant.arrays import Floats
from cedant.figures import level, plain
from cedant.schema import Fraction, Number, RequestModel, refusal
from cedant.treaties.clauses.clause import LossRatioClause

# No treaty is written for claims of this many times its premium, so such a loss ratio is a percentage.
PERCENTAGE_FROM = 10
# Beyond this it is no percentage either.
AMOUNT_FROM = 1000


def _loss_ratio(ratio: float) -> float:
    if ratio >= AMOUNT_FROM:
        raise refusal("A loss ratio is a fraction of the premium, not an amount: for 120% say 1.2.")
    if ratio >= PERCENTAGE_FROM:
        detail = f"for {plain(ratio)}% say {plain(ratio / 100)}"
        raise refusal(f"A loss ratio is a fraction of the premium, not a percentage: {detail}.")
    return ratio


LossRatio = Annotated[Number, Field(ge=0), AfterValidator(_loss_ratio)]


class Corridor(RequestModel, LossRatioClause):
    """A loss corridor. R becomes R - `kept` x clip(R - `lower` P, 0, (`upper` - `lower`) P)."""

    lower: LossRatio = Field(description="The loss ratio at which it starts.")
    upper: LossRatio = Field(description="The loss ratio at which it ends, not its width.")
    kept: Fraction = Field(1.0, description="The buyer's part of the loss between them.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.upper <= self.lower:
            raise refusal(
                f"The corridor ends at a loss ratio of {level(self.upper)}, which is not above its start, "
                f"{level(self.lower)}. 'upper' is its top, not its width.",
                "upper",
            )
        return self

    def describe(self) -> str:
        span = f"from a loss ratio of {level(self.lower)} to {level(self.upper)}"
        return f"loss corridor: {level(self.kept)} kept {span}"

    def recovered(self, recovery: Floats, premium: float) -> Floats:
        within = np.clip(recovery - self.lower * premium, 0.0, (self.upper - self.lower) * premium)
        return recovery - self.kept * within


class LossRatioCap(RootModel[Annotated[LossRatio, Field(gt=0)]], LossRatioClause):
    """The most that a year recovers, as a multiple of the premium. R becomes min(R, cap x P)."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def describe(self) -> str:
        return f"loss ratio cap {level(self.root)}"

    def recovered(self, recovery: Floats, premium: float) -> Floats:
        return np.minimum(recovery, self.root * premium)
