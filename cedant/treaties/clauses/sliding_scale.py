"""A ceding commission that slides with the loss ratio."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import ConfigDict, Field, RootModel, model_validator

from cedant.arrays import Floats
from cedant.figures import level
from cedant.schema import Fraction, refusal
from cedant.treaties.clauses.clause import CashFlow, PaymentClause, Payout, Quote
from cedant.treaties.clauses.loss_ratios import LossRatio

Points = Annotated[list[tuple[LossRatio, Fraction]], Field(min_length=2, max_length=100)]


class SlidingScale(RootModel[Points], PaymentClause):
    """Points [loss ratio, commission]. The final commission c is linear in R / P between them, and flat
    outside. The buyer pays back P (`commission` - c).
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    cash_flow: ClassVar = CashFlow("commission_adjustment", "commission")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for index, (loss_ratio, commission) in enumerate(self.root):
            if index and loss_ratio <= self.root[index - 1][0]:
                raise refusal(
                    f"The loss ratio {level(loss_ratio)} comes after {level(self.root[index - 1][0])}. "
                    "List the points as [loss ratio, commission], from the lowest loss ratio up.",
                    index,
                )
            if index and commission > self.root[index - 1][1]:
                raise refusal(
                    f"The commission rises to {level(commission)} as the loss ratio rises to "
                    f"{level(loss_ratio)}, but a sliding scale pays less in worse years. "
                    "Each point is [loss ratio, commission].",
                    index,
                )
        return self

    def describe(self) -> str:
        points = (f"{level(commission)} at {level(loss_ratio)}" for loss_ratio, commission in self.root)
        return f"commission slides with the loss ratio: {', '.join(points)}"

    def payment(self, payout: Payout, quote: Quote) -> Floats:
        loss_ratios, commissions = np.transpose(self.root)
        final = np.interp(payout.recovery / quote.premium, loss_ratios, commissions)
        return quote.premium * (quote.commission - final)
