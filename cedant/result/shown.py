"""What every outcome offers in a notebook: a short repr, an HTML view and its report."""

import os
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr

from cedant.errors import CedantError
from cedant.presentation import views
from cedant.schema import ResultModel


class Page(str):
    """A report's HTML. A notebook shows it in a frame, which keeps its styles apart."""

    def __repr__(self) -> str:
        return f"<A report of {len(self):,} characters of HTML>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 50rem; border: 0"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{escape(self)}"></iframe>'


class Reporter:
    """Makes an outcome's report. It holds losses or an API key, so it is no part of the outcome's value."""

    def __init__(self, make: Callable[[Any], str] | None = None) -> None:
        self.make = make

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reporter)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Reporter, ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Shown(ResultModel):
    _reporter: Reporter = PrivateAttr(default_factory=Reporter)

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """The HTML report, which a notebook shows in place. With `path`, it is written there too."""
        if self._reporter.make is None:
            raise CedantError(
                "Only what `solve` or a client returned has a report: not a part of it, nor a copy that was "
                "pickled or read from JSON. Solve the request again, or call `client.report(job)`."
            )
        page = Page(self._reporter.make(self))
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {views.in_a_line(self)}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return views.as_html(self)


def set_reporter(outcome: Shown, make: Callable[[Any], str]) -> None:
    outcome._reporter = Reporter(make)
