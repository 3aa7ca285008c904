"""How far a term's density moves for a given move of its outcomes: the dual step length.

It is the ratio of the two's spreads, so it follows the size of each line. A smooth distortion's density rises
about as the logarithm of the outcome does, so its step is taken in log(outcome + offset). That leaves the
fixed points alone, since a distortion's subgradients depend only on the outcomes' order.
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.formulation.formulation import RiskTerm
from cedant.measures.block import ratio
from cedant.measures.curve import Curve

# The offset under the logarithm, as a share of the part's typical outcome.
LOG_OFFSET = 0.05
# The least spread of a density, and of outcomes relative to their size.
LEAST_SPREAD = 0.05


@dataclass(frozen=True)
class Gain:
    """The density's target moves by rate * outcome or, given an offset, by rate * log(outcome + offset)."""

    rate: float
    log_offset: float | None = None


def gain_of(term: RiskTerm, covers: FlowCovers) -> Gain:
    shapes = [covers.largest_for(part).outcomes(part) / covers.unit for part in term.parts]
    weights = np.concatenate(term.block.weights(term.block.subgradient(shapes, term.laws), term.laws))
    probabilities, outcomes = np.concatenate([law.probabilities for law in term.laws]), np.concatenate(shapes)
    probabilities /= len(term.parts)
    of_density = max(_deviation(ratio(weights, probabilities) / len(term.parts), probabilities), LEAST_SPREAD)
    size = float(outcomes[outcomes > 0].mean()) if outcomes.any() else 1.0
    if isinstance(term.block, Curve) and term.block.reach == 1:
        return Gain(of_density, LOG_OFFSET * size)
    return Gain(of_density / max(_deviation(outcomes, probabilities), LEAST_SPREAD * size))


def _deviation(values: Floats, probabilities: Floats) -> float:
    return float(probabilities @ (values - probabilities @ values) ** 2) ** 0.5
