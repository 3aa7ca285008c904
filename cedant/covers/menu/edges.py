"""Round edges for a tower that states none."""

import math

import numpy as np

from cedant.arrays import Floats
from cedant.measures.law import Law

# Most edges lie between a frequent loss and a remote one. The rest thin out up to the largest.
EDGES, THIN_EDGES = 30, 6
FREQUENT, REMOTE = 0.5, 0.001
# Where few years have a loss at all, this share of those years reach the lowest edge.
OF_LOSS_YEARS = 0.8
# The leading digits of round amounts, from the roundest.
LADDERS = (
    (10, 20, 50),
    (10, 15, 20, 30, 40, 50, 75),
    (10, 12, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 75, 80, 90),
    (*range(10, 30), *range(30, 100, 5)),
    tuple(range(10, 100)),
)


def round_edges(largest: Floats, probabilities: Floats, top: float) -> Floats:
    """`largest` is each year's largest subject loss, and `top` the largest of all under any model."""
    if top == 0:
        return np.array([1.0, 2.0])
    rows, reached = Law(probabilities).worst(largest, 1.0)
    with_loss = float(probabilities @ (largest > 0))
    levels = np.searchsorted(reached, [min(FREQUENT, OF_LOSS_YEARS * with_loss), min(REMOTE, with_loss / 2)])
    low, remote = largest[rows.take(levels, mode="clip")].tolist()
    low = min(low or top, top / 2)
    remote = min(max(remote, 2 * low), top)
    # The thin edges are never closer together than the others.
    thin = min(THIN_EDGES, int(EDGES * math.log(top / remote) / math.log(top / low)))
    wanted = np.geomspace(low, remote if thin else top, EDGES - thin)
    wanted = np.append(wanted, np.geomspace(remote, top, thin + 1)[1:])
    room = np.sqrt(np.append(wanted[1:] / wanted[:-1], 1.0))
    last = float(min(amount for amount in _ladder(top, LADDERS[-1]) if amount >= top))
    edges = [_roundest(amount, leeway) for amount, leeway in zip(wanted[:-1], room, strict=False)]
    return np.unique([*(edge for edge in edges if edge < top), last])


def two_digit_amounts(low: float, high: float) -> list[float]:
    """Every amount with at most two significant digits from `low`, which is positive, to `high`."""
    if low > high:
        return []
    decades = (
        float(f"5e{power}") for power in range(math.floor(math.log10(low)), int(math.log10(high)) + 1, 2)
    )
    return [amount for decade in decades for amount in _ladder(decade, LADDERS[-1]) if low <= amount <= high]


def _roundest(amount: float, leeway: float) -> float:
    """The roundest amount within that factor of this one."""
    for digits in LADDERS:
        nearest = min(_ladder(amount, digits), key=lambda found: abs(math.log(found / amount)))
        if 1 / leeway <= nearest / amount <= leeway:
            break
    return nearest


def _ladder(amount: float, digits: tuple[int, ...]) -> list[float]:
    power = math.floor(math.log10(amount)) - 1
    # Read from text, so that 0.15 is the float that prints as 0.15.
    return [float(f"{leading}e{exponent}") for exponent in (power, power + 1) for leading in digits]
