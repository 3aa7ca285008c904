"""How far a file's figures may be from exact, and how much of a pattern may be chance."""

from typing import Any

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.table import Mask

SAMPLED_ROWS = 1_000
# Single precision, or seven significant digits.
RELATIVE_ERROR = 2e-6
# How seldom chance may give a pattern that raises a doubt by itself, and one that only bears out a name.
COINCIDENCE, SUGGESTIVE = 1e-4, 0.01


def rounding_unit(values: Floats) -> float:
    """The last decimal place that the values use, or 0 if they use many."""
    sample = values[:: len(values) // SAMPLED_ROWS + 1]
    for places in range(7):
        if (np.abs(sample - sample.round(places)) <= 1e-13 * np.abs(sample)).all():
            return 10.0**-places
    return 0.0


def add_up(stated: Any, summed: Any, unit: Any, terms: int) -> Mask:
    """Whether a stated total is the sum, but for rounding, which never explains over 0.5% of it."""
    rounding = np.minimum(unit * min((terms + 1) / 2, 2 * terms**0.5), 0.005 * stated)
    return np.abs(stated - summed) <= rounding + RELATIVE_ERROR * stated


def is_round(values: Floats) -> np.ndarray:
    """Whether each positive value has at most two significant digits."""
    leading = values / 10 ** (np.floor(np.log10(values)) - 1)
    return np.abs(leading - leading.round()) < 1e-9
