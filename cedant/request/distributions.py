"""Loss distributions and copulas, as a request states them."""

from typing import Annotated, Literal

from pydantic import Field

from cedant.request.fields import Number, Positive, RequestModel

Family = Literal["exponential", "lognormal", "gamma", "weibull", "pareto"]


class Pareto(RequestModel):
    """Survival (scale / (x + scale)) ** shape."""

    family: Literal["pareto"] = "pareto"
    shape: Positive
    scale: Positive


class Lognormal(RequestModel):
    family: Literal["lognormal"] = "lognormal"
    mean: Positive
    cv: Positive


Distribution = Annotated[Pareto | Lognormal, Field(discriminator="family")]


class IndependentCopula(RequestModel):
    family: Literal["independent"] = "independent"


class GaussianCopula(RequestModel):
    family: Literal["gaussian"] = "gaussian"
    correlation: Number | list[list[Number]]


class ParetoCopula(RequestModel):
    family: Literal["pareto"] = "pareto"
    delta: Positive


Copula = Annotated[IndependentCopula | GaussianCopula | ParetoCopula, Field(discriminator="family")]
