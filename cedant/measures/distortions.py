"""Measures that distort the survival function by a concave curve g, the plain mean among them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from cedant import figures
from cedant.arrays import Floats
from cedant.figures import plain
from cedant.measures.curve import Curve, Mean
from cedant.measures.measure import Blocks, Loading, Measure, parameter
from cedant.measures.tails import tail_mean, tail_mixture
from cedant.schema import Number, Share, refusal

# Up to this many points, a polyline is quicker to solve as separate tail means than as one curve.
FEW_POINTS = 8
# Points closer than this in s count as one.
LEAST_STEP = 1e-15
# Relative. Points on a straight line may give slopes that rise by this much.
SLOPE_ROUNDING = 1e-10


@dataclass(frozen=True)
class Smooth(Curve):
    """One member of a family of curves g(survival, parameter)."""

    family: Callable[[Floats, float], Floats]
    parameter: float

    def __call__(self, survival: Floats) -> Floats:
        return self.family(survival, self.parameter)


@dataclass(frozen=True)
class Polyline(Curve):
    """The piecewise linear g through the points (survival, height)."""

    survivals: tuple[float, ...]
    heights: tuple[float, ...]

    def __call__(self, survival: Floats) -> Floats:
        return np.interp(survival, self.survivals, self.heights)


class ExpectedValue(Measure):
    """(1 + loading) * E. With a positive loading it serves only as a premium principle."""

    label = "Expected loss with a loading"
    type: Literal["expected_value"] = "expected_value"
    loading: Loading = parameter("0.3 adds 30%.", 0.3, default=0.0)

    def describe(self) -> str:
        return f"expected loss + {figures.level(self.loading)}" if self.loading else "expected loss"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1 + self.loading, Mean())]

    @property
    def line_by_line(self) -> bool:
        return True


class ProportionalHazard(Measure):
    """The distortion g(s) = s ** power."""

    label = "Proportional hazard"
    type: Literal["proportional_hazard"] = "proportional_hazard"
    power: Annotated[Number, Field(gt=0, le=1)] = parameter("Above 0, and at most 1.", 0.8)

    @staticmethod
    def curve(survival: Floats, power: float) -> Floats:
        return survival**power

    def describe(self) -> str:
        return f"proportional hazard with power {figures.exact(self.power)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, Smooth(self.curve, self.power) if self.power < 1 else Mean())]


class Wang(Measure):
    """The distortion g(s) = Phi(Phi^-1(s) + shift)."""

    label = "Wang transform"
    type: Literal["wang"] = "wang"
    shift: Loading = parameter("0 gives the expected loss.", 0.3)

    @staticmethod
    def curve(survival: Floats, shift: float) -> Floats:
        from scipy.special import ndtr, ndtri  # Reading a request needs no SciPy.

        return ndtr(ndtri(survival) + shift)

    def describe(self) -> str:
        return f"Wang transform with shift {figures.exact(self.shift)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, Smooth(self.curve, self.shift) if self.shift > 0 else Mean())]


class DualPower(Measure):
    """The distortion g(s) = 1 - (1 - s) ** power."""

    label = "Dual power"
    type: Literal["dual_power"] = "dual_power"
    power: Annotated[Number, Field(ge=1, le=1e6)] = parameter("1 or more.", 2)

    @staticmethod
    def curve(survival: Floats, power: float) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.expm1(power * np.log1p(-survival))

    def describe(self) -> str:
        return f"dual power {figures.exact(self.power)}"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        return [(1.0, Smooth(self.curve, self.power) if self.power > 1 else Mean())]


class Distortion(Measure):
    """A concave piecewise linear distortion through `points` [s, g], from [0, 0] to [1, 1]."""

    label = "Your own distortion"
    type: Literal["distortion"] = "distortion"
    points: Annotated[list[tuple[Share, Share]], Field(min_length=2, max_length=1000)]

    @field_validator("points")
    @classmethod
    def _concave(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if points[0] != (0, 0) or points[-1] != (1, 1):
            raise refusal("A distortion starts at [0, 0] and ends at [1, 1].")
        last_slope = float("inf")
        for index, ((s0, g0), (s1, g1)) in enumerate(pairwise(points), start=1):
            if s1 - s0 < LEAST_STEP:
                raise refusal("List the points in order of strictly increasing s.", index)
            slope = (g1 - g0) / (s1 - s0)
            if slope < 0:
                raise refusal(
                    f"A distortion can't decrease, but g falls from {plain(g0)} to {plain(g1)}.", index
                )
            if slope > last_slope * (1 + SLOPE_ROUNDING):
                rise = f"its slope rises from {plain(last_slope, 6)} to {plain(slope, 6)} at s = {plain(s0)}"
                raise refusal(f"A distortion must be concave, but {rise}.", index - 1)
            last_slope = slope
        return points

    def describe(self) -> str:
        return f"a distortion through {len(self.points)} given points"

    def weighted_blocks(self, scenarios: int) -> Blocks:
        survivals, heights = zip(*self.points, strict=True)
        if len(survivals) > FEW_POINTS:
            return [(1.0, Polyline(survivals, heights))]
        mixture = tail_mixture(np.array(survivals), np.array(heights))
        return [(weight, tail_mean(tail)) for weight, tail in mixture]
