"""The market's price: a rate on line for each thin slice, and a layer's premium from its slices."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.prices import Pricer
from cedant.covers.menu.slices import Slices, extent_of
from cedant.measures.catalogue import Wang

# All that is paid for a slice is at least this many times its expected recovery.
LEAST_MULTIPLE = 1.1
# A slice that pays less than this on line, or never, is priced as if it paid this.
REMOTEST = 1e-7
# The loss on line about which a shape tilts.
PIVOT = 0.05
# A layer is wide once its mean rate is under this part of its lowest slice's. The widest get this loading.
WIDE, WIDE_LOADING = 0.55, 0.1
# In the log of the loss on line: how far apart slices are set that differ only in the quotes beneath them.
NUDGE = 1e-3


def log_losses(slices: Slices) -> Floats:
    return np.log(np.maximum(slices.loss_on_line, REMOTEST))


class Shape(NamedTuple):
    """A slice with loss on line l and Wang's multiple w costs l * w^wang * exp(level) * (l / PIVOT)^tilt.

    So `wang` = 1 with no level or tilt is Wang's transform, and `wang` = 0 is a power curve.
    """

    shift: float
    wang: float = 1.0
    level: float = 0.0
    tilt: float = 0.0

    def rates(self, slices: Slices) -> Floats:
        chance, logs = np.clip(slices.chance, REMOTEST, 1.0), log_losses(slices)
        load = Wang.curve(chance, self.shift) / chance
        # Wang's transform loads the reinstatement premiums as it does the recoveries.
        multiple = load * slices.paid / (slices.kept + load * slices.reinstated)
        tilted = np.exp(logs + self.level + self.tilt * (logs - np.log(PIVOT)))
        return multiple**self.wang * tilted / slices.paid


class Discount(NamedTuple):
    """Where a quote is under LEAST_MULTIPLE: its slices' losses on line, and the least multiple there."""

    lowest: float
    highest: float
    multiple: float


@dataclass(frozen=True, eq=False)
class MarketCurve:
    """A shape, times factors that are linear in the log of the loss on line between knots."""

    shape: Shape
    min_rate: float
    knots: Floats = field(default_factory=lambda: np.zeros(1))
    factors: Floats = field(default_factory=lambda: np.ones(1))
    discounts: tuple[Discount, ...] = ()
    cuts: tuple[float, ...] = ()  # The quotes' ends, ascending. Slices must be cut at them.

    def places(self, slices: Slices) -> Floats:
        """Among the knots. Few years, or none that reach them, can give two quotes one loss on line."""
        passed = np.searchsorted(self.cuts, slices.feet, side="right")
        return log_losses(slices) - NUDGE * passed / max(len(self.cuts), 1)

    def least_multiples(self, slices: Slices) -> Floats:
        multiples = np.full(len(slices.feet), LEAST_MULTIPLE)
        for lowest, highest, multiple in self.discounts:
            within = (lowest <= slices.loss_on_line) & (slices.loss_on_line <= highest)
            multiples[within] = np.minimum(multiples[within], multiple)
        return multiples

    def least_rates(self, slices: Slices) -> Floats:
        for_the_loss = self.least_multiples(slices) * slices.loss_on_line / slices.paid
        return np.maximum(for_the_loss, self.min_rate * (slices.feet < slices.limit))

    def uncorrected(self, slices: Slices) -> Floats:
        return _never_rising(np.maximum(self.shape.rates(slices), self.least_rates(slices)))

    def rates(self, slices: Slices) -> Floats:
        """Each slice's premium over its width."""
        corrected = self.uncorrected(slices) * np.interp(self.places(slices), self.knots, self.factors)
        return _never_rising(np.maximum(corrected, self.least_rates(slices)))

    def premiums(self, pricer: Pricer, slices: Slices) -> Floats:
        return _added_up(pricer, slices, self.rates(slices), self.least_multiples(slices))


def _added_up(pricer: Pricer, slices: Slices, rates: Floats, least_multiples: Floats) -> Floats:
    """A layer costs no less than its slices, either up front or with its reinstatement premiums.

    With limited reinstatements it recovers more than they do, and pays for that at the least multiple. A wide
    one also spares the buyer reinstatement premiums in the worst years, and is loaded for it: otherwise an
    optimiser declines every quote for one layer across them all. A layer's rate stays within its lowest
    slice's, so that it is never above that of a layer beneath.
    """
    feet, tops = extent_of(pricer)
    upfront, in_all, recovered, least = (
        slices.summed(own, feet, tops)
        for own in (rates, rates * slices.paid, slices.loss_on_line, least_multiples * slices.loss_on_line)
    )
    multiple = np.divide(least, recovered, out=np.full(len(feet), LEAST_MULTIPLE), where=recovered > 0)
    paid = slices.kept + pricer.mean_reinstated
    at_lowest_rate, loading = rates[slices.at(feet)] * (tops - feet), np.zeros(len(feet))
    if pricer.offer.wording(0).reinstatements:
        in_all += multiple * np.maximum(pricer.mean_recovery - recovered, 0.0)
        loading = WIDE_LOADING * np.maximum(1 - upfront / at_lowest_rate / WIDE, 0.0)
    premiums = np.minimum(np.maximum(upfront, in_all / paid) * (1 + loading), at_lowest_rate)
    return np.maximum(premiums, multiple * pricer.mean_recovery / paid)


def _never_rising(rates: Floats) -> Floats:
    return np.maximum.accumulate(rates[::-1])[::-1]
