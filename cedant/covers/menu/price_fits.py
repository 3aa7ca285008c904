"""Premium principles calibrated to quotes, by least squares in log premium."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.prices import Pricer
from cedant.errors import InvalidRequest
from cedant.figures import plain
from cedant.measures.catalogue import DualPower, ProportionalHazard, Wang
from cedant.request.losses import Path
from cedant.request.prices import FittedPrinciple, MarketPrice, PowerCurve

Member = Wang | ProportionalHazard | DualPower

# Each family by its load, which is 0 for the expected loss; and the largest load that is tried.
FAMILIES: dict[str, tuple[Callable[[float], Member], float]] = {
    "wang": (lambda load: Wang(shift=load), 6.0),
    "proportional_hazard": (lambda load: ProportionalHazard(power=1 / (1 + load)), 50.0),
    "dual_power": (lambda load: DualPower(power=1 + load), 1e5),
}
STEEPEST_POWER = 5.0
# In log premium or log loss on line, a difference this small is rounding.
ROUNDING = 1e-9
# A step in the load that shows which way the quotes pull.
NUDGE = 1e-4


@dataclass(frozen=True)
class PriceFit:
    principle: Member | PowerCurve | MarketPrice
    quoted: dict[str, float]
    fitted: dict[str, float]
    # The range of the quotes' expected recoveries over their limits, if any has a limit.
    losses_on_line: tuple[float, float] | None
    left_out: dict[str, str]  # Quotes that say nothing about this family, and why.

    def stated(self) -> Member | PowerCurve | MarketPrice:
        """A principle that prices as this fit does, whatever the quotes then are."""
        return self.principle

    def is_outside(self, loss_on_line: float, leeway: float = 1 + ROUNDING) -> bool:
        """Whether a layer lies beyond the quotes by more than that factor."""
        lowest, highest = self.losses_on_line or (0.0, 0.0)
        return not lowest / leeway <= loss_on_line <= highest * leeway


def fit_price(wanted: FittedPrinciple, quotes: Mapping[str, tuple[Pricer, float]], path: Path) -> PriceFit:
    """`quotes` has each quoted cover's pricer and premium. Raises InvalidRequest, at `path`."""
    reasons = {name: unusable(wanted, *quotes[name]) for name in wanted.to or quotes}
    left_out = {name: why for name, why in reasons.items() if why}
    used = {name: quotes[name] for name in reasons if name not in left_out}
    needed = 2 if wanted.family == "power_curve" else 1
    if left_out and (wanted.to or len(used) < needed):
        name, why = next(iter(left_out.items()))
        raise InvalidRequest.at(
            path, f"{wanted.family!r} can't be fitted to {name!r}: {why}. Use other quotes."
        )
    pricers, premiums = (
        [pricer for pricer, _ in used.values()],
        np.array([quote for _, quote in used.values()]),
    )
    principle = (
        _power_curve(pricers, premiums, path)
        if needed == 2
        else _member(wanted.family, pricers, premiums, path)
    )
    return PriceFit(
        principle,
        quoted=dict(zip(used, premiums.tolist(), strict=True)),
        fitted={name: float(pricer.premiums(principle)[0]) for name, (pricer, _) in used.items()},
        losses_on_line=range_on_line(pricers),
        left_out=left_out,
    )


def range_on_line(pricers: list[Pricer]) -> tuple[float, float] | None:
    on_line = [float(pricer.loss_on_line[0]) for pricer in pricers if pricer.loss_on_line[0] > 0]
    return (min(on_line), max(on_line)) if on_line else None


def unusable(wanted: FittedPrinciple | MarketPrice, pricer: Pricer, premium: float) -> str | None:
    if premium == 0:
        return "its premium is 0"
    if not pricer.offer.wording(0).is_linear_in_premium:
        return "its terms move with its loss ratio, so its premium is not its price"
    if isinstance(wanted, MarketPrice):
        if pricer.offer.wording(0).given:
            return "its recoveries are given, so it is no layer of these losses"
        if pricer.offer.terms.commission == 1:
            return "all its premium is returned"
        return "it has no limit" if np.isinf(pricer.offer.limits[0]) else None
    if pricer.mean_recovery[0] == 0:
        return "it never pays on these losses"
    return "it has no limit" if wanted.family == "power_curve" and np.isinf(pricer.offer.limits[0]) else None


def _power_curve(pricers: list[Pricer], premiums: Floats, path: Path) -> PowerCurve:
    """log(P (1 + E G) / L) = log(scale) + power * log(E R / L) is a straight line."""
    losses = np.log([pricer.loss_on_line[0] for pricer in pricers])
    rates = np.log(
        premiums * [(1 + pricer.mean_reinstated[0]) / pricer.offer.limits[0] for pricer in pricers]
    )
    if np.ptp(losses) <= ROUNDING:
        detail = "A power curve needs quotes for at least two different losses on line, and these have one."
        raise InvalidRequest.at(path, detail)
    power, log_scale = np.polyfit(losses, rates, 1).tolist()
    if not ROUNDING < power <= STEEPEST_POWER:
        trend = "fall or stay level" if power <= ROUNDING else "rise too steeply"
        raise InvalidRequest.at(
            path,
            f"The best power curve has the power {plain(power, 3)}, outside the range from 0 to "
            f"{plain(STEEPEST_POWER)}: the rates on line {trend} as the loss on line rises. Check the "
            "quotes, or name some in 'to'.",
        )
    return PowerCurve(scale=float(np.exp(log_scale)), power=power)


def _member(family: str, pricers: list[Pricer], premiums: Floats, path: Path) -> Member:
    from scipy.optimize import least_squares  # Slow to load.

    member, most = FAMILIES[family]

    def errors(load: float) -> Floats:
        return np.log(np.array([pricer.premiums(member(load))[0] for pricer in pricers]) / premiums)

    def squared(load: float) -> float:
        return float(errors(load) @ errors(load))

    unloaded = errors(0.0)
    pull = float(unloaded @ (errors(NUDGE) - unloaded)) / NUDGE
    if pull > ROUNDING:
        raise InvalidRequest.at(
            path,
            f"The quotes are on balance below their expected recoveries, so the best {family!r} would have a "
            "negative loading, which is outside its range. Check their units, or fit a 'power_curve'.",
        )
    if pull >= -ROUNDING and np.abs(unloaded).max() <= ROUNDING:
        return member(0.0)
    # Searched in log(1 + load), from the best of a coarse grid, since the sum need not be convex.
    top = float(np.log1p(most))
    start = min(np.linspace(0, top, 14)[1:-1].tolist(), key=lambda place: squared(np.expm1(place)))
    found = least_squares(
        lambda place: errors(float(np.expm1(place[0]))),
        [start],
        bounds=(0, top),
        xtol=1e-13,
        ftol=1e-14,
        gtol=1e-14,
    )
    load = float(np.expm1(found.x[0]))
    if squared(most) <= squared(load) + ROUNDING:
        raise InvalidRequest.at(
            path,
            f"No {family!r} charges as much as these quotes do, so the fit falls outside its range. Check "
            "their units, or fit a 'power_curve'.",
        )
    return member(load)
