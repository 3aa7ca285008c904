"""Projections on each block's set of scenario weights Q, scaled by the weight that the term carries.

Weights are held as densities q / p and distances are taken under p, so that neither the steps nor the number
of them depends on how many scenarios there are. Each projection takes the parts' vectors end to end.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import brentq, isotonic_regression

from cedant.arrays import Floats
from cedant.measures.deviations import StandardDeviation, UpperDeviation, power_mean
from cedant.measures.distortions import Distortion, TailMean
from cedant.measures.law import Law, increments
from cedant.program.program import Term

LEAST_WEIGHT = 1e-12


class Envelope(ABC):
    def __init__(self, term: Term) -> None:
        self.term = term
        laws = term.laws
        self.chances = (
            laws[0].probabilities if len(laws) == 1 else np.concatenate([law.probabilities for law in laws])
        )
        self.ends = np.cumsum([len(law.probabilities) for law in laws])[:-1]
        self._slope = 1.0

    @abstractmethod
    def project(self, target: Floats, weight: float) -> Floats: ...

    def centred(self, vector: Floats) -> Floats:
        """What the densities multiply. The map is its own adjoint."""
        return vector

    def witness(self, density: Floats, weight: float) -> list[Floats]:
        return np.split(density / weight, self.ends)

    def project_with_weight(
        self, target: Floats, aim: float, stretch: float, guess: float
    ) -> tuple[Floats, float]:
        """The nearest pair of density and weight to (target, aim), the density's distance stretched.

        The best weight is `aim` plus the stretched measure of what the projection leaves over: a monotone
        equation, solved by the secant method inside a bracket.
        """

        def excess(weight: float) -> tuple[Floats, float]:
            density = self.project(target, weight)
            return density, weight - aim - stretch * float(
                (self.chances * density) @ (target - density)
            ) / weight

        low, high, weight = LEAST_WEIGHT, np.inf, max(guess, LEAST_WEIGHT)
        density, miss = excess(weight)
        for _ in range(30):
            if abs(miss) <= 1e-3 * abs(weight - guess) + 1e-11 or (miss > 0 and weight == LEAST_WEIGHT):
                break
            low, high = (low, weight) if miss > 0 else (weight, high)
            trial = max(weight - miss / self._slope, LEAST_WEIGHT)
            trial = trial if low <= trial <= high else (low + high) / 2
            if abs(trial - weight) <= 1e-13:
                break
            density, trial_miss = excess(trial)
            self._slope = max((trial_miss - miss) / (trial - weight), 1.0)
            weight, miss = trial, trial_miss
        return density, weight


class DistortionEnvelope(Envelope):
    """A sort, then isotonic regression. O(n log n)."""

    def __init__(self, term: Term) -> None:
        super().__init__(term)
        self._possible = np.flatnonzero(self.chances)
        self._uniform = term.laws[0].is_uniform
        self._sorted: tuple[Floats, np.ndarray, Floats, Floats, Floats] | None = None

    def project(self, target: Floats, weight: float) -> Floats:
        if self._sorted is None or self._sorted[0] is not target:
            self._sort(target)
        assert self._sorted is not None
        _, rows, ordered, chances, rates = self._sorted
        left_over = isotonic_regression(ordered - weight * rates, weights=chances, increasing=False).x
        density = np.zeros(len(target))
        density[rows] = ordered - left_over
        return density

    def _sort(self, target: Floats) -> None:
        assert isinstance(self.term.block, Distortion)
        rows = self._possible[np.argsort(-target[self._possible])]
        if self._uniform and self._sorted is not None:
            chances, rates = self._sorted[3:]
        else:
            chances = self.chances[rows]
            reached = np.cumsum(chances)
            rates = increments(self.term.block(reached / reached[-1])) / chances
        self._sorted = target, rows, target[rows], chances, rates

    def witness(self, density: Floats, weight: float) -> list[Floats]:
        return [density * self.chances / weight]


class TailEnvelope(DistortionEnvelope):
    """The target less a constant, clipped. Newton's method from the last one takes a few passes."""

    _shift = 0.0

    def project(self, target: Floats, weight: float) -> Floats:
        assert isinstance(self.term.block, TailMean)
        cap = weight / self.term.block.tail if self.term.block.tail else np.inf
        low, high, shift = -np.inf, np.inf, self._shift
        for _ in range(100):
            density = target - shift
            np.clip(density, 0.0, cap, out=density)
            surplus = float(self.chances @ density) - weight
            if abs(surplus) <= 1e-9 * weight + 1e-15:
                break
            low, high = (shift, high) if surplus > 0 else (low, shift)
            moving = (density > 0) & (density < cap)
            rate = float(
                np.count_nonzero(moving) * self.chances[0] if self._uniform else self.chances @ moving
            )
            shift += surplus / rate if rate else np.inf
            if not low < shift < high:
                low = float(target.min()) - 2 * weight if low == -np.inf else low
                high = float(target.max()) if high == np.inf else high
                shift = (low + high) / 2
            if high - low <= 1e-15 * abs(shift):
                break
        self._shift = shift
        return density


class SpreadEnvelope(Envelope):
    def project(self, target: Floats, weight: float) -> Floats:
        parts = zip(np.split(target, self.ends), self.term.laws, strict=True)
        return _within_ball(
            np.concatenate([part - law.mean(part) for part, law in parts]), self.chances, weight
        )


class UpperEnvelope(Envelope):
    """The non-negative part of a ball in the dual norm."""

    _log_price = 0.0

    def centred(self, vector: Floats) -> Floats:
        return vector - self.chances @ vector

    def project(self, target: Floats, weight: float) -> Floats:
        assert isinstance(self.term.block, UpperDeviation)
        order = self.term.block.order
        if order == 1:
            return np.clip(target, 0.0, weight)
        if order == 2:
            return _within_ball(np.maximum(target, 0.0), self.chances, weight)
        rows, density = np.flatnonzero((target > 0) & (self.chances > 0)), np.zeros(len(target))
        density[rows] = weight * self._within_unit_ball(target[rows] / weight, self.chances[rows], order)
        return density

    def _within_unit_ball(self, target: Floats, chances: Floats, order: float) -> Floats:
        """Solves h + price * h ** (1 / (order - 1)) = target, at the price that gives h a norm of 1."""
        law, dual_order = Law(chances), order / (order - 1)
        if not len(target) or power_mean(target, dual_order, law) <= 1:
            return target

        def shrunk(log_price: float) -> Floats:
            if order < 2:
                return _root(target, np.exp(-log_price * (order - 1)), 1 / (order - 1))
            price = np.exp(log_price)
            return (_root(target, price, order - 1) / price) ** (order - 1)

        def excess(log_price: float) -> float:
            return power_mean(shrunk(log_price), dual_order, law) - 1

        near, reach = self._log_price, 0.02
        direction = 1.0 if excess(near) > 0 else -1.0
        while reach < 200:
            far = near + direction * reach
            if direction * excess(far) <= 0:
                self._log_price = brentq(excess, near, far, xtol=1e-10)
                return shrunk(self._log_price)
            near, reach = far, 4 * reach
        return target / power_mean(target, dual_order, law)


def _root(target: Floats, scale: float, power: float) -> Floats:
    """Solves u + (u / scale) ** power = target for a power above 1. Newton's method descends to it."""
    root = np.minimum(target, scale * target ** (1 / power))
    for _ in range(30):
        raised = (root / scale) ** power
        step = (root + raised - target) * root / (root + power * raised + 1e-300)
        root -= step
        if np.all(step <= 1e-7 / power * root):
            break
    return root


def _within_ball(density: Floats, chances: Floats, radius: float) -> Floats:
    density *= radius / max(float(chances @ density**2) ** 0.5, radius)
    return density


def envelope_of(term: Term) -> Envelope:
    if isinstance(term.block, StandardDeviation):
        return SpreadEnvelope(term)
    if isinstance(term.block, UpperDeviation):
        return UpperEnvelope(term)
    return TailEnvelope(term) if isinstance(term.block, TailMean) else DistortionEnvelope(term)
