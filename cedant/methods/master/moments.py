"""The mass, mean and scatter of any run of a line's ascending losses."""

import numpy as np

from cedant.arrays import Floats

BLOCK = 1024


class Moments:
    """O(n) once, then O(sqrt n) for a run. Blocks are pooled about their own means, so nothing cancels."""

    def __init__(self, losses: Floats, probabilities: Floats) -> None:
        self._losses, self._probabilities = losses, probabilities
        whole = len(losses) // BLOCK * BLOCK
        losses, probabilities = losses[:whole].reshape(-1, BLOCK), probabilities[:whole].reshape(-1, BLOCK)
        self._masses = probabilities.sum(axis=1)
        self._means = np.einsum("ij,ij->i", probabilities, losses) / np.maximum(self._masses, 1e-300)
        centred = losses - self._means[:, None]
        self._scatters = np.einsum("ij,ij,ij->i", probabilities, centred, centred)
        self._known: dict[tuple[int, int], tuple[float, float, float]] = {}

    def between(self, start: int, stop: int) -> tuple[float, float, float]:
        if (start, stop) not in self._known:
            self._known[start, stop] = self._pooled(start, stop)
        return self._known[start, stop]

    def _pooled(self, start: int, stop: int) -> tuple[float, float, float]:
        probabilities, losses, within = self._probabilities[start:stop], self._losses[start:stop], 0.0
        first, last = -(-start // BLOCK), stop // BLOCK
        if first < last:
            head, tail = slice(start, first * BLOCK), slice(last * BLOCK, stop)
            probabilities = np.concatenate(
                [self._probabilities[head], self._masses[first:last], self._probabilities[tail]]
            )
            losses = np.concatenate([self._losses[head], self._means[first:last], self._losses[tail]])
            within = float(self._scatters[first:last].sum())
        mass = float(probabilities.sum())
        mean = float(probabilities @ losses) / mass if mass else 0.0
        return mass, mean, within + float(probabilities @ (losses - mean) ** 2)
