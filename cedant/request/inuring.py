"""The ways of inuring: each is one combination of shares of the covers that others are net of."""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from cedant.figures import plain
from cedant.request.covers import SHARE_TOLERANCE, Cover, TowerDesign
from cedant.request.panel import allows, tied_groups
from cedant.schema import refusal

DEFAULT_STEP = 0.05
MOST_WAYS = 5_000
# The steps that a refusal may advise, and the characters that it has for the covers' names.
COARSER_STEPS, LONGEST_LIST = (0.01, 0.025, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0), 180

Covers = Mapping[str, Cover]
Towers = Mapping[str, TowerDesign]


def free_inuring(covers: Covers, towers: Towers) -> list[str]:
    """The covers that inure at a share which is still to be chosen, each after those that inure to it."""
    named = {name for treaty in (*covers.values(), *towers.values()) for name in treaty.net_of}
    try:
        order = list(TopologicalSorter({name: own.net_of for name, own in covers.items()}).static_order())
    except CycleError:  # Refused with the other faults in `net_of`.
        return []
    return [name for name in order if name in named and name in covers and _is_free(covers[name])]


def _is_free(cover: Cover) -> bool:
    return cover.share is None and cover.deemed_share is None and cover.max_share > 0 and not cover.pays


def in_steps(covers: Covers, towers: Towers) -> dict[str, Cover]:
    """The free inuring covers that have no step, with that of a cover tied to them, or else the default."""
    stepped, ties = {}, {name: group for group in tied_groups(covers) for name in group}
    for name in free_inuring(covers, towers):
        if covers[name].share_step is not None:
            continue
        step = max(covers[tied].share_step or 0.0 for tied in ties.get(name, [name])) or DEFAULT_STEP
        stepped[name] = cover = covers[name].model_copy(update={"share_step": step})
        if not _shares_of([cover])[1:]:
            raise refusal(
                f"As bought, {name!r} inures in steps of {plain(step)}, and none of those is a share from "
                f"{plain(cover.min_share or 0.0)} to {plain(cover.max_share)}. Give it a 'share_step'.",
                *("covers", name),
            )
    return stepped


def choices_of(covers: Covers, towers: Towers, may_keep: bool = False) -> dict[tuple[str, ...], list[float]]:
    """The free inuring covers, with tied ones together, and the shares that each may take."""
    free, ties = free_inuring(covers, towers), {name: own for own in tied_groups(covers) for name in own}
    is_free = set(free).__contains__
    groups = (tuple(filter(is_free, ties.get(name, [name]))) for name in free)
    shares_of = _bought_or_kept if may_keep else _shares_of
    return {group: shares_of([covers[name] for name in group]) for group in dict.fromkeys(groups)}


def _bought_or_kept(tied: list[Cover]) -> list[float]:
    """With each expiring share that all of them can keep or move to, and exactly as it is stated."""
    kept = {
        share
        for share in filter(None, (cover.kept_share for cover in tied))
        if all(share == cover.kept_share or allows(cover, share) for cover in tied)
    }
    others = (one for one in _shares_of(tied) if all(abs(one - share) > SHARE_TOLERANCE for share in kept))
    return sorted({0.0, *kept, *others})


def _shares_of(tied: list[Cover]) -> list[float]:
    """Ascending from 0."""
    steps = [cover.share_step or DEFAULT_STEP for cover in tied]
    least, most = max(own.share_range[0] for own in tied), min(own.share_range[1] for own in tied)
    counts = range(1, math.floor(most / max(steps) + SHARE_TOLERANCE) + 1)
    shares = (min(round(count * max(steps), 12), most) for count in counts)
    within = (share for share in shares if share >= least - SHARE_TOLERANCE)
    return [0.0, *(share for share in within if all(_is_multiple(share, step) for step in steps))]


def _is_multiple(share: float, step: float) -> bool:
    return abs(share / step - round(share / step)) <= SHARE_TOLERANCE * share / step


def check_count_of_ways(covers: Covers, towers: Towers) -> None:
    counts = {group: len(shares) for group, shares in choices_of(covers, towers).items()}
    if (ways := math.prod(counts.values())) <= MOST_WAYS:
        return
    many = f"{ways:,}" if ways < 10**12 else "over a trillion"
    detail = f"There are {many} ways of inuring as bought, and the limit is {MOST_WAYS:,}."
    raise refusal(f"{detail} {_advice(covers, counts)}", "inuring")


def _advice(covers: Covers, counts: dict[tuple[str, ...], int]) -> str:
    """The finest step that is enough, on the covers whose steps it makes fewer."""
    for step in COARSER_STEPS:
        stepped = {name: cover.model_copy(update={"share_step": step}) for name, cover in covers.items()}
        tried = {group: len(_shares_of([stepped[name] for name in group])) for group in counts}
        fewer = {group: count for group, count in tried.items() if 1 < count < counts[group]}
        names = [name for group in fewer for name in group]
        whose = " and ".join(map(repr, names))
        if len(whose) > LONGEST_LIST:
            whose = "every free inuring cover" if fewer.keys() == counts.keys() else ""
        if whose and (left := math.prod((counts | fewer).values())) <= MOST_WAYS:
            return (
                f"A 'share_step' of {plain(step)} on {whose} would leave {left:,}, with fewer shares to "
                "choose from. Or fix the 'share' of some."
            )
    advice = "Make each inuring cover all or nothing, with a 'share_step' of its 'max_share'"
    if 2 ** len(counts) <= MOST_WAYS:
        return f"{advice}. Or fix the 'share' of some."
    free = int(math.log2(MOST_WAYS))
    return f"{advice}, and fix the 'share' of all but {free} of them, or tie some with 'same_share_as'."
