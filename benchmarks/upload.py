"""Uploads of CSV against Arrow's bare reader; and files that inflate past the limit.

python -m benchmarks.upload [years] [events] [limits] [--release CHECKOUT]

An upload is timed from the first byte sent to the reply, with the dataset profiled and stored.
Each figure is the best of several turns, taken in rotation so that a busy spell hits all alike.
"""

import argparse
import io
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

import cedant
from benchmarks.measuring import print_table
from tests.support.service import Service, serve

ROWS, LINES, TURNS = 1_000_000, 10, 5
EVENT_ROWS, YEARS, EVENT_TURNS = 10_000_000, 1_000_000, 3
MEBIBYTE = 2**20
# The service replaces a process that has read so large a file, and the next one takes a moment to start.
RESTART_SECONDS = 1.5


@contextmanager
def fresh_service(tree: Path | None = None) -> Iterator[Service]:
    environment = {"PYTHONPATH": str(tree.resolve())} if tree else None
    with (
        tempfile.TemporaryDirectory() as directory,
        serve(Path(directory), workers=0, environment=environment) as service,
    ):
        yield service


def as_csv(columns: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(quoting_style="none"))
    return file.getvalue()


def read_barely(file: bytes, delimiter: str = ",", mark: str = ".") -> pa.Table:
    return pyarrow.csv.read_csv(
        pa.BufferReader(file),
        parse_options=pyarrow.csv.ParseOptions(delimiter=delimiter),
        convert_options=pyarrow.csv.ConvertOptions(decimal_point=mark),
    )


def timed(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def timed_upload(service: Service, file: bytes, mean: float, **options: Any) -> float:
    client = cedant.Client(service.url)
    began = time.perf_counter()
    stored = client.upload(file, **options)
    seconds = time.perf_counter() - began
    assert np.isclose(sum(line.mean for line in stored.lines.values()), mean) and not stored.doubts
    client.delete_dataset(stored)
    return seconds


def year_tables() -> Iterator[tuple[str, bytes, str, str]]:
    losses = np.random.default_rng(0).lognormal(10, 1.5, (LINES, ROWS))
    yield "full precision", as_csv({f"line_{k}": line for k, line in enumerate(losses)}), ",", "."
    cents = as_csv({f"line_{k}": line.round(2) for k, line in enumerate(losses)})
    yield "two decimals", cents, ",", "."
    yield "semicolons, decimal commas", cents.translate(bytes.maketrans(b",.", b";,")), ";", ","


def year_rows(release: Path | None) -> Iterator[list[str]]:
    with ExitStack() as stack:
        services = [stack.enter_context(fresh_service(tree)) for tree in [None, *filter(None, [release])]]
        for name, file, delimiter, mark in year_tables():
            bare = partial(read_barely, file, delimiter, mark)
            mean = sum(np.mean(column) for column in bare().columns)
            turns = [
                [timed(bare), timed(partial(cedant.read_losses, file))]
                + [timed_upload(service, file, mean) for service in services]
                for _ in range(TURNS)
            ]
            baseline, reading, upload, *released = np.min(turns, axis=0)
            ratios = [reading / baseline, upload / baseline]
            yield [
                name,
                f"{len(file) / MEBIBYTE:.0f} MiB",
                f"{baseline:.2f} s",
                *(f"{ratio:.1f}" for ratio in ratios),
                *(f"{upload / seconds:.2f}" for seconds in released),
            ]


def event_tables() -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    random = np.random.default_rng(0)
    year = np.sort(random.integers(1, YEARS + 1, EVENT_ROWS))
    event, day = random.integers(1, 200_000, EVENT_ROWS), random.integers(1, 366, EVENT_ROWS)
    loss = random.lognormal(10, 1.5, EVENT_ROWS).round(2)
    yield {"Year": year, "EventId": event, "Loss": loss}, {}
    yield {"Year": year, "EventId": event, "Day": day, "Loss": loss}, {}
    peril = pa.array(["WS", "EQ", "FL"]).take(event % 3)
    yield {"Year": year, "EventId": event, "Peril": peril, "Loss": loss}, {}
    # Each event has a row for each of two lines.
    first = np.arange(EVENT_ROWS) // 2 * 2
    line = pa.array(["motor", "property"]).take(np.arange(EVENT_ROWS) % 2)
    keys = {"Year": year[first], "EventId": event[first], "Day": day[first]}
    yield {**keys, "Line": line, "Loss": loss}, {"line": "Line"}


def event_rows() -> Iterator[list[str]]:
    for columns, options in event_tables():
        file, mean = as_csv(columns), columns["Loss"].sum() / YEARS
        with fresh_service() as service:
            upload_file = partial(timed_upload, service, file, mean, year="Year", years=YEARS, **options)
            peak, turns = peak_gigabytes(service, upload_file), []
            for _ in range(EVENT_TURNS):
                time.sleep(RESTART_SECONDS)
                turns.append([timed(partial(read_barely, file)), upload_file()])
        baseline, upload = np.min(turns, axis=0)
        yield [
            f"`{', '.join(columns)}`" + "".join(f", with `{option}`" for option in options),
            f"{len(file) / MEBIBYTE:.0f} MiB",
            f"{baseline:.2f} s",
            f"{upload / baseline:.1f}",
            f"{peak:.1f} GB",
        ]


def peak_gigabytes(service: Service, work: Callable[[], object]) -> float:
    """The most that the service's processes and its store hold together, sampled during the work."""
    peak = 0
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(work)
        while not wait([working], timeout=0.01).done:
            with suppress(psutil.NoSuchProcess):
                family = [psutil.Process(service.process.pid), *service.descendants()]
                peak = max(peak, sum(process.memory_info().rss for process in family))
        working.result()
    return peak / 1e9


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


def refusal_rows() -> Iterator[list[str]]:
    files = {
        "gzip of 2.1 GiB": gzip_of_zeros(2150),
        "gzip of 16 GiB, in parts that hide the size": gzip_of_zeros(16) * 1024,
        "xlsx of 2.1 GiB": workbook_of_spaces(2150),
    }
    with fresh_service() as service:
        client = cedant.Client(service.url)
        for name, file in files.items():
            began = time.perf_counter()
            try:
                client.upload(file)
            except cedant.TooLarge:
                yield [name, f"{len(file) / MEBIBYTE:.1f} MiB", f"{time.perf_counter() - began:.2f} s"]
            else:
                raise AssertionError(f"{name} was accepted")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["years", "events", "limits"])
    parser.add_argument("--release", type=Path, help="A checkout whose service takes the years too.")
    given = parser.parse_args()
    if "years" in given.tables:
        headings = ["1,000,000 x 10", "size", "bare reader", "`read_losses`, ratio", "upload, ratio"]
        headings += ["upload / the release's"] if given.release else []
        print_table(headings, year_rows(given.release))
    if "events" in given.tables:
        print_table(["10,000,000 rows", "size", "bare reader", "upload, ratio", "memory"], event_rows())
    if "limits" in given.tables:
        print_table(["past the default limit of 2 GiB", "size", "refused with 413 in"], refusal_rows())


if __name__ == "__main__":
    main()
