"""A cover's clauses together, and the one place where its cash flows are worked out.

A year's cost to the buyer is the gross loss plus each cover's share of the sum of its cash flows.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.treaties.clauses.clause import (
    PREMIUM,
    RECOVERY,
    AggregateClause,
    CashFlow,
    Clause,
    LossRatioClause,
    PaymentClause,
    Payout,
    Quote,
)
from cedant.treaties.clauses.excess_of_loss import AggregateTerms, Commission, Excess, Reinstatements
from cedant.treaties.clauses.sections import CoverSection, EventLimit, GivenRecoveries, Sections

Kind = TypeVar("Kind")

NO_RECOVERY = Payout(np.zeros(1, dtype=np.intp), np.zeros(1), np.zeros(1))


@dataclass(frozen=True, eq=False)
class CashFlows:
    """A cover's payments at 100%. Most years recover nothing, and are all alike."""

    years: Indices  # The others, ascending.
    in_years: dict[CashFlow, Floats]  # For each of `years`. Up-front flows are left out.
    otherwise: dict[CashFlow, float]  # In a year with no recovery.

    @cached_property
    def upfront(self) -> float:
        return sum(amount for flow, amount in self.otherwise.items() if flow.is_upfront)

    @cached_property
    def quiet_cost(self) -> float:
        """The sum of the flows in a year with no recovery."""
        return sum(self.otherwise.values())

    @property
    def extra_cost(self) -> Floats:
        """The sum of the flows in each of `years`, less the quiet cost."""
        first, *others = self.in_years.values()
        return sum(others, first) - sum(self.otherwise[flow] for flow in self.in_years)

    def means(self, probabilities: Floats) -> dict[CashFlow, float]:
        own = probabilities[self.years]
        extras = {flow: float(own @ (paid - self.otherwise[flow])) for flow, paid in self.in_years.items()}
        return {flow: amount + extras.get(flow, 0.0) for flow, amount in self.otherwise.items()}

    def by_account(self, probabilities: Floats) -> dict[str, float]:
        """The means, added up into premium, commission and recovery."""
        totals = dict.fromkeys(("premium", "commission", "recovery"), 0.0)
        for flow, mean in self.means(probabilities).items():
            totals[flow.account] += mean
        return totals

    def by_year(self, flow: CashFlow, years: int, share: float = 1.0) -> Floats:
        quiet = share * self.otherwise.get(flow, 0.0)
        amounts = np.full(years, quiet) if quiet else np.zeros(years)
        if flow in self.in_years:
            amounts[self.years] = share * self.in_years[flow]
        return amounts


@dataclass(frozen=True, eq=False)
class Wording:
    layer: Excess
    clauses: tuple[Clause, ...] = ()  # Those of each kind act in this order.
    quoted: float = np.nan  # The premium, for a clause that cuts recoveries by their loss ratio.

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        if kind not in self._by_kind:  # A menu of hundreds of covers asks this in its inner loops.
            self._by_kind[kind] = [clause for clause in self.clauses if isinstance(clause, kind)]
        return self._by_kind[kind]

    @cached_property
    def _by_kind(self) -> dict[type, list[Any]]:
        return {}

    @cached_property
    def key(self) -> bytes:
        """Two wordings with the same key have the same terms."""
        return repr((self.layer, self.clauses, self.quoted)).encode()

    def has_only(self, *known: type[Clause]) -> bool:
        """A fast path asks this, and declines any clause that it doesn't know, subclasses included."""
        return all(type(clause) in known for clause in self.clauses)

    def describe(self) -> list[str]:
        return [words for clause in (self.layer, *self.clauses) if (words := clause.describe())]

    def at(self, premium: float) -> Self:
        return replace(self, quoted=premium)

    @cached_property
    def reinstatements(self) -> Reinstatements | None:
        return next(iter(self.of_kind(Reinstatements)), None)

    @cached_property
    def is_linear_in_premium(self) -> bool:
        """Whether the cash flows are P (1 - commission + G) - R, with R and G the same at any premium P."""
        return self.has_only(
            Sections, EventLimit, GivenRecoveries, AggregateTerms, Reinstatements, Commission
        )

    @cached_property
    def is_proportional(self) -> bool:
        """Whether the whole loss is recovered, but for what a loss ratio takes off."""
        return self.is_one_layer and self.layer == Excess() and not self.of_kind(AggregateClause)

    @property
    def is_whole_loss(self) -> bool:
        return self.is_proportional and not self.of_kind(LossRatioClause)

    @cached_property
    def is_one_layer(self) -> bool:
        """Whether `layer` alone says what is recovered, before the terms on the year."""
        return not any(isinstance(own, Sections | GivenRecoveries | EventLimit) for own in self.clauses)

    @cached_property
    def sections(self) -> list[CoverSection]:
        return [section for clause in self.of_kind(Sections) for section in clause.sections]

    @cached_property
    def given(self) -> GivenRecoveries | None:
        return next(iter(self.of_kind(GivenRecoveries)), None)

    @property
    def event_limit(self) -> float:
        """Of the sum over an occurrence's claims or sections."""
        limits = [clause.limit for clause in self.of_kind(EventLimit)]
        return min([self.layer.limit if self.sections else np.inf, *limits])

    @cached_property
    def aggregate_limit(self) -> float:
        return float(self.after_aggregates(np.array([np.inf]))[0])

    def after_aggregates(self, so_far: Floats) -> Floats:
        for clause in self.of_kind(AggregateClause):
            so_far = clause.recovered(so_far)
        return so_far

    def after_loss_ratios(self, recovery: Floats) -> Floats:
        for clause in self.of_kind(LossRatioClause):
            recovery = clause.recovered(recovery, self.quoted)
        return recovery

    def reinstated(self, recovery: Floats) -> Floats:
        """G, before any allowance for time."""
        terms = self.reinstatements
        return terms.charged(recovery / terms.layer_limit) if terms else np.zeros(len(recovery))

    def cash_flows(self, payout: Payout, premium: float) -> CashFlows:
        quote = Quote(premium, sum(clause.rate for clause in self.of_kind(Commission)))
        in_years, otherwise = {RECOVERY: -payout.recovery}, {PREMIUM: premium, RECOVERY: 0.0}
        for clause in self.of_kind(PaymentClause):
            otherwise[clause.cash_flow] = float(clause.payment(NO_RECOVERY, quote)[0])
            if not clause.cash_flow.is_upfront:
                in_years[clause.cash_flow] = clause.payment(payout, quote)
        return CashFlows(payout.years, in_years, otherwise)
