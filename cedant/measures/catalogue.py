"""The list of measures. Requests, `cedant.models` and the page's menus all take it from here."""

from typing import Annotated, get_args

from pydantic import AfterValidator, Field

from cedant.measures.distortions import Distortion, DualPower, ExpectedValue, ProportionalHazard, Wang
from cedant.measures.expectile import Expectile
from cedant.measures.fischer import Fischer
from cedant.measures.mean_sd import MeanSd
from cedant.measures.measure import Measure
from cedant.measures.tails import CostOfCapital, CVaR, VaR
from cedant.schema import refusal

__all__ = [
    "CVaR",
    "CostOfCapital",
    "Distortion",
    "DualPower",
    "ExpectedValue",
    "Expectile",
    "Fischer",
    "MeanSd",
    "ProportionalHazard",
    "VaR",
    "Wang",
]

Catalogue = (
    VaR
    | CVaR
    | CostOfCapital
    | ProportionalHazard
    | Wang
    | DualPower
    | Distortion
    | MeanSd
    | Fischer
    | Expectile
    | ExpectedValue
)
MEASURES: tuple[type[Measure], ...] = get_args(Catalogue)


def _translation_invariant(measure: Measure) -> Measure:
    if isinstance(measure, ExpectedValue) and measure.loading > 0:
        raise refusal(
            "A loaded expected value is a premium principle, not a risk measure. "
            "Use loading 0, or a measure such as mean_sd or cvar.",
            "loading",
        )
    return measure


AnyMeasure = Annotated[Catalogue, Field(discriminator="type")]
RiskMeasure = Annotated[AnyMeasure, AfterValidator(_translation_invariant)]
