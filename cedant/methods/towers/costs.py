"""What cover costs, so that a tower can be reshaped without changing what it costs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.layer_values import LayerValues, layer_values
from cedant.measures.curve import Mean
from cedant.methods.tools.search import FlowSearch

# From knots to the cost of each whole segment between them.
Cost = Callable[[Floats], Floats]

# The point at which cover reaches a cost is found on a grid of so many steps, refined so many times.
ZOOM_STEPS, ZOOMS = 128, 4
# A constraint binds, for this purpose, if its multiplier is at least this share of the largest.
BINDING_SHARE = 1e-3


def flow_costs(search: FlowSearch) -> list[Cost]:
    """Each flow's linear terms in the constraints that bind, or else its expected loss."""
    formulation, book = search.formulation, search.covers.book
    prices: list[list[tuple[float, LayerValues]]] = [[] for _ in search.covers.sources]
    multipliers = np.ones(len(formulation.constraints))
    if search.bound:
        multipliers = search.bound.duals.multipliers.of_constraints(formulation)
    for row, multiplier in zip(formulation.constraints, multipliers, strict=True):
        if multiplier <= BINDING_SHARE * multipliers.max():
            continue
        for index, weight in row.expression.items():
            curve, part = formulation.terms[index].linear_curve, formulation.terms[index].parts[0]
            portion = part.portions[0]
            if curve and part.ascending and not portion.retained:
                values = layer_values(book, portion.line, part.law, curve)
                for flow in portion.flows:
                    prices[flow].append((weight * multiplier / multipliers.sum(), values))
    for weighted, line in zip(prices, search.covers.sources, strict=True):
        if not weighted:
            weighted.append(
                (1.0, layer_values(book, line, book.law(book.sample.probabilities, line), Mean()))
            )
    return [partial(_per_segment, weighted) for weighted in prices]


def _per_segment(weighted: list[tuple[float, LayerValues]], knots: Floats) -> Floats:
    return np.maximum(sum(weight * values.between(knots) for weight, values in weighted), 0.0)


def reach(cost: Cost, low: float, high: float, amount: float) -> float:
    """The point up to which cover from `low` costs `amount`."""
    for _ in range(ZOOMS):
        knots = np.linspace(low, high, ZOOM_STEPS + 1)
        running = np.append(0.0, np.cumsum(cost(knots)))
        step = int(np.clip(np.searchsorted(running, amount) - 1, 0, ZOOM_STEPS - 1))
        low, high = knots[step], knots[step + 1]
        amount, whole = amount - running[step], np.diff(running)[step]
    return float(low + (high - low) * np.clip(amount / whole, 0.0, 1.0)) if whole > 0 else float(low)
