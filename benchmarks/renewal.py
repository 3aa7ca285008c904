"""A whole renewal, inuring as bought: a quota share, two per-risk layers, and five catastrophe layers.

python -m benchmarks.renewal [CLAIMS ...]      By default one and ten million, which takes about a minute.
"""

import sys
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.event_books import PAID_REINSTATEMENT, PRICE, annual_total
from benchmarks.measuring import measure, print_table, proved

CLAIMS_A_YEAR = 50
MILLION = 1e6
CATASTROPHE_EDGES = (10, 20, 35, 60, 100, 180)


def claims_table(claims: int, seed: int = 0) -> dict:
    """In order of year. Half are fires, each an occurrence; the rest come in storms of Pareto size."""
    random, years, half = np.random.default_rng(seed), claims // CLAIMS_A_YEAR, claims // 2
    sizes = np.minimum(1 + random.pareto(1.8, 2 * years), 200)
    storm = np.repeat(np.arange(len(sizes)), random.multinomial(half, sizes / sizes.sum()))
    year = np.append(random.integers(years, size=half), random.integers(years, size=len(sizes))[storm])
    event = np.append(len(sizes) + np.arange(half), storm)
    fire = np.pad(0.6 * MILLION * np.minimum(random.pareto(1.7, half), 100), (0, half))
    wind = np.pad(0.3 * MILLION * random.lognormal(0, 1, half), (half, 0))
    order = np.lexsort((event, year))
    lines = {"fire": fire[order], "wind": wind[order]}
    return {"years": years, "year": year[order] + 1.0, "event": event[order] + 1.0, "lines": lines}


def renewal(claims: int, seed: int = 0) -> dict:
    """The least mean cost that halves CVaR 99% of the year's cost. There are 11 x 2 x 2 ways of inuring."""
    table = claims_table(claims, seed)
    totals = np.sort(annual_total(table))
    premium = totals.mean() / 0.6
    covers = {"quota": {"premium": premium, "commission": 0.3, "max_share": 0.5}}
    for name, foot, top in (("risk 1", 3, 10), ("risk 2", 10, 40)):
        layer = {"attachment": foot * MILLION, "limit": (top - foot) * MILLION, "reinstatements": [0, 1.0]}
        covers[name] = {**layer, "basis": "risk", "share_step": 1, "net_of": ["quota"]}
    beneath = list(covers)
    for number, (foot, top) in enumerate(pairwise(CATASTROPHE_EDGES), 1):
        layer = {"attachment": foot * MILLION, "limit": (top - foot) * MILLION, **PAID_REINSTATEMENT}
        covers[f"cat {number}"] = {**layer, "net_of": beneath}
    cap = {"risk": {"type": "cvar", "level": 0.99}, "max": 0.5 * totals[-len(totals) // 100 :].mean()}
    problem = {"losses": {"events": table}, "covers": covers, "price": PRICE, "appetite": {"tail": cap}}
    return {"problem": {"type": "programme", "inuring": "bought", **problem}}


if __name__ == "__main__":
    sizes = [int(float(size)) for size in sys.argv[1:]] or [1_000_000, 10_000_000]
    runs = [proved(measure(partial(renewal, size))) for size in sizes]
    rows = (
        (
            f"{size:,}",
            f"{run.seconds:.2g}",
            f"{run.sorts:.0f}",
            f"{run.gigabytes:.1f}",
            f"{run.seconds / runs[0].seconds:.1f}",
        )
        for size, run in zip(sizes, runs, strict=True)
    )
    print_table(["claims", "seconds", "sorts of the claims", "GB", "times the first"], rows)
