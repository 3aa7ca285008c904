"""A notice, and how its message is made from the catalogue's words."""

from collections.abc import Iterable
from string import Formatter
from typing import Any

import numpy as np
from pydantic import Field

from cedant.notices.catalogue import CATALOGUE, STYLES
from cedant.schema import ResultModel


class Notice(ResultModel):
    """Something to know before trusting a result."""

    code: str = Field(description="Stable from one release to the next. The manual lists the codes.")
    message: str = Field(description="For a reader. Its words may change.")
    values: dict[str, Any] = Field({}, description="The names and unrounded figures in the message.")


def notice(code: str, **values: Any) -> Notice:
    values = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()
    }
    entry = CATALOGUE[code]
    words, cases = (entry, {}) if isinstance(entry, str) else entry
    return Notice(code=code, message=_Writer(cases, values).format(words, **values), values=values)


def distinct(notices: Iterable[Notice]) -> list[Notice]:
    return list({(each.code, repr(each.values)): each for each in notices}.values())


class _Writer(Formatter):
    def __init__(self, cases: dict[Any, str], values: dict[str, Any]) -> None:
        self._cases, self._values = cases, values

    def format_field(self, value: Any, format_spec: str) -> str:
        style, *arguments = format_spec.split() or [""]
        if style == "case":
            return self.format(self._cases[value], **self._values)
        return STYLES[style](value, *arguments) if style in STYLES else format(value, format_spec)


class WithNotices(ResultModel):
    """Assigning to `notices` keeps `warnings` in step."""

    notices: list[Notice] = Field([], description="What to know before trusting the result.")
    warnings: list[str] = Field([], description="The notices' messages, in the same order.")

    def model_post_init(self, _: Any) -> None:
        # A result that an earlier release stored has only the messages.
        self.notices = self.notices or [notice("uncoded", text=text) for text in self.warnings]

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name == "notices":
            self.warnings = [each.message for each in value]
