"""What a report shows of one solved contract: its pictures and its return periods."""

from dataclasses import dataclass

from markupsafe import Markup

from cedant.presentation.tables import is_on_total, pooled
from cedant.report import contract_charts as charts
from cedant.report.book import LineView, LossView
from cedant.report.outcomes import Exceedance, ReturnPeriod, return_periods
from cedant.report.wording import cedes_nothing, sentence
from cedant.result.solution import Layer, Result

MOST_LINES_PICTURED = 4
MOST_LINES_LISTED = 200
MOST_LAYERS_LISTED = 1000
MOST_LAYERS_FIRST = 20
TOTAL = "the total of all lines"


@dataclass(frozen=True)
class Tail:
    """A loss by return period, without the contract and with it."""

    chart: Markup | None
    rows: list[ReturnPeriod]


@dataclass(frozen=True)
class LinePictures:
    view: LineView
    against_gross: Markup
    tower: Markup | None = None
    tail: Tail | None = None


@dataclass(frozen=True)
class Contract:
    """Lines come in order of expected ceded loss, so that what is left out for room matters least."""

    listed: list[str]
    towers: list[tuple[str, list[Layer]]]
    towers_left_out: int
    pictures: list[LinePictures]
    strips: dict[str, str]
    tail: Tail | None
    costs: list[float]  # The net loss with the premium, at each of the tail's return periods.

    is_on_total: bool

    @property
    def is_short(self) -> bool:
        return sum(len(layers) for _, layers in self.towers) <= MOST_LAYERS_FIRST

    @property
    def layers_per_tower(self) -> int:
        return min(MOST_LAYERS_LISTED // len(self.towers), 60)


def leading(result: Result) -> Result:
    """The simple tower as a result of its own, where there is one. Its status is still the optimum's."""
    if (simple := result.simple) is None:
        return result
    lines = {
        name: line.model_copy(update={**dict(simple.lines[name]), "ceded": None})
        for name, line in result.lines.items()
    }
    shared = {name: value for name, value in simple if name in Result.model_fields}
    return result.model_copy(update=shared | {"lines": lines, "premium_range": None, "layers_on_total": None})


def describe(book: LossView, result: Result) -> Contract:
    lines = {} if result.status == "infeasible" else result.lines
    ranked = sorted(lines, key=lambda name: -lines[name].expected_ceded)
    listed, towers = ranked[:MOST_LINES_LISTED], _towers(result, ranked)
    pictured = [] if cedes_nothing(result) else ranked
    strips, tail = {}, None
    if result.type == "group":
        pictures = [_entity(book, result, name) for name in pictured[:MOST_LINES_PICTURED]]
    else:
        covered = [name for name in pictured if lines[name].layers != []]
        if is_on_total(result):
            covered, pictures = [], [_tower(book.view(TOTAL, book.total, towers[0][1]), towers[0][1])]
        else:
            pictures = [_line(book, result, name) for name in covered[:MOST_LINES_PICTURED]]
        tail = tail_of({"Gross": book.gross} | ({"Net of recoveries": book.net(result)} if pictures else {}))
        if towers and len(covered) > len(pictures):
            strips = {name: charts.strip(lines[name].layers or [], book.lines[name].max()) for name in listed}
    shown = towers[:MOST_LINES_LISTED]
    costs = [row.after + (result.premium or 0) for row in tail.rows] if tail else []
    return Contract(
        listed, shown, len(towers) - len(shown), pictures, strips, tail, costs, is_on_total(result)
    )


def _towers(result: Result, names: list[str]) -> list[tuple[str, list[Layer]]]:
    if is_on_total(result):
        return [(sentence(TOTAL), result.layers_on_total or [])]
    if pool := pooled(result):
        return [(f"Of the pooled total, {name} holds", layers) for name, layers in pool.items()]
    if result.type == "transfer":
        return [(name, layers) for name in names if (layers := result.lines[name].layers)]
    return [
        (f"From {name} to {receiver}", layers)
        for name in names
        for receiver, layers in (result.lines[name].layers_to or {}).items()
        if layers
    ]


def tail_of(curves: dict[str, Exceedance], also_drawn: dict[str, Exceedance] | None = None) -> Tail:
    in_order = list(curves.values())
    rows = return_periods(in_order[0], in_order[-1])
    return Tail(charts.by_return_period(curves | (also_drawn or {})) if rows else None, rows)


def _line(book: LossView, result: Result, name: str) -> LinePictures:
    layers = result.lines[name].layers
    view = book.line(name, layers)
    if layers:
        return _tower(view, layers)
    return LinePictures(view, charts.ceded_by_scenario(view, book.ceded(name, result)))


def _tower(view: LineView, layers: list[Layer]) -> LinePictures:
    return LinePictures(view, charts.ceded_by_layers(view, layers), charts.tower(view, layers))


def _entity(book: LossView, result: Result, name: str) -> LinePictures:
    view = book.line(name, result.lines[name].layers)
    fits = (result.entities or {})[name].fits
    tail = tail_of({"Its own line": view.curve, "Held after sharing": book.held(name, result)})
    return LinePictures(view, charts.retained_by_scenario(view, book.ceded(name, result), fits), tail=tail)
