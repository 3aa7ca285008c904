"""A share of the reinsurer's profit that comes back to the buyer."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cedant.arrays import Floats
from cedant.figures import level
from cedant.schema import Fraction, RequestModel, refusal
from cedant.treaties.clauses.clause import CashFlow, PaymentClause, Payout, Quote


class ProfitCommission(RequestModel, PaymentClause):
    """The buyer is paid `rate` x max(P (1 - `commission` - `expenses`) - R, 0). Each year stands alone: no
    deficit is carried forward.
    """

    cash_flow: ClassVar = CashFlow("profit_commission", "commission")

    rate: Fraction = Field(description="The buyer's part of the reinsurer's profit.")
    expenses: Fraction = Field(0.0, description="The reinsurer's allowance, as a part of the premium.")

    def check(self, quote: Quote) -> None:
        if self.expenses and quote.commission + self.expenses >= 1:
            raise refusal(
                f"A commission of {level(quote.commission)} and expenses of {level(self.expenses)} take the "
                "whole premium, so there is never a profit to share. 'expenses' is the reinsurer's own "
                "allowance, without the commission.",
                *("profit_commission", "expenses"),
            )

    def describe(self) -> str:
        allowance = f" after expenses of {level(self.expenses)}" if self.expenses else ""
        return f"profit commission {level(self.rate)}{allowance}"

    def payment(self, payout: Payout, quote: Quote) -> Floats:
        profit = quote.premium * (1 - quote.commission - self.expenses) - payout.recovery
        return -self.rate * np.maximum(profit, 0.0)
