"""How well each fitted price predicts a quote that it has not seen, and what the market's price takes.

python -m benchmarks.market_price [--books 12] [--events 10000000]
"""

import argparse
import time
from itertools import pairwise

import numpy as np

import cedant
from benchmarks.event_books import PRICE, covers_of, edges_of, event_table

FITS = {
    "market": {"type": "market"},
    "fitted Wang": {"type": "fitted", "family": "wang"},
    "fitted power curve": {"type": "fitted", "family": "power_curve"},
}
TERMS = ({}, {"reinstatements": [1.0]}, {"reinstatements": []})


def premiums(losses: dict, covers: dict) -> dict[str, float]:
    unbought = {name: cover | {"share": 0} for name, cover in covers.items()}
    problem = {"type": "programme", "losses": losses, "covers": unbought}
    result = cedant.solve({"problem": problem, "options": {"intervals": False}})
    return {name: cover.full_premium for name, cover in result.covers.items()}


def left_out_errors(source: str, seed: int, years: int = 20_000) -> dict[str, list[float]]:
    """Five stacked layers are quoted by `source`. Each fit predicts each of them from the other four."""
    random = np.random.default_rng(seed)
    count = int(years * random.uniform(0.8, 3))
    loss = 1e6 * random.pareto(random.uniform(1.2, 2.5), count)
    losses = {
        "events": {"years": years, "year": random.integers(years, size=count) + 1, "lines": {"cat": loss}}
    }
    frequencies = np.geomspace(random.uniform(0.2, 0.5), random.uniform(0.003, 0.008), 6)
    edges = np.quantile(loss, 1 - frequencies * years / count).tolist()
    layers = [{"attachment": foot, "limit": top - foot, **TERMS[seed % 3]} for foot, top in pairwise(edges)]
    maker = {"type": "wang", "shift": random.uniform(0.25, 0.6)}
    if source == "power_curve":
        maker = {"type": source, "scale": random.uniform(0.8, 1.1), "power": random.uniform(0.6, 0.8)}
    quotes = premiums(
        losses, {f"q{at}": own | {"price": {"principle": maker}} for at, own in enumerate(layers)}
    )
    covers = {name: layer | {"premium": quotes[name]} for name, layer in zip(quotes, layers, strict=True)}
    for name, layer in zip(quotes, layers, strict=True):
        for fit, principle in FITS.items():
            others = [other for other in quotes if other != name]
            covers[f"{fit} {name}"] = layer | {"price": {"principle": principle | {"to": others}}}
    found = premiums(losses, covers)
    return {fit: [abs(found[f"{fit} {name}"] / quotes[name] - 1) for name in quotes] for fit in FITS}


def accuracy(books: int) -> None:
    print(
        "| quotes made by | fit | mean error | worst error | books where `market` is nearer |",
        "|---|---|---|---|---|",
        sep="\n",
    )
    for source in ("wang", "power_curve"):
        found = [left_out_errors(source, seed) for seed in range(books)]
        errors = {fit: np.array([book[fit] for book in found]) for fit in FITS}
        for fit, own in errors.items():
            wins = "" if fit == "market" else f"{(errors['market'].mean(1) < own.mean(1)).sum()} of {books}"
            print(f"| {source} | {fit} | {own.mean():.2%} | {own.max():.2%} | {wins} |")


def speed(events: int) -> None:
    """Setting up a tower of 435 layers beside five quotes, under the market's price and a stated curve."""
    table = event_table(1, events // 10, events)
    covers = {name: cover | {"price": PRICE} for name, cover in covers_of(table, 5).items()}
    quotes = premiums({"events": table}, covers)
    covers = {
        name: own | {"price": None, "premium": quotes[name], "share": 0} for name, own in covers.items()
    }
    towers = {"cat": {"edges": edges_of(table, "line0", 30).tolist(), "reinstatements": [1.0]}}
    problem = {"type": "programme", "losses": {"events": table}, "covers": covers, "towers": towers}
    for name, price in (("power curve", PRICE), ("market", {"type": "market"})):
        started = time.process_time()
        cedant.solve({"problem": problem | {"price": price}, "options": {"intervals": False}})
        print(f"{name}: {time.process_time() - started:.2f} s of CPU")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=12)
    parser.add_argument("--events", type=int, default=0, help="Also time a tower on this many events.")
    arguments = parser.parse_args()
    if arguments.books:
        accuracy(arguments.books)
    if arguments.events:
        speed(arguments.events)
