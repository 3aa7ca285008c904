"""What `cedant solve` does: read, solve here or there, print, and write files."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeVar

import orjson

import cedant
from app.cli.flag_words import as_flags
from app.cli.interrupts import stop_on_interrupt
from app.cli.loss_files import LossFile, Place, take_files
from app.cli.request_file import load_request
from app.cli.summary import show_dataset, show_outcome, show_plan
from app.cli.terminal import Screen, progress_bar
from app.cli.writing import check_destinations, write_file
from cedant.datasets import Plan
from cedant.errors import CedantError, InvalidRequest
from cedant.presentation.phrases import is_scored
from cedant.presentation.tables import layers_table, panel_tables
from cedant.request import Request, parse_request, with_datasets
from cedant.request.losses import DatasetLosses
from cedant.result.shown import is_workbook, workbook_of
from cedant.result.studies import CompareResult, FrontierResult, Outcome

TABLE_FORMATS = (".csv", ".xlsx", ".parquet")

Read = TypeVar("Read", cedant.Dataset, "cedant.StoredDataset")


class Exit(IntEnum):
    SOLVED = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNKNOWN = 4
    INTERRUPTED = 130


@dataclass(frozen=True)
class Task:
    request: Path
    data: Path | None
    reading: dict[str, Any]
    url: str | None
    as_json: bool
    output: Path | None
    layers: Path | None
    report: Path | None
    save_plan: Path | None

    def reword(self, text: str) -> str:
        return as_flags(text) if self.data else text


@dataclass(frozen=True)
class Answer:
    """An outcome, and how to get its vectors if they are wanted."""

    outcome: Outcome
    vectors: Callable[[], Any]


def run_task(task: Task) -> Exit:
    messages = Screen(sys.stderr)

    def work() -> Exit:
        request, files = _prepare(task, messages)
        with ExitStack() as resources:
            if task.url:
                client = resources.enter_context(cedant.Client(task.url))
                answer = _on_service(client, task, request, files, messages)
            else:
                answer = _in_process(request, files, messages)
            _print(task, request, answer.outcome)
            _write_files(task, answer, messages)
        return _exit_code(answer.outcome)

    return exit_of(work, messages, task.reword)


def exit_of(work: Callable[[], Exit], messages: Screen, reword: Callable[[str], str]) -> Exit:
    """Does a command's work, and says what went wrong with it."""
    try:
        return work()
    except InvalidRequest as error:
        for fault in error.errors:
            messages.error(reword(str(fault)))
        for line in getattr(error, "__notes__", ()):
            messages.say(line)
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


def _bad_input(detail: str) -> InvalidRequest:
    return InvalidRequest.at((), detail)


def _prepare(task: Task, messages: Screen) -> tuple[Request, dict[str, LossFile]]:
    """Everything that can be refused before the slow work starts."""
    if task.reading and not task.data:
        raise _bad_input(
            as_flags(f"`{next(iter(task.reading))}` says how to read a file, so it needs --data.")
        )
    if task.save_plan and not task.data:
        raise _bad_input("--save-plan is for the file of --data. For any other, use `cedant read`.")
    try:
        document = load_request(task.request)
    except OSError as error:
        raise _bad_input(f"Can't read {error.filename}: {error.strerror}.") from None
    data = LossFile(task.data, task.reading, save_plan=task.save_plan) if task.data else None
    files, replaced = take_files(document, task.request.parent, data)
    if replaced:
        messages.note(f"The losses in {task.data} replace those in the request.")
    _check_destinations(task, [task.request, *(path for file in files.values() for path in file.paths)])
    request = parse_request(document)
    if task.output and request.study:
        raise _bad_input("A study has no vectors for --output. Use --report or --json.")
    if task.output and not request.options.vectors:
        raise _bad_input("--output writes the vectors, but the request sets options.vectors to false.")
    if task.layers and request.study:
        raise _bad_input("A study has no one table for --layers. Use --report or --json.")
    return request, files


def _check_destinations(task: Task, inputs: list[Path]) -> None:
    for flag, table in (("--output", task.output), ("--layers", task.layers)):
        if table and table.suffix.lower() not in TABLE_FORMATS:
            raise _bad_input(f"{flag} takes a file ending in {', '.join(TABLE_FORMATS)}.")
    check_destinations((task.output, task.layers, task.report, task.save_plan), inputs)


def read_file(file: LossFile, messages: Screen) -> cedant.Dataset:
    return _read_with(cedant.read_losses, "reading", file, messages)


def _read_with(reader: Callable[..., Read], stage: str, file: LossFile, messages: Screen) -> Read:
    """Saves the plan if that was asked. A refused file's is shown and saved too, to be corrected."""
    options = file.options
    with file.explained():
        try:
            with progress_bar(messages, f"{stage} {file.path.name}"):
                dataset = reader(file.path, **options)
        except cedant.Unreadable as error:
            if error.plan:
                messages.say(f"{file.path.name} was refused. So far, it was read in this way.", "bold")
                show_plan(messages, error.plan, file.reword)
            _save_plan(error.plan, file.save_plan, messages)
            raise
    _save_plan(dataset.plan, file.save_plan, messages)
    return dataset


def _save_plan(plan: Plan | None, path: Path | None, messages: Screen) -> None:
    if path and plan:
        # A plan is passed around, so it holds none of the file's cells.
        text = plan.model_dump_json(indent=2, exclude={"columns": {"__all__": {"first_cells"}}})
        write_file(path, lambda file: file.write(f"{text}\n".encode()), messages)
    elif path:
        messages.note(f"{path} was not written: there is no plan.")


def with_files(request: Request, files: dict[str, LossFile], messages: Screen) -> Request:
    """Reads each file, says how it was read, and puts its losses in the request."""
    datasets = {}
    for name, file in files.items():
        datasets[name] = read_file(file, messages)
        show_dataset(messages, file, datasets[name].profile())

    def losses_of(named: DatasetLosses, path: Place) -> Any:
        dataset = datasets.get(named.dataset)
        return named if dataset is None else dataset.select(named.columns, path).losses

    return with_datasets(request, losses_of) if files else request


def _in_process(request: Request, files: dict[str, LossFile], messages: Screen) -> Answer:
    request = with_files(request, files, messages)
    with stop_on_interrupt(request, messages) as stop, progress_bar(messages, "solving") as on_progress:
        outcome = cedant.solve(request, on_progress, stop=stop)

    def vectors() -> Any:
        from cedant.exports import vector_table

        assert isinstance(outcome, cedant.Result)
        return vector_table(request, outcome)

    return Answer(outcome, vectors)


def _on_service(
    client: "cedant.Client", task: Task, request: Request, files: dict[str, LossFile], messages: Screen
) -> Answer:
    ids: dict[str, str] = {}

    def stored(named: DatasetLosses, _: Place) -> DatasetLosses:
        return named.model_copy(update={"dataset": ids.get(named.dataset, named.dataset)})

    with ExitStack() as uploads:
        for name, file in files.items():
            dataset = _read_with(client.upload, "uploading", file, messages)
            uploads.callback(_forget, client, dataset)
            show_dataset(messages, file, dataset)
            ids[name] = dataset.id
        job = client.submit(with_datasets(request, stored) if files else request)
    try:
        with stop_on_interrupt(request, messages) as stop:
            messages.note(f"Job {job.id}")
            with progress_bar(messages, "queued") as on_progress:
                job = client.wait(job, on_progress, stop=stop)
    except KeyboardInterrupt:
        client.cancel(job)
        raise
    except cedant.ServiceError as error:
        if not (stop and stop.is_set() and error.status in (404, 405)):
            raise
        client.cancel(job)
        messages.note("This service is of an earlier release, which can only cancel a job.")
        raise KeyboardInterrupt from None

    def vectors() -> Any:
        from cedant.exports import read_parquet

        return read_parquet(client.parquet(job))

    return Answer(client.result(job, vectors=task.as_json), vectors)


def _forget(client: "cedant.Client", dataset: "cedant.StoredDataset") -> None:
    """A job keeps its own hold on the numbers, and a dataset that stays behind expires."""
    with suppress(CedantError):
        client.delete_dataset(dataset)


def _print(task: Task, request: Request, outcome: Outcome) -> None:
    if not task.as_json:
        show_outcome(Screen(sys.stdout), request, outcome, task.reword)
        return
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(outcome.model_dump(), lambda vector: vector.tolist(), options))
    sys.stdout.flush()


def _write_files(task: Task, answer: Answer, messages: Screen) -> None:
    if task.report:
        report = workbook_of(answer.outcome) if is_workbook(task.report) else answer.outcome.report().encode()
        write_file(task.report, lambda file: file.write(report), messages)
    result = answer.outcome
    if not isinstance(result, cedant.Result):
        return
    for path in filter(None, (task.output, task.layers)):
        if result.status == "infeasible" and not is_scored(result):
            messages.note(f"{path} was not written: there is no contract.")
            continue
        tables = {} if path == task.layers else {"Ceded": answer.vectors()}
        write_file(
            path, partial(_write_tables, path.suffix.lower(), tables | _layer_sheets(result)), messages
        )
        if result.status in ("infeasible", "unknown"):
            messages.warn(f"The programme in {path} breaks a limit.")


def _layer_sheets(result: cedant.Result) -> dict[str, Any]:
    exact = {"Exact layers": layers_table(result, exact=True)} if result.simple else {}
    return {"Layers": layers_table(result)} | exact | panel_tables(result)


def _write_tables(suffix: str, tables: dict[str, Any], file: IO[bytes]) -> None:
    """A workbook takes them all, and any other file the first."""
    from cedant.exports import write_csv, write_parquet, write_xlsx

    if suffix == ".xlsx":
        write_xlsx(tables, file)
    else:
        (write_csv if suffix == ".csv" else write_parquet)(next(iter(tables.values())), file)


def _exit_code(outcome: Outcome) -> Exit:
    """A study is infeasible, or unknown, only if none of its solves has a valid contract."""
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
    if statuses == {"infeasible"}:
        return Exit.INFEASIBLE
    return Exit.UNKNOWN if "unknown" in statuses and not statuses & {"optimal", "feasible"} else Exit.SOLVED
