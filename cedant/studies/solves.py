"""What the studies ask of their many solves, and what they make of those solves' notices."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import cast

from cedant.notices import Notice
from cedant.request import Options
from cedant.request.problems import AnyProblem
from cedant.result.solution import Result


def without_extras(options: Options) -> Options:
    """A simple tower and intervals are for the one contract that is bought, not for each of a study's."""
    return options.model_copy(update={"simple": False, "intervals": False})


def without_accounts(problem: AnyProblem) -> AnyProblem:
    """For solves whose accounts nobody reads. A limit on the accounts is already one on the cost."""
    return (
        cast(AnyProblem, problem.model_copy(update={"accounts": None}))
        if problem.type == "programme"
        else problem
    )


def broken_constraints(score: Result) -> list[str]:
    """Each name once, though a constraint may be broken under several beliefs."""
    return list(dict.fromkeys(limit.name for limit in score.diagnostics.constraints if limit.broken))


def apart_from_chance(result: Result) -> list[Notice]:
    """Its notices, less that another sample could differ: a study that resamples shows by how much."""
    return [each for each in result.diagnostics.notices if each.code != "thin_tail"]


def each_once(solves: Sequence[tuple[str, Iterable[Notice]]], plural: str) -> list[Notice]:
    """The notices of labelled solves. Those with one code, whose values differ only in figures, are one.

    It has the first solve's values, with that solve's label as `first` and their number as `solves`.
    A solve with no label is the study's main one, whose notices need no introduction.
    """
    found: dict[str, list[tuple[str, Notice]]] = defaultdict(list)
    for label, notices in solves:
        for kind, each in {_kind(each): each for each in notices}.items():
            found[kind].append((label, each))
    merged = []
    for (label, first), *others in found.values():
        count, is_same = len(others) + 1, all(each.values == first.values for _, each in others)
        if not label or (count == len(solves) and is_same):
            merged.append(first)
            continue
        where = f"{count:,} of the {len(solves):,} {plural}" if count < len(solves) else f"all the {plural}"
        where = label if count == 1 else where if is_same else f"{where}, such as {label}"
        values = first.values | {"first": label, "solves": count}
        merged.append(Notice(code=first.code, message=f"For {where}: {first.message}", values=values))
    return merged


def _kind(notice: Notice) -> str:
    return repr([notice.code, *(value for value in notice.values.values() if isinstance(value, str | list))])
