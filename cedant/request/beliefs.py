"""Models of how likely the scenarios are, as a request states them."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.request.distributions import Distribution, Family
from cedant.schema import Name, RequestModel, Weights


class EmpiricalModel(RequestModel):
    """The sample's own probabilities."""

    type: Literal["empirical"] = "empirical"


class WeightsModel(RequestModel):
    """One weight for each scenario, shared by all lines."""

    type: Literal["weights"] = "weights"
    weights: Weights


class LineWeightsModel(RequestModel):
    """One weight for each scenario of each line."""

    type: Literal["line_weights"] = "line_weights"
    weights: dict[Name, Weights]


class FittedModel(RequestModel):
    """A family fitted to each line's positive losses by maximum likelihood."""

    type: Literal["fitted"] = "fitted"
    family: Family


class DistributionsModel(RequestModel):
    """A stated distribution for each line."""

    type: Literal["distributions"] = "distributions"
    lines: dict[Name, Distribution]


BeliefModel = Annotated[
    EmpiricalModel | WeightsModel | LineWeightsModel | FittedModel | DistributionsModel,
    Field(discriminator="type"),
]
