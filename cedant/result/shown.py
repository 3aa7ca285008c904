"""What every outcome offers in a notebook: a short repr, an HTML view and its report."""

import os
from html import escape
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

from pydantic import PrivateAttr

from cedant.errors import CedantError
from cedant.request import Request
from cedant.schema import ResultModel


class Views(Protocol):
    """How outcomes are shown. `cedant/__init__.py` supplies it, so that models import no presentation."""

    def in_a_line(self, outcome: Any) -> str: ...

    def as_html(self, outcome: Any, request: Request | None) -> str: ...

    def layers_frame(self, result: Any, exact: bool, polars: bool) -> Any: ...


class Page(str):
    """A report's HTML. A notebook shows it in a frame, which keeps its styles apart."""

    def __repr__(self) -> str:
        return f"<A report of {len(self):,} characters of HTML>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 50rem; border: 0"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{escape(self)}"></iframe>'


class Reports(Protocol):
    """An outcome's report, in each of its forms."""

    def page(self, outcome: Any) -> str: ...

    def workbook(self, outcome: Any) -> bytes: ...


def is_workbook(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


class Reporter:
    """Makes an outcome's report. It holds losses or an API key, so it is no part of the outcome's value."""

    def __init__(self, make: Reports | None = None, request: Request | None = None) -> None:
        self.make, self.request = make, request

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reporter)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Reporter, ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Shown(ResultModel):
    _views: ClassVar[Views]
    _reporter: Reporter = PrivateAttr(default_factory=Reporter)

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """The HTML report, which a notebook shows in place. With `path`, it is written there too.

        A `path` that ends in .xlsx gets the workbook instead, and is what is returned.
        """
        if path is not None and is_workbook(path):
            Path(path).write_bytes(workbook_of(self))
            return os.fspath(path)
        page = Page(self._reports().page(self))
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def _reports(self) -> Reports:
        if self._reporter.make is None:
            raise CedantError(
                "Only what `solve` or a client returned has a report: not a part of it, nor a copy that was "
                "pickled or read from JSON. Solve the request again, or call `client.report(job)`."
            )
        return self._reporter.make

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._views.in_a_line(self)}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._views.as_html(self, self._reporter.request)


def workbook_of(outcome: Shown) -> bytes:
    return outcome._reports().workbook(outcome)


def set_reporter(outcome: Shown, make: Reports, request: Request | None = None) -> None:
    outcome._reporter = Reporter(make, request)


def set_views(views: Views) -> None:
    Shown._views = views
