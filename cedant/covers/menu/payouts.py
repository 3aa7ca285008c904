"""What an offer's columns pay and cost on one sample."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.offers import Offer
from cedant.covers.menu.subjects import SubjectLosses
from cedant.scenarios.memo import Value
from cedant.treaties.clauses.clause import Payout
from cedant.treaties.wording import NO_RECOVERY, CashFlows

# An offer keeps its layers' payouts until they hold this many years between them.
MOST_KEPT = 4_000_000


class Payouts:
    """Column by column, for any wording. A tower has a subclass that values all its layers together.

    A column's *extra* is how much more a year costs than one with no recovery. `premiums` has each layer's,
    for 100%. Where it is None only recoveries count, and the extra is minus the recovery.
    """

    def __init__(self, offer: Offer, subjects: SubjectLosses) -> None:
        self.offer, self.subjects = offer, subjects
        self._by_year: dict[int, Payout] = {}
        self._extras: dict[tuple[int, float | None], tuple[Indices, Floats]] = {}
        self._figures: dict[Hashable, Any] = {}

    def by_year(self, layer: int) -> Payout:
        if layer not in self._by_year:
            if sum(len(payout.years) for payout in self._by_year.values()) > MOST_KEPT:
                self._by_year.clear()
                self._extras.clear()
            self._by_year[layer] = self.subjects.payout(self.offer.subject, self.offer.wording(layer))
        return self._by_year[layer]

    def recall(self, layer: int, what: Hashable, work_out: Callable[[], Value]) -> Value:
        """Something that follows from this layer's terms, the sample and `what`, and from nothing else."""
        return self.subjects.recall(self.offer.subject, self.offer.wording(layer), what, work_out)

    def figure(self, key: Hashable, work_out: Callable[[], Value]) -> Value:
        """A few numbers that each of a study's solves would otherwise work out again."""
        if key not in self._figures:
            self._figures[key] = work_out()
        return self._figures[key]

    def by_event(self, layer: int) -> tuple[Indices, Floats]:
        """The rows of the occurrences that may recover anything, and what each does."""
        subject = self.offer.subject
        if not (lines := self.subjects.tables.known_by_event(subject.lines)):
            return np.zeros(0, dtype=np.intp), np.zeros(0)
        return self.subjects.recoveries(subject, self.offer.wording(layer), lines, "occurrence")

    def cash_flows(self, layer: int, premium: float) -> CashFlows:
        """At any premium, even one that is not the cover's quote."""
        wording = self.offer.wording(layer)
        if wording.is_linear_in_premium or premium == wording.quoted:
            return wording.cash_flows(self.by_year(layer), premium)
        return wording.cash_flows(self.subjects.payout(self.offer.subject, wording.at(premium)), premium)

    def quiet_costs(self, premiums: Floats) -> tuple[Floats, Floats]:
        """For each column, what is paid up front, and all that a year with no recovery costs."""
        wordings = map(self.offer.wording, range(self.offer.size))
        flows = [each.cash_flows(NO_RECOVERY, paid) for each, paid in zip(wordings, premiums, strict=True)]
        return np.array([own.upfront for own in flows]), np.array([own.quiet_cost for own in flows])

    def extra(self, layer: int, premiums: Floats | None) -> tuple[Indices, Floats]:
        """The years in which it may not be zero, ascending, and its values there."""
        payout = self.by_year(layer)
        if premiums is None:
            return payout.years, -payout.recovery
        if (key := (layer, float(premiums[layer]))) not in self._extras:
            self._extras[key] = (
                payout.years,
                self.recall(layer, ("extra", key[1]), lambda: self.cash_flows(*key).extra_cost),
            )
        return self._extras[key]

    def weighted_extras(self, weights: Floats, premiums: Floats | None) -> Floats:
        """For each column, weights . its extra, with a weight for each year."""
        extras = (self.extra(layer, premiums) for layer in range(self.offer.size))
        return np.array([weights[years] @ values for years, values in extras])

    def extras_on(self, years: Indices, layers: Indices, premiums: Floats | None) -> Floats:
        """(years x layers)."""
        table = np.zeros((len(years), len(layers)))
        for column, layer in enumerate(layers.tolist()):
            own, values = self.extra(layer, premiums)
            found, places = positions(years, own)
            table[found, column] = values[places]
        return table

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """For each column, weights . R and weights . G, from which it is priced."""
        sums = np.zeros((2, self.offer.size))
        for layer in range(self.offer.size):
            years, recovery, reinstated = self.by_year(layer)
            own = weights[years]
            sums[:, layer] = own @ recovery, own @ reinstated
        return sums[0], sums[1]

    def weighted_events(self, weights: Floats) -> Floats:
        """For each column, the weighted sum of the events' recoveries, with a weight for each event."""
        found = map(self.by_event, range(self.offer.size))
        return np.array([weights[rows] @ recovered for rows, recovered in found])


def positions(wanted: Indices, ascending: Indices) -> tuple[Indices, Indices]:
    """Which of the wanted values are in the ascending ones, and where."""
    places = np.searchsorted(ascending, wanted)
    found = np.flatnonzero(ascending.take(places, mode="clip") == wanted) if len(ascending) else places[:0]
    return found, places[found]
