"""Checks that the names in a request are those of its lines."""

from collections.abc import Collection

from cedant.request.losses import Path
from cedant.request.near_misses import did_you_mean
from cedant.schema import refusal


def check_names(given: Collection[str], lines: list[str], path: Path, *, all_needed: bool = False) -> None:
    """`given` is a list of names, or a mapping from them."""
    known = set(lines)
    for index, name in enumerate(given):
        if name not in known:
            place = index if isinstance(given, list) else name
            hint = did_you_mean(name, lines)
            raise refusal(f"There is no line {name!r}.{hint} The lines are {listed(lines)}.", *path, place)
    if all_needed and len(given) < len(lines):
        missing = [name for name in lines if name not in given]
        raise refusal(f"Every line needs an entry here. Missing: {listed(missing)}.", *path)


def listed(names: Collection[str]) -> str:
    return ", ".join(map(repr, list(names)[:10])) + (", ..." if len(names) > 10 else "")
