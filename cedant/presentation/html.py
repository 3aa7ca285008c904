"""A summary as HTML, for the report, the page and a notebook."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from cedant.presentation import blocks, cells

STYLES = (files(__package__) / "templates" / "summary.css").read_text(encoding="utf-8")
# On a phone, each row of a table with more columns, or more letters of heading, becomes a card.
MOST_COLUMNS, MOST_LETTERS = 5, 55
MOST_ROWS_ON_THE_PAGE = 40


def environment(package: str) -> Environment:
    """For the templates of a package. All text is escaped."""
    return Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def fragment(summary: blocks.Summary, level: int = 2, is_styled: bool = True) -> str:
    """`level` is that of the headline's heading. `is_styled` says that `STYLES` will apply."""
    return _TEMPLATES.get_template("summary.html").render(summary=summary, level=level, is_styled=is_styled)


def page_summary(summary: blocks.Summary) -> str:
    return fragment(summary.brief(MOST_ROWS_ON_THE_PAGE), level=3)


def _is_wide(headings: list[str]) -> bool:
    return len(headings) > MOST_COLUMNS or sum(map(len, headings)) > MOST_LETTERS


_TEMPLATES = environment("cedant.presentation")
_TEMPLATES.globals.update(Drawing=cells.Drawing, Text=str, is_wide=_is_wide)
_TEMPLATES.filters["kind"] = lambda block: type(block).__name__
