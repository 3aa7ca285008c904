"""What each study's template needs beyond the result itself: its pictures, and the rows it picks out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from string import ascii_uppercase
from typing import Any

from markupsafe import Markup

from cedant.report import study_charts as charts
from cedant.report.book import LossView
from cedant.report.contract import MOST_LINES_PICTURED, describe, leading
from cedant.report.drawing import SERIES
from cedant.report.programme_wording import listed_covers
from cedant.report.wording import net_of_noise, settled
from cedant.request import Request
from cedant.request.programmes import ProgrammeProblem
from cedant.result.studies import (
    CompareResult,
    FrontierPoint,
    FrontierResult,
    HoldoutResult,
    SizeStability,
    StabilityResult,
    buyers_figure,
    has_contract,
)

BySize = list[tuple[int, Any]]

MOST_ROWS, MOST_PERIODS = 100, 7
# The share of the best saving that the frontier's opening lines call "most of it".
MOST_OF_THE_SAVING = 0.8


def frontier(outcome: FrontierResult) -> dict[str, Any]:
    points = sorted(outcome.distinct_points(), key=lambda point: point.value)
    solved = [point for point in points if has_contract(point)]
    every = -(-len(points) // MOST_ROWS)
    rows = points if every == 1 else [*points[:-1:every], points[-1]]
    shown: dict[str, Any] = {"rows": rows, "solved": solved, "distinct": len(points)}
    if not solved:
        return shown
    if outcome.over == "insurer_weight":
        return shown | _over_weights(solved)
    return shown | _over_a_limit(solved, "budget" if outcome.appetite is None else "appetite")


def _over_a_limit(solved: list[FrontierPoint], limit: str) -> dict[str, Any]:
    savings = {point.value: settled(point.saving or 0, point) for point in solved}
    most = max(savings.values())
    # Past the value that stops binding, points differ only within their gaps.
    best = next(p for p in solved if settled(most - savings[p.value], p) <= 1e-5 * abs(most))
    enough = next((p for p in solved if savings[p.value] >= MOST_OF_THE_SAVING * most > 0), best)
    marginal = {high: (savings[high] - savings[low]) / (high - low) for low, high in pairwise(savings)}
    shown = {"best": best, "enough": enough, "marginal": marginal, "curve": None, "second": None}
    if any(settled(most - saving, best) for saving in savings.values()):
        across = "Premium budget" if limit == "budget" else "The appetite's limit"
        points = [(point.value, point.objective or 0, point.status == "optimal") for point in solved]
        up = f"Saving per extra unit of {limit}"
        shown["curve"] = charts.curve(points, across, "Objective (lower is better)")
        shown["second"] = charts.marginal_saving(list(savings), list(marginal.values()), across, up)
    return shown


def _over_weights(solved: list[FrontierPoint]) -> dict[str, Any]:
    risks = [
        (point.insurer.after, settled(point.reinsurer.after, point), point.status == "optimal")
        for point in solved
        if point.insurer and point.reinsurer
    ]
    premiums = [(point.value, point.premium or 0, point.status == "optimal") for point in solved]
    return {
        "curve": charts.curve(risks, "Insurer's risk, with premium", "Reinsurer's risk, less premium"),
        "second": charts.curve(premiums, "Insurer's weight", "Premium"),
    }


def comparison(request: Request, outcome: CompareResult) -> dict[str, Any]:
    """Programmes get letters, in order of rank."""
    lettered = dict(zip(ascii_uppercase, outcome.ranked(), strict=False))
    problem, optimum, gross = request.problem, outcome.optimum, outcome.gross_return_periods
    curves = {"Gross": gross, "Best found": outcome.optimum_return_periods}
    curves |= {
        letter: scored.net_return_periods for letter, (_, scored) in list(lettered.items())[: len(SERIES)]
    }
    given = {
        letter: (scored.premium or 0, buyers_figure(scored), scored.within_limits)
        for letter, (_, scored) in lettered.items()
    }
    best = (optimum.premium or 0, buyers_figure(optimum)) if has_contract(optimum) else None
    figure = "Objective" if isinstance(problem, ProgrammeProblem) else "Risk, with premium"
    shown = {
        "lettered": lettered,
        "figure": figure,
        "periods": [period for period in gross if int(period) <= charts.LONGEST_PERIOD][-MOST_PERIODS:],
        "rivals": charts.rivals(best, given, f"{figure} (lower is better)"),
        "tails": charts.at_return_periods(curves) if len(gross) > 1 else None,
        "tails_drawn": len(curves) - 2,
    }
    if isinstance(problem, ProgrammeProblem):
        bought = [cover for cover in listed_covers(problem, optimum) if cover.figures.share]
        return shown | {"programme": {"bought": bought}}
    can_draw = best and all(line.layers is not None for line in optimum.lines.values())
    lead = leading(optimum)
    return shown | {"lead": lead, "contract": describe(LossView(problem.losses), lead) if can_draw else None}


def holdout(outcome: HoldoutResult) -> dict[str, Any]:
    scored = {number: fold for number, fold in enumerate(outcome.folds, 1) if fold.out_of_sample is not None}
    # A result that was stored without the saving at the premium paid has only the other.
    paid = "out_of_sample_saving" if outcome.saving_at_premium_paid is None else "saving_at_premium_paid"
    savings = {
        label: {number: fold[field] or 0 for number, fold in scored.items()}
        for label, field in (("In sample", "in_sample_saving"), ("Held out", paid))
    }
    overfits = {
        number: net_of_noise(fold.overfitting, fold.out_of_sample or 0) or 0
        for number, fold in scored.items()
        if fold.overfitting is not None
    }
    by_fold = {
        name: {number: (fold.appetite or {})[name] for number, fold in scored.items()}
        for name in outcome.appetite or {}
    }
    limits = {}
    for name, overall in list((outcome.appetite or {}).items())[:MOST_LINES_PICTURED]:
        figures = {number: limit.out_of_sample for number, limit in by_fold[name].items()}
        limits[name] = charts.by_fold({"Held out": figures}, "The appetite's figure", overall.max)
    return {
        "scored": list(scored.values()),
        "paid": paid,
        "savings": charts.by_fold(savings, "Saving against no cover")
        if any(savings["Held out"].values())
        else None,
        "overfits": charts.by_fold({"Held out": overfits}, "Overfitting") if any(overfits.values()) else None,
        "limits": limits,
        "by_fold": by_fold,
    }


def stability(outcome: StabilityResult) -> dict[str, Any]:
    """`fits` has a transfer's lines or a programme's towers, and `covers` its covers: each by size."""
    sizes = sorted(outcome.sizes, key=lambda size: size.scenarios)
    most = min(10 * MOST_ROWS // len(sizes), MOST_ROWS)
    fits = _by_name(sizes, [size.towers or size.lines for size in sizes], most)
    pictures = {
        name: _spreads_pictured(by_size, ("attachment", "exhaustion"))
        for name, by_size in list(fits.items())[:MOST_LINES_PICTURED]
    }
    solved = [size for size in sizes if size.premium]
    return {
        "sizes": sizes,
        "solved": solved,
        "fits": fits,
        "covers": _by_name(sizes, [size.covers or {} for size in sizes], most),
        "pictures": pictures,
        "totals": _spreads_pictured(
            [(s.scenarios, s) for s in solved if s.covers is not None], ("premium", "objective")
        ),
    }


def _by_name(sizes: list[SizeStability], parts: Sequence[Mapping[str, Any]], most: int) -> dict[str, BySize]:
    """Those that are bought most often come first."""
    found: dict[str, BySize] = defaultdict(list)
    for size, named in zip(sizes, parts, strict=True):
        for name, part in named.items():
            found[name].append((size.scenarios, part))
    return dict(sorted(found.items(), key=lambda named: -named[1][-1][1].ceding)[:most])


def _spreads_pictured(by_size: BySize, fields: Sequence[str]) -> dict[str, Markup]:
    spreads = {field: [(size, part[field]) for size, part in by_size if part[field]] for field in fields}
    return {
        field: charts.spread_by_size(found, field.capitalize()) for field, found in spreads.items() if found
    }
