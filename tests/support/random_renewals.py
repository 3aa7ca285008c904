"""Small random renewals: claims within occurrences, any clauses together, chains of inuring, and a panel."""

import numpy as np

from tests.support import random_programmes
from tests.support.random_programmes import PRINCIPLES, pick

BY_CLAIM, WITH_TOTALS = ["a", "b", "c"], ["a", "b", "c", "totals"]


def sometimes(random, chance, *terms):
    return {name: value for term in terms if random.random() < chance for name, value in term.items()}


def claims(random, years, lines, per_year):
    """Whole amounts, which tie with the edges of layers. Numbers of occurrences recur in other years."""
    count = int(per_year * years)
    sizes = (8 * random.pareto(1.6, (len(lines), count))).clip(0, 150).round()
    sizes *= random.random(sizes.shape) < 0.65
    table = {"years": years, "year": random.integers(1, years + 1, count).tolist()}
    table |= {"event": random.integers(3, size=count).tolist(), "time": random.random(count).tolist()}
    return {"events": {**table, "lines": dict(zip(lines, sizes.tolist(), strict=True))}}


def losses(random, years):
    tables = pick(random, [[("abc", 4)], [("ab", 3), ("c", 1.5)]])
    totals = {"lines": {"totals": random.integers(0, 25, years).tolist()}}
    return {"combine": [*(claims(random, years, *table) for table in tables), totals]}


def some_lines(random, lines):
    return [line for line in lines if random.random() < 0.6] or [pick(random, lines)]


def band(random):
    return {"attachment": pick(random, [0, 3, 8, 15, 30]), "limit": pick(random, [5, 7, 15, 40])}


def aggregate_terms(random, limit):
    caps = [{}, {"aggregate_limit": 30}]
    caps += [{"reinstatements": rates} for rates in ([], [1.0], [0, 1.5])] if limit else []
    terms = pick(random, caps) | sometimes(random, 0.3, {"aggregate_deductible": 6})
    return terms | (sometimes(random, 0.4, {"pro_rata_time": True}) if "reinstatements" in terms else {})


def layer(random, basis):
    if basis == "annual":
        return {"basis": basis, "on": some_lines(random, WITH_TOTALS), **band(random), "limit": 40}
    cover = {
        "basis": basis,
        "on": some_lines(random, BY_CLAIM),
        **band(random),
        **aggregate_terms(random, True),
    }
    cover |= sometimes(random, 0.2, {"franchise": 11.3})
    return cover | (sometimes(random, 0.5, {"event_limit": 12}) if basis == "risk" else {})


def in_sections(random):
    """Their bands are apart, so that the cover can be bought in full."""
    sections = [{"attachment": 2, "limit": 8}, {"attachment": 10, "limit": 10}, {"attachment": 25}]
    for section in sections:
        terms = {"on": some_lines(random, BY_CLAIM)}, {"franchise": 13.3}, {"aggregate_deductible": 7}
        section |= sometimes(random, 0.35, *terms)
    limit = sometimes(random, 0.6, {"limit": 14})
    cover = {"on": some_lines(random, BY_CLAIM), "sections": sections[random.integers(2) :], **limit}
    return cover | aggregate_terms(random, limit)


def quota_share(random):
    cover = {"on": some_lines(random, WITH_TOTALS)}
    if cover["on"] != ["totals"]:
        cover |= sometimes(random, 0.4, {"event_limit": 20})
    if "totals" not in cover["on"]:
        cover |= pick(random, [{}, {"basis": "annual"}, {"basis": "risk"}, aggregate_terms(random, None)])
    return cover


def priced(random, cover):
    """Only a quote can have loss-sensitive clauses."""
    cover |= sometimes(random, 0.4, {"commission": 0.2})
    if random.random() < 0.4:
        return cover
    premium = float(random.uniform(3, 12) * (1 if "limit" in cover else 3))
    corridor = {"lower": 0.6, "upper": 1.1, **sometimes(random, 0.5, {"kept": 0.7})}
    adjustments = [
        {"sliding_scale": [[0.4, 0.45], [0.9, 0.2], [1.5, 0.1]]},
        {"profit_commission": {"rate": 0.4, **sometimes(random, 0.5, {"expenses": 0.1})}},
        {"swing": {"basic": pick(random, [0, 1]), "load": 0.8, "min": 0.4 * premium, "max": 2 * premium}},
    ]
    cover |= sometimes(random, 0.3, {"corridor": corridor}, {"loss_ratio_cap": 1.7})
    return cover | {"premium": premium} | sometimes(random, 0.5, pick(random, adjustments))


def covers(random, sizes):
    """Groups of these sizes. A group's covers stand side by side, net of all earlier groups."""
    offered = {}
    for group, size in enumerate(sizes):
        basis, net_of = pick(random, ["risk", "occurrence", "occurrence", "annual"]), list(offered)
        for number in range(size):
            kinds = [quota_share(random), layer(random, basis), layer(random, basis)]
            cover = pick(random, kinds + [in_sections(random)] * (basis == "occurrence"))
            offered[f"{group}.{number}"] = {**priced(random, cover), "net_of": net_of, "max_share": 1 / size}
    return offered


def regional_layers(random):
    """Each line's own layer, under one on them all. Together they can recover more than the loss."""
    regions = {
        line: {"on": [line], "attachment": 2, "limit": 18} for line in BY_CLAIM[: random.integers(2, 4)]
    }
    offered = {**regions, "group": {"on": BY_CLAIM, "attachment": 20, "limit": 200}}
    return {name: {**cover, "premium": float(random.uniform(1, 12))} for name, cover in offered.items()}


def given_recoveries(random, years):
    paid = {line: (60.0 * (random.random(years) < 0.3)).tolist() for line in ("index", "fund")}
    return {"pays": {"lines": paid}, "premium": float(random.uniform(15, 45))}


def held(random, years=12):
    """A renewal with every share fixed."""
    offered = covers(random, random.integers(1, 4, random.integers(1, 4)))
    if random.random() < 0.25:
        regional = regional_layers(random)
        offered = regional | {
            name: {**own, "net_of": [*regional, *own["net_of"]]} for name, own in offered.items()
        }
    for cover in offered.values():
        most = cover.pop("max_share", 1.0)
        cover |= {"share": most * pick(random, [1, 1, 0.6, 0])}
        cover |= sometimes(random, 0.2, {"deemed_share": most * pick(random, [0, 0.5, 1])})
    offered |= sometimes(random, 0.2, {"given": {**given_recoveries(random, years), "share": 0.8}})
    return {"losses": losses(random, years), "covers": offered, "price": {"principle": price(random)}}


def price(random):
    """A power curve needs a limit, which some covers lack."""
    return pick(random, [own for own in PRINCIPLES if own["type"] != "power_curve"])


def with_panel(random, problem):
    offered = problem["covers"]
    for cover in offered.values():
        cover["reinsurer"] = pick(random, "AB")
    written = [cover for cover in offered.values() if cover["reinsurer"] == "A"]
    caps = sometimes(random, 0.7, {"max_premium_share": pick(random, [0.3, 0.6])})
    caps |= {"max_limit": 8} if all("limit" in cover for cover in written) else {}
    if len(offered) > 1 and random.random() < 0.6:
        one, other = random.choice(list(offered), 2, replace=False).tolist()
        offered[one] |= {"same_share_as": other, "max_share": offered[other].get("max_share", 1.0)}
        if "share_step" in offered[one]:
            offered[one]["share_step"] = offered[one]["max_share"]
    return problem | ({"reinsurers": {"A": caps}} if written else {})


def to_choose(random, measures, offered, years=20, **more):
    """A renewal of these covers, with an objective, limits and perhaps models or weights."""
    problem = {
        "losses": losses(random, years),
        "covers": offered,
        "price": {"principle": price(random)},
        **more,
    }
    problem["minimise"] = pick(random, [*measures, *measures, {"type": "expected_value"}, "premium"])
    weights = [1, *random.integers(1, 4, years - 1).tolist()]
    others = [{"type": "weights", "weights": weights}]
    if not any("pays" in cover for cover in offered.values()):
        others += [
            {"type": "scaled", "factor": {"a": 1.3}},
            {"type": "losses", "losses": losses(random, years - 5)},
        ]
    if random.random() < 0.3:
        problem["models"] = {"own": {"type": "empirical"}, "other": pick(random, others)}
    elif random.random() < 0.3:
        for source in problem["losses"]["combine"]:
            source["weights"] = weights
    problem |= sometimes(random, 0.25, {"budget": float(random.uniform(5, 30))})
    limits = [
        random_programmes.appetite(random, problem, pick(random, measures)) for _ in range(random.integers(3))
    ]
    return problem | {
        "appetite": {f"cap {n}": {**own, "max": 1.05 * own["max"]} for n, own in enumerate(limits)}
    }


def rivals(random, sizes, inuring_step=None):
    """Covers that vie for the same loss. Those that inure keep to their part of it, or else move in steps."""
    offered = covers(random, sizes)
    for name, cover in offered.items():
        if not any(name in other["net_of"] for other in offered.values()):
            cover["max_share"] = pick(random, [1.0, 0.7])
        elif inuring_step:
            cover |= {"max_share": 1.0, "share_step": pick(random, [inuring_step, 1.0])}
    return offered


def tower_over(random, offered):
    design = random_programmes.tower(random, some_lines(random, BY_CLAIM))
    design |= {} if "basis" in design else sometimes(random, 0.5, {"basis": "risk"})
    return {"tower": {**design, "edges": design["edges"][:3], "net_of": list(offered)}}


def below_zero(random, years=20):
    """Covers that can recover more than the loss, in one of three ways."""
    inner = {"on": BY_CLAIM, "premium": float(random.uniform(20, 50)), "deemed_share": 0.1}
    outer = {"on": BY_CLAIM, "attachment": 3, "limit": 90, "net_of": ["inner"], "premium": 25.0}
    given = {**covers(random, [1]), "given": given_recoveries(random, years)}
    return pick(random, [given, regional_layers(random), {"inner": inner, "outer": outer}])


def shuffled(random, losses):
    """The same claims, in another order of rows."""
    sources = []
    for source in losses["combine"]:
        if table := source.get("events"):
            order = random.permutation(len(table["year"]))
            rows = {name: np.array(table[name])[order].tolist() for name in ("year", "event", "time")}
            lines = {line: np.array(own)[order].tolist() for line, own in table["lines"].items()}
            source = {**source, "events": {**table, **rows, "lines": lines}}
        sources.append(source)
    return {"combine": sources}
