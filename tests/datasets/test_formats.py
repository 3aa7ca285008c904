"""Parquet, Arrow and frames; limits; and damaged files."""

import contextlib
import datetime
import decimal
import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import cedant
from cedant.datasets import ReadLimits, ReadOptions, read_dataset
from tests.support.files import as_csv, as_xlsx, lines_of, read, refusal_of

LINES = {"motor": [1.1, 0.0, 950.5], "fire": [40.0, 3100.0, 75.0], "marine": [0.1, 0.7, 12.35]}
TABLE = pa.table(
    {
        "year": [2001, 2002, 2003],
        "when": [datetime.datetime(2024, 1, day) for day in (1, 2, 3)],
        "peril": pa.array(["wind", "wind", None]).dictionary_encode(),
        "tags": [[1], [], [2, 3]],
        "open": [True, False, True],
        "motor": LINES["motor"],
        "fire": pa.array([40, 3100, 75], pa.int32()),
        "marine": [decimal.Decimal(text) for text in ("0.10", "0.70", "12.35")],
    }
)


def as_parquet(table):
    file = io.BytesIO()
    pyarrow.parquet.write_table(table, file, compression="zstd")
    return file.getvalue()


def as_arrow(table, opener=pa.ipc.new_file, compression="zstd"):
    file = io.BytesIO()
    with opener(file, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, max_chunksize=max(2, len(table) // 4))
    return file.getvalue()


def by_polars(table):
    return pl.from_arrow(table).write_ipc(None, compression="lz4").getvalue()


WRITERS = [
    as_parquet,
    as_arrow,
    by_polars,
    lambda table: as_arrow(table, pa.ipc.new_stream),
    lambda table: gzip.compress(as_arrow(table, pa.ipc.new_stream, None), 1),
]


@pytest.mark.parametrize("save", [*WRITERS, pl.from_arrow, pa.Table.to_pandas, lambda table: table])
def test_typed_tables(save):
    assert lines_of(save(TABLE)) == LINES


@pytest.mark.parametrize("gap", [None, float("nan")])
def test_a_missing_value_is_never_an_empty_row(gap):
    file = as_parquet(pa.table({"motor": [1.0, gap, 2.0]}))
    assert "Row 2 of column 'motor' is missing" in refusal_of(file)
    assert lines_of(file, blanks="zero") == {"motor": [1, 0, 2]}


def test_a_frames_index_is_no_line_but_can_be_the_year():
    frame = pd.DataFrame({"motor": [1.5, 2.0, 4.0]}, index=[70, 3, 12])
    assert lines_of(frame) == lines_of(frame.to_parquet()) == {"motor": [1.5, 2, 4]}
    frame.index = pd.Index([1, 3, 3], name="Year")
    assert lines_of(frame, year="Year", years=3) == {"motor": [1.5, 0, 6]}


def test_arrays_are_taken_whole():
    arrays = {"id": [1, 2, 3, 4, 10], "a": [1, 1, 1, 1, 4], "Total": [2, 3, 4, 5, 14]}
    assert lines_of(arrays) == arrays
    assert lines_of(np.array([[1, 2], [3, 4]])) == {"column_1": [1, 3], "column_2": [2, 4]}
    assert lines_of(pd.Series([1.5], name="fire")) == {"fire": [1.5]}
    assert read({"a": [1, 2], "w": [3, 1]}, weight="w").weights.tolist() == [3, 1]
    assert "equal length" in refusal_of({"a": [1], "b": [1, 2]})
    assert "Row 2 of column 'a' is 'x'" in refusal_of({"a": [1, "x"]})
    assert "Row 2 of column 'loss' is missing" in refusal_of(np.ma.array([1.0, 2.0], mask=[0, 1]))


def test_a_request_picks_a_datasets_lines_whatever_their_case():
    dataset = read(LINES)
    assert list(dataset.select(["Fire", "motor"]).lines) == ["Fire", "motor"]
    for columns in (["motor", "cyber"], ["motor", "Motor"]):
        with pytest.raises(cedant.InvalidRequest, match="/problem/losses/columns/1"):
            dataset.select(columns)


def _workbook_with(part):
    file = io.BytesIO(as_xlsx([["Loss"], [1.5]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", part)
    return file.getvalue()


BOMBS = {
    "gzip": lambda: gzip.compress(b"0\n" * 2**24, 1),
    "gzip in many members": lambda: gzip.compress(b"0\n" * 2**16) * 2**12,
    "xlsx": lambda: _workbook_with(b" " * 2**25),
    "parquet": lambda: as_parquet(pa.table({"a": np.zeros(2**22)})),
    "arrow file": lambda: as_arrow(pa.table({"a": np.zeros(2**22)})),
    "arrow stream": lambda: as_arrow(pa.table({"a": np.zeros(2**22)}), pa.ipc.new_stream),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_small_file_that_inflates_past_the_limit_is_refused_before_it_is_held(kind):
    file = BOMBS[kind]()
    assert len(file) < 2**20
    read("1.5")  # Imports would count as memory.
    tracemalloc.start()
    try:
        with pytest.raises(cedant.TooLarge, match="once inflated"):
            read_dataset(file, limits=ReadLimits(max_bytes=2**25 - 1))
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (b"a,b\n" + b"1.5,2\n" * 51, {}),
        (b"a,b\n1.5,2" + b"\n" * 1000, {}),
        (b"Year,a\n1,2\n", {"year": "Year", "years": 10**11}),
        (b"Period,SampleId,Loss\n1,1,2\n", {"years": 10**11, "samples": 10**11}),
        (as_parquet(pa.table({"a": np.ones(101)})), {}),
    ],
)
def test_too_many_losses(file, options):
    with pytest.raises(cedant.TooLarge):
        read_dataset(file, ReadOptions(**options), ReadLimits(max_cells=100))


def test_a_stray_cell_far_out_in_a_sheet():
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"], workbook.active["OJ1000000"] = 1.5, 2.5
    workbook.save(file)
    assert "stray cells" in refusal_of(file.getvalue())


@pytest.mark.parametrize(
    ("start", "cause"), [(b"\xd0\xcf\x11\xe0", ".xlsx"), (b"%PDF-1", "PDF"), (b"\x89PNG\0\0\1", "not text")]
)
def test_other_kinds_of_file(start, cause):
    assert cause in refusal_of(start + bytes(range(256)))


ROWS = [list(LINES), *zip(*LINES.values(), strict=True)]
INTACT = [as_xlsx(ROWS), gzip.compress(as_csv(ROWS)), *(save(TABLE) for save in WRITERS)]


@pytest.mark.parametrize("file", INTACT, ids=range(len(INTACT)))
def test_a_file_that_was_cut_short(file):
    assert "cut short" in refusal_of(file[: len(file) * 2 // 3])


@pytest.mark.parametrize("file", [as_csv(ROWS), *INTACT], ids=range(len(INTACT) + 1))
def test_damage_never_escapes_as_another_exception(file):
    random = np.random.default_rng(1)
    refused = 0
    for _ in range(60):
        damaged = bytearray(file)
        for at in random.integers(len(file), size=3):
            damaged[at] = random.integers(256)
        refused += 1
        with contextlib.suppress(cedant.InvalidRequest, cedant.TooLarge):
            read_dataset(bytes(damaged), limits=ReadLimits(2**24, 10**6))
            refused -= 1
    assert refused
