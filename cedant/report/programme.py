"""What a report adds to a programme's summary: its pictures and its return periods."""

from dataclasses import replace

from cedant.arrays import Floats, sum_of
from cedant.errors import CedantError
from cedant.figures import counted, money
from cedant.presentation.blocks import Chart, Section, SideBySide, Summary, note, sentences
from cedant.presentation.cells import Money
from cedant.presentation.offers import ListedCover, listed_covers
from cedant.report import programme_charts as charts
from cedant.report.book import LineView
from cedant.report.contract_charts import by_return_period
from cedant.report.return_periods import (
    ANNUAL,
    LARGEST,
    SOLVENCY,
    Curves,
    curves_of,
    periods_of,
    tail_section,
)
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Result
from cedant.result.studies import has_contract
from cedant.scenarios.exceedance import Exceedance
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of

MOST_STACKS = 6


def illustrated(summary: Summary, problem: ProgrammeProblem, result: Result) -> Summary:
    if result.objective is not None and result.by_year is None:
        raise CedantError("A report needs the result with its vectors.")
    sample, covers = sample_of(problem.losses), listed_covers(problem, result)
    bought = [cover for cover in covers if cover.figures.share]
    tails = curves_of(problem.losses, result) if bought and result.by_year else _gross(sample)
    if summary.figures and (rows := [row for row in periods_of(tails[ANNUAL]) if row.period <= SOLVENCY]):
        label = f"Net 1-in-{rows[-1].period} (gross {money(rows[-1].before)})"
        summary = replace(summary, figures={**summary.figures, label: Money(rows[-1].after)})
    added = {"bought": [_stacks(sample, bought)], "limits": []}
    added["limits" if has_contract(result) else "bought"].append(
        tail_section(tails, result, by_return_period)
    )
    caption = "Both axes are logarithmic. A layer that lies beyond the quotes has an extrapolated price."
    for at, fit in enumerate((result.price_fits or [])[:MOST_STACKS]):
        chart = Chart(charts.price_fit(fit, covers), "Rate on line against loss on line", caption)
        added[f"fit {at}"] = [Section("", [chart])]
    return summary.adding(added)


def _gross(sample: Sample) -> dict[str, Curves]:
    losses = {ANNUAL: sum_of(sample.annual)}
    if sample.events:
        losses[LARGEST] = _largest(sample, list(sample.events.lines))
    return {title: {"Gross": Exceedance(one, sample.probabilities)} for title, one in losses.items()}


def _largest(sample: Sample, lines: list[str]) -> Floats:
    assert sample.events is not None
    return sample.events.largest(sample.events.total(lines))


def _stacks(sample: Sample, bought: list[ListedCover]) -> Section:
    """A picture of the covers on each subject."""
    subjects: dict[tuple[object, ...], list[ListedCover]] = {}
    for cover in sorted(bought, key=lambda cover: -cover.figures.premium):
        key = (*cover.figures.on, cover.figures.basis, frozenset(cover.net_of))
        subjects.setdefault(key, []).append(cover)
    stacks = [_stack(sample, together) for together in list(subjects.values())[:MOST_STACKS]]
    rest = len(subjects) - len(stacks)
    more = rest and f"The covers on {counted(rest, 'more subject')}, with less premium, are not pictured."
    return Section("", [SideBySide(stacks), note(more)])


def _stack(sample: Sample, covers: list[ListedCover]) -> Chart:
    first, layers = covers[0], [cover.figures for cover in covers]
    lines, by_event = first.figures.on, first.figures.basis == "occurrence"
    losses = _largest(sample, lines) if by_event else sum_of(sample.lines[name] for name in lines)
    curve = Exceedance(losses, sample.probabilities)
    has_unlimited = any(layer.limit is None for layer in layers)
    knots = [layer.attachment + (layer.limit or 0) for layer in layers]
    top = 1.15 * max(*knots, float(curve.at([200])[0]) if has_unlimited else 0.0)
    view = LineView("", losses, curve, float(losses.max()), top or float(losses.max()) or 1.0)
    is_gross = not first.net_of
    label = "Loss from one event" if by_event else "The year's loss"
    caption = sentences(
        f"{first.subject}. Blue is ceded, grey is kept.",
        "On the right, the return periods of the gross loss."
        if is_gross
        else "The loss is what the inuring covers leave.",
        has_unlimited and "Unlimited cover goes on above the picture.",
    )
    return Chart(charts.stack(view, layers, label, is_gross), f"The covers: {first.subject}", caption)
