"""Shares in tables that suit a spreadsheet, and would be too wide or too long for a page."""

from collections.abc import Iterator, Mapping, Sequence

from cedant.presentation.asked import programme_of
from cedant.presentation.blocks import Row, Section, ShownTable, note, table
from cedant.presentation.cells import Cell, Extent, Figure, Money, Share, Value
from cedant.presentation.offers import ListedCover, layer_cell, listed_covers, listed_layers, phrase
from cedant.presentation.phrases import capitalised, cover_title, is_scored
from cedant.presentation.studies.frontier import varied
from cedant.presentation.tables import covers_of, towers_of
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import CompareResult, FrontierResult, Outcome, has_contract

MOST_ROWS, MOST_COLUMNS = 5_000, 200


def placement_sections(request: Request, outcome: Outcome) -> list[Section]:
    if isinstance(outcome, FrontierResult):
        return [_by_point(outcome)]
    result = outcome.optimum if isinstance(outcome, CompareResult) else outcome
    if not (isinstance(result, Result) and (problem := programme_of(request))):
        return []
    covers = listed_covers(problem, result)
    about = note(
        isinstance(outcome, CompareResult) and "These are the shares of the best programme found.",
        not has_contract(result) and "This programme breaks a limit, and is no recommendation.",
    )
    every = ShownTable("", [_cover_row(cover) for cover in covers])
    if not (has_contract(result) or is_scored(result) or any(cover.figures.share for cover in covers)):
        return []
    return [
        _grid([cover for cover in covers if cover.figures.share], about),
        Section("", [about, every] if every else [], sheet="Covers"),
    ]


def _cover_row(cover: ListedCover) -> Row:
    figures = cover.figures
    cells: dict[str, Value | Cell] = {
        "Cover": Cell(cover.title, phrase([cover.subject, *cover.terms])),
        "Reinsurer": figures.reinsurer or "",
        "Layer": layer_cell(figures),
        "Expiring share": Share(figures.expiring_share or None),
        "Share": Share(figures.share),
        "Premium": Figure(figures.premium),
        "Expected recovery": Figure(figures.expected_recovery),
        "Premium for 100%": Figure(figures.full_premium),
        "Price": cover.priced_as,
        "Rate on line": Share(figures.rate_on_line),
        "Loss on line": Share(figures.loss_on_line),
    }
    return Row(cells, "strong" if figures.share else "")


def _grid(bought: Sequence[ListedCover], about: str) -> Section:
    """A row for each layer, and a column for each reinsurer."""
    names = list(dict.fromkeys(cover.figures.reinsurer for cover in bought))
    if not any(names) or len(names) > MOST_COLUMNS:
        return Section("", [])
    rows = []
    for layer in listed_layers(bought):
        figures = layer.figures
        cells: dict[str, Value | Cell] = {
            "Layer": Cell(layer.title, layer.subject),
            "Limit": Money(figures.limit),
            "Attachment": Money(figures.attachment if figures.form == "layer" else None),
            "Placed": Share(figures.share),
        }
        for name in names:
            shares = [one.figures.share for one in layer.covers if one.figures.reinsurer == name]
            cells[_unused(name or "None named", cells)] = Share(sum(shares) if shares else None)
        rows.append(Row(cells))
    title = "Shares by layer and reinsurer"
    return Section(title, [about, ShownTable(title, rows)], sheet="Placement")


def _unused(heading: str, cells: Mapping[str, object]) -> str:
    """A reinsurer may itself be called "Placed"."""
    return _unused(heading + " ", cells) if heading in cells else heading


def _by_point(outcome: FrontierResult) -> Section:
    kind = Share if outcome.over == "confidence" else Figure
    rows = [
        Row({capitalised(varied(outcome)): kind(point.value), **cells})
        for point in outcome.points
        if has_contract(point)
        for cells in _bought(point)
    ]
    title = "What is bought at each point"
    return Section(title, [table(title, rows, MOST_ROWS)], sheet="Placement")


def _bought(point: Result) -> Iterator[dict[str, Value]]:
    for name, number, cover in covers_of(point):
        if cover.share:
            yield {
                "Cover": cover_title(name, number),
                "Reinsurer": cover.reinsurer or "",
                "Layer": layer_cell(cover),
                "Share": Share(cover.share),
                "Premium": Figure(cover.premium),
                "Expected recovery": Figure(cover.expected_recovery),
            }
    for line, _, layers in towers_of(point, exact=True):
        for layer in layers:
            yield {
                "Line": line,
                "Layer": Extent(layer.limit, layer.attachment),
                "Share": Share(layer.share),
                "Expected loss": Figure(layer.expected_loss),
            }
