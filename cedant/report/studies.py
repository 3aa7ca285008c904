"""What each study's template needs beyond the result itself: its pictures, and the rows it picks out."""

from collections import defaultdict
from itertools import pairwise
from string import ascii_uppercase
from typing import Any

from cedant.figures import money
from cedant.report import study_charts as charts
from cedant.report.book import LossView
from cedant.report.contract import MOST_LINES_PICTURED, describe
from cedant.report.contract_charts import by_return_period
from cedant.report.drawing import SERIES
from cedant.report.wording import net_of_noise, settled
from cedant.request import Request
from cedant.request.studies import CompareStudy
from cedant.result.studies import CompareResult, FrontierPoint, FrontierResult, HoldoutResult, StabilityResult

MOST_ROWS = 100
# The share of the best saving that the frontier's opening lines call "most of it".
MOST_OF_THE_SAVING = 0.8


def frontier(outcome: FrontierResult) -> dict[str, Any]:
    points = sorted(outcome.points, key=lambda point: point.value)
    solved = [point for point in points if point.status != "infeasible"]
    every = -(-len(points) // MOST_ROWS)
    rows = points if every == 1 else [*points[:-1:every], points[-1]]
    shown: dict[str, Any] = {"rows": rows, "solved": solved, "point_warnings": _point_warnings(solved)}
    if not solved:
        return shown
    return shown | (_over_budgets(solved) if outcome.over == "premium_max" else _over_weights(solved))


def _point_warnings(points: list[FrontierPoint]) -> list[str]:
    """Each warning once, with the points that it holds for unless that is all of them."""
    values: dict[str, list[float]] = defaultdict(list)
    for point in points:
        for warning in point.diagnostics.warnings:
            values[warning].append(point.value)
    texts = []
    for warning, held in values.items():
        where = f"the point {money(held[0])}" if len(held) == 1 else f"{len(held)} of the points"
        texts.append(warning if len(held) == len(points) else f"At {where}: {warning}")
    return texts


def _over_budgets(solved: list[FrontierPoint]) -> dict[str, Any]:
    savings = {point.value: settled(point.saving or 0, point) for point in solved}
    most = max(savings.values())
    # Past the budget that stops binding, points differ only within their gaps.
    best = next(p for p in solved if settled(most - savings[p.value], p) <= 1e-5 * abs(most))
    enough = next((p for p in solved if savings[p.value] >= MOST_OF_THE_SAVING * most > 0), best)
    marginal = {high: (savings[high] - savings[low]) / (high - low) for low, high in pairwise(savings)}
    points = [(point.value, point.objective or 0, point.status == "optimal") for point in solved]
    return {
        "best": best,
        "enough": enough,
        "marginal": marginal,
        "curve": charts.curve(points, "Premium budget", "Objective (lower is better)"),
        "second": charts.marginal_saving(list(savings), list(marginal.values())) if marginal else None,
    }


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
    """Programmes get letters, valid ones first and each kind in order of merit."""
    assert isinstance(request.study, CompareStudy)
    ranked = sorted(
        outcome.contracts.items(), key=lambda item: (bool(item[1].broken), item[1].objective or 0)
    )
    lettered = dict(zip(ascii_uppercase, ranked, strict=False))
    optimum = outcome.optimum
    book = LossView(request.problem.losses, optimum)
    is_solved = optimum.status != "infeasible"
    can_draw = is_solved and all(
        line.layers is not None or line.ceded is not None for line in optimum.lines.values()
    )
    curves = {"Gross": book.gross, "Best found": book.net(optimum) if can_draw else None}
    for letter, (name, _) in list(lettered.items())[: len(SERIES)]:
        curves[letter] = book.net_of(request.study.contracts[name].lines)
    given = {
        letter: (scored.premium or 0, scored.objective or 0, not scored.broken)
        for letter, (_, scored) in lettered.items()
    }
    return {
        "lettered": lettered,
        "rivals": charts.rivals((optimum.premium or 0, optimum.objective or 0) if is_solved else None, given),
        "tails": by_return_period(curves),
        "tails_drawn": len(curves) - 2,
        "contract": describe(book, optimum) if can_draw else None,
    }


def holdout(outcome: HoldoutResult) -> dict[str, Any]:
    scored = {number: fold for number, fold in enumerate(outcome.folds, 1) if fold.out_of_sample is not None}
    savings = {
        "In sample": {number: fold.in_sample_saving or 0 for number, fold in scored.items()},
        "Held out": {number: fold.out_of_sample_saving or 0 for number, fold in scored.items()},
    }
    overfits = {
        number: net_of_noise(fold.overfitting, fold.out_of_sample or 0) or 0
        for number, fold in scored.items()
        if fold.overfitting is not None
    }
    return {
        "savings": charts.by_fold(savings, "Saving against no cover") if scored else None,
        "overfits": charts.by_fold({"Held out": overfits}, "Overfitting") if overfits else None,
    }


def stability(outcome: StabilityResult) -> dict[str, Any]:
    sizes = sorted(outcome.sizes, key=lambda size: size.scenarios)
    names = list(dict.fromkeys(name for size in sizes for name in size.lines))
    fits = {name: [(s.scenarios, s.lines[name]) for s in sizes if name in s.lines] for name in names}
    names.sort(key=lambda name: -fits[name][-1][1].ceding)
    pictures = {}
    for name in names[:MOST_LINES_PICTURED]:
        spreads = {
            "Attachment": [(size, fit.attachment) for size, fit in fits[name] if fit.attachment],
            "Exhaustion": [(size, fit.exhaustion) for size, fit in fits[name] if fit.exhaustion],
        }
        pictures[name] = {label: charts.spread_by_size(one, label) for label, one in spreads.items() if one}
    listed = names[: 10 * MOST_ROWS // len(sizes)][:MOST_ROWS]
    return {"sizes": sizes, "fits": {name: fits[name] for name in listed}, "pictures": pictures}
