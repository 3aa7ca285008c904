"""The files of losses that a command names: with --data, or as `{"file": ...}` in the request."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from app.cli.flag_words import advised_flags, as_flags
from app.cli.request_file import load_request
from cedant.datasets import Advice, ReadOptions, Unreadable
from cedant.errors import FieldError, InvalidRequest, pointer_to
from cedant.request.losses import FORMS

LONGEST_SOURCE = 200
OWN_LOSSES = ("problem", "losses")

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class LossFile:
    path: Path
    reading: dict[str, Any]  # Its `plan` may be the Path of a saved one.
    place: Place | None = None  # Where the request names it. None for --data.
    save_plan: Path | None = None

    @property
    def paths(self) -> list[Path]:
        """Of all that is read: the losses, and any saved plan."""
        return [path for path in (self.path, self.reading.get("plan")) if isinstance(path, Path)]

    @cached_property
    def options(self) -> dict[str, Any]:
        """For the reader, with a saved plan in the place of its path."""
        if not isinstance(saved := self.reading.get("plan"), Path):
            return self.reading
        place = (*self.place, "plan") if self.place else ()
        try:
            plan = load_request(saved, if_not_json="A plan is the JSON that --save-plan writes.")
        except OSError as error:
            raise InvalidRequest.at(place, f"Can't read {saved}: {error.strerror}.") from None
        except InvalidRequest as error:
            raise InvalidRequest.at(place, error.errors[0].detail) from None
        # As text, so that a file which holds `null` is refused, and not taken for no plan.
        return self.reading | {"plan": plan if isinstance(plan, dict) else json.dumps(plan)}

    def reword(self, text: str) -> str:
        return text if self.place else as_flags(text)

    def ways_on(self, advice: Iterable[Advice]) -> list[str]:
        """For each piece of advice, all the reading flags with which to try again."""
        if self.place or isinstance(self.reading.get("plan"), str):  # It was not read by flags.
            return []
        return [
            f"  {one.when[:1].upper()}{one.when[1:]}: {advised_flags(self.reading, one)}" for one in advice
        ]

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Points the reader's errors at the flag, or at the field of the request, that settles them."""
        try:
            yield
        except InvalidRequest as error:
            explained = InvalidRequest(map(self._explain, error.errors))
            for line in self.ways_on(error.advice if isinstance(error, Unreadable) else []):
                explained.add_note(line)
            raise explained from None

    def _explain(self, fault: FieldError) -> FieldError:
        if self.place:
            return FieldError(pointer_to(self.place) + fault.pointer, f"{self.path.name}: {fault.detail}")
        option = fault.pointer.lstrip("/").split("/")[0]
        if option not in ReadOptions.model_fields:
            return FieldError(fault.pointer, as_flags(fault.detail))
        return FieldError(
            "", as_flags(fault.detail if "`" in fault.detail else f"`{option}`: {fault.detail}")
        )


def take_files(document: Any, folder: Path, data: LossFile | None) -> tuple[dict[str, LossFile], bool]:
    """Makes each file a dataset of the document, and gives the files by those datasets' ids.

    Also says whether `data` has replaced losses that the document stated. Paths start from `folder`.
    """
    problem = document.get("problem") if isinstance(document, dict) else None
    if not isinstance(problem, dict):
        return {}, False
    files, replaced = _place_data(problem, data) if data else ({}, False)
    for place, source in _sources(problem):
        if "file" in source:
            name = f"file {len(files) + 1}"
            files[name] = _named_file(source, place, folder)
            source.clear()
            source["dataset"] = name
    if "losses" not in problem:
        raise InvalidRequest.at(OWN_LOSSES, "Give the losses here, or a file of them with --data.")
    for file in files.values():
        check_readable(file)
    if files and (data or not document.get("source")):
        names = ", ".join(dict.fromkeys(file.path.name for file in files.values()))
        document["source"] = "".join(filter(str.isprintable, names))[:LONGEST_SOURCE].strip() or None
    return files, replaced


def _sources(problem: dict[str, Any]) -> Iterator[tuple[Place, dict[str, Any]]]:
    """Wherever losses may stand. What is malformed is passed over, for the request's own checks to name."""
    yield from _within(problem.get("losses"), OWN_LOSSES)
    for group, field in (("models", "losses"), ("covers", "pays")):
        holders = problem.get(group)
        for name, holder in holders.items() if isinstance(holders, dict) else ():
            if isinstance(holder, dict):
                yield from _within(holder.get(field), ("problem", group, name, field))


def _within(losses: Any, place: Place) -> Iterator[tuple[Place, dict[str, Any]]]:
    if isinstance(losses, dict) and isinstance(losses.get("combine"), list):
        for index, part in enumerate(losses["combine"]):
            yield from _within(part, (*place, "combine", index))
    elif isinstance(losses, dict):
        yield place, losses


def _place_data(problem: dict[str, Any], data: LossFile) -> tuple[dict[str, LossFile], bool]:
    """It stands for the dataset that the problem's own losses name, or else for all of those losses."""
    stated = problem.get("losses")
    stated = stated if isinstance(stated, dict) else {}
    named = [source for _, source in _within(stated, OWN_LOSSES) if isinstance(source.get("dataset"), str)]
    replaced = not named and bool(stated.keys() & {*FORMS, "file"})
    if not named:
        problem["losses"] = {**({} if replaced else stated), "dataset": "data"}
        named = [problem["losses"]]
    if len({source["dataset"] for source in named}) > 1:
        raise InvalidRequest.at(
            (*OWN_LOSSES, "combine"),
            '--data is one file, and several datasets are combined. Name each as {"file": "losses.csv"}.',
        )
    name = named[0]["dataset"]
    uses = [source for _, source in _sources(problem) if source.get("dataset") == name]
    # With --line, a request names labels in the file's rows, and not its columns. So it may with --plan.
    has_labels = data.reading.keys() & {"line", "plan"}
    if len(uses) == 1 and not has_labels and isinstance(columns := uses[0].get("columns"), list):
        data = replace(data, reading={"columns": columns or None, **data.reading})
    return {name: data}, replaced


def _named_file(source: dict[str, Any], place: Place, folder: Path) -> LossFile:
    path = source["file"]
    if not isinstance(path, str) or not path.strip() or "\0" in path:
        raise InvalidRequest.at((*place, "file"), "Give the path of a file, as text.")
    reading = {name: value for name, value in source.items() if name != "file"}
    if (
        isinstance(plan := reading.get("plan"), str)
        and not plan.lstrip().startswith("{")
        and "\0" not in plan
    ):
        reading["plan"] = folder / os.path.expanduser(plan)
    file = LossFile(folder / os.path.expanduser(path), reading, place)
    options = file.options
    with file.explained():
        ReadOptions.checked(options)
    return file


def check_readable(file: LossFile) -> None:
    try:
        if file.path.is_dir() or not os.access(file.path, os.R_OK):
            file.path.read_bytes()  # For the system's own words on what is wrong.
    except OSError as error:
        place = (*file.place, "file") if file.place else ()
        raise InvalidRequest.at(place, f"Can't read {file.path}: {error.strerror}.") from None
