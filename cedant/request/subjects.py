"""What each cover applies to, and the rule that no loss is recovered twice."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

from cedant.figures import plain
from cedant.request.covers import SHARE_TOLERANCE, Basis, Cover, Treaty
from cedant.request.losses import Path
from cedant.request.near_misses import did_you_mean
from cedant.request.programmes import ProgrammeProblem
from cedant.schema import refusal

# Relative. A layer's attachment + limit may pass the next one's attachment by this much rounding.
EDGE_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Subject:
    """The loss on some lines, by event or by year, less what some covers are deemed to recover of it."""

    lines: tuple[str, ...]  # In the sample's order.
    basis: Basis
    net_of: tuple[str, ...]


def treaties_of(problem: ProgrammeProblem) -> Iterator[tuple[Path, Treaty]]:
    """The covers and then the towers, each with its place, whose last step is its name."""
    yield from ((("problem", "covers", name), cover) for name, cover in problem.covers.items())
    yield from ((("problem", "towers", name), tower) for name, tower in problem.towers.items())


def subject_of(treaty: Treaty, lines: Collection[str], event_lines: Collection[str]) -> Subject:
    on = tuple(line for line in lines if treaty.on is None or line in treaty.on)
    by_event = all(line in event_lines for line in on)
    return Subject(on, treaty.basis or ("occurrence" if by_event else "annual"), tuple(sorted(treaty.net_of)))


def check_inuring_names(problem: ProgrammeProblem) -> None:
    for path, treaty in treaties_of(problem):
        for index, name in enumerate(treaty.net_of):
            if name in problem.covers:
                continue
            detail = f"There is no cover {name!r}.{did_you_mean(name, problem.covers)}"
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


def check_no_loss_is_recovered_twice(problem: ProgrammeProblem, subjects: dict[Path, Subject]) -> None:
    of_covers = {str(path[2]): subject for path, subject in subjects.items() if path[1] == "covers"}
    for path, subject in subjects.items():
        _check_inuring(path, subject, of_covers)
    by_subject: dict[Subject, list[Path]] = {}
    for path, subject in subjects.items():
        by_subject.setdefault(subject, []).append(path)
    for (first, firsts), (second, seconds) in combinations(by_subject.items(), 2):
        if set(first.lines) & set(second.lines):
            _check_one_is_net_of_the_other(first, firsts, second, seconds)
    for subject, paths in by_subject.items():
        covers = {str(path[2]): problem.covers[str(path[2])] for path in paths if path[1] == "covers"}
        _check_total({name: (cover, cover.share or 0.0) for name, cover in covers.items()}, "fixed shares")
        for inuring in {of_covers[name] for name in subject.net_of}:
            deemed = {name: problem.covers[name] for name in subject.net_of if of_covers[name] == inuring}
            shares = {name: (cover, cover.deemed_share) for name, cover in deemed.items()}
            _check_total(shares, f"shares deemed in place for {paths[0][2]!r} ('share', or else 'max_share')")


def _check_inuring(path: Path, subject: Subject, of_covers: dict[str, Subject]) -> None:
    for name in subject.net_of:
        inuring = of_covers[name]
        if outside := [line for line in inuring.lines if line not in subject.lines]:
            raise refusal(
                f"{path[2]!r} can't be net of {name!r}, which also covers {outside[0]!r}: nobody can tell "
                f"how much of its recovery belongs here. Add that line to 'on', or split {name!r} by line.",
                *(*path, "net_of"),
            )
        if (subject.basis, inuring.basis) == ("occurrence", "annual"):
            raise refusal(
                f"{path[2]!r} applies to each event, so it can't be net of {name!r}, whose recovery is known "
                f"only at the year's end. Make {name!r} net of it instead.",
                *(*path, "net_of"),
            )


def _check_one_is_net_of_the_other(
    first: Subject, firsts: list[Path], second: Subject, seconds: list[Path]
) -> None:
    def inures(path: Path, to: Subject) -> bool:
        return path[1] == "covers" and path[2] in to.net_of

    for one in firsts:
        for other in seconds:
            if inures(one, second) or inures(other, first):
                continue
            line = next(line for line in first.lines if line in second.lines)
            mend = _mend(one, first, other, second) or _mend(other, second, one, first)
            alike = (
                "give them the same 'on', 'basis' and 'net_of', so that their shares add up to at most 100%"
            )
            raise refusal(
                f"{one[2]!r} and {other[2]!r} would both recover the same loss on {line!r}. "
                + (f"Either {mend}, or {alike}." if mend else f"Put them on separate lines, or {alike}."),
                *other,
            )


def _mend(inner: Path, inuring: Subject, outer: Path, subject: Subject) -> str | None:
    """The advice to make one cover inure to the other, if that would be allowed."""
    within = set(inuring.lines) <= set(subject.lines)
    in_time = (subject.basis, inuring.basis) != ("occurrence", "annual")
    in_order = len(inuring.net_of) <= len(subject.net_of)
    if inner[1] == "covers" and within and in_time and in_order:
        return f"add {inner[2]!r} to the 'net_of' of {outer[2]!r}"
    return None


def _check_total(shares: dict[str, tuple[Cover, float]], what: str) -> None:
    """The shares are of covers with one subject."""
    for name, (cover, _) in shares.items():
        point = cover.attachment
        there = {
            other: share
            for other, (layer, share) in shares.items()
            if share and layer.attachment <= point and _reaches_past(layer, point)
        }
        if sum(there.values()) > 1 + SHARE_TOLERANCE:
            raise refusal(
                f"Just above {plain(point)}, the {what} of {' and '.join(map(repr, there))} add up to "
                f"{plain(100 * sum(there.values()))}% of the loss. Lower them. "
                "A limit is a width, not a top.",
                *("problem", "covers", name),
            )


def _reaches_past(cover: Cover, point: float) -> bool:
    return cover.limit is None or cover.attachment + cover.limit > point * (1 + EDGE_TOLERANCE)
