"""What every known layout has."""

import re
from collections.abc import Iterable
from typing import ClassVar

from cedant.datasets.cells.table import Column, Table
from cedant.datasets.options import ReadOptions


def bare(name: str) -> str:
    """Vendors spell one column EventId, EVENT_ID and Event ID."""
    return re.sub(r"[\W_]", "", name.casefold())


class KnownLayout:
    title: ClassVar[str]
    marks: ClassVar[list[str]]
    """The bare names of columns that it always has, with | between alternatives."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options

    @classmethod
    def fits(cls, headings: Iterable[str]) -> bool:
        names = set(map(bare, headings))
        return all(names & set(mark.split("|")) for mark in cls.marks)

    def optional(self, mark: str) -> Column | None:
        found = (
            column for name in mark.split("|") for column in self.table.columns if bare(column.name) == name
        )
        return next(found, None)

    def column(self, mark: str) -> Column:
        found = self.optional(mark)
        assert found is not None
        return found
