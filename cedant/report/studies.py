"""The charts that a report adds to each study's summary."""

from collections.abc import Mapping, Sequence

from cedant.presentation.asked import programme_of
from cedant.presentation.blocks import Chart, Section, SideBySide, Summary
from cedant.presentation.offers import listed_covers
from cedant.presentation.phrases import net_of_noise, quoted, settled
from cedant.presentation.studies.compare import lettered, ranked_by
from cedant.presentation.studies.frontier import marginal_savings, solved_points, varied
from cedant.presentation.studies.holdout import held_out_saving
from cedant.presentation.studies.stability import by_size, fits_of
from cedant.report import contract
from cedant.report import study_charts as charts
from cedant.report.book import LossView
from cedant.report.drawing import SERIES
from cedant.report.prices import price_sections
from cedant.request import Request
from cedant.result.studies import (
    CompareResult,
    FrontierPoint,
    FrontierResult,
    HoldoutResult,
    StabilityResult,
    buyers_figure,
    has_contract,
)
from cedant.schema import ResultModel

JOINED = "The line only joins the points that were solved."


def _pictured(pictures: Sequence[Chart]) -> list[Section]:
    return [Section("", [SideBySide(pictures)])]


def frontier(summary: Summary, outcome: FrontierResult) -> Summary:
    if not (solved := solved_points(outcome)):
        return summary
    own = {"insurer_weight": _over_weights, "confidence": _over_confidence, "max_changes": _over_changes}.get(
        outcome.over
    )
    pictures = own(solved) if own else _over_a_limit(solved, varied(outcome))
    return summary.adding({"top": _pictured(pictures)})


def _over_a_limit(solved: list[FrontierPoint], limit: str) -> list[Chart]:
    if not any(settled((point.saving or 0) - (solved[0].saving or 0), point) for point in solved):
        return []
    across = "Premium budget" if limit == "budget" else "The appetite's limit"
    points = [(point.value, point.objective or 0, point.status == "optimal") for point in solved]
    curve = charts.curve(points, across, "Objective (lower is better)")
    up, savings = f"Saving per extra unit of {limit}", list(marginal_savings(solved).values())
    steps = charts.marginal_saving([point.value for point in solved], savings, across, up)
    net = " It is net of the extra premium." * (limit == "budget")
    return [
        Chart(curve, "The frontier, as in the table", f"The best objective found at each {limit}. {JOINED}"),
        Chart(steps, up, f"The fall in the objective per extra unit, from each point to the next.{net}"),
    ]


def _over_confidence(solved: list[FrontierPoint]) -> list[Chart]:
    if not (
        costs := [(100 * one.value, one.safety.cost, one.status == "optimal") for one in solved if one.safety]
    ):
        return []
    curve = charts.curve(costs, "Confidence, %", "Cost of the confidence")
    return [
        Chart(curve, "The frontier, as in the table", f"What each confidence adds to the objective. {JOINED}")
    ]


def _over_changes(solved: list[FrontierPoint]) -> list[Chart]:
    points = [(point.value, point.objective or 0, point.status == "optimal") for point in solved]
    if len(points) == 1:
        return []
    curve = charts.curve(points, "Changes allowed", "Objective (lower is better)", is_counted=True)
    return [Chart(curve, "The frontier, as in the table", f"The best objective found at each. {JOINED}")]


def _over_weights(solved: list[FrontierPoint]) -> list[Chart]:
    risks = [
        (point.insurer.after, settled(point.reinsurer.after, point), point.status == "optimal")
        for point in solved
        if point.insurer and point.reinsurer
    ]
    premiums = [(point.value, point.premium or 0, point.status == "optimal") for point in solved]
    return [
        Chart(
            charts.curve(risks, "Insurer's risk, with premium", "Reinsurer's risk, less premium"),
            "The frontier, as in the table",
            f"Each party's risk at each weight: lower is better for both. {JOINED}",
        ),
        Chart(
            charts.curve(premiums, "Insurer's weight", "Premium"),
            "The premium",
            "The premium at each weight.",
        ),
    ]


def comparison(summary: Summary, request: Request, outcome: CompareResult) -> Summary:
    optimum, programmes = outcome.optimum, {letter: one for letter, (_, one) in lettered(outcome).items()}
    given = {at: (one.premium or 0, buyers_figure(one), one.within_limits) for at, one in programmes.items()}
    best = (optimum.premium or 0, buyers_figure(optimum)) if has_contract(optimum) else None
    curves = {"Gross": outcome.gross_return_periods, "Best found": outcome.optimum_return_periods}
    curves |= {letter: one.net_return_periods for letter, one in list(programmes.items())[: len(SERIES)]}
    which = f", for the first {len(SERIES)} programmes" * (len(programmes) > len(SERIES))
    pictures = [
        Chart(
            charts.rivals(best, given, f"{ranked_by(optimum)} (lower is better)"),
            "Each programme against its premium, as in the table",
            "What each programme achieves, against its premium.",
        ),
        Chart(
            charts.at_return_periods(curves) if len(outcome.gross_return_periods) > 1 else None,
            "Net loss by return period, as in the next table",
            f"The year's loss net of recoveries{which}. Lines only join the return periods marked.",
        ),
    ]
    if best and optimum.type == "transfer" and all(one.layers is not None for one in optimum.lines.values()):
        summary = contract.illustrated(summary, request, LossView(request.problem.losses), optimum)
    prices = (
        price_sections(optimum, listed_covers(programme_of(request), optimum))
        if best and optimum.price_fits
        else {}
    )
    return summary.adding({"ranking": _pictured(pictures)} | prices)


def holdout(summary: Summary, outcome: HoldoutResult) -> Summary:
    scored = {number: fold for number, fold in enumerate(outcome.folds, 1) if fold.out_of_sample is not None}
    pictures = []
    for name, overall in list((outcome.appetite or {}).items())[: contract.MOST_PICTURED]:
        figures = {number: (fold.appetite or {})[name].out_of_sample for number, fold in scored.items()}
        chart = charts.by_fold({"Held out": figures}, "The appetite's figure", overall.max)
        caption = f"{quoted(name)} on each fold's held-out years."
        pictures.append(Chart(chart, f"The appetite {name} in each fold", caption))
    savings = {
        "In sample": {number: fold.in_sample_saving or 0 for number, fold in scored.items()},
        "Held out": {number: held_out_saving(fold) or 0 for number, fold in scored.items()},
    }
    if any(savings["Held out"].values()):
        caption = (
            "A small fold sees little of the tail, so held-out figures vary and tend to understate tail "
            "risk. A smaller saving alone is no proof of overfitting."
        )
        chart = charts.by_fold(savings, "Saving against no cover")
        pictures.append(Chart(chart, "The saving in each fold, as in the table", caption))
    overfits = {
        number: net_of_noise(fold.overfitting, fold.out_of_sample) or 0
        for number, fold in scored.items()
        if fold.overfitting is not None
    }
    if any(overfits.values()):
        caption = "Overfitting in each fold. One fold's is noisy, and may be below zero."
        chart = charts.by_fold({"Held out": overfits}, "Overfitting")
        pictures.append(Chart(chart, "Overfitting in each fold, as in the table", caption))
    return summary.adding({"limits": _pictured(pictures)})


def stability(summary: Summary, outcome: StabilityResult) -> Summary:
    programmes = {size.scenarios: size for size in by_size(outcome) if size.covers is not None}
    ends = [
        chart
        for name, sizes in list(fits_of(outcome).items())[: contract.MOST_PICTURED]
        for chart in _spreads(sizes, ("attachment", "exhaustion"), f" point of {quoted(name)}")
    ]
    totals = _spreads(programmes, ("premium", "objective"))
    return summary.adding({"top": _pictured(totals), "fits": _pictured(ends)})


def _spreads(sizes: Mapping[int, ResultModel], fields: Sequence[str], whose: str = "") -> list[Chart]:
    spreads = {field: [(size, one[field]) for size, one in sizes.items() if one[field]] for field in fields}
    return [
        Chart(
            charts.spread_by_size(found, field.capitalize()),
            f"The {field}{whose} by sample size",
            f"The {field}{whose}, from sample to sample.",
        )
        for field, found in spreads.items()
        if found
    ]
