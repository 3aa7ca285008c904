"""How often the 90% intervals cover the truth and what they cost; and what the simple tower gives up.

python -m benchmarks.intervals coverage [--samples 200] [CASE ...]      about five minutes
python -m benchmarks.intervals cost                                     about twenty seconds
python -m benchmarks.intervals simple                                   about ten seconds

Each case is solved on many seeded samples. The truth is what the cover that was chosen, at the premium that
was paid, does on 400,000 fresh years. It is worked out here from the layers, without the library.
"""

import argparse
import pkgutil
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np
from scipy.special import ndtr, ndtri

import cedant
from benchmarks.books import lines_of
from benchmarks.measuring import WARM_UP, print_table

YEARS, FRESH_YEARS, LARGE = 10_000, 400_000, 1_000_000

CVAR, VAR = {"type": "cvar", "level": 0.99}, {"type": "var", "level": 0.995}
CAPITAL = {"type": "cost_of_capital", "rate": 0.08, "level": 0.995}
WANG, HAZARD = {"type": "wang", "shift": 0.4}, {"type": "proportional_hazard", "power": 0.7}
MEAN = {"type": "expected_value"}

FOR_A_TRANSFER = "cedant.analysis.intervals.flows.TowerCover.saving_interval"
FOR_A_PROGRAMME = "cedant.engine.programmes.add_intervals"

Quantiles = Callable[[np.ndarray], np.ndarray]


def lognormal(sigma: float, mean: float = 10.0) -> Quantiles:
    return lambda survival: mean * np.exp(-sigma * ndtri(survival) - sigma**2 / 2)


def pareto(shape: float, scale: float = 10.0) -> Quantiles:
    return lambda survival: scale * (survival ** (-1 / shape) - 1)


def _spread(random: np.random.Generator, count: int, evenly: bool) -> np.ndarray:
    """Uniform draws. The truth takes one from each of `count` equal strata, which steadies a heavy tail."""
    return (random.permutation(count) + 0.5) / count if evenly else 1 - random.random(count)


def measured(risk: dict, amounts: np.ndarray) -> float:
    """Of equally likely years."""
    if risk["type"] == "expected_value":
        return amounts.mean()
    if risk["type"] == "mean_sd":
        return amounts.mean() + risk["loading"] * amounts.std()
    below = round(risk["level"] * len(amounts))
    ordered = np.partition(amounts, below - 1)
    if risk["type"] == "var":
        return ordered[below - 1]
    rate = risk.get("rate", 1.0)
    return (1 - rate) * amounts.mean() + rate * ordered[below:].mean()


def _layer(losses: np.ndarray, layer: Any) -> np.ndarray:
    return np.clip(losses - layer.attachment, 0, layer.limit)


@dataclass(frozen=True)
class Transfer:
    lines: list[Quantiles]
    risk: dict
    principle: dict
    budget: float | None = None
    # The sample takes survival probabilities to this power, and weighs its years to make up for it.
    oversampling: float = 1.0

    def losses(self, years: int, seed: int, fresh: bool = False) -> dict:
        random, power = np.random.default_rng(seed), 1.0 if fresh else self.oversampling
        shared, lines, weights = random.standard_normal(years), {}, None
        for index, quantiles in enumerate(self.lines):
            survival = ndtr(0.5 * shared + 0.75**0.5 * random.standard_normal(years))
            if fresh:
                survival[np.argsort(survival)] = (np.arange(years) + 0.5) / years
            lines[f"line {index}"] = quantiles(survival**power)
            weights = survival ** (power - 1) if power != 1 else None
        return {"lines": lines, "weights": weights}

    def problem(self, years: int, seed: int) -> dict:
        premium = {"principle": self.principle, "max": self.budget}
        losses = self.losses(years, seed)
        return {"type": "transfer", "losses": losses, "insurer": {"risk": self.risk}, "premium": premium}

    def truth(self, fresh: dict, result: Any) -> dict[str, float]:
        gross = sum(fresh["lines"].values())
        net = gross.copy()
        for name, losses in fresh["lines"].items():
            layers = result.lines[name].layers
            reached = np.flatnonzero(losses > min([np.inf, *(layer.attachment for layer in layers)]))
            hits = losses[reached]
            net[reached] -= sum(layer.share * _layer(hits, layer) for layer in layers)
        return {"saving": measured(self.risk, gross) - measured(self.risk, net) - result.premium}


@dataclass(frozen=True)
class Programme:
    """Each line has Poisson events, and every layer has one reinstatement at 100%."""

    lines: dict[str, tuple[float, Quantiles]]
    offers: dict
    minimise: dict
    appetite: dict
    stress: float | None = None

    def losses(self, years: int, seed: int, fresh: bool = False) -> dict:
        random = np.random.default_rng(seed)
        counts = [random.poisson(frequency * years) for frequency, _ in self.lines.values()]
        line_of, lines = np.repeat(list(self.lines), counts), {}
        for (name, (_, severity)), count in zip(self.lines.items(), counts, strict=True):
            lines[name] = np.zeros(len(line_of))
            lines[name][line_of == name] = severity(_spread(random, count, fresh))
        year = random.integers(1, years + 1, len(line_of))
        order = np.argsort(year)
        lines = {name: losses[order] for name, losses in lines.items()}
        return {"events": {"years": years, "year": year[order], "lines": lines}}

    def problem(self, years: int, seed: int) -> dict:
        stated = {"losses": self.losses(years, seed), "minimise": self.minimise, "appetite": self.appetite}
        if self.stress:
            factor = {next(iter(self.lines)): self.stress}
            stated["models"] = {"own": {"type": "empirical"}, "stress": {"type": "scaled", "factor": factor}}
        return {"type": "programme", **self.offers, **stated}

    def truth(self, fresh: dict, result: Any) -> dict[str, float]:
        """The stress only ever adds to the losses, so it is the worse model."""
        events = fresh["events"]
        years, year, lines = events["years"], events["year"] - 1, dict(events["lines"])
        first = next(iter(lines))
        lines[first] = lines[first] * (self.stress or 1.0)
        by_event = sum(lines.values())
        gross = np.bincount(year, by_event, years)
        retained, paid = gross.copy(), np.full(years, result.premium)
        bought = [
            *result.covers.values(),
            *(layer for each in result.towers.values() for layer in each.layers),
        ]
        for cover in (cover for cover in bought if cover.share):
            rows = np.flatnonzero(lines[cover.on[0]] > cover.attachment)
            hits = _layer(lines[cover.on[0]][rows], cover)
            before = np.cumsum(hits) - hits
            before -= before[np.searchsorted(year[rows], year[rows])]
            recovered = np.clip(2 * cover.limit - before, 0, hits)
            by_event[rows] -= cover.share * recovered
            recovery = np.bincount(year[rows], recovered, years)
            retained -= cover.share * recovery
            paid += cover.share * cover.full_premium * np.minimum(recovery / cover.limit, 1)
        largest = np.zeros(years)
        np.maximum.at(largest, year, by_event)
        amounts = {"cost": retained + paid, "retained": retained, "occurrence": largest}
        figures = {
            name: measured(limit["risk"], amounts[limit["of"]]) for name, limit in self.appetite.items()
        }
        return {
            "saving": measured(self.minimise, gross) - measured(self.minimise, amounts["cost"]),
            **figures,
        }


def _quotes(line: str, edges: list[float], premiums: list[float]) -> dict:
    layers = zip(edges, np.diff(edges).tolist(), premiums, strict=False)
    terms = {"on": [line], "reinstatements": [1.0]}
    return {
        f"{line} xs {foot}": {**terms, "attachment": foot, "limit": limit, "premium": premium}
        for foot, limit, premium in layers
    }


def _limit(risk: dict, of: str, most: float) -> dict:
    return {"risk": risk, "of": of, "max": most}


SIX = [lognormal(0.5 + 0.2 * line, mean) for line, mean in enumerate([30, 20, 15, 10, 8, 5])]
HEAVY = [pareto(2.2), pareto(2.5, 15), pareto(3, 20)]
WIND = {"wind": (0.8, pareto(2.2, 20))}
PERILS = {**WIND, "quake": (0.2, pareto(2.0, 35)), "fire": (1.0, lognormal(1.2))}
TOWER = {
    "towers": {"wind": {"reinstatements": [1.0], "max_layers": 2}},
    "price": {"principle": {"type": "power_curve", "scale": 0.9, "power": 0.75}},
}
WIND_QUOTES = _quotes("wind", [20, 40, 80, 160, 320], [2.8, 2.5, 1.7, 1.1])
QUOTES = {
    **WIND_QUOTES,
    **_quotes("quake", [20, 50, 100, 200, 500], [2.1, 1.7, 1.4, 1.4]),
    **_quotes("fire", [20, 40, 80, 200], [2.0, 1.4, 0.8]),
}

CASES: dict[str, Transfer | Programme] = {
    "one line, CVaR": Transfer([lognormal(1.2)], CVAR, WANG, 3),
    "one Pareto 2.2 line, cost of capital": Transfer([pareto(2.2)], CAPITAL, WANG),
    "one Pareto 2.2 line, VaR": Transfer([pareto(2.2)], VAR, WANG, 2),
    "one line, weighted years": Transfer([pareto(2.5)], CVAR, HAZARD, 4, oversampling=1.5),
    "six lines, cost of capital": Transfer(SIX, CAPITAL, WANG),
    "six lines, CVaR": Transfer(SIX, CVAR, HAZARD, 15),
    "three Pareto lines, CVaR": Transfer(HEAVY, CVAR, HAZARD, 10),
    "three lines, standard deviation": Transfer(SIX[1:4], {"type": "mean_sd", "loading": 0.8}, WANG),
    "three Pareto lines, VaR": Transfer(HEAVY, VAR, WANG, 5),
    "quotes on one line": Programme(WIND, {"covers": WIND_QUOTES}, MEAN, {"CVaR": _limit(CVAR, "cost", 170)}),
    "quotes on three lines, stressed": Programme(
        PERILS,
        {"covers": QUOTES},
        CAPITAL,
        {"CVaR": _limit(CVAR, "cost", 300), "largest event": _limit(CVAR, "occurrence", 250)},
        stress=1.2,
    ),
    "a tower to the largest loss": Programme(WIND, TOWER, CAPITAL, {"CVaR": _limit(CVAR, "retained", 50)}),
    "quotes on one line, VaR": Programme(
        WIND, {"covers": WIND_QUOTES}, MEAN, {"VaR": _limit(VAR, "retained", 120)}
    ),
}
# These take a second or so to solve, and get a quarter as many samples.
SLOW = {"three Pareto lines, VaR", "a tower to the largest loss"}


def solved(name: str, seed: int) -> Any:
    # On a few samples, proving a programme under VaR takes far longer than finding it.
    seconds = 3 if name == "quotes on one line, VaR" else 300
    options = {"gap": 1e-4, "simple": False, "time_limit": seconds}
    return cedant.solve({"problem": CASES[name].problem(YEARS, seed), "options": options})


def coverage(names: list[str], samples: int) -> Iterator[tuple[str, ...]]:
    for name in names:
        case, outcomes = CASES[name], defaultdict(list)
        fresh = case.losses(FRESH_YEARS, 0, fresh=True)
        for seed in range(1, (samples // 4 if name in SLOW else samples) + 1):
            result = solved(name, seed)
            if result.status in ("infeasible", "unknown"):
                continue
            for figure, truth in case.truth(fresh, result).items():
                limit = None if figure == "saving" else result.appetite[figure]
                if interval := limit.interval if limit else result.saving_interval:
                    breach = (limit.breach_probability, truth > limit.max) if limit else (np.nan, np.nan)
                    outcomes[figure].append((interval[0] <= truth <= interval[1], *breach))
        for figure, rows in outcomes.items():
            shares = ("" if np.isnan(share) else f"{share:.0%}" for share in np.mean(rows, axis=0))
            yield name, figure, str(len(rows)), *shares


def _timed(request: dict, step: str) -> tuple[Any, float, float]:
    """The result, and the processor seconds outside one step of the solve and within it."""
    own, within = pkgutil.resolve_name(step), []

    def timed_step(*arguments: Any) -> Any:
        started = time.process_time()
        found = own(*arguments)
        within.append(time.process_time() - started)
        return found

    with mock.patch(step, timed_step):
        started = time.process_time()
        result = cedant.solve(request)
        return result, time.process_time() - started - sum(within), sum(within)


def cost() -> Iterator[tuple[str, ...]]:
    chosen = ["one line, CVaR", "one Pareto 2.2 line, VaR", "six lines, cost of capital"]
    for name in [*chosen, "quotes on one line", "quotes on three lines, stressed"]:
        step = FOR_A_TRANSFER if isinstance(CASES[name], Transfer) else FOR_A_PROGRAMME
        request = {"problem": CASES[name].problem(LARGE, 1), "options": {"simple": False}}
        _, rest, within = _timed(request, step)
        yield name, f"{rest:.2f}", f"{within:.3f}", f"{within / rest:.0%}"


def simple() -> Iterator[tuple[str, ...]]:
    """Six lines of 50,000 years under the cost of capital and Wang's price, on eight seeds."""
    case = CASES["six lines, cost of capital"]
    books = {
        "whole book": lambda seed: {"lines": lines_of(6, 50_000, seed)},
        "six lines": lambda seed: case.losses(50_000, seed),
    }
    for name, losses in books.items():
        rows = []
        for seed in range(8):
            request = {"problem": case.problem(1, 0) | {"losses": losses(seed)}}
            result, rest, within = _timed(request, "cedant.engine.transfers.simple_towers")
            layers = [
                sum(len(line.layers) for line in each.lines.values()) for each in (result, result.simple)
            ]
            rows.append([*layers, 100 * result.simple.gives_up_share, within / rest])
        ranges = zip(np.min(rows, axis=0), np.max(rows, axis=0), strict=True)
        yield name, *(f"{low:.2g} to {high:.2g}" for low, high in ranges)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=["coverage", "cost", "simple"])
    parser.add_argument("cases", nargs="*", metavar="CASE", help="All by default.")
    parser.add_argument("--samples", type=int, default=200)
    arguments = parser.parse_intermixed_args()
    cedant.solve(WARM_UP)
    if arguments.table == "cost":
        print_table(["case", "the solve's seconds", "the intervals'", "added"], cost())
    elif arguments.table == "simple":
        print_table(
            ["book", "optimal layers", "simple layers", "% given up", "time over the solve's"], simple()
        )
    else:
        headings = ["case", "figure", "intervals", "covered", "breach forecast", "breached"]
        print_table(headings, coverage(arguments.cases or list(CASES), arguments.samples))


if __name__ == "__main__":
    main()
