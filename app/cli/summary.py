"""A dataset or an outcome, as an actuary would read it."""

from collections.abc import Callable

from app.cli.loss_files import LossFile
from app.cli.terminal import COLOURS, Screen
from cedant.datasets import DatasetProfile, Plan
from cedant.datasets.plan import ROW_KINDS
from cedant.presentation.blocks import Facts, Row, ShownTable, Summary
from cedant.presentation.cells import Figure
from cedant.presentation.summary import summarise
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import Outcome

MOST_ROWS = 30
MOST_NAMES, WIDEST_REASON = 8, 46


def show_dataset(screen: Screen, file: LossFile, profile: DatasetProfile) -> None:
    name, reword = file.path.name, file.reword
    events = "" if profile.events is None else f", {profile.events:,} events"
    if profile.claims and profile.claims != profile.events:
        events += f" of {profile.claims:,} claims"
    screen.say(f"{name}: {profile.scenarios:,} scenarios{events}", "bold")
    if profile.plan:
        show_plan(screen, profile.plan, reword)
    for note in profile.notes:
        screen.say(f"  {reword(note)}")
    for doubt in profile.doubts:
        screen.say(f"Doubt: {reword(doubt.message)}", "yellow")
        for flags in file.ways_on(doubt.advice):
            screen.say(flags)
    rows = []
    for title, line in profile.lines.items():
        amounts = {"Mean": line.mean, "SD": line.sd, "Largest": line.max, "Zeros": line.zeros}
        rows.append(Row({"Line": title, **{label: Figure(one, digits=6) for label, one in amounts.items()}}))
    screen.say()
    screen.show(ShownTable("Lines", rows))
    screen.say()


def show_plan(screen: Screen, plan: Plan, reword: Callable[[str], str]) -> None:
    """Columns with one role for one reason share a line, so that a wide table's plan stays short."""
    if plan.rows:
        screen.say(f"A row is {ROW_KINDS[plan.rows]} ({reword(plan.reason)}).")
    alike: dict[tuple[str, str], list[str]] = {}
    for column in plan.columns:
        alike.setdefault((column.role or "undecided", reword(column.reason)), []).append(column.name)
    columns = [
        Row({"Column": _some(names), "Role": role, "Why": why}) for (role, why), names in alike.items()
    ]
    for table in filter(None, [ShownTable("Columns", columns), ShownTable("Steps", _steps(plan, reword))]):
        screen.say()
        screen.table(table, WIDEST_REASON)
    if plan.total is not None:
        screen.say(f"Total as read: {plan.total:,.2f}", "bold")
    screen.say()


def _some(names: list[str]) -> str:
    if len(names) > MOST_NAMES + 1:
        return f"{', '.join(names[:MOST_NAMES])} and {len(names) - MOST_NAMES:,} more"
    return ", ".join(names)


def _steps(plan: Plan, reword: Callable[[str], str]) -> list[Row]:
    def row(what: str, rows: int, amount: float, before: float) -> Row:
        change = Figure(amount - before, digits=6) if round(amount - before, 2) else ""
        return Row({"Step": what, "Rows": Figure(rows), "Amount": Figure(amount, digits=6), "Change": change})

    first = [
        row("In the file", one.rows_before, one.amount_before, one.amount_before) for one in plan.steps[:1]
    ]
    return first + [
        row(reword(one.what), one.rows_after, one.amount_after, one.amount_before) for one in plan.steps
    ]


def show_outcome(screen: Screen, request: Request, outcome: Outcome, reword: Callable[[str], str]) -> None:
    summary = summarise(outcome, request).brief(MOST_ROWS)
    if title := [*filter(None, [request.name, request.currency and f"Amounts in {request.currency}"])]:
        screen.say(". ".join(title), "bold")
    if isinstance(outcome, Result) and (badge := summary.badge):
        screen.say(f"Status: {outcome.status} ({badge.text.lower()})", f"bold {COLOURS[badge.tone]}")
    show_summary(screen, summary, reword)


def show_summary(screen: Screen, summary: Summary, reword: Callable[[str], str] = str) -> None:
    if alert := summary.alert:
        screen.say(f"{alert.badge.text}. {alert.text}", f"bold {COLOURS[alert.badge.tone]}")
    screen.say(summary.headline, "bold")
    for block in (summary.lead, Facts(summary.figures)):
        if block:
            screen.show(block)
    for section in filter(None, summary.sections):
        screen.say()
        if section.title:
            screen.say(section.title, "bold")
        for at, shown in enumerate(filter(None, section.blocks)):
            if at:
                screen.say()
            screen.show(shown)
    if summary.warnings:
        screen.say()
    for warning in summary.warnings:
        screen.warn(reword(warning))
