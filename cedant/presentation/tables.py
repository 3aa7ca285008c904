"""What a result buys, as a table with a row for each cover or layer. Arrow is loaded only to make one."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cedant.errors import CedantError
from cedant.result.programme import CoverResult
from cedant.result.solution import Layer, Result
from cedant.treaties.clauses.excess_of_loss import reinstatement_terms

if TYPE_CHECKING:
    import pyarrow as pa

TEXT_COLUMNS = {"cover", "on", "basis", "reinstatements", "line", "to", "contract"}
TEXT_COLUMNS |= {"form", "net_of", "reinsurer", "terms", "covers"}
LAYER_COLUMNS = [
    "attachment",
    "limit",
    "share",
    "price",
    "expected_loss",
    "rate_on_line",
    "attachment_probability",
    "exhaustion_probability",
]
COVER_COLUMNS = [
    "cover",
    "layer",
    "on",
    "basis",
    "attachment",
    "limit",
    "reinstatements",
    "share",
    "full_premium",
    "premium",
    "expected_recovery",
    "expected_reinstatement_premium",
    "rate_on_line",
    "loss_on_line",
    "attachment_probability",
    "exhaustion_probability",
    "aggregate_exhaustion_probability",
    "break_even_premium",
    "margin",
    "form",
    "net_of",
    "reinsurer",
    "terms",
    "outside_quotes",
]
LAYER_TOTAL_COLUMNS = [
    "covers",
    "form",
    "on",
    "basis",
    "net_of",
    "attachment",
    "limit",
    "share",
    "placed_limit",
]
REINSURER_COLUMNS = ["reinsurer", "covers", "limit", "max_limit", "premium_share", "max_premium_share"]
SUMMED_COLUMNS = ["premium", "expected_recovery", "margin"]
# In place of a line's name, for layers that apply to the sum of all lines.
TOTAL = "(total)"


def covers_of(result: Result) -> Iterator[tuple[str, int | None, CoverResult]]:
    """A programme's covers, bought or not, and then each tower's layers, numbered from its lowest."""
    yield from ((name, None, cover) for name, cover in (result.covers or {}).items())
    for name, tower in (result.towers or {}).items():
        yield from ((name, number, layer) for number, layer in enumerate(tower.layers, start=1))


def is_on_total(result: Result) -> bool:
    """Whether the layers to show apply to the sum of the lines, which have no towers of their own."""
    return bool(result.layers_on_total) and any(line.layers is None for line in result.lines.values())


def pooled(result: Result) -> dict[str, list[Layer]]:
    """Where a group pools its losses: the layers of their total that each entity ends up with."""
    if any(line.layers_to for line in result.lines.values()):
        return {}
    return {name: one.layers_on_total for name, one in (result.entities or {}).items() if one.layers_on_total}


def towers_of(result: Result, exact: bool = False) -> Iterator[tuple[str, str | None, list[Layer]]]:
    """A transfer's or a group's layers, by line and receiving entity: the simple ones, unless `exact`."""
    if result.simple and not exact:
        yield from ((name, None, line.layers) for name, line in result.simple.lines.items())
    elif is_on_total(result):
        yield TOTAL, None, result.layers_on_total or []
    elif pool := pooled(result):
        yield from ((TOTAL, entity, layers) for entity, layers in pool.items())
    else:
        for name, line in result.lines.items():
            if line.layers_to:
                yield from ((name, entity, layers) for entity, layers in line.layers_to.items())
            elif line.layers is not None:
                yield name, None, line.layers


def is_reinstated(cover: CoverResult) -> bool:
    """Whether reinstatements mean anything for this cover."""
    has_own_cap = cover.reinstatements is None and cover.aggregate_exhaustion_probability is not None
    is_by_loss = cover.basis != "annual" and cover.form != "given"
    return is_by_loss and cover.limit is not None and not has_own_cap


def layers_table(result: Result, exact: bool = False) -> "pa.Table":
    if result.type == "programme":
        columns, rows = COVER_COLUMNS, [_cover_row(*found) for found in covers_of(result)]
    else:
        contract = "simple" if result.simple and not exact else "exact"
        columns = ["line", "to" if result.type == "group" else "contract", "layer", *LAYER_COLUMNS]
        rows = [
            {"line": name, "to": entity, "contract": contract, "layer": number, **dict(layer)}
            for name, entity, layers in towers_of(result, exact)
            for number, layer in enumerate(layers, start=1)
        ]
    return _arrow(columns, rows)


def panel_tables(result: Result) -> "dict[str, pa.Table]":
    """A programme's totals, by their sheets' titles, where they say more than its covers do."""
    tables, layers = {}, result.layers or []
    if any(len(layer.covers) > 1 for layer in layers):
        tables["By layer"] = _arrow(LAYER_TOTAL_COLUMNS + SUMMED_COLUMNS, list(map(dict, layers)))
    if result.reinsurers:
        rows = [{"reinsurer": name, **dict(totals)} for name, totals in result.reinsurers.items()]
        tables["By reinsurer"] = _arrow(REINSURER_COLUMNS + SUMMED_COLUMNS, rows)
    return tables


def _arrow(columns: list[str], rows: list[dict[str, Any]]) -> "pa.Table":
    import pyarrow as pa

    for row in rows:
        row |= {name: ", ".join(row[name]) or None for name in ("on", "net_of", "covers") if name in row}
    kinds = dict.fromkeys(TEXT_COLUMNS, pa.string()) | {"layer": pa.int64(), "outside_quotes": pa.bool_()}
    return pa.Table.from_pylist(rows, pa.schema((name, kinds.get(name, pa.float64())) for name in columns))


def _cover_row(name: str, number: int | None, cover: CoverResult) -> dict[str, Any]:
    terms, rates = None, cover.reinstatements
    if is_reinstated(cover):
        terms = "unlimited, free" if rates is None else reinstatement_terms(tuple(rates))
    words = {"reinstatements": terms, "terms": "; ".join(cover.terms) or None}
    return {**dict(cover), "cover": name, "layer": number, **words}


def as_frame(table: "pa.Table", polars: bool) -> Any:
    try:
        return import_module("polars").from_arrow(table) if polars else table.to_pandas()
    except ImportError:
        raise CedantError(f"Install {'polars' if polars else 'pandas'} to get a frame.") from None
