"""Section 5.1 of the paper: Tables 5.1 and 5.2, and Figures 5.1 and 5.2."""

import json
import math
import time
from pathlib import Path

from scipy import stats

EXAMPLES = Path(__file__).parents[1] / "examples"
REPLICATIONS = 1000

# By size: percent admissible at 0.001, the mean and sd of d1, the mean and sd of d2, and seconds per solve.
PAPER = {
    150: (96.8, 4.37, 4.39, 3469.7, 661.41, 0.90),
    200: (97.7, 3.20, 2.94, 3377.4, 542.61, 1.24),
    250: (97.2, 2.73, 2.67, 3457.6, 519.35, 2.75),
    300: (96.0, 2.26, 2.18, 3381.3, 449.74, 3.33),
    350: (94.6, 2.07, 2.12, 3450.3, 427.89, 6.14),
    400: (94.7, 1.88, 1.87, 3401.1, 387.71, 7.32),
    450: (94.3, 1.67, 1.63, 3442.7, 381.75, 12.59),
    500: (92.7, 1.56, 1.58, 3386.9, 336.63, 17.36),
}


def example(name, **simulation):
    request = json.loads((EXAMPLES / f"{name}.json").read_text())
    request["problem"]["losses"]["simulate"].update(simulation)
    return request


def table_5_1_request(sizes, replications):
    study = {"type": "stability", "sizes": sizes, "replications": replications, "seed": 1}
    return example("paper-3.1") | {"study": study}


def order_statistic(size):
    """The exact mean and sd of the 95% VaR of a Pareto(3, 2000) sample.

    Its chance of being exceeded is S ~ beta(size - rank + 1, rank), and it equals 2000 (S^(-1/3) - 1).
    """
    rank = -(-95 * size // 100)
    chance = stats.beta(size - rank + 1, rank)
    first, second = (chance.expect(lambda s, power=power: s ** (-power / 3)) for power in (1, 2))
    return 2000 * (first - 1), 2000 * math.sqrt(second - first**2)


def run(client):
    """Prints the tables. Returns the study's result and what it missed."""
    started = time.perf_counter()
    result = client.solve(table_5_1_request(list(PAPER), REPLICATIONS))
    seconds = time.perf_counter() - started
    misses = _table_5_1(result)
    _table_5_2(result)
    paper_hours = sum(row[-1] for row in PAPER.values()) * REPLICATIONS / 3600
    print(f"\nThe study took {seconds:.0f} s. The paper's times add up to {paper_hours:.1f} h.")
    return result, misses


def _table_5_1(result):
    print("\nTable 5.1\n")
    print("| n | admissible at 0.01 | at 0.001 | paper | c | d1 | paper | d2 | paper | exact d2 | z |")
    print("|--:" * 11 + "|")
    misses = []
    for size in result.sizes:
        line, paper = size.lines["loss"], PAPER[size.scenarios]
        share, bottom, top = line.share, line.attachment, line.exhaustion
        mean, sd = order_statistic(size.scenarios)
        errors = (top.mean - mean) / (sd / math.sqrt(result.replications))
        print(
            f"| {size.scenarios} | {line.admissible['0.01']:.1%} | {line.admissible['0.001']:.1%} "
            f"| {paper[0]}% | {share.mean:.2f} ({share.sd:.2f}) | {bottom.mean:.2f} ({bottom.sd:.2f}) "
            f"| {paper[1]:.2f} ({paper[2]:.2f}) | {top.mean:,.0f} ({top.sd:.0f}) "
            f"| {paper[3]:,.0f} ({paper[4]:.0f}) | {mean:,.0f} ({sd:.0f}) | {errors:+.1f} |"
        )
        for missed, what in (
            (size.statuses["optimal"] < result.replications, "not every solve is optimal"),
            (round(share.mean, 2) != 1, "c is not 1.00"),
            (line.admissible["0.01"] < 1, "not every fit is admissible at 0.01"),
            (abs(errors) > 4, "the mean of d2 is over four standard errors from the exact mean"),
        ):
            if missed:
                misses.append(f"At n = {size.scenarios}, {what}.")
    return misses


def _table_5_2(result):
    print("\nTable 5.2\n")
    print("| n | " + " | ".join(map(str, PAPER)) + " |")
    print("|---" + "|--:" * len(PAPER) + "|")
    print("| paper, ms | " + " | ".join(f"{1000 * row[-1]:,.0f}" for row in PAPER.values()) + " |")
    print(
        "| Cedant, ms | " + " | ".join(f"{1000 * s:.1f}" for s in result.diagnostics.seconds_per_solve) + " |"
    )


def draw_solutions(client, figure):
    """Figure 5.1."""
    figure.set_size_inches(9, 2.6)
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for seed, (panel, size) in enumerate(zip(panels, (150, 250, 350, 500), strict=True), start=1):
        line = client.solve(example("paper-3.1", scenarios=size, seed=seed)).lines["loss"]
        panel.plot(line.losses, line.ceded, ".", markersize=4)
        panel.set(title=f"n = {size}", xlabel="loss")
    panels[0].set_ylabel("ceded")


def draw_spreads(result, figure):
    """Figure 5.2. The whiskers run to the extremes."""
    figure.set_size_inches(9, 2.8)
    titles = {"share": "share, c", "attachment": "attachment, d1", "exhaustion": "exhaustion, d2"}
    for panel, (parameter, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        boxes = []
        for size in result.sizes:
            spread = size.lines["loss"][parameter]
            edges = (spread.min, *spread.quartiles, spread.max)
            box = dict(zip(("whislo", "q1", "med", "q3", "whishi"), edges, strict=True))
            boxes.append(box | {"label": size.scenarios})
        panel.bxp(boxes, showfliers=False, medianprops={"color": "C0", "linewidth": 2})
        panel.set(title=title, xlabel="n")
    figure.axes[0].set_ylim(0.95, 1.05)
