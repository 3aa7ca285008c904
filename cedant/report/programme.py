"""What a report shows of a programme: its covers with their terms, and its pictures."""

from dataclasses import dataclass

from markupsafe import Markup

from cedant.arrays import Floats, sum_of
from cedant.report import programme_charts as charts
from cedant.report.book import LineView
from cedant.report.contract import Tail, tail_of
from cedant.report.outcomes import Exceedance
from cedant.report.programme_wording import ListedCover, listed_covers
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Result
from cedant.scenarios.sample import Sample

MOST_STACKS = 6


@dataclass(frozen=True)
class Stack:
    """The covers that are bought on one subject."""

    subject: str
    chart: Markup
    is_gross: bool
    has_unlimited: bool


@dataclass(frozen=True)
class ProgrammeView:
    bought: list[ListedCover]
    declined: list[ListedCover]
    stacks: list[Stack]
    stacks_left_out: int
    annual: Tail
    costs: list[float]  # At each of the annual return periods.
    largest: Tail | None
    fit_charts: list[Markup | None]


def describe_programme(problem: ProgrammeProblem, sample: Sample, result: Result) -> ProgrammeView:
    """Without the result's vectors, the losses by return period are gross alone."""
    covers = listed_covers(problem, result)
    bought = [cover for cover in covers if cover.figures.share]
    subjects: dict[tuple[object, ...], list[ListedCover]] = {}
    for cover in sorted(bought, key=lambda cover: -cover.figures.premium):
        key = (*cover.figures.on, cover.figures.basis, frozenset(cover.terms.net_of))
        subjects.setdefault(key, []).append(cover)
    stacks = [_stack(sample, together) for together in list(subjects.values())[:MOST_STACKS]]
    annual, costs, largest = _tails(sample, result, is_covered=bool(bought))
    return ProgrammeView(
        bought=bought,
        declined=_declined(covers),
        stacks=stacks,
        stacks_left_out=len(subjects) - len(stacks),
        annual=annual,
        costs=costs,
        largest=largest,
        fit_charts=[charts.price_fit(fit, covers) for fit in (result.price_fits or [])[:MOST_STACKS]],
    )


def _declined(covers: list[ListedCover]) -> list[ListedCover]:
    """Where break-even premiums are known, a bought cover without one has no room for more."""
    declined = [cover for cover in covers if cover.is_declined]
    if all(cover.figures.break_even_premium is None for cover in declined):
        return declined
    return [c for c in declined if not c.figures.share or c.figures.break_even_premium is not None]


def _tails(sample: Sample, result: Result, is_covered: bool) -> tuple[Tail, list[float], Tail | None]:
    def curve(amounts: Floats) -> Exceedance:
        return Exceedance(amounts, sample.probabilities)

    annual = {"Gross": curve(sum_of(sample.annual))}
    largest = {"Gross": curve(_largest(sample, list(sample.events.lines)))} if sample.events else {}
    if not (is_covered and (year := result.by_year)):
        return tail_of(annual), [], tail_of(largest) if largest else None
    annual["Net"], cost = curve(year.retained), curve(year.cost)
    if year.largest_net is not None:
        largest["Net"] = curve(year.largest_net)
    tail = tail_of(annual, {"Net + premiums": cost})
    return tail, cost.at([row.period for row in tail.rows]).tolist(), tail_of(largest) if largest else None


def _largest(sample: Sample, lines: list[str]) -> Floats:
    assert sample.events is not None
    return sample.events.largest(sample.events.total(lines))


def _stack(sample: Sample, covers: list[ListedCover]) -> Stack:
    first, layers = covers[0], [cover.figures for cover in covers]
    lines, by_event = first.figures.on, first.figures.basis == "occurrence"
    losses = _largest(sample, lines) if by_event else sum_of(sample.lines[name] for name in lines)
    curve = Exceedance(losses, sample.probabilities)
    has_unlimited = any(layer.limit is None for layer in layers)
    knots = [layer.attachment + (layer.limit or 0) for layer in layers]
    top = 1.15 * max(*knots, float(curve.at([200])[0]) if has_unlimited else 0.0)
    view = LineView("", losses, curve, float(losses.max()), top or float(losses.max()) or 1.0)
    is_gross = not first.terms.net_of
    label = "Loss from one event" if by_event else "The year's loss"
    return Stack(first.subject, charts.stack(view, layers, label, is_gross), is_gross, has_unlimited)
