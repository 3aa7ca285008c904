"""A study's outcome, as an actuary would read it."""

from collections.abc import Callable

from app.cli.result_summary import show_result
from app.cli.terminal import Money, Screen, percent, ratio
from cedant.figures import counted
from cedant.presentation.study_phrases import (
    behind_the_optimum,
    comparisons_finding,
    faults,
    holdouts_finding,
    quote_remark,
)
from cedant.presentation.tables import covers_of, towers_of
from cedant.result.solution import Result
from cedant.result.studies import (
    CompareResult,
    Fold,
    FrontierResult,
    HoldoutResult,
    LineStability,
    Outcome,
    Spread,
    StabilityResult,
    TowerStability,
    buyers_figure,
    has_contract,
)

PERIODS = ("10", "50", "100", "200", "1000")
two_places = "{:.2f}".format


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
    if result.type == "programme":
        return str(sum(cover.share > 0 for _, _, cover in covers_of(result))) if has_contract(result) else ""
    towers = [layers for _, _, layers in towers_of(result, exact=True)]
    return str(sum(map(len, towers))) if towers else ""


def _frontier(screen: Screen, frontier: FrontierResult) -> None:
    points, by_weight = frontier.distinct_points(), frontier.over == "insurer_weight"
    money, is_programme = Money(point.objective for point in points), points[0].type == "programme"
    varied = "Insurer's weight" if by_weight else "Budget" if frontier.appetite is None else "Appetite"
    whose = "" if frontier.appetite is None else f" {frontier.appetite!r}"
    screen.say(f"Frontier over the {varied.lower()}{whose}, in {counted(len(points), 'point')}", "bold")
    figures = ["Objective", "Premium", "Exp. cost of cover", "Insurer's risk", "Reinsurer's"]
    screen.table(
        [varied, "Status", *figures, "Covers" if is_programme else "Layers"],
        (
            [
                ratio(point.value) if by_weight else money(point.value),
                point.status,
                *(map(money, _points_figures(point)) if has_contract(point) else [""] * len(figures)),
                _layer_count(point),
            ]
            for point in points
        ),
        labels=0,
    )
    if unmet := [point for point in points if not has_contract(point)]:
        nearest = max(unmet, key=lambda point: point.value)
        if not any(str(nearest.reason) in warning for warning in frontier.diagnostics.warnings):
            screen.say()
            screen.say(f"At {money(nearest.value)}: {nearest.reason}")


def _points_figures(point: Result) -> list[float | None]:
    parties = (point.insurer, point.reinsurer) if point.type == "transfer" else (None, None)
    return [
        point.objective,
        point.premium,
        point.margin,
        *(party.after if party else None for party in parties),
    ]


def _comparison(screen: Screen, comparison: CompareResult) -> None:
    optimum, ranked = comparison.optimum, comparison.ranked()
    money = Money(buyers_figure(contract) for _, contract in ranked)
    screen.say(comparisons_finding(comparison), "bold")
    rows = [
        ["", "(the optimum)", money(optimum.premium), "", money(buyers_figure(optimum)), ""]
    ] * has_contract(optimum)
    for name, contract in ranked:
        figures = [
            contract.premium,
            contract.model_premium,
            buyers_figure(contract),
            behind_the_optimum(contract, optimum),
        ]
        rows.append([str(contract.rank), name, *map(money, figures)])
    figure = "Objective" if optimum.type == "programme" else "Risk with premium"
    screen.table(["Rank", "Programme", "Premium", "Model's price", figure, "Gives up"], rows, labels=2)
    remarks = {
        name: [*faults(contract), *filter(None, [quote_remark(contract)])] for name, contract in ranked
    }
    if any(remarks.values()):
        screen.say()
    for name in filter(remarks.get, remarks):
        screen.say(f"{name}: {'; '.join(remarks[name])}.")

    periods = [period for period in PERIODS if period in comparison.gross_return_periods]
    losses = [
        ("(gross)", comparison.gross_return_periods),
        ("(the optimum)", comparison.optimum_return_periods),
    ]
    losses += [(name, contract.net_return_periods) for name, contract in ranked]
    screen.table(
        ["Net loss", *(f"1 in {int(period):,}" for period in periods)],
        ([name, *(money(net[period]) for period in periods)] for name, net in losses if net and periods),
    )
    screen.say()
    screen.say("The optimum", "bold")
    show_result(screen, optimum)


def _holdout(screen: Screen, holdout: HoldoutResult) -> None:
    money = Money([holdout.in_sample, holdout.out_of_sample])
    screen.say(holdouts_finding(holdout), "bold")
    screen.say(f"Holdout in {len(holdout.folds)} folds: the objective and the saving against no cover")
    is_repriced = all(fold.covers is None for fold in holdout.folds)
    fields = {
        "In sample": "in_sample",
        "Held out": "out_of_sample",
        "Saving in": "in_sample_saving",
        "Saving out": "saving_at_premium_paid",
        **({"If repriced": "out_of_sample_saving"} if is_repriced else {}),
        "Overfitting": "overfitting",
    }
    labelled = [(str(number), fold.status, fold) for number, fold in enumerate(holdout.folds, start=1)]
    parts: list[tuple[str, str, Fold | HoldoutResult]] = [*labelled, ("All", "", holdout)]
    rows = [
        [label, status, *(money(part[field]) for field in fields.values())] for label, status, part in parts
    ]
    screen.table(["Fold", "Status", *fields], rows, labels=2)
    screen.table(
        ["Appetite", "At most", "In sample", "Held out", "Overfitting"],
        (
            [name, *map(money, (limit.max, limit.in_sample, limit.out_of_sample, limit.overfitting))]
            for name, limit in (holdout.appetite or {}).items()
        ),
    )
    screen.say()
    if holdout.saving_at_premium_paid is not None:
        repriced = " The objective held out, and the overfitting, are repriced on each fold." * is_repriced
        screen.say(f"The saving out is at the premium that was agreed without the fold.{repriced}")
    screen.saving_interval(holdout.saving_interval, money)
    for label, _, fold in labelled:
        if fold.reason:
            screen.say(f"Fold {label}: {fold.reason}")
        if found := faults(fold):
            screen.say(f"Fold {label}, {'repriced' if is_repriced else 'held out'}: {'; '.join(found)}.")


def _spread(values: Spread | None, written: Callable[[float], str]) -> str:
    return f"{written(values.mean)} ({written(values.sd)})" if values else "none"


def _outline(part: LineStability | TowerStability, money: Money) -> list[str]:
    return [_spread(part.share, two_places), _spread(part.attachment, money), _spread(part.exhaustion, money)]


def _fitted_layers(screen: Screen, study: StabilityResult) -> None:
    fits = [(size, name, line) for size in study.sizes for name, line in size.lines.items()]
    money = Money(line.exhaustion.mean for _, _, line in fits if line.exhaustion)
    screen.say("The fitted layer's mean (and standard deviation), and how often it fits to within 0.01:")
    screen.table(
        ["Line", "Scenarios", "Share", "Attachment", "Exhaustion", "Admissible"],
        (
            [name, f"{size.scenarios:,}", *_outline(line, money), percent(line.admissible.get("0.01"))]
            for size, name, line in fits
        ),
    )


def _programmes(screen: Screen, study: StabilityResult) -> None:
    money, rows = Money(size.objective.mean for size in study.sizes if size.objective), []
    screen.say("Each figure's mean (and standard deviation):")
    screen.table(
        ["Years", "Premium", "Objective"],
        (
            [f"{size.scenarios:,}", _spread(size.premium, money), _spread(size.objective, money)]
            for size in study.sizes
        ),
        labels=0,
    )
    for size in study.sizes:
        for name, cover in (size.covers or {}).items():
            rows.append(
                [name, f"{size.scenarios:,}", percent(cover.ceding), _spread(cover.share, two_places), "", ""]
            )
        for name, tower in (size.towers or {}).items():
            rows.append([name, f"{size.scenarios:,}", percent(tower.ceding), *_outline(tower, money)])
    screen.table(
        ["Cover", "Years", "Bought in", "Share", "Attachment", "Exhaustion"],
        sorted(rows, key=lambda row: row[0]),
    )


def _stability(screen: Screen, study: StabilityResult) -> None:
    screen.say(
        f"Stability over {study.replications:,} replications of each size, by {study.resampling}", "bold"
    )
    if study.sizes[0].covers is None:
        _fitted_layers(screen, study)
    else:
        _programmes(screen, study)
    for size in study.sizes:
        if others := [
            f"{count:,} {status}" for status, count in size.statuses.items() if count and status != "optimal"
        ]:
            screen.say(f"With {size.scenarios:,} scenarios: {', '.join(others)}.")
