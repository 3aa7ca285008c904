"""The limits on a request, each checked before the work that it would cost."""

from itertools import accumulate

from cedant.datasets import TooLarge
from cedant.errors import InvalidRequest
from cedant.request import Request
from cedant.request.losses import SimulatedLosses
from cedant.request.problems import GroupProblem
from cedant.request.studies import StabilityStudy, most_solves
from worker.settings import Settings

# Brackets, quotes and colons. Each object, list or text costs a parser far more memory than its bytes.
MOST_MARKS = 1_000_000
NOT_MARKS = bytes(set(range(256)) - set(b'[]{}":'))
DEPTH_CHANGE = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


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


def check_request(request: Request, scenarios: int, lines: int, settings: Settings) -> None:
    problem, study = request.problem, request.study
    simulated = isinstance(problem.losses, SimulatedLosses)
    _at_most(lines, settings.max_lines, "lines", "CEDANT_MAX_LINES", ("problem", "losses"))
    columns, cells = lines, "cells (scenarios x lines)"
    if isinstance(problem, GroupProblem):
        columns, cells = lines * (lines - 1), "cells (scenarios x pairs of entities)"
    else:
        _at_most(
            len(problem.models), settings.max_models, "models", "CEDANT_MAX_MODELS", ("problem", "models")
        )
    place = ("problem", "losses", "simulate", "scenarios") if simulated else ("problem", "losses")
    _at_most(scenarios * columns, settings.max_cells, cells, "CEDANT_MAX_CELLS", place)
    for index, size in enumerate(study.sizes if isinstance(study, StabilityStudy) else []):
        _at_most(size * columns, settings.max_cells, cells, "CEDANT_MAX_CELLS", ("study", "sizes", index))
    _at_most(most_solves(study), settings.max_study_solves, "solves", "CEDANT_MAX_STUDY_SOLVES", ("study",))
    seconds, place = request.options.time_limit, ("options", "time_limit")
    _at_most(seconds, settings.max_time_limit, "seconds", "CEDANT_MAX_TIME_LIMIT", place)


def _at_most(found: float, limit: float, unit: str, setting: str, path: tuple[str | int, ...]) -> None:
    if found > limit:
        detail = f"This comes to {found:,.0f} {unit}, and the service's limit is {limit:,.0f} ({setting})."
        raise InvalidRequest.at(path, detail)
