"""The expectile: the amount e at which level * E (z - e)+ = (1 - level) * E (e - z)+.

With the odds b = level / (1 - level), its risk envelope holds the densities d = q / p that have mean 1 and
whose largest value is at most b times their least. A subgradient is stated as q.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from cedant import figures
from cedant.arrays import TINY, Floats
from cedant.measures.block import Conic, Epigraph, Projectable, ratio
from cedant.measures.curve import Mean
from cedant.measures.envelope import Envelope
from cedant.measures.law import Law, probability_of, suffix_sums
from cedant.measures.measure import Blocks, Level, Measure, parameter
from cedant.schema import refusal

if TYPE_CHECKING:
    import cvxpy as cp

# The outcomes within this many standard deviations of the expectile stand for its density there.
BANDWIDTH = 0.25
# The band is wider by this share of the expectile, so that it never closes.
LEAST_BAND = 1e-2
# The range to which a density is clipped is found by so many bisections, or to this relative precision.
BISECTIONS, RANGE_PRECISION = 50, 1e-12
# Of a projection's upper clip, relative to the weight.
CLIP_PRECISION = 1e-13


def _coherent(level: float) -> float:
    if level < 0.5:
        raise refusal("An expectile's level is at least 0.5, which gives the mean. Below that it loves risk.")
    return level


class Expectile(Measure):
    """The amount e at which level * E (Z - e)+ = (1 - level) * E (e - Z)+."""

    label = "Expectile"
    type: Literal["expectile"] = "expectile"
    level: Annotated[Level, AfterValidator(_coherent), Field(json_schema_extra={"minimum": 0.5})] = parameter(
        "From 0.5, which gives the mean, to under 1.", 0.99
    )

    def describe(self) -> str:
        return f"expectile {figures.level(self.level)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, Balance(self.level / (1 - self.level)) if self.level > 0.5 else Mean())]


@dataclass(frozen=True)
class Balance(Projectable, Conic):
    """The mean under weights that favour the outcomes above it by `odds` to 1."""

    odds: float
    of_one = 1.0

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        return float(self.subgradient(values, laws)[0] @ values[0])

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """Newton's method from the mean. It rises, so each step looks only at the outcomes still above.

        A step is e <- (E z + (odds - 1) * E[z; z > e]) / (1 + (odds - 1) * P(z > e)).
        """
        outcomes, probabilities = values[0], laws[0].probabilities
        mean, above, weights, extra = laws[0].mean(outcomes), outcomes, probabilities, self.odds - 1
        edge = mean
        while True:
            above, weights = above[above > edge], weights[above > edge]
            step = (mean + extra * float(weights @ above)) / (1 + extra * float(weights.sum()))
            if not (step > edge and (above <= step).any()):
                break
            edge = step
        favoured = np.where(outcomes > edge, self.odds * probabilities, probabilities)
        return [favoured / favoured.sum()]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        """Clips the density to the range [t, odds * t] that moves it least, and scales it to mean 1."""
        probabilities = laws[0].probabilities
        density = ratio(np.maximum(subgradient[0], 0.0), probabilities)
        possible = density[probabilities > 0]
        if not possible.any():
            return [probabilities]
        low, high = float(possible.min()), float(possible.max()) / self.odds
        for _ in range(BISECTIONS):
            if high <= low * (1 + RANGE_PRECISION):
                break
            middle = (low + high) / 2
            raised = probability_of(density < middle, probabilities)
            lowered = probability_of(density > self.odds * middle, probabilities)
            low, high = (low, middle) if raised > self.odds * lowered else (middle, high)
        weights = probabilities * np.clip(density, high, self.odds * high)
        return [weights / weights.sum()]

    def weights(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        return list(subgradient)

    def stiffness(self, values: Floats, probabilities: Floats, size: float) -> Floats:
        """The weights jump at the expectile, so only outcomes that cross it bend the value."""
        deviation = float(probabilities @ (values - probabilities @ values) ** 2) ** 0.5
        width = BANDWIDTH * deviation + LEAST_BAND * size
        jump = (self.odds - 1) / (1 + (self.odds - 1) * probability_of(values > size, probabilities))
        return np.where(np.abs(values - size) < width, jump / (2 * width), 0.0)

    def envelope(self, laws: Sequence[Law]) -> Envelope:
        return BalanceEnvelope(self.odds, laws)

    def epigraph(self, outcomes: "Sequence[cp.Expression]", laws: Sequence[Law]) -> Epigraph:
        """The least e with (odds - 1) * E (z - e)+ <= e - E z."""
        import cvxpy as cp

        probabilities = laws[0].probabilities
        height, excess = cp.Variable(), cp.Variable(len(probabilities), nonneg=True)
        above = outcomes[0] - height <= excess
        balanced = probabilities @ outcomes[0] + (self.odds - 1) * (probabilities @ excess) <= height
        return Epigraph(
            height,
            [above, balanced],
            lambda weight: [(balanced.dual_value * probabilities + np.ravel(above.dual_value)) / weight],
        )


class BalanceEnvelope(Envelope):
    """The target x, clipped to [a, b] and shifted. One sort, then a root of a piecewise linear function.

    The nearest point has E (a - x)+ = odds * E (x - b)+, and the least density (b - a) / (odds - 1).
    """

    def __init__(self, odds: float, laws: Sequence[Law]) -> None:
        super().__init__(laws)
        self._odds, self._possible = odds, np.flatnonzero(self.probabilities)

    def project(self, target: Floats, weight: float) -> Floats:
        from scipy.optimize import brentq  # Slow to load, and only splitting needs it.

        rows, odds = self._possible[np.argsort(target[self._possible])], self._odds
        ordered, probabilities = target[rows], self.probabilities[rows]
        steps, mean = np.diff(ordered), float(probabilities @ ordered)
        # E (x_k - x)+ and E (x - x_k)+ at each ordered value x_k.
        under = np.append(0.0, np.cumsum(np.cumsum(probabilities)[:-1] * steps))
        over = np.append(suffix_sums(suffix_sums(probabilities)[1:] * steps), 0.0)

        def foot_and_surplus(top: float) -> tuple[float, float]:
            cut = float(np.interp(top, ordered, over))
            foot = float(np.interp(odds * cut, under, ordered)) + max(odds * cut - under[-1], 0.0)
            return foot, mean + (odds - 1) * cut - foot + (top - foot) / (odds - 1) - weight

        if foot_and_surplus(ordered[-1])[1] <= 0:  # A shift alone brings the target inside.
            return np.clip(target, ordered[0], ordered[-1]) - mean + weight
        top = ordered[0]
        if foot_and_surplus(top)[1] < 0:
            precision = CLIP_PRECISION * weight + TINY
            top = brentq(lambda top: foot_and_surplus(top)[1], top, ordered[-1], xtol=precision)
        foot = min(foot_and_surplus(top)[0], top)
        clipped = np.clip(target, foot, top)
        return clipped - float(self.probabilities @ clipped) + weight

    def subgradient(self, density: Floats, weight: float) -> list[Floats]:
        return [density * self.probabilities / weight]
