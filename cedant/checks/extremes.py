"""Answers that cede nearly everything or buy nothing, and why they do."""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.figures import money, percent
from cedant.measures.distortions import ExpectedValue
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import CoverResult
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

MILDER_ADVICE = (
    "Set a budget, minimise 'cost_of_capital', which counts ordinary years too, or use a price that loads "
    "risk as the market does."
)


def in_a_transfer(problem: TransferProblem, sample: Sample, result: Result) -> Iterator[str]:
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
        why = (
            f"The premium, {money(premium)}, is below the expected recovery, {money(ceded)}, so cover is "
            "bought for profit. Check the price, and the reinsurer's beliefs."
        )
    elif problem.premium.min and "premium_min" in binding:
        why = f"The minimum premium, {money(premium)}, has to be paid anyway, and it buys this much."
    else:
        worth = insurer.before - insurer.after + premium
        why = _milder(problem.insurer.risk.describe(), worth, premium)
    yield f"{_cedes(ceded, expected)} {why}"


def in_a_group(problem: GroupProblem, result: Result) -> Iterator[str]:
    for name, entity in (result.entities or {}).items():
        line = result.lines[name]
        passes_all = line.expected_ceded > NEARLY_ALL * line.expected_loss
        if passes_all and entity.after < (1 - NEARLY_ALL) * entity.before and entity.transfer_limit is None:
            share, measure = line.expected_ceded / line.expected_loss, problem.entities[name].risk.describe()
            yield (
                f"Entity {name!r} cedes nearly everything, {percent(share)} of its expected loss, as the "
                f"others measure risk more mildly than its {measure}. If it has to keep some, give it a "
                "'transfer_limit'."
            )


def in_a_programme(problem: ProgrammeProblem, sample: Sample, result: Result) -> Iterator[str]:
    chosen = [
        treaty for treaty in (*problem.covers.values(), *problem.towers.values()) if treaty.share is None
    ]
    if result.status not in ("optimal", "feasible") or not (chosen or problem.towers):
        return
    covers = [(repr(name), cover) for name, cover in (result.covers or {}).items()]
    covers += [
        (f"{money(layer.limit)} xs {money(layer.attachment)} in {name!r}", layer)
        for name, tower in (result.towers or {}).items()
        for layer in tower.layers
    ]
    bought = [(name, cover) for name, cover in covers if cover.share]
    ceded, expected, years = result.expected_ceded or 0.0, result.expected_loss or 0.0, result.by_year
    if not bought:
        yield from _why_nothing(problem, result)
    elif ceded > NEARLY_ALL * expected or (years and _keeps_no_risk(years.gross, years.retained, sample)):
        yield f"{_cedes(ceded, expected)} {_why_everything(problem, result, bought)}"


def _keeps_no_risk(gross: Floats, net: Floats, sample: Sample) -> bool:
    if sample.probabilities @ (net < gross) < BAD - GOOD:  # The usual case needs no quantiles.
        return False
    step = max(sample.size // PROBE, 1) if sample.weights is None else 1
    (good, median, bad), (_, net_median, net_bad) = (
        np.quantile(losses[::step], [GOOD, MEDIAN, BAD], weights=sample.weights, method="inverted_cdf")
        for losses in (gross, net)
    )
    return bool(net_bad < good and net_bad - net_median < FLAT * (bad - median))


def _cedes(ceded: float, expected: float) -> str:
    share = f"{percent(ceded / expected)} of the expected loss"
    if ceded < NEARLY_ALL * expected:
        return f"This cedes nearly all of the risk, and {share}: the cover pays in most years."
    return f"This cedes nearly everything: {share}."


def _milder(measure: str, worth: float, price: float) -> str:
    return (
        f"The price is milder than your measure: {measure} values the cover at {money(worth)}, and it costs "
        f"only {money(price)}. {MILDER_ADVICE}"
    )


def _cost(cover: CoverResult) -> float:
    return cover.premium + cover.expected_reinstatement_premium


def _why_everything(problem: ProgrammeProblem, result: Result, bought: list[tuple[str, CoverResult]]) -> str:
    name, cheapest = min(bought, key=lambda pair: _cost(pair[1]) - pair[1].expected_recovery)
    if _cost(cheapest) < cheapest.expected_recovery * (1 - 1e-6) and problem.minimise != "premium":
        return (
            f"The cover {name} is cheaper than its expected recovery, {money(_cost(cheapest))} against "
            f"{money(cheapest.expected_recovery)}, so it is bought for profit. Check its price and terms, "
            "and whether the reinsurer sees the same losses."
        )
    if tight := [name for name, appetite in (result.appetite or {}).items() if appetite.binding]:
        return f"The appetite {tight[0]!r} can't be met with less. Ease it to keep more."
    if problem.minimise == "premium" or isinstance(problem.minimise, ExpectedValue):
        return (
            "The cover costs no more than it is expected to recover, or its share is fixed. Check its price."
        )
    cost = sum(_cost(cover) for _, cover in bought)
    return _milder(problem.minimise.describe(), (result.saving or 0.0) + cost, cost)


def _why_nothing(problem: ProgrammeProblem, result: Result) -> Iterator[str]:
    if problem.budget == 0 or not result.expected_loss:
        return
    if problem.minimise == "premium":
        why = "the aim is the least premium"
    elif isinstance(problem.minimise, ExpectedValue):
        why = "the aim is the least mean cost, and no cover costs less than it is expected to recover"
    else:
        within = "" if problem.budget is None else " within the budget"
        why = f"no cover{within} lowers {problem.minimise.describe()} by more than it costs"
    if appetite := result.appetite:
        name, nearest = max(appetite.items(), key=lambda pair: pair[1].gross / (pair[1].max or np.inf))
        advice = (
            f"The appetite is met with no cover: {name!r} is {money(nearest.gross)}, against a limit of "
            f"{money(nearest.max)}. Tighten it to see what protection would cost."
        )
    else:
        advice = "Give an 'appetite' to say how much risk may be kept, or minimise a measure of the tail."
    proved = "" if result.status == "optimal" else "as far as the search could tell, "
    yield f"Nothing is bought: {proved}{why}. {advice}"
