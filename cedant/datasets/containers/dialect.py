"""Which character separates the cells of a text file."""

import csv
import re
from collections.abc import Iterable, Iterator

from cedant.datasets.cells.spellings import SPACES, Kind, kind_of
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.options import ReadOptions

# A file of one column is split on a character that no text has.
ONE_COLUMN = "\x1f"
NUMPY_HEADER = re.compile(r"^#(?= )(?!.* [\d=:]|.*:)")
DESCRIPTIONS = {
    "\t": "separated by tabs",
    ";": "separated by semicolons",
    "|": "separated by bars",
    ",": "separated by commas",
    " ": "separated by spaces",
    ONE_COLUMN: "in one column",
}


def records(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (NUMPY_HEADER.sub("", line.strip()).lstrip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """The one that leaves the most digits in cells that are numbers or dates."""
    if options.delimiter:
        return options.delimiter
    if hint := re.fullmatch(r'"?sep=([,;\t|])"?\s*', lines[0], re.IGNORECASE):
        return hint[1]
    scores = {mark: _digits_read(lines, mark) for mark in "\t;|,"}
    best = max(scores, key=lambda mark: scores[mark])
    if scores[best] == 0:
        best = " " if _digits_read(lines, " ") else ONE_COLUMN
    if best in ", " and _is_one_column(lines, best, options):
        return ONE_COLUMN
    return best


def _digits_read(lines: list[str], delimiter: str) -> int:
    if not any(delimiter in line for line in lines):
        return 0
    digits = split = unsplit = 0
    for row in records(lines, delimiter):
        figures = [cell for cell in row if kind_of(cell.strip(SPACES)) in (Kind.NUMBER, Kind.DATE)]
        # Spaces also part a number from its unit, so they count only between two numbers.
        if figures and len(figures if delimiter == " " else row) > 1:
            split += 1
            digits += sum(map(str.isdigit, "".join(figures)))
        elif figures:
            unsplit += 1
    return digits if split >= unsplit else 0


def _is_one_column(lines: list[str], delimiter: str, options: ReadOptions) -> bool:
    """Whether lines such as 1,5 are each one number."""
    texts = [line.strip(SPACES) for line in lines]
    rows = [next(records([text], delimiter), []) for text in texts]
    figures = [at for at, row in enumerate(rows) if any(kind_of(cell.strip()) is Kind.NUMBER for cell in row)]
    whole = [at for at in figures if kind_of(texts[at]) is Kind.NUMBER]
    if not whole:
        return False
    above = rows[figures[0] - 1] if figures[0] > 0 else []
    if len(whole) < len(figures):
        above = rows[whole[0] - 1] if whole[0] > 0 else []
        lone_name = len(above) == 1 and kind_of(above[0].strip()) is Kind.TEXT
        if len(whole) < (0.5 if lone_name else 0.9) * len(figures):
            return False
    # Decimals come to a fixed length or without trailing zeros, so 120,40 and 0,3100 are no one column.
    tails = {rows[at][-1] for at in whole if len(rows[at]) == 2 and rows[at][-1].isdigit()}
    uneven = len(set(map(len, tails))) > 1 and any(len(tail) > 3 and tail.endswith("0") for tail in tails)
    if delimiter == " " or (len(above) == 1 and not uneven):
        return True
    widths = {len(rows[at]) for at in whole}
    padded = any(re.match(r"0\d", cell) for at in whole for cell in rows[at][1:])
    heading = next((text for text in reversed(texts[: whole[0]]) if text), "")
    has_header = len(next(records([heading], delimiter), [])) >= max(widths)
    # Where cells are parted by semicolons, a lone heading such as "Loss, EUR" gets no quotes.
    if has_header and not (padded and widths <= {1, 2}) and ", " not in re.sub('"[^"]*"', "", heading):
        return False
    if options.decimal or (not has_header and (padded or len(widths) > 1)):
        return True
    at = next(at for at in whole if len(rows[at]) > 1)
    raise unreadable(
        f"Row {at + 1} is {texts[at]!r}, which may be one number or {len(rows[at])} columns.",
        "decimal",
        remedy("if the comma is a decimal mark", decimal=","),
        remedy("if it groups thousands", decimal="."),
        remedy("if it parts columns", delimiter=","),
    )
