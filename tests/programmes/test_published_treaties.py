"""Three treaties of Bear and Nemlick (1990), Table I, each within sampling error of its published figure."""

import numpy as np

import cedant

YEARS = 200_000
# The figures are published to a hundredth of a per cent.
ROUNDING = 0.00005


def pareto_claims(attachment, limit, *classes):
    """Poisson claims above the attachment. A class is its Pareto shape and its expected loss in the layer."""
    random, years, claims = np.random.default_rng(1990), [], []
    for shape, layer_loss in classes:
        per_claim = attachment * (1 - (1 + limit / attachment) ** (1 - shape)) / (shape - 1)
        years.append(np.repeat(np.arange(1, YEARS + 1), random.poisson(layer_loss / per_claim, YEARS)))
        claims.append(attachment * (1 + random.pareto(shape, len(years[-1]))))
    events = {"years": YEARS, "year": np.concatenate(years), "lines": {"claims": np.concatenate(claims)}}
    return {"events": events}


def scored(losses, **terms):
    problem = {"type": "programme", "losses": losses, "covers": {"it": {"share": 1, **terms}}}
    return cedant.solve({"problem": problem, "options": {"intervals": False}}).covers["it"]


def assert_published(mean, by_year, published):
    assert abs(mean - published) <= ROUNDING + 3 * np.std(by_year) / YEARS**0.5 < 0.02 * published


def test_a_loss_corridor():
    layer = {"basis": "risk", "attachment": 100, "limit": 400, "premium": 500}
    cover = scored(pareto_claims(100, 400, (1.1, 350)), **layer, corridor={"lower": 0.7, "upper": 1.4})
    assert_published(cover.expected_recovery / 0.7 / 10_000, cover.recoveries / 0.7 / 10_000, 0.0367)


def test_a_swing_rate():
    layer = {"basis": "risk", "attachment": 40, "limit": 160, "premium": 500}
    losses = pareto_claims(40, 160, (0.9, 360), (0.95, 90))
    cover = scored(losses, **layer, swing={"load": 1 / 0.75, "min": 360, "max": 1200})
    final = cover.premium + cover.expected_cash_flows["swing_premium"]
    assert_published(final / 12_000, cover.adjustments["swing_premium"] / 12_000, 0.0520)


def test_a_sliding_scale():
    variance = np.log1p(0.485**2)
    ratios = np.random.default_rng(1990).lognormal(np.log(0.5) - variance / 2, variance**0.5, YEARS)
    scale = [[0.35, 0.4], [0.55, 0.25], [0.65, 0.2]]
    cover = scored({"lines": {"book": ratios}}, premium=1, commission=0.25, sliding_scale=scale)
    final = 0.25 - cover.expected_cash_flows["commission_adjustment"]
    assert_published(final, cover.adjustments["commission_adjustment"], 0.3104)
