"""The files that a command writes."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from app.cli.terminal import Screen, progress_bar
from cedant.errors import CedantError, InvalidRequest


def check_destinations(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    taken = [path.resolve() for path in inputs]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InvalidRequest.at((), f"Writing {path} would overwrite another file of this command.")
        if path.is_dir() or not path.parent.is_dir():
            raise InvalidRequest.at((), f"Can't write {path}: it is a folder, or its folder doesn't exist.")
        taken.append(path.resolve())


def write_file(path: Path, write: Callable[[IO[bytes]], object], messages: Screen) -> None:
    """An earlier file survives a write that fails."""
    target = path.resolve()
    is_stream = path.exists() and not path.is_file()
    draft = path if is_stream else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with progress_bar(messages, f"writing {path.name}"), draft.open("wb") as file:
            write(file)
        if not is_stream:
            draft.replace(target)
    except OSError as error:
        raise CedantError(f"Can't write {path}: {error.strerror}. Is it open in another program?") from None
    finally:
        if not is_stream:
            draft.unlink(missing_ok=True)
    messages.note(f"Wrote {path}")
