"""The gentlest correction of a curve that gives back some quotes, all for layers of one kind."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.market_curve import LEAST_MULTIPLE, Discount, MarketCurve
from cedant.covers.menu.prices import Pricer
from cedant.covers.menu.slices import THINNESS, Slices
from cedant.request.subjects import EDGE_TOLERANCE

# Relative: a quote is given back if it is missed by no more than this.
NEAR_ENOUGH = 0.01
# The fit aims this far over each quote, so that a real quote is preferred to its twin, or a recut.
TIE_BREAK = 4e-3
# In the log of the loss on line: the most between knots, and how far a correction reaches beyond the quotes.
KNOT_SPACING, REACH = 0.12, 4.0
# What a miss weighs, against the same change in the factors over a unit of that log.
MISS_WEIGHT = 2e4
# The least multiple inside a cheap quote, over the quote's own. The first that gives it back is taken.
LEEWAYS = (1.0, 0.9, 0.6, 0.1)
ROUNDS = 10


class QuotedLayer(NamedTuple):
    names: list[str]  # Of its rival quotes.
    pricer: Pricer
    premium: float
    foot: float
    top: float


def ends_of(layers: list[QuotedLayer]) -> tuple[float, ...]:
    """A top that misses the next attachment by rounding gives way to it."""
    feet = np.array([layer.foot for layer in layers])
    tops = [one.top for one in layers if not np.isclose(feet, one.top, rtol=EDGE_TOLERANCE, atol=0).any()]
    return tuple(sorted({*feet.tolist(), *tops}))


def in_all_over_quotes(slices: Slices, layers: list[QuotedLayer]) -> Floats:
    """(layers x slices). Times the slices' rates, it is all that they cost over all that each quote does."""
    quoted = np.array([[one.premium * (slices.kept + one.pricer.mean_reinstated[0])] for one in layers])
    return np.array([slices.widths(one.foot, one.top) for one in layers]) * slices.paid / quoted


def misses(curve: MarketCurve, slices: Slices, layers: list[QuotedLayer]) -> Floats:
    return np.array([curve.premiums(layer.pricer, slices)[0] / layer.premium - 1 for layer in layers])


def corrected(plain: MarketCurve, slices: Slices, layers: list[QuotedLayer]) -> MarketCurve:
    """`slices` are cut at the quotes' ends."""
    plain, tried = replace(plain, cuts=ends_of(layers)), []
    for leeway in LEEWAYS:
        discounts = tuple(filter(None, (_discount(slices, layer, leeway) for layer in layers)))
        curve = _with_factors(replace(plain, discounts=discounts), slices, layers)
        tried.append((float(np.linalg.norm(misses(curve, slices, layers) - TIE_BREAK)), curve))
        if not discounts or tried[-1][0] < NEAR_ENOUGH / 4:
            break
    least = min(miss for miss, _ in tried)
    return next(curve for miss, curve in tried if miss <= least + NEAR_ENOUGH / 10)


def _discount(slices: Slices, layer: QuotedLayer, leeway: float) -> Discount | None:
    in_all = layer.premium * (slices.kept + layer.pricer.mean_reinstated[0])
    if in_all >= LEAST_MULTIPLE * (recovery := layer.pricer.mean_recovery[0]):
        return None
    own = slices.loss_on_line[slices.widths(layer.foot, layer.top) > 0]
    return Discount(own.min(), own.max(), leeway * in_all / recovery)


def _knots(curve: MarketCurve, slices: Slices) -> Indices:
    """Slices, in order of loss on line. There is one each side of a quote's ends, where the rate may drop."""
    logs = curve.places(slices)
    spaced = np.flatnonzero(np.diff(np.floor(logs / KNOT_SPACING), prepend=np.inf))
    ends = slices.at(np.array(curve.cuts))
    picked = np.clip(np.concatenate([spaced, ends - 1, ends, ends + 1]), 0, len(logs) - 1)
    return picked[np.unique(logs[picked], return_index=True)[1]]


def _with_factors(curve: MarketCurve, slices: Slices, layers: list[QuotedLayer]) -> MarketCurve:
    """Least squares in the misses and in the factors' slopes, with rates that never rise or go under a floor.

    A premium is nearly linear in the factors. Each round takes off what the last one's was out by.
    """
    picked, logs, base = _knots(curve, slices), curve.places(slices), curve.uncorrected(slices)
    knots, unit = logs[picked], np.eye(len(picked))
    rates = base[:, None] * np.column_stack([np.interp(logs, knots, own) for own in unit])
    over_quotes = in_all_over_quotes(slices, layers) @ rates
    gaps = np.diff(knots)
    slopes = np.diff(unit, axis=0) / np.sqrt(np.clip(gaps, THINNESS, 1.0))[:, None]
    # Above the quotes, a slice that the shape leaves at the least rate stays there.
    is_above = slices.feet[picked] >= curve.cuts[-1]
    slopes[(is_above & (base[picked] <= curve.min_rate))[:-1]] = 0.0
    sizes = unit * np.sqrt(np.minimum(np.append(gaps, 1.0), 1.0)) / REACH
    design = np.vstack([MISS_WEIGHT * over_quotes, slopes, sizes])
    rises = np.diff(rates[picked], axis=0) / base[picked[1:], None]
    rows = np.vstack([rises, unit])
    floors = np.append(np.zeros(len(gaps)), (curve.least_rates(slices) / base)[picked])
    out_by, tried = np.zeros(len(layers)), []
    for done in range(ROUNDS):
        wanted = np.concatenate(
            [MISS_WEIGHT * (1 + TIE_BREAK - out_by), np.zeros(len(gaps)), sizes.sum(axis=1)]
        )
        factors = _least_squares_above(design, wanted, rows, floors)
        fitted = replace(curve, knots=knots, factors=factors)
        missed = misses(fitted, slices, layers)
        tried.append((float(np.linalg.norm(missed - TIE_BREAK)), fitted))
        step = 1 + missed - over_quotes @ factors - out_by
        if np.abs(step).max() < NEAR_ENOUGH / 1000:
            break
        out_by += step / 2 if done else step  # Whole steps go to and fro where two quotes have one rate.
    return min(tried, key=lambda pair: pair[0])[1]


def _least_squares_above(design: Floats, wanted: Floats, rows: Floats, floors: Floats) -> Floats:
    """The x with rows @ x >= floors that has the least |design @ x - wanted|, by Lawson and Hanson's dual."""
    from scipy.optimize import nnls  # Slow to load.

    orthogonal, triangle = np.linalg.qr(design)
    inverse = np.linalg.inv(triangle)
    free = inverse @ (orthogonal.T @ wanted)
    # Scaled, since the dual loses digits where the constraints move the answer far.
    scale = float(np.linalg.norm(wanted))
    dual = np.vstack([(rows @ inverse).T, (floors - rows @ free) / scale])
    dual /= np.linalg.norm(dual, axis=0)
    last = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, last, maxiter=50 * len(floors))[0] - last
    return free - scale * inverse @ residual[:-1] / residual[-1]
