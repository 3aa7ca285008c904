"""Losses from users' files: CSV, spreadsheets, Parquet and Arrow.

    bytes -> containers -> a table of cells -> layout -> meaning -> checks -> years -> dataset

`meaning` infers a plan, `checks` tests it against the file, and `years` applies it. Whatever is left out or
assumed gets a note, what may be misread a doubt, and what is surely wrong or ambiguous is refused.
"""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from cedant.datasets.dataset import Dataset, DatasetProfile, Doubt, LineProfile, Unreadable
from cedant.datasets.options import ReadLimits, ReadOptions, TooLarge
from cedant.datasets.plan import Advice, Plan
from cedant.request.losses import FileRead

__all__ = [
    "Advice",
    "Dataset",
    "DatasetProfile",
    "Doubt",
    "LineProfile",
    "Plan",
    "ReadLimits",
    "ReadOptions",
    "TooLarge",
    "Unreadable",
    "read_dataset",
]


def read_dataset(
    data: bytes | memoryview, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Dataset:
    """Raises InvalidRequest rather than guess, and TooLarge past a limit."""
    # Arrow takes a while to import, and most programs that import cedant never read a file.
    from cedant.datasets.reader import read

    options = options or ReadOptions()
    with ThreadPoolExecutor(1) as thread:
        digest = thread.submit(hashlib.sha256, data)
        dataset = read(data, options, limits or ReadLimits())
    file = FileRead(sha256=digest.result().hexdigest(), options=options.model_dump(exclude_defaults=True))
    return replace(dataset, read_from=file)
