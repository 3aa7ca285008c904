"""The clauses that need no quote, so that any price can be put on them. For event losses x_e:

o_e = min(max(x_e - attachment, 0), limit), and 0 where x_e < franchise
R   = min(max(sum of o_e - deductible, 0), aggregate limit)      the year's recovery
G   = sum over k of rate_k * min(max(R / limit - (k - 1), 0), 1)  its reinstatement premium / the premium
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cedant.arrays import Floats
from cedant.figures import level, money
from cedant.treaties.clauses.clause import AggregateClause, CashFlow, Clause, PaymentClause, Payout, Quote


@dataclass(frozen=True)
class Excess(Clause):
    """The layer itself. With the defaults it is a quota share."""

    attachment: float = 0.0
    limit: float = np.inf
    franchise: float = 0.0

    def describe(self) -> str:
        """A result gives the attachment and the limit as figures of their own."""
        return f"franchise {money(self.franchise)}" if self.franchise else ""

    @property
    def threshold(self) -> float:
        """Only losses above this recover anything."""
        return max(self.attachment, float(np.nextafter(self.franchise, -np.inf)))

    def recovered(self, losses: Floats) -> Floats:
        """o_e, for losses above the threshold."""
        return np.minimum(losses - self.attachment, self.limit)


@dataclass(frozen=True)
class AggregateTerms(AggregateClause):
    deductible: float = 0.0
    limit: float = np.inf

    def describe(self) -> str:
        amounts = {"aggregate deductible": self.deductible, "aggregate limit": self.limit}
        return ", ".join(f"{name} {money(amount)}" for name, amount in amounts.items() if 0 < amount < np.inf)

    def recovered(self, so_far: Floats) -> Floats:
        return np.clip(so_far - self.deductible, 0.0, self.limit)


@dataclass(frozen=True)
class Reinstatements(AggregateClause, PaymentClause):
    """K of them let the layer pay K + 1 times its limit."""

    cash_flow = CashFlow("reinstatement_premium", "premium")

    rates: tuple[float, ...]
    layer_limit: float
    pro_rata_time: bool = False

    def describe(self) -> str:
        timed = ", pro rata to time" if self.pro_rata_time else ""
        return f"reinstatements: {reinstatement_terms(self.rates)}{timed}"

    def recovered(self, so_far: Floats) -> Floats:
        return np.minimum(so_far, (len(self.rates) + 1) * self.layer_limit)

    def charged(self, limits_used: Floats) -> Floats:
        """G, from R / limit."""
        if not any(self.rates):
            return np.zeros(limits_used.shape)
        if len(self.rates) == 1:
            return self.rates[0] * np.minimum(limits_used, 1.0)
        return np.interp(limits_used, np.arange(len(self.rates) + 1), np.append(0.0, np.cumsum(self.rates)))

    def payment(self, payout: Payout, quote: Quote) -> Floats:
        return quote.premium * payout.reinstated


@dataclass(frozen=True)
class Commission(PaymentClause):
    cash_flow = CashFlow("commission", "commission", is_upfront=True)

    rate: float

    def describe(self) -> str:
        return f"commission {level(self.rate)}"

    def payment(self, payout: Payout, quote: Quote) -> Floats:
        return np.full(len(payout.years), -self.rate * quote.premium)


def reinstatement_terms(rates: tuple[float, ...]) -> str:
    """As in "1 at 100%", or "1 free, 2 at 50%"."""
    runs = ((len(list(run)), rate) for rate, run in groupby(rates))
    terms = (f"{count} at {level(rate)}" if rate else f"{count} free" for count, rate in runs)
    return ", ".join(terms) or "none"
