"""The five families as functions. Each tail has its own formula, so neither is lost to rounding."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from cedant.arrays import Floats
from cedant.request import distributions as stated


class Marginal(Protocol):
    def below(self, losses: Floats) -> Floats:
        """P(X <= loss)."""

    def above(self, losses: Floats) -> Floats:
        """P(X > loss)."""

    def exceeded_with(self, chances: Floats) -> Floats:
        """The inverse of `above`."""

    def parameters(self) -> dict[str, float | str]:
        """As a request would state them."""


@dataclass(frozen=True)
class ExponentialMarginal:
    mean: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-losses / self.mean)

    def above(self, losses: Floats) -> Floats:
        return np.exp(-losses / self.mean)

    def exceeded_with(self, chances: Floats) -> Floats:
        return self.mean * np.abs(np.log(chances))

    def parameters(self) -> dict[str, float | str]:
        return {"family": "exponential", "mean": self.mean}


@dataclass(frozen=True)
class LognormalMarginal:
    mu: float
    sigma: float

    def below(self, losses: Floats) -> Floats:
        return special.ndtr((np.log(losses) - self.mu) / self.sigma)

    def above(self, losses: Floats) -> Floats:
        return special.ndtr((self.mu - np.log(losses)) / self.sigma)

    def exceeded_with(self, chances: Floats) -> Floats:
        return np.exp(self.mu - self.sigma * special.ndtri(chances))

    def parameters(self) -> dict[str, float | str]:
        log_mean = self.mu + self.sigma**2 / 2
        if not (1e-5 < self.sigma < 5 and log_mean < 230):  # Beyond what a request's mean and cv can hold.
            return {"family": "lognormal", "mu": self.mu, "sigma": self.sigma}
        return {"family": "lognormal", "mean": math.exp(log_mean), "cv": math.sqrt(math.expm1(self.sigma**2))}


@dataclass(frozen=True)
class GammaMarginal:
    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return special.gammainc(self.shape, losses / self.scale)

    def above(self, losses: Floats) -> Floats:
        # gammaincc is ten times slower below about 1, where the complement is just as good.
        scaled = losses / self.scale
        near = scaled <= (1.1 if 0.05 < self.shape < 2 else 0.0)
        chances = np.empty(len(scaled))
        chances[near] = 1 - special.gammainc(self.shape, scaled[near])
        chances[~near] = special.gammaincc(self.shape, scaled[~near])
        return chances

    def exceeded_with(self, chances: Floats) -> Floats:
        return self.scale * special.gammainccinv(self.shape, chances)

    def parameters(self) -> dict[str, float | str]:
        return {"family": "gamma", "shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class WeibullMarginal:
    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-((losses / self.scale) ** self.shape))

    def above(self, losses: Floats) -> Floats:
        return np.exp(-((losses / self.scale) ** self.shape))

    def exceeded_with(self, chances: Floats) -> Floats:
        return self.scale * np.abs(np.log(chances)) ** (1 / self.shape)

    def parameters(self) -> dict[str, float | str]:
        return {"family": "weibull", "shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class ParetoMarginal:
    shape: float
    scale: float

    def below(self, losses: Floats) -> Floats:
        return -np.expm1(-self.shape * np.log1p(losses / self.scale))

    def above(self, losses: Floats) -> Floats:
        return np.exp(-self.shape * np.log1p(losses / self.scale))

    def exceeded_with(self, chances: Floats) -> Floats:
        return self.scale * np.expm1(np.abs(np.log(chances)) / self.shape)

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

    power = brentq(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - log_ratio, 0, 50, xtol=1e-15)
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
