"""The files of losses that a command names: with --data, or as `{"file": ...}` in the request."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cedant.datasets import ReadOptions
from cedant.errors import FieldError, InvalidRequest, pointer_to
from cedant.request.losses import FORMS

OPTION = re.compile(rf"`({'|'.join(ReadOptions.model_fields)})(?:=([^`]+))?`")
LONGEST_SOURCE = 200
OWN_LOSSES = ("problem", "losses")

Place = tuple[str | int, ...]


def as_flags(text: str) -> str:
    """The reader says `blanks=zero`; here that is --blanks zero."""

    def flag(option: re.Match[str]) -> str:
        value = {".": "point", ",": "comma"}.get(option[2], option[2] or "")
        name = "--" + option[1].replace("_", "-")
        return f'{name} "{value}"' if " " in value else f"{name} {value}".strip()

    return OPTION.sub(flag, text)


@dataclass(frozen=True)
class LossFile:
    path: Path
    reading: dict[str, Any]
    place: Place | None = None  # Where the request names it. None for --data.

    def reword(self, text: str) -> str:
        return text if self.place else as_flags(text)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Points the reader's errors at the flag, or at the field of the request, that settles them."""
        try:
            yield
        except InvalidRequest as error:
            raise InvalidRequest(map(self._explain, error.errors)) from None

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
        _check_readable(file)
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
    # With --line, a request names labels in the file's rows, and not its columns.
    if len(uses) == 1 and "line" not in data.reading and isinstance(columns := uses[0].get("columns"), list):
        data = replace(data, reading={"columns": columns or None, **data.reading})
    return {name: data}, replaced


def _named_file(source: dict[str, Any], place: Place, folder: Path) -> LossFile:
    path = source["file"]
    if not isinstance(path, str) or not path.strip() or "\0" in path:
        raise InvalidRequest.at((*place, "file"), "Give the path of a file, as text.")
    reading = {name: value for name, value in source.items() if name != "file"}
    file = LossFile(folder / os.path.expanduser(path), reading, place)
    with file.explained():
        ReadOptions.checked(reading)
    return file


def _check_readable(file: LossFile) -> None:
    try:
        if file.path.is_dir() or not os.access(file.path, os.R_OK):
            file.path.read_bytes()  # For the system's own words on what is wrong.
    except OSError as error:
        place = (*file.place, "file") if file.place else ()
        raise InvalidRequest.at(place, f"Can't read {file.path}: {error.strerror}.") from None
