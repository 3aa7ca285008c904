"""An offer's layers as stacks of thin slices, which the market's price adds up.

The slice at x pays 1 for each loss above x, for as many in a year as the reinstatements allow. A cover with
other terms has no such slices, so its year's recovery is sliced instead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.large_losses import LargeLosses
from cedant.covers.menu.offers import Offer
from cedant.covers.menu.prices import Pricer
from cedant.request.subjects import Subject
from cedant.treaties.clauses.excess_of_loss import Commission, Reinstatements

# Across one slice, the log of the frequency of losses changes by less than this.
THINNESS = 0.004


class SliceKind(NamedTuple):
    """Layers of one kind are made of the same slices."""

    subject: Subject
    terms: str


@dataclass(frozen=True, eq=False)
class Slices:
    """From the lowest. The last has no top, and never pays."""

    feet: Floats
    loss_on_line: Floats
    reinstated: Floats  # E G.
    chance: Floats  # That it pays in a year.
    kept: float  # The part of the premium that the commission leaves.
    # A year's recovery is sliced beyond the cover's limit, and the least rate on line stops here.
    limit: float = np.inf

    @property
    def paid(self) -> Floats:
        """All that is expected to be paid for each, over its premium."""
        return self.kept + self.reinstated

    def at(self, amounts: Floats) -> Indices:
        return np.searchsorted(self.feet, amounts, side="right") - 1

    def cut_at(self, amounts: tuple[float, ...]) -> "Slices":
        feet = np.union1d(self.feet, np.maximum(amounts, self.feet[0]))
        own = self.at(feet)
        return Slices(
            feet, self.loss_on_line[own], self.reinstated[own], self.chance[own], self.kept, self.limit
        )

    def widths(self, foot: float, top: float) -> Floats:
        """How much of each lies in that layer."""
        return np.diff(np.clip(np.append(self.feet, np.inf), foot, top))

    def summed(self, rates: Floats, feet: Floats, tops: Floats) -> Floats:
        """The integral of the slices' rates over each of these layers."""
        below = np.append(0.0, np.cumsum(rates[:-1] * np.diff(self.feet)))
        low, high = self.at(feet), self.at(tops)
        ends = rates[high] * (tops - self.feet[high]) - rates[low] * (feet - self.feet[low])
        return below[high] - below[low] + ends


def is_plain(offer: Offer) -> bool:
    wording = offer.wording(0)
    return (
        wording.has_only(Reinstatements, Commission) and wording.layer.franchise <= wording.layer.attachment
    )


def kind_of(offer: Offer) -> SliceKind:
    terms, wording = offer.terms, offer.wording(0)
    if not is_plain(offer):
        return SliceKind(offer.subject, repr((wording.layer, wording.clauses)))
    is_timed = bool(wording.reinstatements and wording.reinstatements.pro_rata_time)
    return SliceKind(offer.subject, repr((terms.reinstatements, is_timed, terms.commission)))


def extent_of(pricer: Pricer) -> tuple[Floats, Floats]:
    """The foot and the top of each of its layers, among its slices."""
    offer = pricer.offer
    if is_plain(offer):
        return offer.attachments, offer.attachments + offer.limits
    return np.zeros(1), np.maximum(offer.limits, pricer.payouts.by_year(0).recovery.max(initial=0.0))


def slices_of(pricer: Pricer, lowest: float | None = None) -> Slices:
    """From the offer's lowest attachment, or from `lowest`. No slice depends on where they start."""
    offer, subjects = pricer.offer, pricer.payouts.subjects
    probabilities, kept = subjects.sample.probabilities, 1 - offer.terms.commission
    if not is_plain(offer):
        years, recovery, _ = pricer.payouts.by_year(0)
        order, limit = np.argsort(-recovery)[: np.count_nonzero(recovery)], float(offer.limits[0])
        weights = probabilities[years[order]]
        feet, (chance,) = _above(recovery[order], weights, [weights], 0.0)
        reinstated = np.full(len(feet), pricer.mean_reinstated[0])
        return Slices(feet, chance, reinstated, chance, kept, limit).cut_at((limit,))
    lowest = float(offer.attachments[0]) if lowest is None else lowest
    large = subjects.large_losses(offer.subject, lowest)
    order = np.argsort(-large.loss)
    weights, ranks = probabilities[large.year[order]], _ranks(large, order)
    recovered, charged = weights, np.zeros(len(weights))
    if terms := offer.wording(0).reinstatements:
        recovered = weights * (ranks <= len(terms.rates))
        charged = weights * np.append(terms.rates, 0.0).take(ranks, mode="clip")
        charged *= large.time_left[order] if terms.pro_rata_time else 1.0
    feet, sums = _above(large.loss[order], weights, [recovered, charged, weights * (ranks == 0)], lowest)
    return Slices(feet, sums[0], sums[1], sums[2], kept)


def _ranks(large: LargeLosses, order: Indices) -> Indices:
    """For the losses in that order, how many of the same year come before each."""
    bits, places = len(order).bit_length(), np.arange(len(order))
    # Sorting the two as one number is many times quicker than a stable argsort.
    by_year = np.sort((large.year[order] << bits) | places) & ((1 << bits) - 1)
    ranks = np.empty_like(places)
    ranks[by_year] = places - np.repeat(large.starts, large.counts)
    return ranks


def _above(
    losses: Floats, weights: Floats, amounts: list[Floats], lowest: float
) -> tuple[Floats, list[Floats]]:
    """The slices' feet, and each of `amounts` summed over the losses through each slice. `losses` descend."""
    frequency = np.cumsum(weights)
    ends = np.flatnonzero((np.diff(losses, append=-np.inf) < 0) & (frequency > 0))  # Of runs of equal losses.
    # The offset keeps a frequency of 1 off the boundaries, where rounding would decide.
    steps = np.floor(np.log(frequency[ends]) / THINNESS + 0.5)
    tops = ends[np.diff(steps, prepend=-np.inf) > 0][::-1]
    return np.append(lowest, losses[tops]), [np.append(np.cumsum(own)[tops], 0.0) for own in amounts]
