"""The rules on shares, written out literally. It shares no code with `cedant`.

`bought` has (cover, premium, share), where a share is a number or a variable. A rule is (left, right).
"""

from collections import defaultdict
from math import inf

from tests.support.literal_recoveries import is_quota_share

INURING_STEP = 0.05


def with_ties_fixed(problem):
    """A cover that is tied to a fixed share has that share."""
    covers = {name: dict(cover) for name, cover in problem.get("covers", {}).items()}
    pairs = [(own, covers[own["same_share_as"]]) for own in covers.values() if "same_share_as" in own]
    for pair in pairs * len(pairs):
        for one, other in (pair, pair[::-1]):
            if "share" in other:
                one.setdefault("share", other["share"])
    return {**problem, "covers": covers}


def inuring_as_bought(problem):
    """The names of the covers whose chosen share decides another's subject."""
    if problem.get("inuring") != "bought":
        return []
    covers = problem.get("covers", {})
    offers = [*covers.values(), *problem.get("towers", {}).values()]
    named = {name for offer in offers for name in offer.get("net_of", [])}
    return [
        name for name, own in covers.items() if name in named and not own.keys() & {"share", "deemed_share"}
    ]


def inured_at(problem, shares):
    """The problem whose covers are net of those `shares`, by name, where inuring is as bought."""
    covers = dict(problem.get("covers", {}))
    for name in inuring_as_bought(problem):
        covers[name] = {**covers[name], "deemed_share": shares[name]}
    return {**problem, "covers": covers}


def share_rules(problem, offer, name=None):
    """A cover's own rules, or with no `name` a tower's, over the problem's defaults."""
    rules = {"min_share": 0.0 if name else 0.25, "max_share": 1.0}
    rules |= {"share_step": INURING_STEP} if name in inuring_as_bought(problem) else {}
    rules |= {rule: problem[rule] for rule in ("min_share", "share_step") if rule in problem}
    return rules | offer


def check_share(rules, share):
    assert share == rules.get("share", share) and 0 <= share <= rules["max_share"] + 1e-12
    if share and "share" not in rules:
        assert share >= rules["min_share"] - 1e-9
        steps = share / rules.get("share_step", share)
        assert abs(steps - round(steps)) < 1e-8


def side_by_side(table, bought):
    """On each line, at each point, the shares of the layers and sections that pay there are at most 1."""
    stacks = defaultdict(list)
    for cover, _, share in bought:
        for layer in [] if "pays" in cover else cover.get("sections", [cover]):
            foot = layer.get("attachment", 0.0)
            top = inf if is_quota_share(cover) else (foot + layer.get("limit", inf)) * (1 - 1e-12)
            for line in layer.get("on") or cover.get("on") or table.totals:
                stacks[line, frozenset(cover.get("net_of", []))].append((foot, top, share))
    return [
        (sum(share for foot, top, share in stack if foot <= point < top), 1.0)
        for stack in stacks.values()
        for point in {foot for foot, _, _ in stack}
    ]


def up_front(bought):
    return sum(share * premium * (1 - cover.get("commission", 0.0)) for cover, premium, share in bought)


def reinsurers_caps(problem, bought):
    rules = []
    for name, caps in problem.get("reinsurers", {}).items():
        own = [one for one in bought if one[0].get("reinsurer") == name]
        if "max_premium_share" in caps:
            rules.append((up_front(own), caps["max_premium_share"] * up_front(bought)))
        if "max_limit" in caps:
            rules.append((sum(share * cover["limit"] for cover, _, share in own), caps["max_limit"]))
    return rules


def ties(problem, bought):
    def share_of(wanted):
        return sum(share for cover, _, share in bought if cover is wanted)

    covers, rules = problem.get("covers", {}), []
    for cover in covers.values():
        if "same_share_as" in cover:
            apart = share_of(cover) - share_of(covers[cover["same_share_as"]])
            rules += [(1 + apart, 1.0), (1 - apart, 1.0)]
    return rules
