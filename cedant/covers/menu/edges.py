"""Round edges for a tower that states none."""

import math
from collections.abc import Collection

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
# Placeable edges come from the roundest ladder with this many from the frequent loss to the remote one.
FEWEST_EDGES = 8
# More quoted edges than this are no one structure to fit in with, and would only slow the search.
MOST_QUOTED_EDGES = 20
# An edge gives way to a quoted one that is within this part of a step on its ladder.
NEAR = 0.6


def round_edges(largest: Floats, probabilities: Floats, top: float) -> Floats:
    """`largest` is each year's largest subject loss, and `top` the largest of all under any model."""
    if top == 0:
        return np.array([1.0, 2.0])
    low, remote = _frequent_and_remote(largest, probabilities, top)
    # The thin edges are never closer together than the others.
    thin = min(THIN_EDGES, int(EDGES * math.log(top / remote) / math.log(top / low)))
    wanted = np.geomspace(low, remote if thin else top, EDGES - thin)
    wanted = np.append(wanted, np.geomspace(remote, top, thin + 1)[1:])
    room = np.sqrt(np.append(wanted[1:] / wanted[:-1], 1.0))
    last = float(min(amount for amount in _ladder(top, LADDERS[-1]) if amount >= top))
    edges = [_roundest(amount, leeway) for amount, leeway in zip(wanted[:-1], room, strict=False)]
    return np.unique([*(edge for edge in edges if edge < top), last])


def placeable_edges(largest: Floats, probabilities: Floats, top: float, quoted: Collection[float]) -> Floats:
    """Like `round_edges`, but fewer and rounder, such as 20, 30, 40, 50 and 75, and with the `quoted` ones.

    Given close edges, an optimiser spends its spare layers on slivers that save next to nothing. Without the
    quotes' edges, a designed layer can't meet a quoted one, and leaves a hole beside it.
    """
    if top == 0:
        return round_edges(largest, probabilities, top)
    low, remote = _frequent_and_remote(largest, probabilities, top)
    enough = (each for each in LADDERS[1:-1] if len(_amounts(low, remote, each)) >= FEWEST_EDGES)
    digits = next(enough, LADDERS[-2])
    if len(_amounts(low, remote, digits)) > EDGES - THIN_EDGES:
        digits = LADDERS[0]
    step = 10 ** (1 / len(digits))
    first = _amounts(low / 10, low, digits)[-1]
    below = [edge for edge in _amounts(first, top, digits) if edge < top]
    close = [edge for edge in below if edge <= remote * step]
    thin = below[len(close) :]
    edges = [*close[-EDGES:], *thin[:: len(thin) // THIN_EDGES + 1], _amounts(top, 10 * top, digits)[0]]
    given = {edge for edge in quoted if 0 < edge < math.inf}
    given = given if len(given) <= MOST_QUOTED_EDGES else set()
    near = [edge for edge in edges if any(abs(math.log(edge / own, step)) < NEAR for own in given)]
    kept = given | set(edges) - set(near)
    return np.array(sorted(kept if max(kept) >= top else kept | {edges[-1]}))


def _frequent_and_remote(largest: Floats, probabilities: Floats, top: float) -> tuple[float, float]:
    """The losses between which most edges lie. The second is at least twice the first."""
    rows, reached = Law(probabilities).worst(largest, 1.0)
    with_loss = float(probabilities @ (largest > 0))
    levels = np.searchsorted(reached, [min(FREQUENT, OF_LOSS_YEARS * with_loss), min(REMOTE, with_loss / 2)])
    low, remote = largest[rows.take(levels, mode="clip")].tolist()
    low = min(low or top, top / 2)
    return low, min(max(remote, 2 * low), top)


def two_digit_amounts(low: float, high: float) -> list[float]:
    """Every amount with at most two significant digits from `low`, which is positive, to `high`."""
    return _amounts(low, high, LADDERS[-1])


def _amounts(low: float, high: float, digits: tuple[int, ...]) -> list[float]:
    if low > high:
        return []
    decades = (
        float(f"5e{power}") for power in range(math.floor(math.log10(low)), int(math.log10(high)) + 1, 2)
    )
    return [amount for decade in decades for amount in _ladder(decade, digits) if low <= amount <= high]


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
