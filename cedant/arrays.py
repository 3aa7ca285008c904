"""Names for the kinds of array that are passed around, and sums that go easy on memory."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# A pass over this many numbers stays in the processor's cache.
CHUNK = 1 << 15
# Keeps a divisor off zero, without changing any figure that counts.
TINY = 1e-300
# Relative. A few units in the last place: how far attachment + limit may miss the amount that it stands for.
LAST_PLACES = 1e-15


def sum_of(vectors: Iterable[Floats]) -> Floats:
    """A sum that allocates once, and not at all for one vector."""
    total, owned = np.zeros(0), False
    for index, vector in enumerate(vectors):
        if owned:
            total += vector
        else:
            total, owned = (total + vector, True) if index else (vector, False)
    return total


def add_weighted(total: Floats, weighted: Sequence[tuple[float, Floats]]) -> None:
    """Adds each weight times its vector to `total`, in place."""
    for start in range(0, len(total), CHUNK):
        chunk = total[start : start + CHUNK]
        for weight, vector in weighted:
            chunk += weight * vector[start : start + CHUNK]
