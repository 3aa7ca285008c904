"""Levels that count from the wrong end, and loadings that look like percentages."""

from collections.abc import Iterator

from pydantic import BaseModel

from cedant import figures
from cedant.measures.measure import Measure
from cedant.request.problems import Problem

# Remote catastrophe layers do cost up to about five times their expected loss, a loading of 4.
PERCENTAGE_FROM = 5.0
# Nothing under these names holds a measure, and they can be large.
DATA = ("losses", "models")


def doubtful_parameters(problem: Problem) -> Iterator[str]:
    """Each measure is named once, at the first place where it stands."""
    places: dict[str, tuple[str, Measure]] = {}
    for place, measure in _measures(problem, ""):
        places.setdefault(measure.describe(), (place, measure))
    for place, measure in places.values():
        if (level := getattr(measure, "level", 1.0)) < 0.5:
            yield (
                f"In {place}, the level is {figures.exact(level)}, under 0.5, so the measure looks at "
                f"ordinary years and not at the tail. For the worst {figures.level(level)} of years, say "
                f"{figures.exact(1 - level)}."
            )
        for name in ("loading", "shift"):
            if (value := getattr(measure, name, 0.0)) >= PERCENTAGE_FROM:
                yield (
                    f"In {place}, the {name} of {figures.exact(value)} looks like a percentage: it gives "
                    f"{measure.describe()}. For {figures.exact(value)}%, say {figures.exact(value / 100)}."
                )


def _measures(node: object, place: str) -> Iterator[tuple[str, Measure]]:
    if isinstance(node, Measure):
        yield place, node
    elif isinstance(node, BaseModel | dict):
        for name, value in dict(node).items():
            if isinstance(node, dict) or name not in DATA:
                yield from _measures(value, f"{place}.{name}" if place else name)
