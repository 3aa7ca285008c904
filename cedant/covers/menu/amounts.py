"""The amounts that a programme's measures look at. Each is gross + the sum of share * column."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.covers.cover_set import Part
from cedant.covers.menu.market import Market, SamplePayouts
from cedant.covers.menu.offers import TowerOffer
from cedant.covers.menu.payouts import Payouts, positions
from cedant.measures.law import Law
from cedant.treaties.clauses.clause import RECOVERY
from cedant.treaties.wording import CashFlows, Wording

# Relative to the gross amount: how far a full recovery may overshoot it by rounding.
ROUNDING = 1e-12


class Amount(ABC):
    """A column has a `fixed` part, which is the same in every outcome, and one that varies and is sparse."""

    gross: Floats  # By outcome.
    fixed: Floats  # By column.

    def __init__(self, market: Market, payouts: SamplePayouts, lines: Collection[str]) -> None:
        self.market, self._payouts = market, payouts
        # Whether each offer counts towards this amount.
        self._counts = [set(offer.subject.lines) <= set(lines) for offer in market.offers]
        self._means: dict[Law, Floats] = {}

    @abstractmethod
    def column(self, column: int) -> tuple[Indices, Floats]:
        """The varying part: the outcomes in which it may not be zero, ascending, and its values there."""

    @abstractmethod
    def weighted(self, weights: Floats) -> Floats:
        """For each column, weights . its varying part."""

    def slope_at(self, weights: Floats, column: int, premium: float) -> float:
        """Weights . the whole column, had it this premium."""
        rows, values = self.column(column)
        return float(weights[rows] @ values)

    def premium_slope(self, weights: Floats, column: int, premium: float) -> float:
        """How fast `slope_at` rises from no premium to this one, for cash flows that are linear in it."""
        return (self.slope_at(weights, column, premium) - self.slope_at(weights, column, 0.0)) / premium

    def floor(self, high: Floats) -> float:
        """No outcome is below this, with shares up to `high` and each tower's layers apart."""
        if self.market.recovers_at_most_the_loss:
            return self._least_paid(high)
        least = self.gross.copy()
        for span, payouts in self._counted():
            if isinstance(tower := payouts.offer, TowerOffer):
                # No tower pays the buyer anything but its recoveries.
                (rows, values), fixed = self._most_relief(tower, payouts), 0.0
            else:
                (rows, values), fixed = self.column(span.start), float(self.fixed[span.start])
            # In each outcome a share is at its worst either whole or not bought at all.
            share, quiet = float(high[span].max()), min(fixed, 0.0)
            least[rows] += share * (np.minimum(fixed + values, 0.0) - quiet)
            if quiet:
                least += share * quiet
        return float(least.min())

    def _least_paid(self, high: Floats) -> float:
        """A floor under the sum of all that counts other than the loss and its recoveries."""
        return 0.0

    def _most_relief(self, tower: TowerOffer, payouts: Payouts) -> tuple[Indices, Floats]:
        """As `column`, for minus the most that any layers of the tower recover between them."""
        return NOTHING

    def on_rows(self, rows: Indices, columns: Indices) -> Floats:
        """The varying parts, (rows x columns)."""
        table = np.zeros((len(rows), len(columns)))
        for index, column in enumerate(columns.tolist()):
            outcomes, values = self.column(column)
            found, places = positions(rows, outcomes)
            table[found, index] = values[places]
        return table

    def slopes(self, weights: Floats) -> Floats:
        """For each column, weights . the whole of it."""
        return self.weighted(weights) + weights.sum() * self.fixed

    def mean_slopes(self, law: Law) -> Floats:
        if law not in self._means:
            self._means[law] = self.slopes(law.probabilities)
        return self._means[law]

    def at(self, shares: Floats) -> Floats:
        outcomes = self.gross + float(self.fixed @ shares)
        for column in np.flatnonzero(shares).tolist():
            rows, values = self.column(column)
            outcomes[rows] += shares[column] * values
        below = np.flatnonzero(outcomes < 0)
        outcomes[below[outcomes[below] > -ROUNDING * self.gross[below]]] = 0.0
        return outcomes

    def _cash_flows(self, column: int, premium: float) -> CashFlows:
        offer, layer = self.market.locate(column)
        return self._payouts.by_offer[offer].cash_flows(layer, premium)

    def _counted(self) -> Iterator[tuple[slice, Payouts]]:
        offers = zip(self._counts, self.market.spans, self._payouts.by_offer, strict=True)
        return ((span, payouts) for counts, span, payouts in offers if counts)


NOTHING = np.zeros(0, dtype=np.intp), np.zeros(0)


class YearlyAmount(Amount):
    """A year's retained loss, which counts the covers' recoveries; or its cost, which counts every flow."""

    def __init__(
        self, market: Market, payouts: SamplePayouts, lines: Collection[str], with_premiums: bool
    ) -> None:
        super().__init__(market, payouts, lines)
        self.gross, self._with_premiums = sum_of(payouts.sample.lines[line] for line in lines), with_premiums
        self.fixed = market.by_column(self._counts) * market.quiet_costs * with_premiums

    def _premiums(self, span: slice) -> Floats | None:
        return self.market.premiums[span] if self._with_premiums else None

    def column(self, column: int) -> tuple[Indices, Floats]:
        offer, layer = self.market.locate(column)
        if not self._counts[offer]:
            return NOTHING
        return self._payouts.by_offer[offer].extra(layer, self._premiums(self.market.spans[offer]))

    def weighted(self, weights: Floats) -> Floats:
        sums = np.zeros(self.market.size)
        for span, payouts in self._counted():
            sums[span] = payouts.weighted_extras(weights, self._premiums(span))
        return sums

    def on_rows(self, rows: Indices, columns: Indices) -> Floats:
        """`columns` ascend."""
        table = np.zeros((len(rows), len(columns)), order="F")
        for span, payouts in self._counted():
            own = slice(*np.searchsorted(columns, [span.start, span.stop]))
            if own.start < own.stop:
                table[:, own] = payouts.extras_on(rows, columns[own] - span.start, self._premiums(span))
        return table

    def slope_at(self, weights: Floats, column: int, premium: float) -> float:
        if not self._counts[self.market.locate(column)[0]]:
            return 0.0
        flows = self._cash_flows(column, premium)
        if not self._with_premiums:
            return float(weights[flows.years] @ flows.in_years[RECOVERY])
        return float(weights[flows.years] @ flows.extra_cost + weights.sum() * flows.quiet_cost)

    def premium_slope(self, weights: Floats, column: int, premium: float) -> float:
        offer, layer = self.market.locate(column)
        if not (self._with_premiums and self._counts[offer]):
            return 0.0
        payouts = self._payouts.by_offer[offer]
        years, _, reinstated = payouts.by_year(layer)
        return float(weights[years] @ reinstated + weights.sum() * (1 - payouts.offer.terms.commission))

    def _most_relief(self, tower: TowerOffer, payouts: Payouts) -> tuple[Indices, Floats]:
        """One layer over all the edges has the sum of any others' losses, and of their aggregate limits."""
        return payouts.extra(tower.widest, None)

    def _least_paid(self, high: Floats) -> float:
        floor = 0.0
        for column, cover in enumerate(self.market.covers):
            if self._with_premiums and self._counts[column] and not cover.wording().is_linear_in_premium:
                flows = self._cash_flows(column, float(self.market.premiums[column]))
                paid = (flows.extra_cost - flows.in_years[RECOVERY]).min(initial=0.0) + flows.quiet_cost
                floor += high[column] * min(float(paid), 0.0)
        return floor


class EventAmount(Amount):
    """Events net of every cover but annual layers and given recoveries, in order of `year`.

    Only events that some cover can reach are outcomes of their own. Each year has one more, for the largest
    of the rest, which is 0 if there are none.
    """

    def __init__(self, market: Market, payouts: SamplePayouts, lines: Collection[str]) -> None:
        super().__init__(market, payouts, lines)
        assert payouts.sample.events is not None
        self._events = events = payouts.sample.events
        by_event = payouts.subjects.tables.known_by_event
        self._counts = [
            offer.reduces_events and set(by_event(offer.subject.lines)) <= set(lines)
            for offer in market.offers
        ]
        losses, reached = events.total(lines), np.zeros(events.size, dtype=bool)
        for _, own in self._counted():
            reached[own.by_event(0)[0]] = True  # An offer's first layer has its lowest attachment.
        self._rows = np.flatnonzero(reached)
        year = np.append(events.year[self._rows], np.arange(events.years))
        order = np.argsort(year, kind="stable")
        self.year = year[order]
        self.gross = np.append(losses[self._rows], events.largest(np.where(reached, 0.0, losses)))[order]
        self._places = np.argsort(order)[: len(self._rows)]
        self.fixed = np.zeros(market.size)
        self._columns: dict[int, tuple[Indices, Floats]] = {}

    def column(self, column: int) -> tuple[Indices, Floats]:
        offer, layer = self.market.locate(column)
        if not self._counts[offer]:
            return NOTHING
        if column not in self._columns:
            self._columns[column] = self._relief(*self._payouts.by_offer[offer].by_event(layer))
        return self._columns[column]

    def _most_relief(self, tower: TowerOffer, payouts: Payouts) -> tuple[Indices, Floats]:
        """With no aggregate limit: a high layer may still pay after one over all the edges is used up."""
        unlimited = Wording(tower.wording(tower.widest).layer)
        return self._relief(
            *payouts.subjects.recoveries(tower.subject, unlimited, tower.subject.lines, "occurrence")
        )

    def _relief(self, rows: Indices, recovered: Floats) -> tuple[Indices, Floats]:
        """As `column`, from the recoveries of these rows of the event table."""
        # Once a year's aggregate limit is used up, its later events recover nothing.
        rows, recovered = rows[recovered != 0], recovered[recovered != 0]
        places = self._places[np.searchsorted(self._rows, rows)]
        order = np.argsort(places, kind="stable")
        return places[order], -recovered[order]

    def weighted(self, weights: Floats) -> Floats:
        sums, by_event = np.zeros(self.market.size), np.zeros(self._events.size)
        by_event[self._rows] = weights[self._places]
        for span, payouts in self._counted():
            if payouts.offer.size > 1:
                sums[span] = -payouts.weighted_events(by_event)
            else:
                places, values = self.column(span.start)
                sums[span] = weights[places] @ values
        return sums


class PremiumAmount(Amount):
    """The up-front premium net of commission, as a single sure outcome."""

    def __init__(self, market: Market) -> None:
        super().__init__(market, market.payouts_on[market.sample], market.sample.names)
        self.gross, self.fixed = np.zeros(1), market.upfront

    def column(self, column: int) -> tuple[Indices, Floats]:
        return NOTHING

    def weighted(self, weights: Floats) -> Floats:
        return np.zeros(self.market.size)

    def slope_at(self, weights: Floats, column: int, premium: float) -> float:
        return self._cash_flows(column, premium).upfront * float(weights.sum())


@dataclass(frozen=True)
class MenuPart(Part):
    amount: Amount

    @cached_property
    def floor(self) -> float:
        market = self.amount.market
        high = market.by_column([offer.terms.largest_share for offer in market.offers])
        return min(self.amount.floor(high), 0.0)

    @cached_property
    def width(self) -> int:
        market = self.amount.market
        return max(2, round((len(market.covers) + 3 * len(market.towers)) ** 0.5))

    @cached_property
    def gross_mean(self) -> float:
        return self.law.mean(self.amount.gross)
