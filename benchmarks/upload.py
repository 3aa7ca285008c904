"""A million rows by ten lines of CSV, against Arrow's bare reader; and files that inflate past the limit.

python -m benchmarks.upload

An upload is timed from the first byte sent to the reply, with the dataset profiled and stored.
Each figure is the best of several turns, taken in rotation so that a busy spell hits all alike.
"""

import io
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

import cedant
from tests.support.service import serve

ROWS, LINES, TURNS, TARGET = 1_000_000, 10, 5, 3
MEBIBYTE = 2**20


def losses_csv(decimals: int | None) -> bytes:
    losses = np.random.default_rng(0).lognormal(10, 1.5, (LINES, ROWS))
    losses = losses if decimals is None else losses.round(decimals)
    file = io.BytesIO()
    pyarrow.csv.write_csv(pa.table({f"line_{k}": line for k, line in enumerate(losses)}), file)
    return file.getvalue()


def timed(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def compare(client: cedant.Client, name: str, file: bytes, delimiter: str, mark: str) -> None:
    parsing = pyarrow.csv.ParseOptions(delimiter=delimiter)
    converting = pyarrow.csv.ConvertOptions(decimal_point=mark)

    def bare() -> pa.Table:
        return pyarrow.csv.read_csv(pa.BufferReader(file), parse_options=parsing, convert_options=converting)

    stored: list[cedant.StoredDataset] = []
    runs = (bare, lambda: cedant.read_losses(file), lambda: stored.append(client.upload(file)))
    turns = []
    for _ in range(TURNS):
        turns.append([timed(run) for run in runs])
        client.delete_dataset(stored[-1])
    assert stored[-1].scenarios == ROWS
    assert np.allclose(
        [line.mean for line in stored[-1].lines.values()], [np.mean(c) for c in bare().columns]
    )
    baseline, reading, upload = np.min(turns, axis=0)
    print(
        f"| {name} | {len(file) / MEBIBYTE:.0f} MiB | {baseline:.2f} s | {reading / baseline:.1f} "
        f"| {upload / baseline:.1f} | {TARGET}: {'met' if upload <= TARGET * baseline else 'MISSED'} |"
    )


def gzip_of_zeros(mebibytes: int) -> bytes:
    packer = zlib.compressobj(wbits=31)
    return b"".join(packer.compress(b"0\n" * (MEBIBYTE // 2)) for _ in range(mebibytes)) + packer.flush()


def workbook_of_spaces(mebibytes: int) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "")
        with archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as sheet:
            for _ in range(mebibytes):
                sheet.write(b" " * MEBIBYTE)
    return file.getvalue()


def refuse(client: cedant.Client, name: str, file: bytes) -> None:
    began = time.perf_counter()
    try:
        client.upload(file)
    except cedant.TooLarge:
        print(f"| {name} | {len(file) / MEBIBYTE:.1f} MiB | {time.perf_counter() - began:.2f} s |")
    else:
        raise AssertionError(f"{name} was accepted")


def main() -> None:
    with tempfile.TemporaryDirectory() as directory, serve(Path(directory), workers=0) as service:
        client = cedant.Client(service.url)
        print("| 1,000,000 x 10 | size | bare reader | `read_losses`, ratio | upload, ratio | target |")
        print("|---|---|---|---|---|---|")
        compare(client, "full precision", losses_csv(None), ",", ".")
        cents = losses_csv(2)
        compare(client, "two decimals", cents, ",", ".")
        compare(
            client, "semicolons, decimal commas", cents.translate(bytes.maketrans(b",.", b";,")), ";", ","
        )
        print("\n| past the default limit of 2 GiB | size | refused with 413 in |\n|---|---|---|")
        refuse(client, "gzip of 2.1 GiB", gzip_of_zeros(2150))
        refuse(client, "gzip of 16 GiB, in parts that hide the size", gzip_of_zeros(16) * 1024)
        refuse(client, "xlsx of 2.1 GiB", workbook_of_spaces(2150))


if __name__ == "__main__":
    main()
