"""What a report adds to the summary of a transfer or a group: its pictures and its return periods."""

from dataclasses import replace

from cedant.figures import counted, money, percent
from cedant.presentation.blocks import (
    Block,
    Chart,
    Row,
    Section,
    ShownTable,
    SideBySide,
    Summary,
    note,
    sentences,
)
from cedant.presentation.cells import Drawing, Money, Ratio
from cedant.presentation.phrases import settled
from cedant.presentation.tables import is_on_total
from cedant.presentation.transfer import by_recoveries, cedes_nothing, leading, lines_section
from cedant.report import contract_charts as charts
from cedant.report.book import LineView, LossView
from cedant.report.outcomes import MOST_SCATTERED, return_periods
from cedant.report.return_periods import ANNUAL, SOLVENCY, tail_section
from cedant.request import Request
from cedant.result.solution import Layer, Result, RetainedFits

MOST_PICTURED = 4
STRIP = '<svg class="strip" viewBox="0 0 1 1" preserveAspectRatio="none"><path d="{}"/></svg>'


def illustrated(summary: Summary, request: Request, book: LossView, result: Result) -> Summary:
    result = leading(result)
    names = [] if cedes_nothing(result) else by_recoveries(result)
    if result.type == "group":
        return summary.adding({"risks": _entities(book, result, names)} if names else {})
    curves = {"Gross": book.gross} | ({"Net": book.net(result)} if names else {})
    tails = tail_section({ANNUAL: curves}, result, charts.by_return_period)
    if result.status == "infeasible":
        return summary.adding({"top": [tails]})
    covered = [name for name in names if result.lines[name].layers != []]
    if len(covered) > MOST_PICTURED and all(result.lines[name].layers for name in covered):
        strips = {
            name: Drawing(STRIP.format(charts.strip(line.layers or [], book.lines[name].max())))
            for name, line in result.lines.items()
        }
        lines = lines_section(result, request, strips)
        summary = replace(
            summary, sections=[lines if one.key == "lines" else one for one in summary.sections]
        )
    return summary.adding({"risks": [tails, *_lines(book, result, covered)]})


def _lines(book: LossView, result: Result, names: list[str]) -> list[Section]:
    if is_on_total(result):
        layers = result.layers_on_total or []
        return [
            Section("The cover", [_tower(book.view("the total of all lines", book.total, layers), layers)])
        ]
    pictures = {name: _line(book, result, name) for name in names[:MOST_PICTURED]}
    about = sentences(
        len(names) > MOST_PICTURED
        and f"These are the {MOST_PICTURED} lines with the largest expected recoveries.",
        any(result.lines[name].layers is None for name in names)
        and "This contract has no layers. The job's ceded.csv gives the amount ceded in each scenario.",
    )
    if len(result.lines) == 1:
        return [Section("The cover", [about, *pictures.values()])]
    about = about or "Each line that cedes anything, from the largest expected recoveries down."
    each = [Section(name, [picture], is_subsection=True) for name, picture in pictures.items()]
    return [Section("The cover, line by line", [about]), *each] if each else []


def _line(book: LossView, result: Result, name: str) -> SideBySide:
    layers = result.lines[name].layers
    view = book.line(name, layers)
    if layers:
        return _tower(view, layers)
    chart = charts.ceded_by_scenario(view, book.ceded(name, result))
    return SideBySide([_against_gross(chart, view, "Ceded", is_scatter=True)])


def _tower(view: LineView, layers: list[Layer]) -> SideBySide:
    caption = "The tower: blue is ceded, grey is kept. On the right, the return periods of the gross loss."
    tower = Chart(charts.tower(view, layers), f"The tower of layers on {view.name}", caption)
    return SideBySide([tower, _against_gross(charts.ceded_by_layers(view, layers), view, "Ceded")])


def _against_gross(chart: str, view: LineView, amount: str, is_scatter: bool = False) -> Chart:
    selection = ", for a selection of the scenarios" * (is_scatter and len(view.losses) > MOST_SCATTERED)
    caption = sentences(
        f"{amount} against gross loss{selection}.",
        view.top < view.largest
        and f"The axis stops at {money(view.top)}; the largest loss is {money(view.largest)}.",
    )
    return Chart(chart, f"{amount} against gross loss on {view.name}", caption)


def _entities(book: LossView, result: Result, names: list[str]) -> list[Section]:
    which = f"the {MOST_PICTURED} entities that pass on most" if names[MOST_PICTURED:] else "each entity"
    sections = [
        Section("What each entity holds", [note(f"For {which}: what it keeps, and what it then holds.")])
    ]
    for name in names[:MOST_PICTURED]:
        view, fits = book.line(name, result.lines[name].layers), (result.entities or {})[name].fits
        kept = charts.retained_by_scenario(view, book.ceded(name, result), fits)
        pictures = [_against_gross(kept, view, "Kept", is_scatter=True), *_held(view, book, result)]
        blocks: list[Block] = [SideBySide(pictures), _fitted(name, fits, result) if fits else ""]
        sections.append(Section(name, blocks, is_subsection=True))
    return sections


def _held(view: LineView, book: LossView, result: Result) -> list[Chart]:
    held = book.held(view.name, result)
    return [
        Chart(
            charts.by_return_period({"Its own line": view.curve, "Held after sharing": held}),
            f"Loss by return period for {view.name}",
            f"Its loss by return period. At 1 in {row.period}, with "
            f"{counted(row.scenarios_beyond, 'scenario')} beyond:"
            f" {money(row.before)} before and {money(row.after)} after.",
        )
        for row in [row for row in return_periods(view.curve, held) if row.period <= SOLVENCY][-1:]
    ]


def _fitted(name: str, fits: RetainedFits, result: Result) -> ShownTable:
    quota, layer = fits.quota_share, fits.layer
    treaties = {
        f"Quota share: keep {percent(quota.share)} of the loss": (quota.r_squared, quota.max_error),
        f"Layer: keep {percent(layer.share)} of the loss up to {money(layer.limit)}": (
            layer.r_squared,
            layer.max_error,
        ),
    }
    rows = [
        Row(
            {
                "Nearest simple treaty, by least squares": title,
                "R²": Ratio(fit),
                "Largest error": Money(settled(error, result)),
            }
        )
        for title, (fit, error) in treaties.items()
    ]
    return ShownTable(f"Treaties fitted for {name}", rows)
