"""What an offer's columns pay on one sample."""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.hits import Payout
from cedant.covers.menu.offers import Offer
from cedant.covers.menu.subjects import SubjectLosses

# An offer keeps its layers' payouts until they hold this many years between them.
MOST_KEPT = 4_000_000


class Payouts:
    """Column by column. A tower has a subclass that values all its layers together."""

    def __init__(self, offer: Offer, subjects: SubjectLosses) -> None:
        self.offer, self.subjects = offer, subjects
        self._by_year: dict[int, Payout] = {}

    def by_year(self, layer: int) -> Payout:
        if layer not in self._by_year:
            if sum(len(payout.years) for payout in self._by_year.values()) > MOST_KEPT:
                self._by_year.clear()
            self._by_year[layer] = self.subjects.payout(self.offer.subject, self.offer.clauses(layer))
        return self._by_year[layer]

    def by_event(self, layer: int) -> tuple[Indices, Floats]:
        return self.subjects.recoveries(self.offer.subject, self.offer.clauses(layer))

    def weighted(self, weights: Floats) -> tuple[Floats, Floats]:
        """For each column, weights . R and weights . G, with a weight for each year."""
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

    def on_years(self, years: Indices, layers: Indices) -> tuple[Floats, Floats]:
        """R and G, each (years x layers)."""
        tables = np.zeros((2, len(years), len(layers)))
        for column, layer in enumerate(layers.tolist()):
            payout = self.by_year(layer)
            found, places = positions(years, payout.years)
            tables[:, found, column] = payout.recovery[places], payout.reinstated[places]
        return tables[0], tables[1]


def positions(wanted: Indices, ascending: Indices) -> tuple[Indices, Indices]:
    """Which of the wanted values are in the ascending ones, and where."""
    places = np.searchsorted(ascending, wanted)
    found = np.flatnonzero(ascending.take(places, mode="clip") == wanted) if len(ascending) else places[:0]
    return found, places[found]
