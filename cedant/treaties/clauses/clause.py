"""The kinds of clause, in the order in which they act. All amounts are for 100% of a cover."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

from cedant.arrays import Floats, Indices


class Quote(NamedTuple):
    premium: float  # P, before commission.
    commission: float  # The part of P that comes back at inception.


class Payout(NamedTuple):
    """What a cover pays, in the years in which it may pay anything."""

    years: Indices  # Ascending.
    recovery: Floats  # R.
    reinstated: Floats  # G, the reinstatement premium over P.


class CashFlow(NamedTuple):
    """A kind of payment. It is positive where the buyer pays, and negative where the buyer is paid."""

    name: str
    account: Literal["premium", "commission", "recovery"]
    is_upfront: bool = False


PREMIUM = CashFlow("premium", "premium", is_upfront=True)
RECOVERY = CashFlow("recovery", "recovery")


class Clause(ABC):
    """Requests, the searches, results, reports and exports learn of a clause from its class alone."""

    @abstractmethod
    def describe(self) -> str:
        """As a slip would list it, with its figures."""

    def check(self, quote: Quote) -> None:
        """Raises a `refusal` if the clause makes no sense beside this quote."""
        return None


class AggregateClause(Clause):
    """Is used up by a year's occurrences in date order."""

    @abstractmethod
    def recovered(self, so_far: Floats) -> Floats:
        """What is left of the recoveries that have accrued so far in a year. It never falls as they rise."""


class LossRatioClause(Clause):
    """Cuts the year's recovery, pro rata from its occurrences, according to the premium."""

    @abstractmethod
    def recovered(self, recovery: Floats, premium: float) -> Floats:
        """What is left of each year's recovery: from 0 to all of it."""


class PaymentClause(Clause):
    """Adds a cash flow."""

    cash_flow: ClassVar[CashFlow]

    @abstractmethod
    def payment(self, payout: Payout, quote: Quote) -> Floats:
        """What the buyer pays in each of the payout's years."""
