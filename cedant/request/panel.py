"""The panel: caps on what each reinsurer writes, covers that take one share, and default rules on shares."""

import math
from collections.abc import Mapping
from typing import TypeVar

from pydantic import Field

from cedant.figures import level, plain
from cedant.request.covers import SHARE_TOLERANCE, Cover, Treaty
from cedant.request.near_misses import did_you_mean
from cedant.schema import Amount, Fraction, RequestModel, refusal

AnyTreaty = TypeVar("AnyTreaty", bound=Treaty)


class PanelCaps(RequestModel):
    """The most that is placed with one reinsurer, over all the covers that name it."""

    max_premium_share: Fraction | None = Field(
        None, description="Its part of the whole up-front premium, net of commission."
    )
    max_limit: Amount | None = Field(None, description="Its sum of share x `limit`.")


def check_caps(reinsurers: Mapping[str, PanelCaps], covers: Mapping[str, Cover]) -> None:
    named = dict.fromkeys(cover.reinsurer for cover in covers.values() if cover.reinsurer)
    for reinsurer in reinsurers:
        if reinsurer not in named:
            raise refusal(
                f"No cover names {reinsurer!r} as its 'reinsurer', so its caps would hold nothing back."
                f"{did_you_mean(reinsurer, named)} Name it on its covers, or leave it out here.",
                *("reinsurers", reinsurer),
            )
    for name, cover in covers.items():
        caps = reinsurers.get(cover.reinsurer or "")
        if caps and caps.max_limit is not None and cover.limit is None and cover.share_range[1] > 0:
            raise refusal(
                f"'max_limit' caps the sum of share x 'limit', but {name!r} has no 'limit'. Cap this "
                "reinsurer by 'max_premium_share', or that cover by its own 'max_share' and under another "
                "reinsurer's name.",
                *("reinsurers", str(cover.reinsurer), "max_limit"),
            )


def tied_groups(covers: Mapping[str, Cover]) -> list[list[str]]:
    """The covers that take one share, in the request's order."""
    groups: dict[str, list[str]] = {}
    leaders: dict[str, str] = {}
    for name in covers:
        groups.setdefault(_leader(name, covers, leaders), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def _leader(name: str, covers: Mapping[str, Cover], leaders: dict[str, str]) -> str:
    """`leaders` holds those found so far, and gains those on the way, so that no tie is followed twice."""
    chain = {name: 0}
    while name not in leaders and (followed := covers[name].same_share_as) is not None:
        place = "covers", name, "same_share_as"
        if followed not in covers:
            hint = did_you_mean(followed, covers)
            raise refusal(f"There is no cover {followed!r}.{hint} A share is tied only to a cover's.", *place)
        if followed in chain:
            circle = " takes the share of ".join(map(repr, [*chain, followed][chain[followed] :]))
            raise refusal(f"{circle}, which is a circle. Leave 'same_share_as' off one of them.", *place)
        name, chain[followed] = followed, len(chain)
    leaders.update(dict.fromkeys(chain, leaders.get(name, name)))
    return leaders[name]


def fixed_by_ties(covers: Mapping[str, Cover]) -> dict[str, Cover]:
    """The covers that are tied to a fixed share, with that share as their own."""
    fixed = {}
    for group in tied_groups(covers):
        if (first := next((name for name in group if covers[name].share is not None), None)) is None:
            continue
        share = covers[first].share or 0.0
        for name in group:
            if not allows(covers[name], share):
                raise refusal(
                    f"{name!r} is tied to {first!r}, whose share is fixed at {level(share)}, but takes only "
                    f"{_shares_of(covers[name])}. Change one of the two, or drop the tie.",
                    *("covers", name),
                )
            fixed[name] = covers[name].model_copy(update={"share": share})
    return fixed


def check_ties_can_be_bought(covers: Mapping[str, Cover]) -> None:
    for group in tied_groups(covers):
        tied = [covers[name] for name in group]
        most, step = min(one.share_range[1] for one in tied), max(one.share_step or 0.0 for one in tied)
        count = math.floor(most / step + SHARE_TOLERANCE) if step else 0
        shares = [steps * step for steps in range(1, count + 1)] if step else [most]
        if most > 0 and not any(all(allows(one, share) for one in tied) for share in shares):
            rules = {_shares_of(covers[name]): name for name in reversed(group)}
            listed = "; ".join(f"{name!r} takes {taken}" for taken, name in reversed(rules.items()))
            follower = next(name for name in group if covers[name].same_share_as)
            detail = f"No share suits all of these tied covers, so none could be bought: {listed}."
            raise refusal(f"{detail} Ease a rule, or drop the tie.", "covers", follower, "same_share_as")


def allows(cover: Cover, share: float) -> bool:
    least, most = cover.share_range
    steps = share / cover.share_step if cover.share_step else 0.0
    is_within = least - SHARE_TOLERANCE <= share <= most + SHARE_TOLERANCE
    return (is_within and abs(steps - round(steps)) <= SHARE_TOLERANCE * steps) or not (share or cover.share)


def _shares_of(cover: Cover) -> str:
    least, most = cover.share_range
    if least == most:
        return level(most)
    steps = f" in steps of {level(cover.share_step)}" if cover.share_step else ""
    return f"{level(least)} to {level(most)}{steps}"


def with_defaults(treaty: AnyTreaty, defaults: Mapping[str, float | None], *place: str) -> AnyTreaty:
    """With the problem's rules on shares where it has none of its own. A fixed share takes none."""
    stated = {rule: value for rule, value in defaults.items() if value is not None}
    taken = {rule: value for rule, value in stated.items() if getattr(treaty, rule) is None}
    if treaty.share is not None or not treaty.max_share or not taken:
        return treaty
    ruled = treaty.model_copy(update=taken)
    least, most = ruled.share_range
    if least > most + SHARE_TOLERANCE:
        rules = " and ".join(f"{rule} of {plain(value)}" for rule, value in taken.items())
        raise refusal(
            f"Under the problem's {rules}, no share of {place[-1]!r} up to its max_share of "
            f"{plain(treaty.max_share)} could be bought. Give it its own {' and '.join(taken)}.",
            *place,
        )
    return ruled
