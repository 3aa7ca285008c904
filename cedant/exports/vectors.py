"""A result's vectors as a table, with a row for each scenario or year.

Every heading starts with a word of ours, so a spreadsheet never takes a line's name for a formula.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from cedant.arrays import Floats, sum_of
from cedant.errors import CedantError
from cedant.presentation.tables import as_frame
from cedant.request import Request, parse_request
from cedant.request.losses import DatasetLosses, is_drawn, sources_of, stated_weights
from cedant.result import Result
from cedant.result.programme import CoverResult, YearFigures
from cedant.scenarios.sources import sample_of

# A Parquet column's metadata says where its vector belongs: under a result's `lines`, or in a programme.
IN_LINES, IN_PROGRAMME = b"cedant.vector", b"cedant.programme"


class Exported(NamedTuple):
    heading: str
    values: Floats
    place: list[str | int] | None = None


def has_vectors(result: Result) -> bool:
    if result.type == "programme":
        return result.by_year is not None
    return bool(result.lines) and all(line.ceded is not None for line in result.lines.values())


def vector_table(request: Request, result: Result) -> pa.Table:
    """One row per scenario, in input order: its number, any weight, the losses and the result's vectors."""
    given = request.problem.losses
    is_stored = any(isinstance(source, DatasetLosses) for _, source in sources_of(given))
    # A transfer's or a group's result holds the losses that were drawn.
    if is_stored or (is_drawn(given) and result.type != "programme"):
        return rows_table(result, {}, stated_weights(given))
    sample = sample_of(given)
    return rows_table(result, sample.lines, sample.weights)


def rows_table(
    result: Result, lines: Mapping[str, Floats], weights: Floats | None, first_row: int = 0
) -> pa.Table:
    """The same for vectors that may be a slice of the scenarios, from `first_row` on."""
    if not has_vectors(result):
        why = "the problem is infeasible" if result.status == "infeasible" else "they were left out"
        raise CedantError(f"This result has no vectors: {why}.")
    if result.type == "programme":
        counter, key, columns = "year", IN_PROGRAMME, list(_programme_columns(result, lines))
    else:
        counter, key, columns = "scenario", IN_LINES, list(_line_columns(result, lines))
    if weights is not None:
        columns.insert(0, Exported("weight", weights))
    fields = {counter: pa.field(counter, pa.int64())}
    for heading, _, place in columns:
        while heading in fields:  # A line may itself be called "a_to_b".
            heading += "_"
        fields[heading] = pa.field(heading, pa.float64(), metadata=place and {key: json.dumps(place)})
    numbers = np.arange(len(columns[0].values)) + first_row + 1
    return pa.table([numbers, *(column.values for column in columns)], schema=pa.schema(fields.values()))


def _line_columns(result: Result, lines: Mapping[str, Floats]) -> Iterator[Exported]:
    for name, line in result.lines.items():
        assert line.ceded is not None
        gross = lines.get(name, line.losses)
        if gross is not None:
            yield Exported(f"loss_{name}", gross, None if line.losses is None else [name, "losses"])
        yield Exported(f"ceded_{name}", line.ceded, [name, "ceded"])
        if gross is not None:
            yield Exported(f"retained_{name}", gross - line.ceded)
        for entity, ceded in (line.ceded_to or {}).items():
            yield Exported(f"ceded_{name}_to_{entity}", ceded, [name, "ceded_to", entity])


def _programme_columns(result: Result, lines: Mapping[str, Floats]) -> Iterator[Exported]:
    """The year's account from gross to cost, and then each cover's part in it."""
    year = result.by_year
    assert year is not None
    recoveries, reinstatements, adjustments = [], [], []
    for name, place, cover in _covers(result):
        assert cover.recoveries is not None and cover.reinstatement_premiums is not None
        recoveries.append(Exported(f"recovery_{name}", cover.recoveries, [*place, "recoveries"]))
        paid = cover.reinstatement_premiums
        reinstatements.append(
            Exported(f"reinstatement_premium_{name}", paid, [*place, "reinstatement_premiums"])
        )
        for flow, paid in (cover.adjustments or {}).items():
            adjustments.append(Exported(f"{flow}_{name}", paid, [*place, "adjustments", flow]))
    zeros = np.zeros(len(year.gross))
    yield from (Exported(f"loss_{name}", losses) for name, losses in lines.items())
    yield Exported("gross", year.gross, ["by_year", "gross"])
    yield Exported("recoveries", sum_of([zeros, *(column.values for column in recoveries)]))
    yield Exported("retained", year.retained, ["by_year", "retained"])
    yield Exported("premium", zeros + (result.premium or 0.0))
    yield Exported("reinstatement_premiums", sum_of([zeros, *(column.values for column in reinstatements)]))
    if adjustments:
        yield Exported("adjustments", sum_of(column.values for column in adjustments))
    yield Exported("cost", year.cost, ["by_year", "cost"])
    for name in ("largest_gross", "largest_net"):
        if year[name] is not None:
            yield Exported(name, year[name], ["by_year", name])
    yield from recoveries
    yield from reinstatements
    yield from adjustments


def _covers(result: Result) -> Iterator[tuple[str, list[str | int], CoverResult]]:
    """Each cover and each layer of a tower, with its name in headings and its place in the result."""
    for name, cover in (result.covers or {}).items():
        yield name, ["covers", name], cover
    for name, tower in (result.towers or {}).items():
        for index, layer in enumerate(tower.layers):
            yield f"{name}_{index + 1}", ["towers", name, "layers", index], layer


def restore_vectors(result: Result, parquet: bytes) -> None:
    """Puts the vectors of a Parquet export back into a result that came without them."""
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(parquet))

    def placed(key: bytes) -> Iterator[tuple[list[Any], Floats]]:
        for field in file.schema_arrow:
            if key in (field.metadata or {}):
                yield json.loads(field.metadata[key]), np.array(file.read([field.name])[field.name])

    for (name, kind, *entity), vector in placed(IN_LINES):
        line = result.lines[name]
        if entity:
            line.ceded_to = {**(line.ceded_to or {}), entity[0]: vector}
        else:
            setattr(line, kind, vector)
    covers = {tuple(place): cover for _, place, cover in _covers(result)}
    by_year = {}
    for (*owner, kind), vector in placed(IN_PROGRAMME):
        if owner == ["by_year"]:
            by_year[kind] = vector
        elif tuple(owner) not in covers:
            cover = covers[tuple(owner[:-1])]
            cover.adjustments = {**(cover.adjustments or {}), kind: vector}
        else:
            setattr(covers[tuple(owner)], kind, vector)
    if by_year:
        result.by_year = YearFigures(**by_year)


def to_frame(
    result: Result, request: Request | Mapping[str, Any] | None = None, *, polars: bool = False
) -> Any:
    """The vectors as a pandas frame, or a polars one. With the request, it has the losses beside them."""
    if not isinstance(result, Result):
        raise CedantError("A study has no vectors. Solve the problem without `study` to get them.")
    table = rows_table(result, {}, None) if request is None else vector_table(parse_request(request), result)
    return as_frame(table, polars)
