"""How often a limit that is asked for at 90% confidence is truly broken, and how long the asking takes.

python -m benchmarks.confidence [--samples 100] [--first-seed 1] [WORD ...]

Each case is solved on many seeded samples. The truth is what the programme that was chosen, at the premium
that was paid, does on a million fresh years. It is worked out from the layers, without the library.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import cedant
from benchmarks.intervals import CVAR, MEAN, VAR, Programme, measured, pareto
from benchmarks.measuring import WARM_UP, print_table

CONFIDENCE, FRESH_YEARS, YEARS = 0.9, 1_000_000, (10_000, 50_000)
# A figure that sits on its limit, as a retention does, may pass it by the solver's rounding.
ROUNDING = 1e-7

WIND = {"wind": (0.3, pareto(2.5, 40))}
TERMS = {"on": ["wind"], "reinstatements": [1.0]}
LAYERS = [(30, 40, 3.6), (70, 80, 2.9), (150, 200, 2.2), (350, 650, 1.6)]
OFFERS = {
    "quotes": {
        "covers": {
            f"xs {foot}": {**TERMS, "attachment": foot, "limit": limit, "premium": premium}
            for foot, limit, premium in LAYERS
        }
    },
    "tower": {
        "towers": {"wind": {**TERMS, "edges": [30, 60, 120, 250, 500, 1000], "max_layers": 2}},
        "price": {"principle": {"type": "power_curve", "scale": 0.9, "power": 0.75}},
    },
}
LIMITS = {
    "CVaR of the year": {"risk": CVAR, "of": "cost", "max": 150},
    "CVaR of the largest event": {"risk": CVAR, "of": "occurrence", "max": 130},
    "VaR of the year": {"risk": VAR, "of": "cost", "max": 110},
    "VaR of the largest event": {"risk": VAR, "of": "occurrence", "max": 90},
}


class Truth:
    """Fresh years of one line, on which a layer has one reinstatement at 100%."""

    def __init__(self, years: int = FRESH_YEARS, seed: int = 0) -> None:
        events = Programme(WIND, {}, MEAN, {}).losses(years, seed, fresh=True)["events"]
        # A year that loses less than the lowest attachment is in no tail, so it is counted as 0.
        matters = np.bincount(events["year"], events["lines"]["wind"])[events["year"]] > LAYERS[0][0]
        _, self._firsts, year = np.unique(events["year"][matters], return_index=True, return_inverse=True)
        self._years, self._year, self._losses = years, year, events["lines"]["wind"][matters]

    def figure(self, limit: dict, result: Any) -> float:
        net, paid = self._losses.copy(), np.full(len(self._firsts), result.premium)
        layers = [layer for tower in result.towers.values() for layer in tower.layers]
        for layer in (layer for layer in [*result.covers.values(), *layers] if layer.share):
            hits = np.clip(self._losses - layer.attachment, 0, layer.limit)
            before = np.cumsum(hits) - hits
            recovered = np.clip(2 * layer.limit - (before - before[self._firsts][self._year]), 0, hits)
            net -= layer.share * recovered
            used = np.minimum(np.add.reduceat(recovered, self._firsts) / layer.limit, 1)
            paid += layer.share * layer.full_premium * used
        is_event = limit["of"] == "occurrence"
        by_year = (np.maximum if is_event else np.add).reduceat(net, self._firsts) + (0 if is_event else paid)
        # The same tail, as a share of the years that matter.
        level = 1 - (1 - limit["risk"]["level"]) * self._years / len(by_year)
        return measured(limit["risk"] | {"level": level}, by_year)


def request(offers: str, limit: dict, years: int, seed: int) -> dict:
    return {"problem": Programme(WIND, OFFERS[offers], MEAN, {"limit": limit}).problem(years, seed)}


def _timed(asked: dict) -> tuple[Any, float]:
    started = time.process_time()
    return cedant.solve(asked), time.process_time() - started


def cells(words: list[str], seeds: range, timed: int) -> Iterator[tuple[str, ...]]:
    truth = Truth()
    for years, (name, limit), offers in product(YEARS, LIMITS.items(), OFFERS):
        if not all(word in f"{name} {offers} {years}".split() for word in words):
            continue
        outcomes, seconds = [], []
        for seed in seeds:
            result, taken = _timed(request(offers, limit | {"confidence": CONFIDENCE}, years, seed))
            if result.status in ("optimal", "feasible"):
                is_broken = truth.figure(limit, result) > limit["max"] * (1 + ROUNDING)
                outcomes.append((is_broken, result.appetite["limit"].breach_probability))
            if len(seconds) < timed:
                seconds.append((taken, _timed(request(offers, limit, years, seed))[1]))
        (broken, forecast), (confident, plain) = np.mean(outcomes, axis=0), np.transpose(seconds)
        error = (broken * (1 - broken) / len(outcomes)) ** 0.5
        shares = f"{broken:.1%}", f"{error:.1%}", f"{forecast:.1%}"
        ratios = f"{confident.sum() / plain.sum():.1f}", f"{(confident / plain).max():.1f}"
        yield name, offers, f"{years:,}", str(len(outcomes)), *shares, f"{plain.mean():.2f}", *ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD", help="Only cases with these, as in VaR tower.")
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--timed", type=int, default=10, help="So many samples are also solved plainly.")
    arguments = parser.parse_intermixed_args()
    cedant.solve(WARM_UP)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.samples)
    headings = ["limit", "offers", "years", "programmes", "broken", "standard error", "forecast"]
    print_table(
        [*headings, "plain seconds", "time over plain", "at worst"],
        cells(arguments.words, seeds, arguments.timed),
    )


if __name__ == "__main__":
    main()
