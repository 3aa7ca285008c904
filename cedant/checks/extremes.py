"""Answers that cede nearly everything, buy nothing or have too many layers to place, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.measures.distortions import ExpectedValue
from cedant.notices import Notice, notice
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import AppetiteResult, CoverResult
from cedant.result.solution import Result
from cedant.scenarios.sample import Sample

# Of the expected loss.
NEARLY_ALL = 0.9
# A steady book can keep most of its expected loss and none of its risk. Then a bad year, net, is no worse
# than a good year gross, and the net loss has at most this share of the gross loss's spread.
GOOD, MEDIAN, BAD = 0.35, 0.5, 0.99
FLAT = 0.1
# Quantiles of about this many equally likely years are near enough.
PROBE = 20_000
MANY_LAYERS = 8


def in_a_transfer(problem: TransferProblem, sample: Sample, result: Result) -> Iterator[Notice]:
    """Where the reinsurer's risk counts too, the aim is to share risk, so ceding most is no surprise."""
    premium, ceded, insurer = result.premium, result.expected_ceded, result.insurer
    if premium is None or not ceded or insurer is None or (problem.reinsurer and problem.reinsurer.weight):
        return
    binding = {row.name for row in result.diagnostics.constraints if row.binding}
    expected = sum(line.expected_loss for line in result.lines.values())
    if ceded < NEARLY_ALL * expected:
        if "premium_max" in binding:
            return
        gross = sum_of(sample.annual)
        flows = sum_of(line.ceded for line in result.lines.values() if line.ceded is not None)
        if not _keeps_no_risk(gross, gross - flows, sample):
            return
    if premium < ceded * (1 - 1e-6):
        yield _cedes(ceded, expected, cause="cheap_premium", cost=premium, recovery=ceded)
    elif problem.premium.min and "premium_min" in binding:
        yield _cedes(ceded, expected, cause="premium_min", cost=premium)
    else:
        measure, worth = problem.insurer.risk.describe(), insurer.before - insurer.after + premium
        yield _cedes(ceded, expected, cause="mild_price", measure=measure, worth=worth, cost=premium)


def in_a_group(problem: GroupProblem, result: Result) -> Iterator[Notice]:
    for name, entity in (result.entities or {}).items():
        line = result.lines[name]
        passes_all = line.expected_ceded > NEARLY_ALL * line.expected_loss
        if passes_all and entity.after < (1 - NEARLY_ALL) * entity.before and entity.transfer_limit is None:
            share, measure = line.expected_ceded / line.expected_loss, problem.entities[name].risk.describe()
            yield notice("entity_cedes_nearly_all", name=name, share=share, measure=measure)


def in_a_programme(problem: ProgrammeProblem, sample: Sample, result: Result) -> Iterator[Notice]:
    chosen = [
        treaty for treaty in (*problem.covers.values(), *problem.towers.values()) if treaty.share is None
    ]
    if result.status not in ("optimal", "feasible") or not (chosen or problem.towers):
        return
    covers = [(name, "cover", cover) for name, cover in (result.covers or {}).items() if cover.share]
    towers = (result.towers or {}).items()
    bought = covers + [(name, "layer", layer) for name, tower in towers for layer in tower.layers]
    ceded, expected, years = result.expected_ceded or 0.0, result.expected_loss or 0.0, result.by_year
    if not expected:
        return
    if not bought:
        yield from _why_nothing(problem, result)
    elif ceded > NEARLY_ALL * expected or (years and _keeps_no_risk(years.gross, years.retained, sample)):
        yield _cedes(ceded, expected, **_why_everything(problem, result, bought))


def _keeps_no_risk(gross: Floats, net: Floats, sample: Sample) -> bool:
    if sample.probabilities @ (net < gross) < BAD - GOOD:  # The usual case needs no quantiles.
        return False
    step = max(sample.size // PROBE, 1) if sample.weights is None else 1
    (good, median, bad), (_, net_median, net_bad) = (
        np.quantile(losses[::step], [GOOD, MEDIAN, BAD], weights=sample.weights, method="inverted_cdf")
        for losses in (gross, net)
    )
    return bool(net_bad < good and net_bad - net_median < FLAT * (bad - median))


def _cedes(ceded: float, expected: float, **why: Any) -> Notice:
    extent = "risk" if ceded < NEARLY_ALL * expected else "loss"
    return notice("cedes_nearly_all", extent=extent, share=ceded / expected, **why)


def _why_everything(
    problem: ProgrammeProblem, result: Result, bought: list[tuple[str, str, CoverResult]]
) -> dict[str, Any]:
    name, part, cheapest = min(bought, key=lambda one: one[2].margin or 0.0)
    cost = cheapest.expected_recovery + (cheapest.margin or 0.0)
    if cost < cheapest.expected_recovery * (1 - 1e-6) and problem.minimise != "premium":
        which = {"name": name, "part": part, "limit": cheapest.limit, "attachment": cheapest.attachment}
        return dict(cause="cheap_cover", **which, cost=cost, recovery=cheapest.expected_recovery)
    if tight := [name for name, appetite in (result.appetite or {}).items() if appetite.binding]:
        return {"cause": "appetite", "name": tight[0]}
    if problem.minimise == "premium" or isinstance(problem.minimise, ExpectedValue):
        return {"cause": "no_margin"}
    cost = (result.expected_ceded or 0.0) + (result.margin or 0.0)
    worth = (result.saving or 0.0) + cost
    return {"cause": "mild_price", "measure": problem.minimise.describe(), "worth": worth, "cost": cost}


def _why_nothing(problem: ProgrammeProblem, result: Result) -> Iterator[Notice]:
    if problem.budget == 0:
        return
    if problem.minimise == "premium":
        why: dict[str, Any] = {"cause": "least_premium"}
    elif isinstance(problem.minimise, ExpectedValue):
        why = {"cause": "least_mean"}
    else:
        cause = "too_dear" if problem.budget is None else "too_dear_in_budget"
        why = {"cause": cause, "measure": problem.minimise.describe()}
    if appetite := result.appetite:
        name, nearest = max(appetite.items(), key=lambda pair: _overstep(pair[1]))
        why |= {"name": name, "gross": nearest.gross, "max": nearest.max}
    advice = "tighten_appetite" if appetite else "add_appetite"
    yield notice("nothing_bought", status=result.status, advice=advice, **why)


def many_layers(layer_counts: dict[str, int], result: Result, was_sought: bool) -> Iterator[Notice]:
    """`was_sought` says whether a simple tower was looked for."""
    line, most = max(layer_counts.items(), key=lambda pair: pair[1])
    if (simple := result.simple) and most > MANY_LAYERS:
        layers = sum(len(each.layers) for each in simple.lines.values())
        cost = "none" if simple.gives_up <= 0 else "share" if simple.gives_up_share else "amount"
        found = {
            "simple_layers": layers,
            "gives_up": simple.gives_up,
            "gives_up_share": simple.gives_up_share,
        }
        yield notice("many_layers", line=line, layers=most, simple="found", cost=cost, **found)
    elif not simple and (was_sought or most > MANY_LAYERS):
        yield notice(
            "many_layers", line=line, layers=most, simple="not_found" if was_sought else "not_sought"
        )


def _overstep(appetite: AppetiteResult) -> float:
    """With no cover, relative to the limit, which may be negative."""
    return (appetite.gross - appetite.max) / abs(appetite.max) if appetite.max else -1.0
