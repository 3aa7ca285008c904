"""A dataset or an outcome, as an actuary would read it."""

from collections.abc import Callable, Iterator

from app.cli.terminal import Money, Screen, percent, ratio
from cedant.datasets import DatasetProfile
from cedant.result.solution import Exposure, Layer, Result
from cedant.result.studies import (
    CompareResult,
    Fold,
    FrontierResult,
    HoldoutResult,
    Outcome,
    Spread,
    StabilityResult,
)

MOST_LAYERS = 12


def show_dataset(screen: Screen, name: str, profile: DatasetProfile, reword: Callable[[str], str]) -> None:
    events = "" if profile.events is None else f", {profile.events:,} events"
    screen.say(f"{name}: {profile.scenarios:,} scenarios{events}", "bold")
    for note in profile.notes:
        screen.say(f"  {reword(note)}")
    for doubt in profile.doubts:
        screen.say(f"Doubt: {reword(doubt.message)}", "yellow")
    money = Money(line.mean for line in profile.lines.values())
    screen.table(
        ["Line", "Mean", "SD", "Largest", "Zeros"],
        (
            [name, *map(money, (line.mean, line.sd, line.max)), f"{line.zeros:,}"]
            for name, line in profile.lines.items()
        ),
    )
    screen.say()


def show_outcome(screen: Screen, outcome: Outcome, reword: Callable[[str], str]) -> None:
    match outcome:
        case Result():
            _result(screen, outcome)
        case FrontierResult():
            _frontier(screen, outcome)
        case CompareResult():
            _comparison(screen, outcome)
        case HoldoutResult():
            _holdout(screen, outcome)
        case StabilityResult():
            _stability(screen, outcome)
    warnings = outcome.diagnostics.warnings
    if isinstance(outcome, CompareResult):
        warnings = [*outcome.optimum.diagnostics.warnings, *warnings]
    if warnings:
        screen.say()
    for warning in dict.fromkeys(warnings):
        screen.warn(reword(warning))


def _result(screen: Screen, result: Result) -> None:
    if result.status == "infeasible":
        screen.say("Status: infeasible", "bold red")
        screen.say(result.reason or "No contract meets the constraints.")
        return
    money = Money([result.objective, result.premium])
    found = result.diagnostics
    proof = "no lower bound is known" if found.gap is None else f"gap {found.gap:.1e}"
    if result.status == "feasible":
        proof = f"valid, but not proved optimal; {proof}"
    screen.say(
        f"Status: {result.status} ({proof})", "bold green" if result.status == "optimal" else "bold yellow"
    )
    figures = {
        "Objective": result.objective,
        "Saving": result.saving,
        "Premium": result.premium,
        "Expected ceded": result.expected_ceded,
    }
    screen.say(
        "   ".join(f"{label}: {money(value)}" for label, value in figures.items() if value is not None)
    )
    _layers(screen, result, money)
    screen.table(
        ["Line", "Expected loss", "Expected ceded", "Price"],
        (
            [name, *map(money, (line.expected_loss, line.expected_ceded, line.price))]
            for name, line in result.lines.items()
        ),
    )
    _risks(screen, result, money)
    screen.table(
        ["Binding constraint", "For", "At", "Shadow price"],
        (
            [c.name, c.entity or c.belief or "", money(c.right), ratio(c.shadow_price)]
            for c in found.constraints
            if c.binding
        ),
        labels=2,
    )
    screen.say()
    screen.note(f"{result.scenarios:,} scenarios, solved by {found.method} in {found.seconds:.2f} s.")


def _towers(result: Result) -> Iterator[tuple[str, list[Layer]]]:
    for name, line in result.lines.items():
        if line.layers_to:
            yield from ((f"{name} to {entity}", layers) for entity, layers in line.layers_to.items())
        elif line.layers is not None:
            yield name, line.layers


def _layers(screen: Screen, result: Result, money: Money) -> None:
    rows, remarks = [], []
    for name, layers in _towers(result):
        rows += [
            [
                name,
                money(layer.attachment),
                money(layer.limit) or "unlimited",
                percent(layer.share),
                money(layer.price),
                money(layer.expected_loss),
                percent(layer.rate_on_line),
                percent(layer.attachment_probability),
            ]
            for layer in layers[:MOST_LAYERS]
        ]
        if len(layers) > MOST_LAYERS:
            remarks.append(f"{name} has {len(layers) - MOST_LAYERS:,} more layers, which --json lists.")
        if not layers:
            remarks.append(f"{name}: nothing is ceded.")
    if not rows and not remarks:
        remarks.append("This contract is no tower of layers. --output writes what each scenario cedes.")
    screen.table(["Layers", "Attachment", "Limit", "Share", "Price", "Exp. loss", "ROL", "Attaches"], rows)
    if not rows:
        screen.say()
    for remark in remarks:
        screen.say(remark)


def _risks(screen: Screen, result: Result, money: Money) -> None:
    def change(risk: Exposure) -> list[str]:
        return [money(risk.before), money(risk.after), money(risk.after - risk.before)]

    rows = []
    for role, party in (("Insurer", result.insurer), ("Reinsurer", result.reinsurer)):
        if party:
            rows.append([role, *change(party), "", "", ""])
        if party and len(party.beliefs) > 1:
            for belief, risk in party.beliefs.items():
                rows.append(
                    [f"  {belief}{' (worst)' * (belief == party.worst_belief)}", *change(risk), "", "", ""]
                )
    for name, entity in (result.entities or {}).items():
        limit = [money(entity.transferred_risk), money(entity.transfer_limit), ratio(entity.shadow_price)]
        rows.append([name, *change(entity), *limit])
    screen.table(["Risk", "Before", "After", "Change", "Passed on", "Limit", "Shadow price"], rows)


def _layer_count(result: Result) -> str:
    towers = [layers for _, layers in _towers(result)]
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
    _result(screen, optimum)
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
