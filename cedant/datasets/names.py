"""Names of columns and lines as they are matched, and names and amounts as messages show them."""

import unicodedata
from collections.abc import Iterable

from cedant.figures import plain

LONGEST_NAME = 200


def tidy(heading: str) -> str:
    """Without padding, line breaks or invisible characters."""
    spaced = " ".join(unicodedata.normalize("NFC", heading[: 10 * LONGEST_NAME]).split())
    return "".join(letter for letter in spaced if letter.isprintable()).strip()[:LONGEST_NAME]


def folded(name: str) -> str:
    return tidy(name).casefold()


def listed(names: Iterable[str], most: int = 12) -> str:
    quoted = [repr(name[:60]) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def in_full(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 100 else plain(amount, 5)
