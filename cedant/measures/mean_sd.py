"""The standard deviation principle. Every operation is O(n).

A subgradient is stated as a direction d, outcome by outcome, and q = p * (d - E d). By the Cauchy-Schwarz
inequality, q . z is at most the deviation of z once d has a deviation of at most 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from cedant import figures
from cedant.arrays import Floats
from cedant.measures.block import Conic, Epigraph, Projectable, ratio
from cedant.measures.curve import Mean
from cedant.measures.envelope import Envelope, within_ball
from cedant.measures.law import Law
from cedant.measures.measure import Blocks, Loading, Measure, parameter
from cedant.schema import Flag

if TYPE_CHECKING:
    import cvxpy as cp

# A deviation this small, relative to the outcomes, is rounding.
FLAT = 1e-14
# Taking a larger mean off a direction leaves rounding that would count, so it is centred twice.
LARGE_MEAN = 10


class MeanSd(Measure):
    """E + loading * standard deviation."""

    label = "Mean and standard deviation"
    type: Literal["mean_sd"] = "mean_sd"
    loading: Loading = parameter("Times the standard deviation.", 0.5)
    unbiased: Flag = Field(False, description="Divide by n - 1. Needs equally likely scenarios.")
    independent_lines: Flag = Field(False, description="Add the lines' variances, ignoring their dependence.")

    def describe(self) -> str:
        kind = "unbiased " if self.unbiased else ""
        lines = ", lines taken as independent" if self.independent_lines else ""
        return f"mean + {figures.exact(self.loading)} times the {kind}standard deviation{lines}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        correction = (scenarios / (scenarios - 1)) ** 0.5 if self.unbiased and scenarios > 1 else 1.0
        return [(1.0, Mean()), (self.loading * correction, StandardDeviation())]

    @property
    def line_by_line(self) -> bool:
        return self.independent_lines


@dataclass(frozen=True)
class StandardDeviation(Projectable, Conic):
    """The root of the sum of the parts' variances."""

    of_one = 0.0

    @property
    def is_monotone(self) -> bool:
        return False

    def value(self, values: Sequence[Floats], laws: Sequence[Law]) -> float:
        variance = 0.0
        for part, law in zip(values, laws, strict=True):
            centred = part - law.mean(part)
            variance += law.mean(np.square(centred, out=centred))
        return variance**0.5

    def subgradient(self, values: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        deviation = self.value(values, laws)
        if deviation <= FLAT * max(float(np.abs(part).max()) for part in values):
            return [np.zeros(len(part)) for part in values]
        return [(part - law.mean(part)) / deviation for part, law in zip(values, laws, strict=True)]

    def minorant(self, subgradient: Sequence[Floats], laws: Sequence[Law]) -> list[Floats]:
        weights, norm = _centred_weights(subgradient, laws)
        if norm > 1:
            for part in weights:
                part /= norm
        return weights

    def stiffness(self, values: Floats, probabilities: Floats, size: float) -> Floats:
        return np.full(len(values), 1 / size)

    def envelope(self, laws: Sequence[Law]) -> Envelope:
        return DeviationEnvelope(laws)

    def epigraph(self, outcomes: "Sequence[cp.Expression]", laws: Sequence[Law]) -> Epigraph:
        """The least norm of sqrt(p) * (outcome - c) over a scalar c for each part, so no matrix is dense."""
        import cvxpy as cp

        roots = [np.sqrt(law.probabilities) for law in laws]
        spreads = [cp.multiply(root, z - cp.Variable()) for root, z in zip(roots, outcomes, strict=True)]
        height = cp.Variable()
        cone = cp.SOC(height, cp.hstack(spreads))

        def subgradient(weight: float) -> list[Floats]:
            duals = np.split(-np.ravel(cone.dual_value[1]), np.cumsum([len(root) for root in roots])[:-1])
            return [ratio(dual, weight * root) for dual, root in zip(duals, roots, strict=True)]

        return Epigraph(height, [cone], subgradient)


class DeviationEnvelope(Envelope):
    """A ball of directions with mean zero."""

    def project(self, target: Floats, weight: float) -> Floats:
        parts = zip(np.split(target, self.ends), self.laws, strict=True)
        return within_ball(
            np.concatenate([part - law.mean(part) for part, law in parts]), self.probabilities, weight
        )


def _centred_weights(values: Sequence[Floats], laws: Sequence[Law]) -> tuple[list[Floats], float]:
    """p * (d - E d) for each part's direction d, and the root of the sum of their variances."""
    weights, variance = [], 0.0
    for part, law in zip(values, laws, strict=True):
        centred = part - law.mean(part)
        if abs(centred[0] - part[0]) > LARGE_MEAN:
            centred -= law.mean(centred)
        weights.append(law.probabilities * centred)
        variance += float(weights[-1] @ centred)
    return weights, variance**0.5
