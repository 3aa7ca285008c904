"""A premium that is settled after the year, on the cover's own losses."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from cedant.arrays import Floats
from cedant.figures import money, plain, ratio
from cedant.schema import Amount, Number, Positive, RequestModel, refusal
from cedant.treaties.clauses.clause import CashFlow, PaymentClause, Payout, Quote

# No treaty charges this many times its losses, so such a load is a percentage.
PERCENTAGE_FROM = 10
# No deposit is this many times the most that the premium can come to, so such a maximum is a rate.
RATE_FROM = 20


class Swing(RequestModel, PaymentClause):
    """Swing or burning-cost rating. The final premium is clip(`basic` + `load` R, `min`, `max`), and the
    quoted premium P is a deposit towards it.
    """

    cash_flow: ClassVar = CashFlow("swing_premium", "premium")

    basic: Amount = Field(0.0, description="An amount that is paid besides the loaded losses.")
    load: Annotated[Number, Field(ge=0)] = Field(description="Multiplies the recovery: 100/80ths is 1.25.")
    min: Amount = Field(description="The least final premium, as an amount.")
    max: Positive = Field(description="The largest final premium, as an amount.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.load >= PERCENTAGE_FROM:
            detail = f"for {plain(self.load)}% of the losses say {plain(self.load / 100)}"
            raise refusal(f"The load multiplies the recovery, and is not a percentage: {detail}.", "load")
        for name, what in (("min", "minimum"), ("basic", "basic")):
            if (amount := getattr(self, name)) > self.max:
                detail = f"The {what} premium, {plain(amount)}, is above the maximum, {plain(self.max)}."
                raise refusal(detail, name)
        return self

    def check(self, quote: Quote) -> None:
        if RATE_FROM * self.max < quote.premium:
            raise refusal(
                f"The swing's maximum premium, {plain(self.max)}, looks like a rate beside the deposit of "
                f"{plain(quote.premium)}. 'basic', 'min' and 'max' are amounts for 100% of the cover: "
                "multiply each rate by the premium income that it applies to.",
                *("swing", "max"),
            )

    def describe(self) -> str:
        basic = f"{money(self.basic)} plus " if self.basic else ""
        span = f"from {money(self.min)} to {money(self.max)}"
        return f"premium swings {span}: {basic}{ratio(self.load)} times the recovery"

    def payment(self, payout: Payout, quote: Quote) -> Floats:
        return np.clip(self.basic + self.load * payout.recovery, self.min, self.max) - quote.premium
