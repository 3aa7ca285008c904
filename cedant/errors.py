"""The errors that Cedant raises."""

from collections.abc import Iterable
from dataclasses import dataclass


class CedantError(Exception):
    """The base of every error that Cedant raises on purpose."""


@dataclass(frozen=True)
class FieldError:
    """One thing wrong with the input: where it is, as a JSON pointer, and what to do about it."""

    pointer: str
    detail: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class InvalidRequest(CedantError, ValueError):
    """The request or its data can't be used. The service answers this with a 422."""

    def __init__(self, errors: Iterable[FieldError]) -> None:
        self.errors = list(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))

    @classmethod
    def at(cls, path: Iterable[str | int], detail: str) -> "InvalidRequest":
        """An error in the one field that `path` leads to."""
        return cls([FieldError(pointer_to(path), detail)])


def pointer_to(path: Iterable[str | int]) -> str:
    """The RFC 6901 pointer for a path of keys and indices."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)
