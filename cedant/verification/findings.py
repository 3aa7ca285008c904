"""What a check finds, and the comparison of stated figures with those that are scored again."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from cedant.figures import counted, plain
from cedant.result.solution import Result

# Of the figure itself, or of the gap's scale for an amount. Sums in another order differ by far less.
TOLERANCE = 1e-8
WITHOUT_UNITS = re.compile("probability|ratio|share|on_line|deficit|scenarios|confidence|errors|r_squared")
# These come from the search, from sampling, or from a fit that ties leave open.
NOT_SCORED = {
    *("shadow_price", "break_even_premium", "best", "safety", "years_needed"),
    *("interval", "saving_interval", "breach_probability", "fits"),
}
REQUIRED = (("objective",), ("premium",))
MOST_DIFFERENCES = 12


class Finding(NamedTuple):
    verdict: Literal["holds", "fails", "unchecked"]
    text: str
    # In a study, the point or contract that it is about.
    about: str = ""


class NotAllowed(Exception):
    """A result's cover can't be stated in the request's terms, so it can't be scored."""


def scale_of(result: Result) -> float:
    """The gap's: max(|objective|, mean loss)."""
    mean_loss = result.expected_loss or sum(line.expected_loss for line in result.lines.values())
    return max(abs(result.objective or 0.0), mean_loss)


def compare_figures(stated: BaseModel, scored: BaseModel, scale: float) -> Iterator[Finding]:
    """Every number that both have. A result may lack vectors, and one of an earlier release some fields."""
    outcomes = list(_compared(stated, scored, (), scale))
    differences = [text for text in outcomes if text]
    yield from (Finding("fails", text) for text in differences[:MOST_DIFFERENCES])
    if (more := len(differences) - MOST_DIFFERENCES) > 0:
        yield Finding("fails", f"So it is with {counted(more, 'more figure')}.")
    if not differences:
        yield Finding("holds", f"Scored again from the losses, all {len(outcomes):,} figures agree.")


def _compared(stated: Any, scored: Any, path: tuple[str, ...], scale: float) -> Iterator[str | None]:
    """For each figure, how it differs, or else None."""
    place = ".".join(path)
    if scored is None or isinstance(scored, str | bool):
        return
    if stated is None:
        if path in REQUIRED:
            yield f"{place} is missing, but scores {plain(scored, 12)}."
    elif isinstance(scored, BaseModel):
        for name in type(scored).model_fields:
            is_stated = name in stated.model_fields_set or (*path, name) in REQUIRED
            if is_stated and name not in NOT_SCORED and name != "diagnostics":
                yield from _compared(getattr(stated, name), getattr(scored, name), (*path, name), scale)
    elif isinstance(scored, Mapping | list | tuple):
        ours, theirs = _entries(scored), _entries(stated)
        if ours.keys() != theirs.keys():
            yield f"{place} has other entries than the score has: {len(theirs):,} against {len(ours):,}."
            return
        for name, figure in ours.items():
            yield from _compared(theirs[name], figure, (*path, str(name)), scale)
    else:
        unit = 1.0 if WITHOUT_UNITS.search(path[-1]) else scale
        yield _difference(place, np.atleast_1d(stated), np.atleast_1d(scored), unit)


def _entries(figures: Any) -> Mapping[Any, Any]:
    return figures if isinstance(figures, Mapping) else dict(enumerate(figures))


def _difference(place: str, stated: np.ndarray, scored: np.ndarray, unit: float) -> str | None:
    if stated.shape != scored.shape:
        return f"{place} has {len(stated):,} rows, but the losses have {len(scored):,}."
    rows = np.flatnonzero(~np.isclose(stated, scored, rtol=TOLERANCE, atol=TOLERANCE * unit))
    if not len(rows):
        return None
    if len(stated) > 1:
        place += f" differs in {counted(len(rows), 'row')}. Row {rows[0]} (counting from 0)"
    return f"{place} is {plain(float(stated[rows[0]]), 12)}, but scores {plain(float(scored[rows[0]]), 12)}."
