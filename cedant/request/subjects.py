"""What each cover applies to."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from cedant.request.covers import Basis, Cover, Treaty
from cedant.request.losses import Path
from cedant.request.near_misses import did_you_mean
from cedant.request.programmes import ProgrammeProblem
from cedant.schema import refusal
from cedant.treaties.clauses.sections import CoverSection

# Relative. A layer's attachment + limit may pass the next one's attachment by this much rounding.
EDGE_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Subject:
    """The loss on some lines, by claim, by event or by year, less what some covers recover of it."""

    lines: tuple[str, ...]  # In the sample's order.
    basis: Basis
    net_of: tuple[str, ...]

    @cached_property
    def line_set(self) -> frozenset[str]:
        return frozenset(self.lines)

    @cached_property
    def net_of_set(self) -> frozenset[str]:
        return frozenset(self.net_of)

    def within(self, lines: Collection[str] | None) -> "Subject":
        """On only those of its lines, if any are named."""
        if lines is None:
            return self
        return replace(self, lines=tuple(filter(set(lines).__contains__, self.lines)))


class PayingBand(NamedTuple):
    """Where a layer or a section pays."""

    lines: tuple[str, ...]
    foot: float
    top: float


def bands_of(cover: Cover, subject: Subject) -> list[PayingBand]:
    if cover.pays:
        return []
    layers: list[Cover | CoverSection] = [*cover.sections_on_lines] or [cover]
    return [
        PayingBand(subject.within(own.on).lines, own.attachment, own.attachment + (own.limit or math.inf))
        for own in layers
    ]


def treaties_of(problem: ProgrammeProblem) -> Iterator[tuple[Path, Treaty]]:
    """The covers and then the towers, each with its place, whose last step is its name."""
    yield from ((("problem", "covers", name), cover) for name, cover in problem.covers.items())
    yield from ((("problem", "towers", name), tower) for name, tower in problem.towers.items())


def subject_of(treaty: Treaty, lines: Collection[str], event_lines: Collection[str]) -> Subject:
    named = [own.on or treaty.on or lines for own in getattr(treaty, "sections", None) or [treaty]]
    on = tuple(filter(set[str]().union(*named).__contains__, lines))
    by_event = all(line in event_lines for line in on)
    return Subject(on, treaty.basis or ("occurrence" if by_event else "annual"), tuple(sorted(treaty.net_of)))


def check_inuring_names(problem: ProgrammeProblem) -> None:
    for path, treaty in treaties_of(problem):
        for index, name in enumerate(treaty.net_of):
            if name in problem.covers and not problem.covers[name].pays:
                continue
            detail = f"There is no cover {name!r}.{did_you_mean(name, problem.covers)}"
            if name in problem.covers:
                detail = f"Nothing can be net of {name!r}, as its 'pays' belongs to no claim or line."
            if name in problem.towers:
                detail = (
                    f"Nothing can be net of a tower, as its layers aren't known. State {name!r} as covers."
                )
            raise refusal(detail, *path, "net_of", index)
    try:
        TopologicalSorter({name: cover.net_of for name, cover in problem.covers.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        chain = " is net of ".join(map(repr, cycle))
        raise refusal(
            f"{chain}, which is a circle. Take one step out.", "problem", "covers", cycle[0], "net_of"
        ) from None
