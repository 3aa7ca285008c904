"""Loss distributions and copulas, as a request states them."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError, field_validator, model_validator

from cedant.figures import plain
from cedant.schema import Number, Positive, RequestModel, refusal

Family = Literal["exponential", "lognormal", "gamma", "weibull", "pareto"]

Variation = Annotated[Number, Field(ge=1e-6, le=1e6, description="Standard deviation / mean.")]
Shape = Annotated[Number, Field(gt=0, le=1e12)]
Rate = Annotated[Number, Field(ge=1e-100, le=1e100)]

# How far rounding may take a correlation matrix from symmetric and positive semidefinite.
MATRIX_TOLERANCE = 1e-10


class StatedDistribution(RequestModel):
    """Takes its parameters in exactly one of its family's forms."""

    forms: ClassVar[list[tuple[str, ...]]]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if name != "family" and value is not None}
        if given not in map(set, self.forms):
            forms = ", or ".join(" and ".join(map(repr, form)) for form in self.forms)
            raise refusal(f"Give exactly one of this family's forms: {forms}.")
        return self


class Exponential(StatedDistribution):
    """Survival exp(-x / mean). Give one of `mean`, `scale` (the same) and `rate` (its inverse)."""

    forms = [("mean",), ("scale",), ("rate",)]
    family: Literal["exponential"] = "exponential"
    mean: Positive | None = None
    scale: Positive | None = None
    rate: Rate | None = None


class Lognormal(StatedDistribution):
    """Give `mean` with `cv` or `sd`; or `mu` and `sigma`, the mean and standard deviation of the log."""

    forms = [("mean", "cv"), ("mean", "sd"), ("mu", "sigma")]
    family: Literal["lognormal"] = "lognormal"
    mean: Positive | None = None
    cv: Variation | None = None
    sd: Positive | None = None
    mu: Annotated[Number, Field(ge=-750, le=231)] | None = None
    sigma: Shape | None = None


class Gamma(StatedDistribution):
    """Mean shape * scale. Give `shape` with `scale` or `rate`; or `mean` with `cv` or `sd`."""

    forms = [("shape", "scale"), ("shape", "rate"), ("mean", "cv"), ("mean", "sd")]
    family: Literal["gamma"] = "gamma"
    shape: Shape | None = None
    scale: Positive | None = None
    rate: Rate | None = None
    mean: Positive | None = None
    cv: Variation | None = None
    sd: Positive | None = None


class Weibull(StatedDistribution):
    """Survival exp(-(x / scale) ** shape). Give `shape` and `scale`; or `mean` with `cv` or `sd`."""

    forms = [("shape", "scale"), ("mean", "cv"), ("mean", "sd")]
    family: Literal["weibull"] = "weibull"
    shape: Shape | None = None
    scale: Positive | None = None
    mean: Positive | None = None
    cv: Variation | None = None
    sd: Positive | None = None


class Pareto(StatedDistribution):
    """Survival (scale / (x + scale)) ** shape. Give `shape` and `scale`; or `mean` with `cv` or `sd`."""

    forms = [("shape", "scale"), ("mean", "cv"), ("mean", "sd")]
    family: Literal["pareto"] = "pareto"
    shape: Shape | None = None
    scale: Positive | None = None
    mean: Positive | None = None
    cv: Variation | None = None
    sd: Positive | None = None


def mean_and_cv(stated: Lognormal | Gamma | Weibull | Pareto) -> tuple[float, float] | None:
    """None where the distribution is given by its own parameters."""
    if stated.mean is None:
        return None
    return stated.mean, stated.cv or (stated.sd or 0.0) / stated.mean


def _attainable(stated: Exponential | Lognormal | Gamma | Weibull | Pareto) -> Any:
    if isinstance(stated, Exponential) or (moments := mean_and_cv(stated)) is None:
        return stated
    cv, field = moments[1], "sd" if stated.cv is None else "cv"
    if not 1e-6 <= cv <= 1e6:
        raise refusal("The standard deviation must be between 1e-6 and 1e6 times the mean.", field)
    if isinstance(stated, Pareto) and cv <= 1:
        raise refusal("A Pareto's standard deviation is above its mean. Use 'gamma' or 'lognormal'.", field)
    return stated


Distribution = Annotated[
    Exponential | Lognormal | Gamma | Weibull | Pareto,
    Field(discriminator="family"),
    AfterValidator(_attainable),
]


class IndependentCopula(RequestModel):
    family: Literal["independent"] = "independent"


_MATRIX = TypeAdapter(list[list[Annotated[Number, Field(allow_inf_nan=False)]]])


class GaussianCopula(RequestModel):
    family: Literal["gaussian"] = "gaussian"
    correlation: Number | list[list[Number]] = Field(
        description="One number for every pair of lines, or a matrix in the order of `lines`."
    )

    @field_validator("correlation", mode="before")
    @classmethod
    def _is_correlation(cls, correlation: Any) -> Any:
        if isinstance(correlation, np.ndarray | np.number):
            correlation = correlation.tolist()
        if isinstance(correlation, int | float) and not isinstance(correlation, bool):
            if not -1 <= correlation <= 1:
                raise refusal("A correlation lies between -1 and 1.")
            return correlation
        try:
            rows = _MATRIX.validate_python(correlation)
        except ValidationError:
            raise refusal("Give a number, or a matrix as a list of rows of numbers.") from None
        _check_matrix(rows)
        return rows


def _check_matrix(rows: list[list[float]]) -> None:
    if not rows or any(len(row) != len(rows) for row in rows):
        raise refusal("A correlation matrix is square, with a row and a column for each line.")
    matrix = np.array(rows)
    for faults, detail in (
        (np.diag(np.abs(matrix.diagonal() - 1)), "A correlation matrix has ones on its diagonal."),
        (np.abs(matrix) - 1, "A correlation lies between -1 and 1."),
        (
            np.abs(matrix / 2 - matrix.T / 2),
            "A correlation matrix is symmetric, but this entry's mirror differs.",
        ),
    ):
        if faults.max() > MATRIX_TOLERANCE:
            raise refusal(detail, *np.argwhere(faults > MATRIX_TOLERANCE)[0].tolist())
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -MATRIX_TOLERANCE * len(rows):
        raise refusal(
            "These correlations can't all hold at once: the matrix is not positive semidefinite "
            f"(its least eigenvalue is {plain(least, 3)})."
        )


class ParetoCopula(RequestModel):
    """The survival Clayton copula. Each pair of lines has upper tail dependence 2 ** -delta."""

    family: Literal["pareto"] = "pareto"
    delta: Annotated[Number, Field(ge=1e-9, le=1e9)]


Copula = Annotated[IndependentCopula | GaussianCopula | ParetoCopula, Field(discriminator="family")]


def check_copula(copula: Copula, lines: int) -> None:
    """For the validator of the model that holds `copula`."""
    if not isinstance(copula, GaussianCopula):
        return
    if isinstance(copula.correlation, list):
        if (size := len(copula.correlation)) != lines:
            detail = f"The matrix is {size} by {size}, but the number of lines is {lines}."
            raise refusal(detail, "copula", "correlation")
    elif copula.correlation * (lines - 1) < -1 - MATRIX_TOLERANCE:
        detail = f"{lines} lines can't share a correlation below {plain(-1 / (lines - 1), 4)}."
        raise refusal(detail, "copula", "correlation")
