"""The limits on a request, each checked before the work that it would cost."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from cedant.datasets import TooLarge
from cedant.errors import InvalidRequest
from cedant.request import Request
from cedant.request.datasets import losses_in
from cedant.request.losses import (
    DatasetLosses,
    Losses,
    Path,
    SimulatedEventLosses,
    SimulatedLosses,
    line_names,
    sources_of,
)
from cedant.request.problems import GroupProblem, Problem
from cedant.request.studies import StabilityStudy, most_solves
from worker.settings import Settings
from worker.sizes import OWN_LOSSES, TableSize, cover_count, scaled_models

# Brackets, quotes and colons. Each object, list or text costs a parser far more memory than its bytes.
MOST_MARKS = 1_000_000
NOT_MARKS = bytes(set(range(256)) - set(b'[]{}":'))
DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
COVERS = "covers and towers' layers"


def check_json(text: bytes, settings: Settings) -> None:
    """A few passes over the bytes, and no parsing."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in text else text
    marks = unescaped.translate(None, NOT_MARKS)
    outside_text = b"".join(marks[:MOST_MARKS].split(b'"')[::2])
    if any(
        depth > settings.max_nesting for depth in accumulate(DEPTH_CHANGE.get(m, 0) for m in outside_text)
    ):
        raise InvalidRequest.at(
            (), f"The JSON is nested over {settings.max_nesting} deep (CEDANT_MAX_NESTING)."
        )
    if len(marks) > MOST_MARKS:
        raise InvalidRequest.at(
            (),
            "The JSON has too many objects, lists or texts. Give each line as one flat list of numbers.",
        )
    # Twice the limit leaves room for weights; the exact check comes after parsing.
    if text.count(b",") > 2 * settings.max_cells + MOST_MARKS:
        raise TooLarge(
            f"The JSON holds more than the limit of {settings.max_cells:,} cells (CEDANT_MAX_CELLS)."
        )


def check_datasets(
    request: Request, profile_of: Callable[[DatasetLosses, Path], dict[str, Any]], settings: Settings
) -> dict[str, int]:
    """From the datasets' profiles, before any is opened. Returns the counts that `require_light` reads."""
    widths: dict[str, int] = {}
    chosen = passed_over = cells = 0
    for table, losses in losses_in(request.problem):
        lines = 0
        for path, source in sources_of(losses, table):
            count = len(line_names(source) or ())
            if isinstance(source, DatasetLosses):
                profile = profile_of(source, path)
                widths[source.dataset] = width = len(profile["lines"])
                count = count or width
                chosen, passed_over = chosen + count, passed_over + width
                cells += count * profile["scenarios"]
                opened, unit = chosen + sum(widths.values()), "lines to open in datasets"
                at_most(opened, settings.max_entries, unit, "CEDANT_MAX_ENTRIES", table, so_far=True)
            lines += count
            so_far = path != table
            at_most(lines, settings.max_lines, "lines", "CEDANT_MAX_LINES", table, so_far)
        at_most(cells, settings.max_cells, "cells (scenarios x lines)", "CEDANT_MAX_CELLS", table)
    return {"lines": chosen, "stored lines": passed_over, "stored cells": cells}


def check_request(request: Request, sizes: dict[Path, TableSize], settings: Settings) -> None:
    """`sizes` are those of all that `losses_in` finds, with their datasets counted."""
    problem, study, own = request.problem, request.study, sizes[OWN_LOSSES]
    at_most(cover_count(problem), settings.max_covers, COVERS, "CEDANT_MAX_COVERS", ("problem", "towers"))

    tables = [
        (_setting_of_size(losses, path), sizes[path], path[1] != "covers")
        for path, losses in losses_in(problem)
    ]
    tables += [(("problem", "models", name), own, True) for name in scaled_models(problem)]
    _check_tables(problem, tables, settings)
    for index, years in enumerate(study.sizes if isinstance(study, StabilityStudy) else []):
        drawn = [
            (("study", "sizes", index), size.in_a_sample(years, own), ceded) for _, size, ceded in tables
        ]
        _check_tables(problem, drawn, settings)

    solves, seconds = most_solves(study, problem.type), request.options.time_limit
    at_most(solves, settings.max_study_solves, "solves", "CEDANT_MAX_STUDY_SOLVES", ("study",))
    at_most(seconds, settings.max_time_limit, "seconds", "CEDANT_MAX_TIME_LIMIT", ("options", "time_limit"))


def _check_tables(
    problem: Problem, tables: Sequence[tuple[Path, TableSize, bool]], settings: Settings
) -> None:
    """A solve holds them all at once. A refusal points at the one that takes their sum past a limit.

    Each has its place, its size, and whether the covers apply to it, as they don't to a cover's `pays`.
    """
    events = cells = years = 0
    for place, size, is_ceded in tables:
        events, cells, years = events + size.claims, cells + size.cells, years + size.years * is_ceded
        at_most(events, settings.max_events, "events or claims", "CEDANT_MAX_EVENTS", place)
        unit = "cells (years and events x lines)" if events else "cells (scenarios x lines)"
        at_most(cells, settings.max_cells, unit, "CEDANT_MAX_CELLS", place)
        _check_columns(problem, years, size.lines, settings, place)


def _check_columns(problem: Problem, years: int, lines: int, settings: Settings, path: Path) -> None:
    """A group decides on each pair of entities, and a programme on each cover."""
    if isinstance(problem, GroupProblem):
        columns, unit = lines * (lines - 1), "cells (scenarios x pairs of entities)"
    else:
        columns, unit = cover_count(problem), f"cells (years x {COVERS})"
    at_most(years * columns, settings.max_cells, unit, "CEDANT_MAX_CELLS", path)


def _setting_of_size(losses: Losses, path: Path) -> Path:
    if isinstance(losses, SimulatedLosses):
        return (*path, "simulate", "scenarios")
    return (*path, "simulate_events", "years") if isinstance(losses, SimulatedEventLosses) else path


def at_most(found: float, limit: float, unit: str, setting: str, path: Path, so_far: bool = False) -> None:
    """`so_far` says that the counting stops here, and there may be more."""
    if found > limit:
        count = f"{'at least ' if so_far else ''}{found:,.0f} {unit}"
        detail = f"This comes to {count}, and the service's limit is {limit:,.0f} ({setting})."
        raise InvalidRequest.at(path, detail)
