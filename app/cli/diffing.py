"""What `cedant diff` does: find each side's request and outcome, and print what moved."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cedant
from app.cli.flag_words import as_flags
from app.cli.loss_files import LossFile, take_files
from app.cli.request_file import load_request, saved_outcome
from app.cli.solving import Exit, exit_of, with_files
from app.cli.summary import show_summary
from app.cli.terminal import Screen, progress_bar
from cedant.errors import FieldError, InvalidRequest
from cedant.presentation.diff.summary import Run, diff_summary
from cedant.request import Request, parse_request

JOB_ID = re.compile(r"[0-9a-f]{32}")


@dataclass(frozen=True)
class Unsolved:
    title: str
    request: Request


def run_diff(names: Sequence[str], data: Sequence[Path], reading: dict[str, Any], url: str | None) -> Exit:
    messages = Screen(sys.stderr)

    def work() -> Exit:
        if len(data) > len(names):
            raise InvalidRequest.at((), "Give --data once, for both requests, or twice, for A and for B.")
        if reading and not data:
            raise InvalidRequest.at(
                (), f"`{next(iter(reading))}` says how to read a file, so it needs --data."
            )
        files = [LossFile(path, reading) for path in (data[0], data[-1])] if data else [None, None]
        # Both are read before either is solved, so that a mistake in B costs no wait.
        sides = [_opened(name, file, url, messages) for name, file in zip(names, files, strict=True)]
        unused = [side.title for side in sides if isinstance(side, Run)]
        if len(data) + len(unused) > len(names) and data:
            raise InvalidRequest.at((), f"--data is for a request file, and {unused[0]} is already solved.")
        show_summary(Screen(sys.stdout), diff_summary(*(_solved(side, messages) for side in sides)))
        return Exit.SOLVED

    return exit_of(work, messages, as_flags if data or reading else str)


@contextmanager
def _about(name: str) -> Iterator[None]:
    """Says which of the two is at fault."""
    try:
        yield
    except InvalidRequest as error:
        said = (str(fault) if name in str(fault) else f"In {name}: {fault}" for fault in error.errors)
        raise InvalidRequest(FieldError("", text) for text in said) from None


def _opened(name: str, data: LossFile | None, url: str | None, messages: Screen) -> Run | Unsolved:
    path = Path(name)
    if JOB_ID.fullmatch(name) and not path.exists():
        return _job(name, url)
    with _about(name):
        try:
            document = load_request(path)
        except OSError as error:
            hint = " A job's id has 32 characters." if url else ""
            raise InvalidRequest.at((), f"Can't read {name}: {error.strerror}.{hint}") from None
        if isinstance(document, dict) and "diagnostics" in document and "problem" not in document:
            return Run(name, saved_outcome(name, document))
        files, replaced = take_files(document, path.parent, data)
        if replaced and data:
            messages.note(f"The losses in {data.path} replace those in {name}.")
        return Unsolved(name, with_files(parse_request(document), files, messages))


def _job(job_id: str, url: str | None) -> Run:
    if not url:
        raise InvalidRequest.at((), f"{job_id} is no file. If it is a job's id, name its service with --url.")
    with cedant.Client(url) as client:
        outcome = client.result(job_id, vectors=False)
        return Run(f"job {job_id[:8]}", outcome, parse_request(client.request(job_id)))


def _solved(side: Run | Unsolved, messages: Screen) -> Run:
    if isinstance(side, Run):
        return side
    with _about(side.title), progress_bar(messages, f"solving {side.title}") as on_progress:
        return Run(side.title, cedant.solve(side.request, on_progress), side.request)
