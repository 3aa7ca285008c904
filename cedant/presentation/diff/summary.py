"""What moved between two jobs, as one summary."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cedant.figures import counted
from cedant.presentation.asked import capped_figure
from cedant.presentation.blocks import Block, Row, Section, Summary, sentences, table
from cedant.presentation.cells import Cell, Figure, Money
from cedant.presentation.diff import answers
from cedant.presentation.diff.inputs import Difference, differing_inputs
from cedant.presentation.diff.losses import dataset_ids, losses_in_results
from cedant.presentation.limits import state
from cedant.presentation.phrases import BADGES, capitalised, is_scored, movement, quoted
from cedant.presentation.summary import summarise
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, FrontierResult, HoldoutResult, Outcome, StabilityResult

SIDES = ("Before", "After")
DATASET = ("Losses", "Source")
# Where one of these differs, the two objectives measure different things.
OBJECTIVE = {"Type", "Minimise", "Measure", "Weight"}


@dataclass(frozen=True)
class Run:
    """One job. A saved result comes without its request."""

    title: str
    outcome: Outcome
    request: Request | None = None

    @property
    def result(self) -> Result | None:
        """Its one answer, which most studies lack."""
        outcome = self.outcome.optimum if isinstance(self.outcome, CompareResult) else self.outcome
        return outcome if isinstance(outcome, Result) else None


def diff_summary(before: Run, after: Run) -> Summary:
    runs, old, new = (before, after), before.result, after.result
    inputs = differing_inputs(before.request, after.request) if before.request and after.request else None
    shown, is_unsure = list(inputs or []), False
    if old and new and not _are_losses_compared(runs):
        seen = [Difference("Losses", *one) for one in losses_in_results(old, new)]
        # Each upload of one file has its own id, so a new id alone is no difference.
        is_unsure = not seen and any(one[:2] == DATASET for one in shown)
        shown = [*seen, *(one for one in shown if seen or one[:2] != DATASET)]
    if old and new:
        moved, sections = _results(runs, old, new, shown)
    else:
        moved, sections = _studies(runs)
    count = len({(one.subject, one.field) if one.subject != "Losses" else () for one in shown})
    return Summary(
        "What moved",
        sentences(inputs is not None and _inputs_finding(count, is_unsure), moved),
        sentences(
            count > 1 and "What moved is the effect of these inputs together, and is not split among them.",
            is_unsure and "The two have the same years and mean loss, but a dataset's rows are not compared.",
            *_not_compared(runs, shown),
        ),
        sections=[
            Section("", [table("The two jobs", map(_job_row, SIDES, runs))]),
            Section("Inputs that differ", [table("Inputs", _input_rows(shown))]),
            *sections,
        ],
        warnings=list(_warnings(runs)),
    )


def _are_losses_compared(runs: Sequence[Run]) -> bool:
    return all(run.request and not dataset_ids(run.request.problem.losses) for run in runs)


def _inputs_finding(count: int, is_unsure: bool) -> str:
    if not count:
        return "No input is seen to differ." if is_unsure else "The inputs are the same."
    return "One input differs." if count == 1 else f"{count:,} inputs differ."


def _not_compared(runs: Sequence[Run], inputs: Sequence[Difference]) -> Iterator[str]:
    if bare := [quoted(run.title) for run in runs if run.request is None]:
        yield f"The inputs can't be compared: no request comes with the result {' or '.join(bare)}."
        yield "Give the request files or the jobs' ids to see what differs."
    elif any(one[:2] == DATASET for one in inputs):
        yield "A stored dataset goes by its id here, and its rows are not compared."
    if any(one[:2] == ("Problem", "Type") for one in inputs):
        yield "The problems are of different types, so their terms are not compared."


def _warnings(runs: Sequence[Run]) -> Iterator[str]:
    for side, run in zip(SIDES, runs, strict=True):
        if (result := run.result) and result.status == "feasible" and not is_scored(result):
            yield f"{side}: it is not proved optimal, so some of what moved may be due to the search."
    old, new = (run.outcome.diagnostics.warnings for run in runs)
    for text in dict.fromkeys([*new, *old]):
        yield f"{'Before' if text not in new else 'Both' if text in old else 'After'}: {text}"
    currencies = {run.request.currency for run in runs if run.request and run.request.currency}
    if len(currencies) > 1:
        yield "The two are in different currencies, and nothing is converted."


def _job_row(side: str, run: Run) -> Row:
    own = summarise(run.outcome, run.request)
    title = Cell(f"{side}: {run.title}", (run.request.name or "") if run.request else "")
    reason = run.result.reason if run.result and not answers.has_figures(run.result) else ""
    return Row({"Job": title, "Finding": Cell(own.headline, reason or "", own.badge)})


def _input_rows(inputs: Sequence[Difference]) -> Iterator[Row]:
    for one in inputs:
        yield Row({"Input": one.subject, "Field": one.field, "Before": one.before, "After": one.after})


def _results(
    runs: Sequence[Run], old: Result, new: Result, inputs: Sequence[Difference]
) -> tuple[str, list[Section]]:
    shares, layers = list(answers.share_rows(old, new)), list(answers.layer_rows(old, new))
    figures = answers.figure_rows("Figure", answers.main_figures(old), answers.main_figures(new))
    accounts = answers.figure_rows("Net of cover", answers.account_figures(old), answers.account_figures(new))
    limits = list(_limit_rows(runs, old, new))
    is_other_objective = any(
        one.field.split(":")[0] in OBJECTIVE and one.subject.startswith(("Problem", "Insurer", "Reinsurer"))
        for one in inputs
    )
    remarks: list[Block] = [
        "The two objectives measure different things, so neither is the better." * is_other_objective,
        "Where a transfer has a simple tower, its layers and figures are the ones compared."
        * bool(old.simple or new.simple),
    ]
    sections = [
        Section("Shares that moved", [table("Shares", shares)]),
        Section("Layers that moved", [table("Layers", layers)]),
        Section("Figures", [table("Figures", figures), *remarks] if figures else []),
        Section("Limits", [table("Limits", limits)]),
        Section("Accounts", [table("Accounts", accounts)]),
    ]
    is_still = not any(map(answers.has_moved, [*figures, *limits, *accounts]))
    return _finding(old, new, len(shares), len(layers), is_still), sections


def _finding(old: Result, new: Result, shares: int, layers: int, is_still: bool) -> str:
    found = [answers.has_figures(one) for one in (old, new)]
    if not all(found):
        why = [BADGES[one.status].text.lower() for one in (old, new)]
        if any(found):
            lacking = found.index(False)
            return f"Only the {('second', 'first')[lacking]} has an answer. The other: {why[lacking]}."
        return "Neither has an answer, so there are no shares or figures to compare."
    if not (shares or layers) and is_still:
        return "Nothing moved."
    moved = [counted(count, noun) for count, noun in ((shares, "share"), (layers, "layer")) if count]
    what = " and ".join(moved) + " moved" if moved else "No share or layer moved"
    premiums = [answers.main_figures(one)["Premium"].value for one in (old, new)]
    if premiums[0] is None or premiums[1] is None:
        return f"{what}." if moved else "The figures moved."
    return f"{what}, and the premium {movement(premiums[0], premiums[1], new)}."


def _limit_rows(runs: Sequence[Run], old: Result, new: Result) -> Iterator[Row]:
    """Each limit's net figure. One that measures something else after has no change to give."""
    for row in answers.figure_rows("Limit", answers.limit_figures(old), answers.limit_figures(new)):
        name, cells = str(row["Limit"].value), dict(row.cells)
        measures: dict[str, str] = {}
        for side, run, result in zip(SIDES, runs, (old, new), strict=True):
            if isinstance(row[side].value, Figure) and (limit := (result.appetite or {}).get(name)):
                cells[side] = Cell(row[side].value, f"at most {Money(limit.max)}", state(limit).badge)
                measures |= {capped_figure(name, run.request): side} if run.request else {}
        cells["Limit"] = Cell(name, capitalised(", then ".join(measures)))
        yield Row(cells | {"Change": ""} if len(measures) > 1 else cells)


def _studies(runs: Sequence[Run]) -> tuple[str, list[Section]]:
    """Where either has no single answer."""
    kinds = {(run.outcome.type, _varied(run.outcome)) for run in runs}
    if len(kinds) > 1:
        return "They answer different questions, so only their findings are set side by side.", []
    rows = answers.figure_rows("Figure", *(_study_figures(run) for run in runs))
    if moved := list(filter(answers.has_moved, rows)):
        return f"{counted(len(moved), 'figure')} of the study moved.", [
            Section("Figures that moved", [table("Figures", moved)])
        ]
    return (
        "None of the study's main figures moved." if rows else "The studies have no figures to compare.",
        [],
    )


def _varied(outcome: Outcome) -> tuple[str | None, ...]:
    return (outcome.over, outcome.appetite) if isinstance(outcome, FrontierResult) else ()


def _study_figures(run: Run) -> answers.Figures:
    outcome = run.outcome
    if isinstance(outcome, FrontierResult):
        return answers.frontier_figures(outcome)
    if isinstance(outcome, StabilityResult):
        return {
            f"Mean {title} on {size.scenarios:,} years": Money(spread.mean if spread else None)
            for size in outcome.sizes
            for title, spread in (("objective", size.objective), ("premium", size.premium))
        }
    assert isinstance(outcome, HoldoutResult)
    return {
        "Objective in sample": Money(outcome.in_sample),
        "Objective out of sample": Money(outcome.out_of_sample),
        "Saving out of sample": Money(outcome.out_of_sample_saving),
        "Overfitting": Money(outcome.overfitting),
    }
