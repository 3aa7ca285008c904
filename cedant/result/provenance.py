"""Where a result came from: the release, the request and the files of losses."""

from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic import Field

from cedant.errors import pointer_to
from cedant.request.datasets import sources_in
from cedant.request.hashing import numbers_sha256, request_sha256
from cedant.request.losses import FileRead, InlineLosses
from cedant.request.request import Request
from cedant.schema import ResultModel


class DatasetProvenance(ResultModel):
    """The hash and the options are null for a dataset that was stored without them."""

    pointer: str = Field(description="Where the request uses it, such as /problem/losses.")
    sha256: str | None = Field(None, description="Of the file as it was uploaded or read.")
    options: dict[str, Any] | None = Field(None, description="The reading options not at their defaults.")


class Provenance(ResultModel):
    version: str = Field(description="Of the Cedant that solved it.")
    request_sha256: str = Field(description="Key order, spacing and fields at their defaults don't count.")
    datasets: list[DatasetProvenance] = Field([], description="Other losses are in the request's own hash.")


def provenance_of(request: Request) -> Provenance:
    """Of a request that holds its losses. It reads each inline number once, and none of a dataset's."""
    datasets, files = [], {}
    for path, source in sources_in(request.problem):
        if not isinstance(source, InlineLosses):
            continue
        if file := _file_of(source):
            files[id(source)] = file.sha256
            datasets.append(
                DatasetProvenance(pointer=pointer_to(path), sha256=file.sha256, options=file.options)
            )
        elif source._is_dataset:
            datasets.append(DatasetProvenance(pointer=pointer_to(path)))
    datasets.sort(key=lambda dataset: dataset.pointer)
    return Provenance(version=_version(), request_sha256=request_sha256(request, files), datasets=datasets)


def _file_of(source: InlineLosses) -> FileRead | None:
    """Losses that a program has changed since it read them are not the file's."""
    file = source.read_from
    if file is None or source._is_dataset:
        return file
    return file if file.numbers_sha256 and file.numbers_sha256 == numbers_sha256(dict(source)) else None


@cache
def _version() -> str:
    return version("cedant")
