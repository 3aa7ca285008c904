"""The limits on a request, each checked before the work that it would cost."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from cedant.datasets import TooLarge
from cedant.errors import InvalidRequest
from cedant.request import Request
from cedant.request.datasets import losses_in
from cedant.request.losses import Losses, Path, SimulatedEventLosses, SimulatedLosses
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


def check_listed_covers(document: dict[str, Any], settings: Settings) -> None:
    """Before the request is parsed, which compares every pair of covers."""
    problem, count = document.get("problem"), 0
    for field in ("covers", "towers") if isinstance(problem, dict) else ():
        count += len(listed) if isinstance(listed := document["problem"].get(field), dict) else 0
        _at_most(count, settings.max_covers, COVERS, "CEDANT_MAX_COVERS", ("problem", field))


def check_stored_cells(cells: int, settings: Settings) -> None:
    _at_most(cells, settings.max_cells, "cells (scenarios x lines)", "CEDANT_MAX_CELLS", OWN_LOSSES)


def check_request(request: Request, sizes: dict[Path, TableSize], settings: Settings) -> None:
    """`sizes` are those of all that `losses_in` finds, with their datasets counted."""
    problem, study, own = request.problem, request.study, sizes[OWN_LOSSES]
    _at_most(own.lines, settings.max_lines, "lines", "CEDANT_MAX_LINES", OWN_LOSSES)
    models, covers = len(getattr(problem, "models", ())), cover_count(problem)
    _at_most(models, settings.max_models, "models", "CEDANT_MAX_MODELS", ("problem", "models"))
    _at_most(covers, settings.max_covers, COVERS, "CEDANT_MAX_COVERS", ("problem", "towers"))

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
    _at_most(solves, settings.max_study_solves, "solves", "CEDANT_MAX_STUDY_SOLVES", ("study",))
    _at_most(seconds, settings.max_time_limit, "seconds", "CEDANT_MAX_TIME_LIMIT", ("options", "time_limit"))


def _check_tables(
    problem: Problem, tables: Sequence[tuple[Path, TableSize, bool]], settings: Settings
) -> None:
    """A solve holds them all at once. A refusal points at the one that takes their sum past a limit.

    Each has its place, its size, and whether the covers apply to it, as they don't to a cover's `pays`.
    """
    events = cells = years = 0
    for place, size, is_ceded in tables:
        events, cells, years = events + size.claims, cells + size.cells, years + size.years * is_ceded
        _at_most(events, settings.max_events, "events or claims", "CEDANT_MAX_EVENTS", place)
        unit = "cells (years and events x lines)" if events else "cells (scenarios x lines)"
        _at_most(cells, settings.max_cells, unit, "CEDANT_MAX_CELLS", place)
        _check_columns(problem, years, size.lines, settings, place)


def _check_columns(problem: Problem, years: int, lines: int, settings: Settings, path: Path) -> None:
    """A group decides on each pair of entities, and a programme on each cover."""
    if isinstance(problem, GroupProblem):
        columns, unit = lines * (lines - 1), "cells (scenarios x pairs of entities)"
    else:
        columns, unit = cover_count(problem), f"cells (years x {COVERS})"
    _at_most(years * columns, settings.max_cells, unit, "CEDANT_MAX_CELLS", path)


def _setting_of_size(losses: Losses, path: Path) -> Path:
    if isinstance(losses, SimulatedLosses):
        return (*path, "simulate", "scenarios")
    return (*path, "simulate_events", "years") if isinstance(losses, SimulatedEventLosses) else path


def _at_most(found: float, limit: float, unit: str, setting: str, path: Path) -> None:
    if found > limit:
        detail = f"This comes to {found:,.0f} {unit}, and the service's limit is {limit:,.0f} ({setting})."
        raise InvalidRequest.at(path, detail)
