"""Whether this request and these files are the ones that a result records."""

import json
from collections.abc import Iterator
from typing import Any

from cedant.errors import pointer_to
from cedant.request import Request
from cedant.request.datasets import sources_in
from cedant.request.hashing import request_sha256
from cedant.result.provenance import DatasetProvenance, Provenance, provenance_of
from cedant.verification.findings import Finding

# The lines that are chosen are in the request's hash, and the two checks change no number.
FREE_OPTIONS = ("columns", "strict", "expect_total")


def check_hashes(request: Request, recorded: Provenance | None) -> Iterator[Finding]:
    if recorded is None:
        yield Finding("unchecked", "The result records no hashes of its request and its files.")
        return
    own = provenance_of(request)
    # With the recorded files' hashes, so that another file is not also called another request.
    named = {dataset.pointer: dataset.sha256 for dataset in recorded.datasets}
    files = {
        id(source): sha256
        for path, source in sources_in(request.problem)
        if (sha256 := named.get(pointer_to(path)))
    }
    if (found := request_sha256(request, files)) == recorded.request_sha256:
        yield Finding("holds", f"The request is the one that was solved: {found}.")
    else:
        yield Finding(
            "fails",
            f"request_sha256 is {recorded.request_sha256}, but this request, with any losses that it holds, "
            f"has {found}.",
        )
    given = {dataset.pointer: dataset for dataset in own.datasets}
    for dataset in recorded.datasets:
        yield _check_file(dataset, given.get(dataset.pointer))
    if recorded.version != own.version:
        versions = f"Cedant {recorded.version} solved it, and this is {own.version}"
        yield Finding("unchecked", f"{versions}. If a figure differs, verify it with that release too.")


def _check_file(recorded: DatasetProvenance, given: DatasetProvenance | None) -> Finding:
    file = f"The file of losses at {recorded.pointer}"
    if recorded.sha256 is None:
        return Finding("unchecked", f"{file} was stored with no hash. Its numbers are in the request's.")
    if given is None or given.sha256 is None:
        return Finding("fails", f"{file} had the sha256 {recorded.sha256}, but this request names no file.")
    if given.sha256 != recorded.sha256:
        return Finding("fails", f"{file} had the sha256 {recorded.sha256}, but this one has {given.sha256}.")
    if (then := _settings(recorded.options)) != (now := _settings(given.options)):
        return Finding("fails", f"{file} was read with the options {then}, but here with {now}.")
    return Finding("holds", f"{file} is the one that was read, with the same options: {given.sha256}.")


def _settings(options: dict[str, Any] | None) -> str:
    kept = {name: value for name, value in (options or {}).items() if name not in FREE_OPTIONS}
    return json.dumps(kept, sort_keys=True, ensure_ascii=False)
