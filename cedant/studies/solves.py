"""What the studies ask of their many solves, and what they make of those solves' warnings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cedant.checks.tails import THIN_TAIL
from cedant.request import Options
from cedant.result.solution import Result

# A quoted name, which is kept, or a figure with any plural that follows it.
_NAME_OR_FIGURE = re.compile(
    r"""((?<!\w)'[^']*'|"[^"]*")|\d(?:[\d,.]*\d)?(?:e[+-]\d+|m|bn|tn)?(?: (\w+?)s?\b)?"""
)


def without_extras(options: Options) -> Options:
    """A simple tower and intervals are for the one contract that is bought, not for each of a study's."""
    return options.model_copy(update={"simple": False, "intervals": False})


def broken_constraints(score: Result) -> list[str]:
    """Each name once, though a constraint may be broken under several beliefs."""
    return list(dict.fromkeys(limit.name for limit in score.diagnostics.constraints if limit.broken))


def apart_from_chance(result: Result) -> list[str]:
    """Its warnings, less that another sample could differ: a study that resamples shows by how much."""
    return [warning for warning in result.diagnostics.warnings if THIN_TAIL not in warning]


def each_once(solves: Sequence[tuple[str, Iterable[str]]], plural: str) -> list[str]:
    """The warnings of labelled solves. Those that differ only in their figures count as one.

    A solve with no label is the study's main one, whose warnings need no introduction.
    """
    found: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for label, warnings in solves:
        for kind, warning in {_NAME_OR_FIGURE.sub(r"\1#\2", text): text for text in warnings}.items():
            found[kind].append((label, warning))
    texts = []
    for (label, first), *others in found.values():
        count, is_same = len(others) + 1, all(warning == first for _, warning in others)
        where = f"{count:,} of the {len(solves):,} {plural}" if count < len(solves) else f"all the {plural}"
        if not label or (count == len(solves) and is_same):
            texts.append(first)
        elif count == 1:
            texts.append(f"For {label}: {first}")
        else:
            texts.append(f"For {where}{'' if is_same else f', such as {label}'}: {first}")
    return texts
