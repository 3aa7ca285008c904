"""What `cedant solve` does: read, solve here or there, print, and write files."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import IO, Any

import orjson

import cedant
from app.cli.request_file import load_request
from app.cli.summary import show_dataset, show_outcome
from app.cli.terminal import Screen, progress_bar
from cedant.datasets import ReadOptions
from cedant.errors import CedantError, InvalidRequest
from cedant.request import Request, parse_request, with_datasets
from cedant.request.losses import DatasetLosses
from cedant.result.studies import CompareResult, FrontierResult, Outcome

VECTOR_FORMATS = (".csv", ".xlsx", ".parquet")
OPTION = re.compile(rf"`({'|'.join(ReadOptions.model_fields)})(?:=([^`]+))?`")


class Exit(IntEnum):
    SOLVED = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    INTERRUPTED = 130


@dataclass(frozen=True)
class Task:
    request: Path
    data: Path | None
    reading: dict[str, Any]
    url: str | None
    as_json: bool
    output: Path | None
    report: Path | None


@dataclass(frozen=True)
class Answer:
    """An outcome, and how to get the rest if it is wanted."""

    outcome: Outcome
    vectors: Callable[[], Any]
    report: Callable[[], str]


def run_task(task: Task) -> Exit:
    messages = Screen(sys.stderr)
    try:
        request, reading = _prepare(task, messages)
        with ExitStack() as resources:
            if task.url:
                client = resources.enter_context(cedant.Client(task.url))
                answer = _on_service(client, task, request, reading, messages)
            else:
                answer = _in_process(task, request, reading, messages)
            _print(answer.outcome, task.as_json)
            _write_files(task, answer, messages)
    except InvalidRequest as error:
        for fault in error.errors:
            about_a_flag = fault.pointer.lstrip("/").split("/")[0] in ReadOptions.model_fields and task.data
            flag = "" if "`" in fault.detail else f"`{fault.pointer.lstrip('/').split('/')[0]}`: "
            messages.error(as_flags(flag + fault.detail if about_a_flag else str(fault)))
        return Exit.BAD_INPUT
    except CedantError as error:
        messages.error(str(error))
        return Exit.BAD_INPUT if isinstance(error, cedant.TooLarge) else Exit.FAILED
    except MemoryError:
        messages.error("There is not enough memory for this problem. Use fewer scenarios or lines.")
        return Exit.FAILED
    except KeyboardInterrupt:
        messages.error("Interrupted.")
        return Exit.INTERRUPTED
    return Exit.INFEASIBLE if _is_infeasible(answer.outcome) else Exit.SOLVED


def as_flags(text: str) -> str:
    """The reader says `blanks=zero`; here that is --blanks zero."""

    def flag(option: re.Match[str]) -> str:
        value = {".": "point", ",": "comma"}.get(option[2], option[2] or "")
        name = "--" + option[1].replace("_", "-")
        return f'{name} "{value}"' if " " in value else f"{name} {value}".strip()

    return OPTION.sub(flag, text)


def _bad_input(detail: str) -> InvalidRequest:
    return InvalidRequest.at((), detail)


def _prepare(task: Task, messages: Screen) -> tuple[Request, dict[str, Any]]:
    """Everything that can be refused before the slow work starts."""
    if task.reading and not task.data:
        raise _bad_input(
            as_flags(f"`{next(iter(task.reading))}` says how to read a file, so it needs --data.")
        )
    _check_destinations(task)
    try:
        document = load_request(task.request)
        if task.data and (task.data.is_dir() or not os.access(task.data, os.R_OK)):
            task.data.read_bytes()  # For the system's own words on what is wrong.
    except OSError as error:
        raise _bad_input(f"Can't read {error.filename}: {error.strerror}.") from None
    reading = dict(task.reading)
    problem = document.get("problem") if isinstance(document, dict) else None
    if task.data and isinstance(problem, dict):
        stated = problem.get("losses")
        stated = stated if isinstance(stated, dict) else {}
        if stated.keys() & {"lines", "simulate"}:
            messages.note(f"The losses in {task.data} replace those in the request.")
            stated = {}
        problem["losses"] = {**stated, "dataset": "file"}
    elif isinstance(problem, dict) and "losses" not in problem:
        raise InvalidRequest.at(("problem", "losses"), "Give the losses here, or a file of them with --data.")
    request = parse_request(document)
    if task.data and isinstance(request.problem.losses, DatasetLosses) and request.problem.losses.columns:
        # With --line, a request names labels in the file's rows, and not its columns.
        reading.setdefault("columns", None if "line" in reading else request.problem.losses.columns)
    if task.output and request.study:
        raise _bad_input("A study has no vectors for --output. Use --report or --json.")
    return request, reading


def _check_destinations(task: Task) -> None:
    if task.output and task.output.suffix.lower() not in VECTOR_FORMATS:
        raise _bad_input(f"--output takes a file ending in {', '.join(VECTOR_FORMATS)}.")
    taken = [path.resolve() for path in (task.request, task.data) if path]
    for path in filter(None, (task.output, task.report)):
        if path.resolve() in taken:
            raise _bad_input(f"Writing {path} would overwrite another file of this command.")
        if path.is_dir() or not path.parent.is_dir():
            raise _bad_input(f"Can't write {path}: it is a folder, or its folder doesn't exist.")
        taken.append(path.resolve())


def _in_process(task: Task, request: Request, reading: dict[str, Any], messages: Screen) -> Answer:
    if task.data:
        with progress_bar(messages, f"reading {task.data.name}"):
            dataset = cedant.read_losses(task.data, **reading)
        show_dataset(messages, task.data.name, dataset.profile(), as_flags)
        request = with_datasets(request, lambda named, path: dataset.select(named.columns, path).losses)
    with progress_bar(messages, "solving") as on_progress:
        outcome = cedant.solve(request, on_progress)

    def vectors() -> Any:
        from cedant.exports import vector_table

        assert isinstance(outcome, cedant.Result)
        return vector_table(request, outcome)

    def report() -> str:
        from cedant.report import render_report

        return render_report(request, outcome)

    return Answer(outcome, vectors, report)


def _on_service(
    client: "cedant.Client", task: Task, request: Request, reading: dict[str, Any], messages: Screen
) -> Answer:
    with ExitStack() as uploads:
        if task.data:
            with progress_bar(messages, f"uploading {task.data.name}"):
                dataset = client.upload(task.data, **reading)
            uploads.callback(_forget, client, dataset)
            show_dataset(messages, task.data.name, dataset, as_flags)
            body = request.model_dump()
            body["problem"]["losses"]["dataset"] = dataset.id
            request = parse_request(body)
        job = client.submit(request)
    try:
        messages.note(f"Job {job.id}")
        with progress_bar(messages, "queued") as on_progress:
            job = client.wait(job, on_progress)
    except KeyboardInterrupt:
        client.cancel(job)
        raise

    def vectors() -> Any:
        from cedant.exports import read_parquet

        return read_parquet(client.parquet(job))

    return Answer(client.result(job, vectors=task.as_json), vectors, lambda: client.report(job))


def _forget(client: "cedant.Client", dataset: "cedant.StoredDataset") -> None:
    """A job keeps its own hold on the numbers, and a dataset that stays behind expires."""
    with suppress(CedantError):
        client.delete_dataset(dataset)


def _print(outcome: Outcome, as_json: bool) -> None:
    if not as_json:
        show_outcome(Screen(sys.stdout), outcome, as_flags)
        return
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(outcome.model_dump(), lambda vector: vector.tolist(), options))
    sys.stdout.flush()


def _write_files(task: Task, answer: Answer, messages: Screen) -> None:
    if task.report:
        page = answer.report().encode()
        _replace(task.report, lambda file: file.write(page), messages)
    if task.output and _is_infeasible(answer.outcome):
        messages.note(f"{task.output} was not written: there is no contract.")
    elif task.output:
        from cedant.exports import write_csv, write_parquet, write_xlsx

        writers = dict(zip(VECTOR_FORMATS, (write_csv, write_xlsx, write_parquet), strict=True))
        write = writers[task.output.suffix.lower()]
        _replace(task.output, lambda file: write(answer.vectors(), file), messages)


def _replace(path: Path, write: Callable[[IO[bytes]], object], messages: Screen) -> None:
    """An earlier file survives a write that fails."""
    target = path.resolve()
    is_stream = path.exists() and not path.is_file()
    partial = path if is_stream else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with progress_bar(messages, f"writing {path.name}"), partial.open("wb") as file:
            write(file)
        if not is_stream:
            partial.replace(target)
    except OSError as error:
        raise CedantError(f"Can't write {path}: {error.strerror}. Is it open in another program?") from None
    finally:
        if not is_stream:
            partial.unlink(missing_ok=True)
    messages.note(f"Wrote {path}")


def _is_infeasible(outcome: Outcome) -> bool:
    """A study is infeasible only if none of its solves has a contract."""
    if isinstance(outcome, cedant.Result):
        statuses = {str(outcome.status)}
    elif isinstance(outcome, CompareResult):
        statuses = {outcome.optimum.status}
    elif isinstance(outcome, FrontierResult):
        statuses = {point.status for point in outcome.points}
    elif outcome.type == "holdout":
        statuses = {fold.status for fold in outcome.folds}
    else:
        statuses = {status for size in outcome.sizes for status, count in size.statuses.items() if count}
    return statuses == {"infeasible"}
