"""Event tables and programmes for the benchmarks: heavy-tailed, dependent lines, priced by a power curve."""

import numpy as np

PRICE = {"principle": {"type": "power_curve", "scale": 0.9, "power": 0.75}, "min_rate_on_line": 0.01}
PAID_REINSTATEMENT = {"reinstatements": [1.0]}


def event_table(lines: int, years: int, events: int, seed: int = 0) -> dict:
    """Pareto severities, with shapes from 1.6 to 2.4, in rows of no particular order.

    Years differ in frequency on all lines together. A quarter of the events also hit the next line, with a
    loss that goes with the first.
    """
    random = np.random.default_rng(seed)
    year = np.repeat(np.arange(years), random.multinomial(events, random.dirichlet(np.full(years, 8.0))))
    random.shuffle(year)
    first, chance = random.integers(lines, size=events), 1 - random.random(events)
    also = np.where(random.random(events) < 0.25, (first + 1) % lines, -1)
    alike = np.minimum(chance * random.lognormal(0.3, 0.8, events), 1.0)
    drawn = {}
    for line in range(lines):
        shape, scale = 1.6 + 0.2 * (line % 5), 1e6 * (1 + line % 3)
        survival = np.where(first == line, chance, np.where(also == line, alike, 1.0))
        drawn[f"line{line}"] = scale * (survival ** (-1 / shape) - 1)
    return {"years": years, "year": year + 1.0, "lines": drawn}


def annual_total(table: dict) -> np.ndarray:
    return np.bincount(table["year"].astype(int) - 1, sum(table["lines"].values()), table["years"])


def edges_of(table: dict, line: str, count: int) -> np.ndarray:
    """Geometric, from the loss that comes every other year to the one that comes every 2,000."""
    losses = table["lines"][line]
    low, high = np.quantile(losses, 1 - np.array([0.5, 0.0005]) * table["years"] / len(losses))
    return np.array([float(f"{edge:.3g}") for edge in np.geomspace(low, high, count)])


def covers_of(table: dict, count: int) -> dict:
    """Layers that are shared out among the lines, and stacked on each."""
    covers = {}
    for line, own in zip(table["lines"], np.array_split(np.arange(count), len(table["lines"])), strict=True):
        edges = edges_of(table, line, len(own) + 1)
        for index, (foot, top) in enumerate(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)):
            layer = {"on": [line], "attachment": foot, "limit": top - foot}
            covers[f"{line} {index + 1}"] = {**layer, **PAID_REINSTATEMENT}
    return covers


def towers_of(table: dict) -> dict:
    """One for each line, in up to two layers on 30 edges."""
    terms = {"max_layers": 2, **PAID_REINSTATEMENT}
    return {
        line: {"on": [line], "edges": edges_of(table, line, 30).tolist(), **terms} for line in table["lines"]
    }


def _request(table: dict, gap: float | None, **fields: object) -> dict:
    problem = {"type": "programme", "losses": {"events": table}, "price": PRICE, **fields}
    return {"problem": problem, "options": {} if gap is None else {"gap": gap}}


def covers_under_cvar(covers: int, years: int, events: int, lines: int = 4, seed: int = 0) -> dict:
    table = event_table(lines, years, events, seed)
    risk, budget = {"type": "cvar", "level": 0.99}, 0.25 * annual_total(table).mean()
    return _request(table, None, covers=covers_of(table, covers), minimise=risk, budget=budget)


def towers_under_capital(
    towers: int, years: int, events: int, gap: float | None, price: dict = PRICE, seed: int = 0
) -> dict:
    table = event_table(towers, years, events, seed)
    capital = {"type": "cost_of_capital", "rate": 0.1, "level": 0.995}
    budget = 0.12 * annual_total(table).mean()
    return _request(table, gap, towers=towers_of(table), price=price, minimise=capital, budget=budget)


def _capital(table: dict, cut: float) -> dict:
    """The year's cost at VaR 99.5% is capped at that share of its gross figure."""
    cap = cut * float(np.quantile(annual_total(table), 0.995))
    return {"capital": {"risk": {"type": "var", "level": 0.995}, "max": cap}}


def least_margin_under_var(covers: int, years: int, lines: int = 3, seed: int = 0, cut: float = 0.7) -> dict:
    table = event_table(lines, years, 3 * lines * years, seed)
    return _request(table, None, covers=covers_of(table, covers), appetite=_capital(table, cut))


def towers_under_var(towers: int, years: int, seed: int = 0, cut: float = 0.7) -> dict:
    table = event_table(towers, years, 3 * towers * years, seed)
    return _request(table, None, towers=towers_of(table), appetite=_capital(table, cut))
