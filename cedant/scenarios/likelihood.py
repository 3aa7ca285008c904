"""Maximum likelihood for the five families, on weighted losses.

Each fit is a closed form or one root of a profile likelihood, found on losses divided by their mean, so the
currency unit changes nothing. A fit costs about ten passes over the distinct losses.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import brentq

from cedant.arrays import Floats
from cedant.request.distributions import Family
from cedant.scenarios.distributions import (
    ExponentialMarginal,
    GammaMarginal,
    LognormalMarginal,
    Marginal,
    ParetoMarginal,
    WeibullMarginal,
)

# Below this spread of the log losses, rounding decides the shape.
LEAST_SPREAD = 1e-5
# Roots are in logs. The search for a bracket gives up at the first, and a root is found to the second.
LONGEST_STEP, ROOT_PRECISION = 50, 1e-12
# The Pareto's scan of log rates: its start, how far it runs past 1 / the least loss, and its step.
SCAN_FROM, SCAN_PAST, SCAN_STEP = -12, 5, 0.1
# The scan merges losses this close in logs, and looks no lower than this fraction of the mean.
MERGED_WITHIN, LEAST_LOSS = 0.02, 1e-100


class FitFailure(Exception):
    """The likelihood has no maximum. The text says why."""


def fit(family: Family, values: Floats, masses: Floats) -> Marginal:
    """`values` are positive, distinct and ascending; `masses` are positive and sum to one."""
    if len(values) == 0:
        raise FitFailure("it has no positive loss")
    mean = float(masses @ values)
    if family == "exponential":
        return ExponentialMarginal(mean)
    logs = np.log(values) - math.log(mean)
    mean_log = float(masses @ logs)
    spread = math.sqrt(masses @ (logs - mean_log) ** 2)
    if spread < LEAST_SPREAD:
        raise FitFailure("its positive losses are all equal, or nearly so")
    if family == "lognormal":
        return LognormalMarginal(mean_log + math.log(mean), spread)
    if family == "gamma":
        shape = _gamma_shape(-mean_log)
        return GammaMarginal(shape, mean / shape)
    if family == "weibull":
        shape, scale = _weibull(logs, masses, mean_log, spread)
        return WeibullMarginal(shape, scale * mean)
    shape, scale = _pareto(values / mean, masses)
    return ParetoMarginal(shape, scale * mean)


def _falling_root(score: Callable[[float], float], guess: float, step: float) -> float:
    """Where a score falls through zero, searching outwards from `guess` for a bracket."""
    known: dict[float, float] = {}

    def remembered(point: float) -> float:
        if point not in known:
            known[point] = score(point)
        return known[point]

    direction = 1 if remembered(guess) > 0 else -1
    while step < LONGEST_STEP:
        further = guess + direction * step
        if direction * remembered(further) <= 0:
            return brentq(remembered, guess, further, xtol=ROOT_PRECISION)
        guess, step = further, 2 * step
    raise FitFailure("the likelihood has no maximum")


def _gamma_shape(log_gap: float) -> float:
    """Solves log(shape) - digamma(shape) = log E X - E log X."""
    if log_gap <= 0:
        raise FitFailure("its positive losses are all equal, or nearly so")
    return math.exp(
        _falling_root(lambda log: log - special.digamma(math.exp(log)) - log_gap, -math.log(2 * log_gap), 0.5)
    )


def _weibull(logs: Floats, masses: Floats, mean_log: float, spread: float) -> tuple[float, float]:
    """Solves 1 / shape + E log X = E[X^shape log X] / E X^shape, which has one root."""
    below_top = logs - logs[-1]  # Powers of these can't overflow.

    def score(log_shape: float) -> float:
        shape = math.exp(log_shape)
        tilted = masses * np.exp(shape * below_top)
        return 1 / shape + mean_log - float(tilted @ logs / tilted.sum())

    shape = math.exp(_falling_root(score, math.log(math.pi / math.sqrt(6) / spread), 0.25))
    return shape, math.exp(logs[-1] + math.log(masses @ np.exp(shape * below_top)) / shape)


def _pareto(values: Floats, masses: Floats) -> tuple[float, float]:
    """Given rate = 1 / scale, the best shape is 1 / E log(1 + rate X).

    The profile in the rate can have several peaks, so a scan of a coarsened sample picks the highest.
    As the rate falls to 0 it tends to the exponential's likelihood, which a fit has to beat.
    """

    def score(log_rate: float) -> float:
        scaled = math.exp(log_rate) * values
        mean_log = float(masses @ np.log1p(scaled))
        return 1 - float(masses @ (scaled / (1 + scaled))) * (1 + 1 / mean_log)

    log_rates = np.arange(SCAN_FROM, SCAN_PAST - math.log(max(values[0], LEAST_LOSS)), SCAN_STEP)
    coarse_values, coarse_masses = _coarsened(values, masses)
    mean_logs = np.log1p(np.exp(log_rates)[:, None] * coarse_values) @ coarse_masses
    # The profile log-likelihood at each rate, less the exponential's.
    gains = log_rates - np.log(mean_logs) - mean_logs
    if gains.max() <= 0:
        raise FitFailure(
            "its tail is no heavier than an exponential's, so the likelihood has no maximum. "
            "Use 'exponential', 'gamma' or 'weibull'"
        )
    rate = math.exp(_falling_root(score, float(log_rates[gains.argmax()]), SCAN_STEP))
    return 1 / float(masses @ np.log1p(rate * values)), 1 / rate


def _coarsened(values: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Merges neighbouring values at their mean."""
    edges = np.exp(np.arange(math.log(max(values[0], LEAST_LOSS)), math.log(values[-1]), MERGED_WITHIN))
    starts = np.union1d([0], np.searchsorted(values, edges[edges <= values[-1]]))
    merged = np.add.reduceat(masses, starts)
    return np.add.reduceat(masses * values, starts) / merged, merged
