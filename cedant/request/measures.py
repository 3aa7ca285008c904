"""The ten measures, as a request states them."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from cedant.schema import Flag, Number, RequestModel, Share, refusal


def _probability_level(level: float) -> float:
    if 1 < level < 100:
        raise refusal(f"A level is a probability, not a percentage: for {level:g}% say {level / 100:.10g}.")
    if not 0 < level < 1:
        raise refusal("A level lies strictly between 0 and 1, such as 0.995.")
    return level


Level = Annotated[
    Number,
    AfterValidator(_probability_level),
    Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1}),
]
Loading = Annotated[Number, Field(ge=0, le=1e6)]


class VaR(RequestModel):
    """The least loss that is not exceeded with probability `level`."""

    type: Literal["var"] = "var"
    level: Level


class CVaR(RequestModel):
    """The mean of the worst 1 - `level` of outcomes."""

    type: Literal["cvar"] = "cvar"
    level: Level


class CostOfCapital(RequestModel):
    """E + rate * (CVaR - E)."""

    type: Literal["cost_of_capital"] = "cost_of_capital"
    rate: Share
    level: Level


class ProportionalHazard(RequestModel):
    """The distortion g(s) = s ** power."""

    type: Literal["proportional_hazard"] = "proportional_hazard"
    power: Annotated[Number, Field(gt=0, le=1)]


class Wang(RequestModel):
    """The distortion g(s) = Phi(Phi^-1(s) + shift)."""

    type: Literal["wang"] = "wang"
    shift: Loading


class DualPower(RequestModel):
    """The distortion g(s) = 1 - (1 - s) ** power."""

    type: Literal["dual_power"] = "dual_power"
    power: Annotated[Number, Field(ge=1, le=1e6)]


class Distortion(RequestModel):
    """A concave piecewise linear distortion through `points` [s, g], from [0, 0] to [1, 1]."""

    type: Literal["distortion"] = "distortion"
    points: Annotated[list[tuple[Share, Share]], Field(min_length=2, max_length=1000)]

    @field_validator("points")
    @classmethod
    def _concave(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if points[0] != (0, 0) or points[-1] != (1, 1):
            raise refusal("A distortion starts at [0, 0] and ends at [1, 1].")
        last_slope = float("inf")
        for index, ((s0, g0), (s1, g1)) in enumerate(pairwise(points), start=1):
            if s1 - s0 < 1e-15:
                raise refusal("List the points in order of strictly increasing s.", index)
            slope = (g1 - g0) / (s1 - s0)
            if slope < 0:
                raise refusal(f"A distortion can't decrease, but g falls from {g0:g} to {g1:g}.", index)
            if slope > last_slope * (1 + 1e-10):
                rise = f"its slope rises from {last_slope:.6g} to {slope:.6g} at s = {s0:g}"
                raise refusal(f"A distortion must be concave, but {rise}.", index - 1)
            last_slope = slope
        return points


class MeanSd(RequestModel):
    """E + loading * standard deviation."""

    type: Literal["mean_sd"] = "mean_sd"
    loading: Loading
    unbiased: Flag = Field(False, description="Divide by n - 1. Needs equally likely scenarios.")
    independent_lines: Flag = Field(False, description="Add the lines' variances, ignoring their dependence.")


class Fischer(RequestModel):
    """E + loading * (E (Z - EZ)+ ** order) ** (1 / order)."""

    type: Literal["fischer"] = "fischer"
    loading: Share
    order: Annotated[Number, Field(ge=1, le=1e6)] | Literal["inf"]

    @field_validator("order", mode="before")
    @classmethod
    def _one_message(cls, order: object) -> object:
        is_number = isinstance(order, int | float) and not isinstance(order, bool)
        if order != "inf" and not (is_number and 1 <= order <= 1e6):  # type: ignore[operator]
            raise refusal('The order is a number from 1 to 1e6, or "inf".')
        return order


class ExpectedValue(RequestModel):
    """(1 + loading) * E. With a positive loading it serves only as a premium principle."""

    type: Literal["expected_value"] = "expected_value"
    loading: Loading = 0.0


Measure = Annotated[
    VaR
    | CVaR
    | CostOfCapital
    | ProportionalHazard
    | Wang
    | DualPower
    | Distortion
    | MeanSd
    | Fischer
    | ExpectedValue,
    Field(discriminator="type"),
]


def _translation_invariant(measure: Measure) -> Measure:
    if isinstance(measure, ExpectedValue) and measure.loading > 0:
        raise refusal(
            "A loaded expected value is a premium principle, not a risk measure. "
            "Use loading 0, or a measure such as mean_sd or cvar.",
            "loading",
        )
    return measure


RiskMeasure = Annotated[Measure, AfterValidator(_translation_invariant)]
