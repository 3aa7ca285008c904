"""A dataset or an outcome, as an actuary would read it."""

from collections.abc import Callable

from app.cli.result_summary import show_result
from app.cli.study_summary import show_study
from app.cli.terminal import Money, Screen
from cedant.datasets import DatasetProfile
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import Outcome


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


def show_outcome(screen: Screen, request: Request, outcome: Outcome, reword: Callable[[str], str]) -> None:
    if title := [*filter(None, [request.name, request.currency and f"Amounts in {request.currency}"])]:
        screen.say(". ".join(title), "bold")
    if isinstance(outcome, Result):
        show_result(screen, outcome)
    else:
        show_study(screen, outcome)
    warnings = outcome.diagnostics.warnings
    if warnings:
        screen.say()
    for warning in dict.fromkeys(warnings):
        screen.warn(reword(warning))
