"""What a report adds to a programme's summary: its pictures and its return periods."""

from dataclasses import replace

from cedant.arrays import Floats, sum_of
from cedant.errors import CedantError
from cedant.figures import counted
from cedant.presentation.blocks import Chart, Section, SideBySide, Summary, note, sentences
from cedant.presentation.cells import Money
from cedant.presentation.models import labelled
from cedant.presentation.offers import ListedCover, ListedLayer, listed_covers, listed_layers
from cedant.presentation.phrases import quoted, some
from cedant.report import programme_charts as charts
from cedant.report.book import LineView
from cedant.report.contract_charts import by_return_period
from cedant.report.prices import price_sections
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
from cedant.result.programme import CoverResult
from cedant.result.solution import Result
from cedant.result.studies import has_contract
from cedant.scenarios.exceedance import Exceedance
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of

MOST_STACKS = 6
LOSSES = {"risk": "Loss from one claim", "occurrence": "Loss from one event", "annual": "The year's loss"}


def illustrated(summary: Summary, problem: ProgrammeProblem, result: Result, model: str) -> Summary:
    """`model` names that of the problem's own losses, where there are others."""
    if result.objective is not None and result.by_year is None:
        raise CedantError("A report needs the result with its vectors.")
    sample, covers = sample_of(problem.losses), listed_covers(problem, result)
    bought = [cover for cover in covers if cover.figures.share]
    tails = curves_of(problem.losses, result) if bought and result.by_year else _gross(sample)
    if summary.figures and (rows := [row for row in periods_of(tails[ANNUAL]) if row.period <= SOLVENCY]):
        label = f"Net 1-in-{rows[-1].period} loss, before premiums"
        summary = replace(summary, figures={**summary.figures, labelled(label, model): Money(rows[-1].after)})
    added = {"bought": [_stacks(sample, bought)], "limits": []}
    added["limits" if has_contract(result) else "bought"].append(
        tail_section(tails, result, by_return_period, model)
    )
    return summary.adding(added | price_sections(result, covers))


def _gross(sample: Sample) -> dict[str, Curves]:
    losses = {ANNUAL: sum_of(sample.annual)}
    if sample.events:
        losses[LARGEST] = _largest(sample, list(sample.events.lines))
    return {title: {"Gross": Exceedance(one, sample.probabilities)} for title, one in losses.items()}


def _largest(sample: Sample, lines: list[str]) -> Floats:
    assert sample.events is not None
    return sample.events.largest(sample.events.total(lines))


def _stacks(sample: Sample, bought: list[ListedCover]) -> Section:
    """A picture of the layers on each subject, with any quota share that stands beside them."""
    layers = sorted(listed_layers(bought), key=lambda layer: -layer.figures.premium)
    subjects: dict[tuple[object, ...], list[ListedLayer]] = {}
    for layer in (layer for layer in layers if layer.figures.form == "layer"):
        key = (*layer.figures.on, layer.figures.basis, frozenset(layer.figures.net_of))
        subjects.setdefault(key, []).append(layer)
    groups = list(subjects.values())
    for quota in (layer for layer in layers if layer.figures.form == "quota_share"):
        beside = [group for group in subjects.values() if _stands_beside(quota.figures, group[0].figures)]
        for group in beside:
            group.append(quota)
        if not any(group[0].figures.on == quota.figures.on for group in beside):
            groups.append([quota])
    stacks = [_stack(sample, group, layers) for group in groups[:MOST_STACKS]]
    rest = len(groups) - len(stacks)
    unpictured = [quoted(cover.title) for cover in bought if cover.figures.form in ("sections", "given")]
    more = note(
        rest and f"The covers on {counted(rest, 'more subject')} are not pictured.",
        stacks
        and unpictured
        and f"Not pictured, as no one layer says what it pays: {some(unpictured, ', ')}.",
    )
    return Section("", [SideBySide(stacks), more])


def _stands_beside(quota: CoverResult, layer: CoverResult) -> bool:
    return set(quota.net_of) == set(layer.net_of) and set(layer.on) <= set(quota.on)


def _stack(sample: Sample, layers: list[ListedLayer], programme: list[ListedLayer]) -> Chart:
    first, figures = layers[0], [layer.figures for layer in layers]
    lines, basis = first.figures.on, first.figures.basis
    losses = sum_of(sample.lines[name] for name in lines) if basis == "annual" else _largest(sample, lines)
    curve = Exceedance(losses, sample.probabilities)
    has_unlimited = any(layer.limit is None for layer in figures)
    knots = [layer.attachment + (layer.limit or 0) for layer in figures]
    top = 1.15 * max(*knots, float(curve.at([200])[0]) if has_unlimited and basis != "risk" else 0.0)
    view = LineView("", losses, curve, float(losses.max()), top or float(losses.max()) or 1.0)
    has_periods = not first.figures.net_of and basis != "risk"
    others = (one.figures for one in programme if not any(one is layer for layer in layers))
    is_all = not any(set(one.on) & set(lines) for one in others)
    caption = sentences(
        f"{first.subject}.",
        "Blue is ceded, grey is kept."
        if is_all
        else "Blue is ceded here; grey is kept or left to other covers.",
        any(len(layer.covers) > 1 for layer in layers) and "Ticks part the covers that share a layer.",
        has_periods and "On the right, the return periods of the gross loss.",
        first.figures.net_of and "The loss is what the inuring covers leave.",
        has_unlimited and "Cover with no top goes on above the picture, as far as its terms allow.",
    )
    return Chart(
        charts.stack(view, layers, LOSSES[basis], has_periods), f"The covers: {first.subject}", caption
    )
