"""A result's per-scenario vectors as named columns."""

from collections.abc import Iterator, Mapping

from cedant.arrays import Floats
from cedant.errors import CedantError
from cedant.result.solution import Result


def vector_columns(result: Result, losses: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each line loss_, ceded_ and retained_LINE, and in a group ceded_LINE_to_ENTITY.

    The losses are the given ones, or else the result's own draws. With neither, only ceded columns appear.
    """
    if not result.lines or any(line.ceded is None for line in result.lines.values()):
        why = "the problem is infeasible" if result.status == "infeasible" else "they were left out"
        raise CedantError(f"This result has no vectors: {why}.")
    columns: dict[str, Floats] = {}
    for heading, vector in _vectors(result, losses):
        while heading in columns:  # A line may itself be called "a_to_b".
            heading += "_"
        columns[heading] = vector
    return columns


def _vectors(result: Result, losses: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    for name, line in result.lines.items():
        assert line.ceded is not None
        gross = losses.get(name, line.losses)
        if gross is not None:
            yield f"loss_{name}", gross
        yield f"ceded_{name}", line.ceded
        if gross is not None:
            yield f"retained_{name}", gross - line.ceded
        for entity, ceded in (line.ceded_to or {}).items():
            yield f"ceded_{name}_to_{entity}", ceded
