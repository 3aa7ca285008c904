"""Each measure of a request as a weighted sum of building blocks."""

from dataclasses import dataclass
from typing import assert_never

import numpy as np

from cedant.measures import distortions as curves
from cedant.measures.block import Block
from cedant.measures.deviations import StandardDeviation, UpperDeviation
from cedant.measures.distortions import Mean, TailMean
from cedant.request import measures as stated

# Up to this many points, a polyline is quicker to solve as separate tail means than as one curve.
FEW_POINTS = 8


@dataclass(frozen=True)
class Recipe:
    blocks: list[tuple[float, Block]]
    # Each line counts alone, under its own probabilities, and not as part of the sum under the joint ones.
    line_by_line: bool = False


def recipe_for(measure: stated.Measure, scenarios: int) -> Recipe:
    apart = isinstance(measure, stated.ExpectedValue) or (
        isinstance(measure, stated.MeanSd) and measure.independent_lines
    )
    return Recipe([(weight, block) for weight, block in _blocks(measure, scenarios) if weight > 0], apart)


def _blocks(measure: stated.Measure, scenarios: int) -> list[tuple[float, Block]]:
    match measure:
        case stated.VaR():
            return [(1.0, curves.Quantile(1 - measure.level))]
        case stated.CVaR():
            return [(1.0, _tail_mean(1 - measure.level))]
        case stated.CostOfCapital():
            return [(1 - measure.rate, Mean()), (measure.rate, _tail_mean(1 - measure.level))]
        case stated.ProportionalHazard():
            return [(1.0, curves.PowerCurve(measure.power) if measure.power < 1 else Mean())]
        case stated.Wang():
            return [(1.0, curves.WangCurve(measure.shift) if measure.shift > 0 else Mean())]
        case stated.DualPower():
            return [(1.0, curves.DualPowerCurve(measure.power) if measure.power > 1 else Mean())]
        case stated.Distortion():
            chances, heights = zip(*measure.points, strict=True)
            if len(chances) > FEW_POINTS:
                return [(1.0, curves.PolylineCurve(chances, heights))]
            mixture = curves.tail_mixture(np.array(chances), np.array(heights))
            return [(weight, _tail_mean(tail)) for weight, tail in mixture]
        case stated.MeanSd():
            correction = (scenarios / (scenarios - 1)) ** 0.5 if measure.unbiased and scenarios > 1 else 1.0
            return [(1.0, Mean()), (measure.loading * correction, StandardDeviation())]
        case stated.Fischer():
            if measure.order == "inf":
                return [(1 - measure.loading, Mean()), (measure.loading, TailMean(0.0))]
            return [(1.0, Mean()), (measure.loading, UpperDeviation(measure.order))]
        case stated.ExpectedValue():
            return [(1 + measure.loading, Mean())]
        case _:
            assert_never(measure)


def _tail_mean(tail: float) -> Block:
    return TailMean(tail) if tail < 1 else Mean()
