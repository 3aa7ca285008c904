"""Fits the market's price: one smooth shape for all the quotes, and a correction for each kind of layer."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.market_correction import (
    NEAR_ENOUGH,
    QuotedLayer,
    corrected,
    ends_of,
    in_all_over_quotes,
    misses,
)
from cedant.covers.menu.market_curve import MarketCurve, Shape
from cedant.covers.menu.offers import Offer
from cedant.covers.menu.price_fits import PriceFit, range_on_line, unusable
from cedant.covers.menu.prices import Pricer
from cedant.covers.menu.slices import SliceKind, Slices, extent_of, kind_of, slices_of
from cedant.errors import InvalidRequest
from cedant.request.losses import Path
from cedant.request.prices import MIN_RATE_ON_LINE, MarketPrice

USUAL_SHIFT = 0.4
# How far a shape is expected to stray from Wang's transform, and a quote from the shape, in log premium.
SPREAD, SCATTER = Shape(shift=1.0, wang=0.7, level=0.3, tilt=0.15), (0.003, 0.2)
# A remote slice never has a lower multiple than a frequent one, nor a higher rate.
LOWEST, HIGHEST = Shape(0.0, 0.0, -20.0, -0.9), Shape(3.0, 1.0, 20.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class MarketFit(PriceFit):
    plain: MarketCurve  # With no correction.
    curves: dict[SliceKind, MarketCurve] = field(default_factory=dict)
    contradicting: tuple[str, ...] = ()  # The quotes that it can't give back.

    def stated(self) -> MarketPrice:
        assert isinstance(self.principle, MarketPrice)
        principle = self.principle.model_copy()
        principle._fit = self
        return principle

    def curve_for(self, offer: Offer) -> MarketCurve:
        """A kind with no quote takes the mean correction of those on its subject, or else of all."""
        if (kind := kind_of(offer)) in self.curves:
            return self.curves[kind]
        near = [curve for own, curve in self.curves.items() if own.subject == kind.subject]
        if not (near := near or list(self.curves.values())):
            return self.plain
        knots = np.unique(np.concatenate([curve.knots for curve in near]))
        factors = np.mean([np.interp(knots, curve.knots, curve.factors) for curve in near], axis=0)
        return replace(self.plain, knots=knots, factors=factors)

    def premiums(self, pricer: Pricer) -> Floats:
        curve = self.curve_for(pricer.offer)
        return curve.premiums(pricer, slices_of(pricer).cut_at(curve.cuts))


def fit_market(
    wanted: MarketPrice, min_rate: float | None, quotes: Mapping[str, tuple[Pricer, float]], path: Path
) -> MarketFit:
    """`quotes` has each quoted cover's pricer and premium. Raises InvalidRequest, at `path`."""
    reasons = {name: unusable(wanted, *quotes[name]) for name in wanted.to or quotes}
    left_out = {name: why for name, why in reasons.items() if why}
    used = {name: quotes[name] for name in reasons if name not in left_out}
    if left_out and (wanted.to or (not used and wanted.shift is None)):
        name, why = next(iter(left_out.items()))
        advice = "Name others in 'to'" if wanted.to else "Add a quote for a layer, or give it a 'shift'"
        raise InvalidRequest.at(path, f"The market's price can't be fitted to {name!r}: {why}. {advice}.")
    if min_rate is None:
        min_rate = min([MIN_RATE_ON_LINE, *(quote / own.offer.limits[0] for own, quote in used.values())])
    kinds = _by_kind(used)
    start = Shape(USUAL_SHIFT if wanted.shift is None else wanted.shift)
    plain = MarketCurve(start, float(min_rate))
    plain = replace(plain, shape=_shape(plain, list(kinds.values()))) if kinds else plain
    curves = {kind: corrected(plain, *own) for kind, own in kinds.items()}
    fitted: dict[str, float] = {}
    missed: set[str] = set()
    for kind, (slices, layers) in kinds.items():
        for layer, miss in zip(layers, misses(curves[kind], slices, layers).tolist(), strict=True):
            fitted.update(dict.fromkeys(layer.names, layer.premium * (1 + miss)))
            missed.update(layer.names if abs(miss) > NEAR_ENOUGH else ())
    return MarketFit(
        wanted,
        quoted={name: quote for name, (_, quote) in used.items()},
        fitted={name: fitted[name] for name in used},
        losses_on_line=range_on_line([pricer for pricer, _ in used.values()]),
        left_out=left_out,
        plain=plain,
        curves=curves,
        contradicting=tuple(name for name in used if name in missed),
    )


def _by_kind(quotes: Mapping[str, tuple[Pricer, float]]) -> dict[SliceKind, tuple[Slices, list[QuotedLayer]]]:
    """Rival quotes for a layer become one, at their mean weighted by `max_share`."""
    rivals: dict[SliceKind, dict[tuple[float, float], list[str]]] = {}
    for name, (pricer, _) in quotes.items():
        extent = float(pricer.offer.attachments[0]), float(pricer.offer.limits[0])
        rivals.setdefault(kind_of(pricer.offer), {}).setdefault(extent, []).append(name)
    kinds = {}
    for kind, by_extent in rivals.items():
        layers = []
        for _, names in sorted(by_extent.items()):
            lines = [quotes[name][0].offer.terms.max_share for name in names]
            mean = np.average([quotes[name][1] for name in names], weights=lines if any(lines) else None)
            pricer = quotes[names[0]][0]
            foot, top = (float(end[0]) for end in extent_of(pricer))
            layers.append(QuotedLayer(names, pricer, float(mean), foot, top))
        kinds[kind] = slices_of(layers[0].pricer).cut_at(ends_of(layers)), layers
    return kinds


def _shape(start: MarketCurve, kinds: list[tuple[Slices, list[QuotedLayer]]]) -> Shape:
    """The likeliest, so that few or scattered quotes leave it near Wang's transform."""
    from scipy.optimize import least_squares  # Slow to load.

    over_quotes = [(slices, in_all_over_quotes(slices, layers)) for slices, layers in kinds]

    def errors(shape: Floats) -> Floats:
        found = []
        for slices, weights in over_quotes:
            # With no floor on the multiple, which would hide the way down to a cheap quote.
            rates = np.maximum(Shape(*shape).rates(slices), start.min_rate * (slices.feet < slices.limit))
            found.append(weights @ rates)
        return np.log(np.concatenate(found))

    def misfit(shape: Floats, scatter: float) -> Floats:
        return np.append(errors(shape) / scatter, (shape - start.shape) / SPREAD)

    shape, scatter = np.clip(start.shape, LOWEST, HIGHEST), SCATTER[1]
    for _ in range(4):
        shape = least_squares(misfit, shape, bounds=(LOWEST, HIGHEST), args=(scatter,), method="dogbox").x
        scatter = float(np.clip(np.sqrt(np.mean(errors(shape) ** 2)), *SCATTER))
    return Shape(*shape.tolist())
