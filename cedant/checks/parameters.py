"""Levels that count from the wrong end, and loadings that look like percentages."""

from collections.abc import Iterator

from pydantic import BaseModel

from cedant.measures.measure import Measure
from cedant.notices import Notice, notice
from cedant.request.problems import Problem
from cedant.request.programmes import Appetite

# Remote catastrophe layers do cost up to about five times their expected loss, a loading of 4.
PERCENTAGE_FROM = 5.0
# Nothing under these names holds a measure, and they can be large.
DATA = ("losses", "models")


def doubtful_parameters(problem: Problem) -> Iterator[Notice]:
    """Each measure is named once, at the first place where it stands."""
    places: dict[str, tuple[str, Measure]] = {}
    for place, measure in _measures(problem, ""):
        places.setdefault(measure.describe(), (place, measure))
    for place, measure in places.values():
        if (level := getattr(measure, "level", 1.0)) < 0.5:
            yield notice("low_level", place=place, level=level, meant=1 - level)
        for name in ("loading", "shift"):
            if (value := getattr(measure, name, 0.0)) >= PERCENTAGE_FROM:
                yield notice(
                    "parameter_as_percentage",
                    place=place,
                    parameter=name,
                    value=value,
                    meant=value / 100,
                    measure=measure.describe(),
                )


def _measures(node: object, place: str) -> Iterator[tuple[str, Measure]]:
    if isinstance(node, Measure):
        yield place, node
    elif isinstance(node, Appetite) and node.on_the_accounts:
        return  # Its measure is worked out, and stands nowhere in it.
    elif isinstance(node, BaseModel | dict):
        for name, value in (node if isinstance(node, dict) else vars(node)).items():
            is_plain = value is None or type(value) in (bool, float, list, str)  # Most of a cover's fields.
            if not is_plain and (isinstance(node, dict) or name not in DATA):
                yield from _measures(value, f"{place}.{name}" if place else name)
