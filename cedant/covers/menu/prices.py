"""The premium P for 100% of one column alone. Its reinstatement premiums, P G, count towards the price."""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.payouts import Payouts
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law, increments
from cedant.measures.measure import Blocks, Measure
from cedant.request.prices import PowerCurve
from cedant.treaties.clauses.clause import Payout

MOST_NEWTON_STEPS = 60
# Relative. Newton's method has arrived once a step is this small.
CONVERGED = 1e-13


class Pricer:
    """Prices one offer's columns on the problem's own losses."""

    def __init__(self, payouts: Payouts, law: Law) -> None:
        self.payouts, self._law, self.offer = payouts, law, payouts.offer
        recovery, reinstated = payouts.weighted(law.probabilities)
        self.mean_recovery, self.mean_reinstated = np.maximum(recovery, 0.0), np.maximum(reinstated, 0.0)

    @property
    def loss_on_line(self) -> Floats:
        return self.mean_recovery / self.offer.limits

    def premiums(self, principle: Measure | PowerCurve) -> Floats:
        """Infinite where no premium is enough."""
        if isinstance(principle, PowerCurve):
            rate_on_line = principle.scale * self.loss_on_line**principle.power
            return self.offer.limits * rate_on_line / (1 + self.mean_reinstated)
        blocks = principle.blocks(len(self._law.probabilities))
        if all(isinstance(block, Mean) for _, block in blocks):
            return sum(weight for weight, _ in blocks) * self.mean_recovery / (1 + self.mean_reinstated)
        return np.array([self._least_premium(blocks, layer) for layer in range(self.offer.size)])

    def _least_premium(self, blocks: Blocks, layer: int) -> float:
        """The least P with P >= measure(R - P G)."""
        wording = self.offer.wording(layer)
        terms = wording.reinstatements
        payout = self.payouts.subjects.payout(self.offer.subject, wording)
        curves = [(weight, block) for weight, block in blocks if isinstance(block, Curve)]
        if len(curves) == len(blocks) and not (terms and terms.pro_rata_time):
            # G rises with R. So does R - P G while no reinstatement costs more than the limit that it
            # restores, and then the measure is additive: P = measure(R) - P measure(G).
            recovery, weights = self._ranked(payout, curves)
            premium = float(weights @ recovery) / (1 + float(weights @ wording.reinstated(recovery)))
            if not terms or premium * max(terms.rates, default=0.0) <= terms.layer_limit:
                return premium
        return self._by_newton(blocks, payout)

    def _ranked(self, payout: Payout, curves: list[tuple[float, Curve]]) -> tuple[Floats, Floats]:
        """The recoveries in ascending order, and the weight that the curves put on each."""
        law = self._law
        if law.is_uniform:
            worst = slice(len(law.probabilities) - len(payout.years), None)
            weights = [weight * law.rank_weights(curve)[worst] for weight, curve in curves]
            return np.sort(payout.recovery), np.sum(weights, axis=0)
        order = np.argsort(-payout.recovery)
        reached = np.minimum(np.cumsum(law.probabilities[payout.years[order]]), 1.0)
        weights = [weight * increments(curve(reached)) for weight, curve in curves]
        return payout.recovery[order][::-1], np.sum(weights, axis=0)[::-1]

    def _by_newton(self, blocks: Blocks, payout: Payout) -> float:
        """measure(R - P G) - P is convex in P, so from P = 0 Newton's steps rise to its first root.

        With q a subgradient at R - P G, a step is P = q . R / (1 + q . G). The other years are one outcome.
        """
        paying = self._law.probabilities[payout.years]
        laws = [Law(np.append(paying, max(1 - paying.sum(), 0.0)))]
        recovery, reinstated = np.append(payout.recovery, 0.0), np.append(payout.reinstated, 0.0)
        premium = 0.0
        for _ in range(MOST_NEWTON_STEPS):
            net = [recovery - premium * reinstated]
            q = np.sum(
                [weight * block.weights(block.subgradient(net, laws), laws)[0] for weight, block in blocks], 0
            )
            if (slope := 1 + float(q @ reinstated)) <= 0:
                return np.inf
            last, premium = premium, float(q @ recovery) / slope
            if premium - last <= CONVERGED * premium or not reinstated.any():
                break
        return max(premium, 0.0)
