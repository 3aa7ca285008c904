"""The rule that no loss is recovered twice, as far as a request alone can break it."""

from collections.abc import Mapping
from itertools import combinations, product

from cedant.figures import plain
from cedant.request.covers import SHARE_TOLERANCE, Cover
from cedant.request.losses import Path
from cedant.request.programmes import ProgrammeProblem
from cedant.request.subjects import EDGE_TOLERANCE, Subject, bands_of, treaties_of
from cedant.schema import refusal

APPLIES_TO = {"risk": "each claim", "occurrence": "each occurrence", "annual": "the year's total"}


def check_no_loss_is_recovered_twice(problem: ProgrammeProblem, subjects: dict[Path, Subject]) -> None:
    alike: dict[tuple[Subject, bool], list[Path]] = {}
    for path, treaty in treaties_of(problem):
        cover = treaty if isinstance(treaty, Cover) else None
        if treaty.share_range[1] > 0 and not (cover and cover.pays):
            alike.setdefault((subjects[path], bool(cover and cover.is_quota_share)), []).append(path)
    for (first, is_quota_share), (second, other_is) in combinations(alike, 2):
        same_points = first.basis == second.basis or is_quota_share or other_is
        if set(first.lines) & set(second.lines) and not (same_points and first.net_of == second.net_of):
            for one, other in product(alike[first, is_quota_share], alike[second, other_is]):
                _check_one_is_net_of_the_other(one, other, subjects)
    fixed = {name: cover.share for name, cover in problem.covers.items() if cover.share}
    _check_total(problem, subjects, fixed, "fixed shares")
    as_bought = problem.inuring_as_bought
    for net_of, name in {subject.net_of: paths[0][2] for (subject, _), paths in alike.items()}.items():
        deemed = {each: problem.covers[each].inuring_share for each in net_of if each not in as_bought}
        whose = f"shares deemed in place for {name!r} ('deemed_share', 'share' or else 'max_share')"
        _check_total(problem, subjects, deemed, whose)


def _check_one_is_net_of_the_other(one: Path, other: Path, subjects: dict[Path, Subject]) -> None:
    def can_inure(path: Path, to: Path) -> bool:
        return path[1] == "covers" and len(subjects[path].net_of) <= len(subjects[to].net_of)

    first, second = subjects[one], subjects[other]
    if (one[1] == "covers" and one[2] in second.net_of) or (
        other[1] == "covers" and other[2] in first.net_of
    ):
        return
    line = next(line for line in first.lines if line in second.lines)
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


def _check_total(
    problem: ProgrammeProblem, subjects: dict[Path, Subject], shares: Mapping[str, float], what: str
) -> None:
    """On each line, at each point, among covers that are net of the same ones."""
    groups: dict[tuple[str, tuple[str, ...]], list[tuple[str, float, float]]] = {}
    for name in filter(shares.__getitem__, shares):
        subject = subjects["problem", "covers", name]
        for band in bands_of(problem.covers[name], subject):
            for line in band.lines:
                groups.setdefault((line, subject.net_of), []).append((name, band.foot, band.top))
    for group, line in {tuple(group): line for (line, _), group in groups.items()}.items():
        for name, point, _ in group:
            there = [other for other, foot, top in group if foot <= point < top / (1 + EDGE_TOLERANCE)]
            if (total := sum(shares[other] for other in there)) > 1 + SHARE_TOLERANCE:
                raise refusal(
                    f"Just above {plain(point)} on {line!r}, the {what} of {' and '.join(map(repr, there))} "
                    f"add up to {plain(100 * total)}% of the loss. Lower them. "
                    "A limit is a width, not a top.",
                    *("problem", "covers", name),
                )
