"""A child of outside_rival.py, run by the rival's interpreter. It imports nothing of Cedant.

It takes an .npz file with each item's cost by year, and prints the shares that it chose as JSON.
"""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
import pop
from pal import StochasticScalar
from pal.variables import ProteusVariable

GROSS = "gross"


def least_mean(gross: np.ndarray, covers: np.ndarray, level: float, cap: float) -> pop.OptimizationResult:
    """The gross loss is an item whose share is held at 1. The mean from a percentile upwards is CVaR."""
    names = [str(number) for number in range(len(covers))]
    items = dict(zip([GROSS, *names], [gross, *covers], strict=True))
    cost = ProteusVariable("item", {name: StochasticScalar(years) for name, years in items.items()})
    tail = pop.SpreadVarMetric(lower_percentile=100 * level, upper_percentile=100)
    problem = pop.OptimizationInput(
        item_ids=list(items),
        current_shares=dict.fromkeys(items, 1.0),
        share_bounds={name: pop.BoundsSpec(lower=float(name == GROSS), upper=1.0) for name in items},
        objective=pop.ObjectiveSpec(objective_value=cost, metric=pop.MeanMetric(), direction="minimize"),
        simple_constraints=[
            pop.SimpleConstraint(constraint_value=cost, metric=tail, threshold=cap, direction="cap")
        ],
    )
    return pop.optimize(problem.preprocess())


def main() -> None:
    given = dict(np.load(sys.argv[1]))
    gross, covers, level, cap = given["gross"], given["covers"], float(given["level"]), float(given["cap"])
    least_mean(gross[:1000], covers[:, :1000], level, cap)  # Loads what it loads late.
    wall, cpu = time.perf_counter(), time.process_time()
    found = least_mean(gross, covers, level, cap)
    answer = {
        "wall": time.perf_counter() - wall,
        "cpu": time.process_time() - cpu,
        "shares": [found.optimal_shares[str(number)] for number in range(len(covers))],
        "message": found.message,
        "version": version("proteusllp-optimisation-package"),
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
