"""The baselines: each problem as one well-scaled cvxpy model. Times include compiling."""

import time

import cvxpy as cp
import numpy as np


def _solved(
    objective: cp.Expression, constraints: list, solver: str, unit: float, started: float
) -> tuple[float, float]:
    method, _, variant = solver.partition(" ")
    options = {"highs_options": {"solver": variant}} if variant else {}
    value = cp.Problem(cp.Minimize(objective), constraints).solve(method, **options)
    return time.perf_counter() - started, unit * value


def _tower(losses: np.ndarray, power: float) -> tuple[cp.Expression, cp.Expression, list]:
    """A comonotone ceded vector, its proportional hazard price, and its constraints."""
    values, rank, counts = np.unique(losses, return_inverse=True, return_counts=True)
    ceded = cp.Variable(len(values))
    steps = cp.hstack([ceded[:1], cp.diff(ceded)])
    weights = -np.diff((np.cumsum(counts[::-1])[::-1] / len(losses)) ** power, append=0)
    return ceded[rank], weights @ ceded, [steps >= 0, steps <= np.diff(values, prepend=0)]


def _cvar(outcomes: cp.Expression, level: float) -> cp.Expression:
    edge = cp.Variable()
    return edge + cp.sum(cp.pos(outcomes - edge)) / (outcomes.size * (1 - level))


def _gross_cvar(losses: np.ndarray, level: float) -> float:
    return float(np.sort(losses)[round(len(losses) * level) :].mean())


def problem_3_1(request: dict, solver: str) -> tuple[float, float]:
    """Seconds and the objective, as for the other models."""
    problem, started = request["problem"], time.perf_counter()
    losses = np.sort(problem["losses"]["lines"]["loss"])
    unit, size = losses.mean(), len(losses)
    ceded, price, constraints = _tower(losses / unit, problem["premium"]["principle"]["power"])
    rank = round(size * problem["insurer"]["risk"]["level"]) - 1
    spread = cp.norm(ceded - cp.Variable()) / np.sqrt(size - 1)
    objective, rows = _terms_3_1(problem, unit, losses[rank], ceded[rank], price, cp.mean(ceded), spread)
    return _solved(objective, constraints + rows, solver, unit, started)


def problem_3_1_on_a_grid(request: dict, solver: str, layers: int) -> tuple[float, float]:
    """The unknowns are the shares of layers between evenly spaced quantiles. It proves no bound.

    The scenarios are summed out beforehand, so the model's size does not depend on their number.
    """
    problem, started = request["problem"], time.perf_counter()
    losses = np.sort(problem["losses"]["lines"]["loss"])
    unit, size = losses.mean(), len(losses)
    knots = np.append(0, losses[np.arange(1, layers + 1) * size // layers - 1]) / unit
    paid = np.clip(losses / unit - knots[:-1, None], 0, np.diff(knots)[:, None])  # layers x scenarios
    weights = -np.diff((np.arange(size, -1, -1) / size) ** problem["premium"]["principle"]["power"])
    rank = round(size * problem["insurer"]["risk"]["level"]) - 1
    shares = cp.Variable(layers, bounds=[0, 1])
    spread = cp.norm(np.linalg.cholesky(np.cov(paid)).T @ shares)
    at_var, price, mean = (each @ shares for each in (paid[:, rank], paid @ weights, paid.mean(axis=1)))
    objective, rows = _terms_3_1(problem, unit, losses[rank], at_var, price, mean, spread)
    return _solved(objective, rows, solver, unit, started)


def _terms_3_1(
    problem: dict,
    unit: float,
    var: float,
    ceded_at_var: cp.Expression,
    price: cp.Expression,
    mean: cp.Expression,
    spread: cp.Expression,
) -> tuple[cp.Expression, list]:
    """The objective and the constraints on the premium, from what is ceded."""
    premium, bound = cp.Variable(nonneg=True), cp.Variable()
    theirs = mean + problem["reinsurer"]["risk"]["loading"] * spread
    constraints = [theirs <= bound, bound <= premium, price <= premium, premium <= ceded_at_var]
    constraints.append(premium <= problem["premium"]["max"] / unit)
    ours = var / unit - ceded_at_var + premium
    objective = problem["insurer"]["weight"] * ours + problem["reinsurer"]["weight"] * (bound - premium)
    return objective, constraints


def book(request: dict, solver: str) -> tuple[float, float]:
    """CVaR of several comonotone lines under a budget. Rationality can't bind, so it is left out."""
    problem, started = request["problem"], time.perf_counter()
    lines = list(problem["losses"]["lines"].values())
    unit = sum(lines).mean()
    ceded, prices, constraints = zip(
        *(_tower(line / unit, problem["premium"]["principle"]["power"]) for line in lines), strict=True
    )
    objective = _cvar(sum(lines) / unit - sum(ceded), problem["insurer"]["risk"]["level"]) + sum(prices)
    budget = sum(prices) <= problem["premium"]["max"] / unit
    return _solved(objective, [budget, *(row for rows in constraints for row in rows)], solver, unit, started)


def group(request: dict, solver: str) -> tuple[float, float]:
    """The paper's (5.2), for two entities."""
    problem, started = request["problem"], time.perf_counter()
    unit = sum(problem["losses"]["lines"].values()).mean()
    lines = [line / unit for line in problem["losses"]["lines"].values()]
    sent = [cp.Variable(len(line), nonneg=True) for line in lines]
    objective, constraints = 0, []
    for own, entity in enumerate(problem["entities"].values()):
        rate, level = entity["risk"]["rate"], entity["risk"]["level"]
        held = lines[own] - sent[own] + sent[1 - own]
        objective += (1 - rate) * cp.mean(held) + rate * _cvar(held, level)
        limit = entity["transfer_limit"]["share"] * (
            (1 - rate) * lines[own].mean() + rate * _gross_cvar(lines[own], level)
        )
        constraints += [
            sent[own] <= lines[own],
            (1 - rate) * cp.mean(sent[own]) + rate * _cvar(sent[own], level) <= limit,
        ]
    return _solved(objective, constraints, solver, unit, started)
