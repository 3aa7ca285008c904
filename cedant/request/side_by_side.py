"""The rule that no loss is recovered twice, as far as a request alone can break it."""

from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from cedant.arrays import Floats
from cedant.figures import plain
from cedant.request.covers import SHARE_TOLERANCE, Cover
from cedant.request.losses import Path
from cedant.request.programmes import ProgrammeProblem
from cedant.request.subjects import EDGE_TOLERANCE, PayingBand, Subject, bands_of, treaties_of
from cedant.schema import refusal

APPLIES_TO = {"risk": "each claim", "occurrence": "each occurrence", "annual": "the year's total"}


def check_no_loss_is_recovered_twice(problem: ProgrammeProblem, subjects: dict[Path, Subject]) -> None:
    alike: dict[tuple[Subject, bool], list[Path]] = {}
    for path, treaty in treaties_of(problem):
        cover = treaty if isinstance(treaty, Cover) else None
        if treaty.share_range[1] > 0 and not (cover and cover.pays):
            alike.setdefault((subjects[path], bool(cover and cover.is_quota_share)), []).append(path)
    for ((first, is_quota_share), ones), ((second, other_is), others) in combinations(alike.items(), 2):
        same_points = first.basis == second.basis or is_quota_share or other_is
        side_by_side = same_points and first.net_of_set == second.net_of_set
        if not (side_by_side or first.line_set.isdisjoint(second.line_set)):
            for one, other in product(ones, others):
                _check_one_is_net_of_the_other(one, other, subjects)
    fixed = {name: cover.share for name, cover in problem.covers.items() if cover.share}
    totals = _Totals(problem, subjects)
    totals.check(fixed, "fixed shares")
    as_bought = set(problem.inuring_as_bought)
    shares = {name: cover.inuring_share for name, cover in problem.covers.items() if name not in as_bought}
    for net_of, name in {subject.net_of: paths[0][2] for (subject, _), paths in alike.items()}.items():
        deemed = {each: shares[each] for each in net_of if shares.get(each)}
        whose = f"shares deemed in place for {name!r} ('deemed_share', 'share' or else 'max_share')"
        totals.check(deemed, whose)


def _check_one_is_net_of_the_other(one: Path, other: Path, subjects: dict[Path, Subject]) -> None:
    def can_inure(path: Path, to: Path) -> bool:
        return path[1] == "covers" and len(subjects[path].net_of) <= len(subjects[to].net_of)

    first, second = subjects[one], subjects[other]
    if (one[1] == "covers" and one[2] in second.net_of_set) or (
        other[1] == "covers" and other[2] in first.net_of_set
    ):
        return
    line = next(line for line in first.lines if line in second.line_set)
    if first.net_of == second.net_of:
        why = f"one applies to {APPLIES_TO[first.basis]} and the other to {APPLIES_TO[second.basis]}"
        beside = "Put them on separate lines if that is how they are written."
    else:
        why = "they are net of different covers"
        beside = "If they stand side by side, give them the same 'net_of'."
    # Finer covers usually inure to coarser ones.
    pairs = sorted(
        [(one, other), (other, one)], key=lambda pair: list(APPLIES_TO).index(subjects[pair[0]].basis)
    )
    mend = next(
        (
            f"If {outer[2]!r} pays only on what {inner[2]!r} leaves, add {inner[2]!r} to its 'net_of'. That "
            "is another contract than one on the whole loss, so check the wording. "
            for inner, outer in pairs
            if can_inure(inner, outer)
        ),
        "",
    )
    detail = f"{one[2]!r} and {other[2]!r} could both recover the same loss on {line!r}, as {why}."
    raise refusal(f"{detail} {mend}{beside}", *other)


class _Totals:
    """Sums of shares on each line, at each point, among covers that are net of the same ones."""

    def __init__(self, problem: ProgrammeProblem, subjects: dict[Path, Subject]) -> None:
        own = {name: subjects["problem", "covers", name] for name in problem.covers}
        self._bands = {name: bands_of(cover, own[name]) for name, cover in problem.covers.items()}
        self._net_of = {name: subject.net_of_set for name, subject in own.items()}
        self._checked: set[tuple[tuple[str, float], ...]] = set()

    def check(self, shares: Mapping[str, float], what: str) -> None:
        peers: dict[frozenset[str], list[tuple[str, float]]] = {}
        for name, share in shares.items():
            peers.setdefault(self._net_of[name], []).append((name, share))
        for group in map(tuple, peers.values()):
            if group not in self._checked:
                self._checked.add(group)
                _check_bands([(name, band) for name, _ in group for band in self._bands[name]], shares, what)


def _check_bands(bands: list[tuple[str, PayingBand]], shares: Mapping[str, float], what: str) -> None:
    by_line: dict[str, list[int]] = {}
    for index, (_, band) in enumerate(bands):
        for line in band.lines:
            by_line.setdefault(line, []).append(index)
    figures = np.array([(own.foot, own.top / (1 + EDGE_TOLERANCE), shares[name]) for name, own in bands])
    for group, line in {tuple(group): line for line, group in by_line.items()}.items():
        feet, tops, taken = figures[list(group)].T
        totals = _sum_up_to(feet, feet, taken) - _sum_up_to(feet, np.maximum(tops, feet), taken)
        for first in np.flatnonzero(totals > 1 + SHARE_TOLERANCE)[:1]:
            point = float(feet[first])
            there = [bands[group[at]][0] for at in np.flatnonzero((feet <= point) & (point < tops))]
            total = sum(shares[name] for name in there)
            raise refusal(
                f"Just above {plain(point)} on {line!r}, the {what} of {' and '.join(map(repr, there))} "
                f"add up to {plain(100 * total)}% of the loss. Lower them. A limit is a width, not a top.",
                *("problem", "covers", bands[group[first]][0]),
            )


def _sum_up_to(points: Floats, places: Floats, amounts: Floats) -> Floats:
    """For each point, the sum of the amounts whose places are at or below it."""
    order = np.argsort(places)
    return np.append(0.0, amounts[order].cumsum())[np.searchsorted(places[order], points, side="right")]
