"""A study's outcome, as an actuary would read it."""

from collections.abc import Callable

from app.cli.result_summary import show_result
from app.cli.terminal import Money, Screen, percent, ratio
from cedant.result.solution import Result
from cedant.result.studies import (
    CompareResult,
    Fold,
    FrontierResult,
    HoldoutResult,
    Outcome,
    Spread,
    StabilityResult,
)
from cedant.result.tables import towers_of


def show_study(screen: Screen, outcome: Outcome) -> None:
    match outcome:
        case FrontierResult():
            _frontier(screen, outcome)
        case CompareResult():
            _comparison(screen, outcome)
        case HoldoutResult():
            _holdout(screen, outcome)
        case StabilityResult():
            _stability(screen, outcome)


def _layer_count(result: Result) -> str:
    towers = [layers for _, _, layers in towers_of(result, exact=True)]
    return str(sum(map(len, towers))) if towers else ""


def _frontier(screen: Screen, frontier: FrontierResult) -> None:
    money = Money(point.objective for point in frontier.points)
    budget = frontier.over == "premium_max"
    varied = "Budget" if budget else "Insurer's weight"
    screen.say(f"Frontier over the {varied.lower()}, in {len(frontier.points)} points", "bold")
    screen.table(
        [varied, "Status", "Objective", "Premium", "Insurer's risk", "Reinsurer's", "Layers"],
        (
            [
                money(point.value) if budget else ratio(point.value),
                point.status,
                money(point.objective),
                money(point.premium),
                money(point.insurer.after if point.insurer else None),
                money(point.reinsurer.after if point.reinsurer else None),
                _layer_count(point),
            ]
            for point in frontier.points
        ),
        labels=0,
    )


def _comparison(screen: Screen, comparison: CompareResult) -> None:
    optimum = comparison.optimum
    money = Money([optimum.objective, *(contract.objective for contract in comparison.contracts.values())])
    show_result(screen, optimum)
    rows = [["(the optimum)", money(optimum.objective), money(optimum.premium), "", "", ""]]
    for name, contract in comparison.contracts.items():
        figures = [
            money(contract.objective),
            money(contract.premium),
            "quoted" if contract.quoted else "modelled",
        ]
        rows.append([name, *figures, money(contract.gives_up), ", ".join(contract.broken)])
    screen.table(["Programme", "Objective", "Premium", "Priced as", "Gives up", "Breaks"], rows)


def _holdout(screen: Screen, holdout: HoldoutResult) -> None:
    money = Money([holdout.in_sample, holdout.out_of_sample])
    screen.say(
        f"Holdout in {len(holdout.folds)} folds: the objective and the saving against no cover", "bold"
    )
    labelled = [(str(number), fold.status, fold) for number, fold in enumerate(holdout.folds, start=1)]
    rows = [[label, status, *map(money, _holdout_figures(fold))] for label, status, fold in labelled]
    rows.append(["All", "", *map(money, _holdout_figures(holdout))])
    screen.table(
        ["Fold", "Status", "In sample", "Held out", "Saving in", "Saving out", "Overfitting"], rows, 2
    )
    for label, _, fold in labelled:
        if fold.reason:
            screen.say(f"Fold {label}: {fold.reason}")
        if fold.broken:
            screen.say(f"Fold {label} breaks {', '.join(fold.broken)} on its held-out scenarios.")


def _holdout_figures(part: Fold | HoldoutResult) -> list[float | None]:
    return [
        part.in_sample,
        part.out_of_sample,
        part.in_sample_saving,
        part.out_of_sample_saving,
        part.overfitting,
    ]


def _stability(screen: Screen, study: StabilityResult) -> None:
    fits = [(size, name, line) for size in study.sizes for name, line in size.lines.items()]
    money = Money(line.exhaustion.mean for _, _, line in fits if line.exhaustion)

    def spread(values: Spread | None, written: Callable[[float], str]) -> str:
        return f"{written(values.mean)} ({written(values.sd)})" if values else "none"

    screen.say(
        f"Stability over {study.replications:,} replications of each size, by {study.resampling}", "bold"
    )
    screen.say("The fitted layer's mean (and standard deviation), and how often it fits to within 0.01:")
    screen.table(
        ["Line", "Scenarios", "Share", "Attachment", "Exhaustion", "Admissible"],
        (
            [
                name,
                f"{size.scenarios:,}",
                spread(line.share, "{:.2f}".format),
                spread(line.attachment, money),
                spread(line.exhaustion, money),
                percent(line.admissible.get("0.01")),
            ]
            for size, name, line in fits
        ),
    )
    for size in study.sizes:
        if others := [
            f"{count:,} {status}" for status, count in size.statuses.items() if count and status != "optimal"
        ]:
            screen.say(f"With {size.scenarios:,} scenarios: {', '.join(others)}.")
