"""The five families as functions. Each tail has its own formula, so neither is lost to rounding."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from cedant.arrays import Floats
from cedant.request import distributions as stated

# Outside these, a request's mean and cv can't hold a lognormal.
LEAST_SIGMA, MOST_SIGMA, MOST_LOG_MEAN = 1e-5, 5, 230
# A Weibull's 1 / shape is sought up to the first, and to the precision of the second.
MOST_POWER, POWER_PRECISION = 50, 1e-15


class Marginal(Protocol):
    """The distribution of one line's loss X."""

    def below(self, losses: Floats) -> Floats:
        """P(X <= loss)."""

    def above(self, losses: Floats) -> Floats:
        """P(X > loss)."""

    def exceeded_with(self, survival: Floats) -> Floats:
        """The inverse of `above`."""

    def parameters(self) -> dict[str, float | str]:
        """As a request would state them."""


@dataclass(frozen=True)
class ExponentialMarginal:
    """P(X > x) = exp(-x / mean)."""

    mean: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-losses / self.mean)

    def above(self, losses: Floats) -> Floats:
        return np.exp(-losses / self.mean)

    def exceeded_with(self, survival: Floats) -> Floats:
        return self.mean * np.abs(np.log(survival))

    def parameters(self) -> dict[str, float | str]:
        return {"family": "exponential", "mean": self.mean}


@dataclass(frozen=True)
class LognormalMarginal:
    """log X is normal, with mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    def below(self, losses: Floats) -> Floats:
        return special.ndtr((np.log(losses) - self.mu) / self.sigma)

    def above(self, losses: Floats) -> Floats:
        return special.ndtr((self.mu - np.log(losses)) / self.sigma)

    def exceeded_with(self, survival: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri(survival))

    def parameters(self) -> dict[str, float | str]:
        log_mean = self.mu + self.sigma**2 / 2
        if not (LEAST_SIGMA < self.sigma < MOST_SIGMA and log_mean < MOST_LOG_MEAN):
            return {"family": "lognormal", "mu": self.mu, "sigma": self.sigma}
        return {"family": "lognormal", "mean": math.exp(log_mean), "cv": math.sqrt(math.expm1(self.sigma**2))}


@dataclass(frozen=True)
class GammaMarginal:
    """The density is proportional to x ** (shape - 1) * exp(-x / scale)."""

    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return special.gammainc(self.shape, losses / self.scale)

    def above(self, losses: Floats) -> Floats:
        # gammaincc is ten times slower below about 1, where the complement is just as good.
        scaled = losses / self.scale
        near = scaled <= (1.1 if 0.05 < self.shape < 2 else 0.0)
        survival = np.empty(len(scaled))
        survival[near] = 1 - special.gammainc(self.shape, scaled[near])
        survival[~near] = special.gammaincc(self.shape, scaled[~near])
        return survival

    def exceeded_with(self, survival: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, survival)

    def parameters(self) -> dict[str, float | str]:
        return {"family": "gamma", "shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class WeibullMarginal:
    """P(X > x) = exp(-(x / scale) ** shape)."""

    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-((losses / self.scale) ** self.shape))

    def above(self, losses: Floats) -> Floats:
        return np.exp(-((losses / self.scale) ** self.shape))

    def exceeded_with(self, survival: Floats) -> Floats:
        return self.scale * np.abs(np.log(survival)) ** (1 / self.shape)

    def parameters(self) -> dict[str, float | str]:
        return {"family": "weibull", "shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class ParetoMarginal:
    """The Lomax, or Pareto II: P(X > x) = (scale / (x + scale)) ** shape."""

    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(losses / self.scale))

    def above(self, losses: Floats) -> Floats:
        return np.exp(-self.shape * np.log1p(losses / self.scale))

    def exceeded_with(self, survival: Floats) -> Floats:
        return self.scale * np.expm1(np.abs(np.log(survival)) / self.shape)

    def parameters(self) -> dict[str, float | str]:
        return {"family": "pareto", "shape": self.shape, "scale": self.scale}


def marginal_of(given: stated.Distribution) -> Marginal:
    """From whichever of its family's forms the request used."""
    if isinstance(given, stated.Exponential):
        return ExponentialMarginal(_scale(given.mean or given.scale, given.rate))
    if moments := stated.mean_and_cv(given):
        return _with_moments(given.family, *moments)
    if isinstance(given, stated.Lognormal):
        assert given.mu is not None and given.sigma is not None
        return LognormalMarginal(given.mu, given.sigma)
    assert given.shape is not None
    if isinstance(given, stated.Gamma):
        return GammaMarginal(given.shape, _scale(given.scale, given.rate))
    assert given.scale is not None
    return (WeibullMarginal if isinstance(given, stated.Weibull) else ParetoMarginal)(
        given.shape, given.scale
    )


def _scale(scale: float | None, rate: float | None) -> float:
    if rate is not None:
        return 1 / rate
    assert scale is not None
    return scale


def _with_moments(family: stated.Family, mean: float, cv: float) -> Marginal:
    log_ratio = math.log1p(cv**2)  # log(E X^2 / (E X)^2)
    if family == "lognormal":
        return LognormalMarginal(math.log(mean) - log_ratio / 2, math.sqrt(log_ratio))
    if family == "gamma":
        return GammaMarginal(1 / cv**2, mean * cv**2)
    if family == "pareto":
        shape = 2 * cv**2 / ((cv - 1) * (cv + 1))
        return ParetoMarginal(shape, mean * (shape - 1))
    from scipy.optimize import brentq  # Slow to import, and only this form needs it.

    # A Weibull with shape 1 / p has E X^2 / (E X)^2 = Gamma(1 + 2 p) / Gamma(1 + p)^2.
    power = brentq(
        lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - log_ratio,
        0,
        MOST_POWER,
        xtol=POWER_PRECISION,
    )
    return WeibullMarginal(1 / power, mean / math.gamma(1 + power))


def midpoint_masses(marginal: Marginal, values: Floats) -> Floats:
    """The marginal's mass between the midpoints around each of the ascending distinct `values`.

    The first and last take their whole tails.
    """
    midpoints = values[:-1] / 2 + values[1:] / 2
    with np.errstate(over="ignore", divide="ignore"):
        middle = np.searchsorted(midpoints, marginal.exceeded_with(np.array([0.5]))[0])
        below = np.concatenate([[0.0], marginal.below(midpoints[:middle])])
        above = np.concatenate([marginal.above(midpoints[middle:]), [0.0]])
    masses = np.concatenate([np.diff(below), [1 - below[-1] - above[0]], -np.diff(above)])
    return np.maximum(masses, 0.0, out=masses)
