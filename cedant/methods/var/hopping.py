"""Basin hopping on shares under VaR, by graduated smoothing.

As a function of the shares, a sample's VaR is rough at every scale. A triangular mean of the outcomes ranked
around it is nearly smooth, and SLSQP minimises that quickly. A *hop* jumps away from the present point,
solves with ever narrower triangles, and ends with the linear programme that gives up the years then worst.
Each hop takes milliseconds, since it sees only the years near the tail.
"""

from functools import lru_cache

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.shortlist import Shortlist
from cedant.methods.master.tree import Polisher
from cedant.methods.menu.shares import MenuSearch
from cedant.methods.tools import gap
from cedant.methods.tools.model import Model
from cedant.methods.var.dense_rows import ChanceRow, DenseFormulation
from cedant.methods.var.quantiles import ValueAtRisk

# A triangle's half-width starts from 2 years up to this share of the tail, and narrows by this factor.
WIDEST, NARROWING = 0.6, 2.5
# A hop at the tail's full width moves each share by about this much.
JUMP = 0.5
# SLSQP's steps for one triangle, and its tolerance. The objective is scaled to suit its first Hessian.
STEPS, TOLERANCE, OBJECTIVE_SCALE = 25, 1e-6, 10.0
# The linear programme keeps this many outcomes for each share, from the worst.
KEPT_PER_SHARE = 10
# In the menu's unit: by how much the programme's answer may break a row.
BREACH = 1e-8


class Hopping:
    """A point is the shares and then the objective, in the menu's unit."""

    def __init__(
        self, search: MenuSearch, risks: list[ValueAtRisk], columns: Shortlist, polish: Polisher
    ) -> None:
        """The columns' menu must be convex, and hold the incumbent."""
        assert search.best is not None
        self._search, self._columns, self._polish = search, columns, polish
        self._low, self._high = columns.bounds()
        self._tail = max(risk.tail_years for risk in risks)
        self._random = np.random.default_rng(0)
        self._dense = DenseFormulation(search.formulation, columns, risks, search.best[0])

    def walk(self, patience: int) -> None:
        """From a long jump off the incumbent, until so many hops in a row have gained nothing."""
        search, unit = self._search, self._search.covers.unit
        assert search.best is not None
        here, value, misses = self._columns.shares(search.best[0]), np.inf, 0
        least_gain = search.allowance(gap.PRICING) / unit
        while misses < patience and not (search.solved or search.out_of_time(0.0)):
            width = max(WIDEST * self._tail, 2.0)
            if value < np.inf:
                width = float(np.exp(self._random.uniform(np.log(2.0), np.log(width))))
            jump = self._random.normal(0.0, JUMP * (width / self._tail) ** 0.5, len(here))
            point = np.append(
                np.clip(here + jump, self._low, self._high), min(value, search.objective / unit)
            )
            while width >= 1:
                point, width = self._smoothed(point, width), width / NARROWING
            found, misses = self._exact(point), misses + 1
            if found is None or found[-1] > value - least_gain:
                continue
            here, value, misses = found[:-1], float(found[-1]), 0
            if value < search.objective / unit - least_gain:
                purchase = self._columns.cession(self._columns.cleaned(here))
                self._polish(purchase)
                self._dense.look_at(purchase)
                value = max(value, search.objective / unit)
                search.end_round()

    def _smoothed(self, start: Floats, width: float) -> Floats:
        from scipy.optimize import minimize  # Slow to load.

        plain = np.column_stack([self._dense.rows.slopes, -self._dense.rows.per_target])

        @lru_cache(maxsize=1)  # SLSQP asks for the rows and then for their slopes at the same point.
        def rows_at(key: bytes) -> tuple[Floats, Floats]:
            point = np.frombuffer(key)
            slopes, offsets = zip(
                *(_triangular_mean(row, point, width) for row in self._dense.chances), strict=True
            )
            matrix = np.vstack([plain, *slopes])
            return -(matrix @ point + np.append(self._dense.rows.offsets, offsets)), -matrix

        gradient = OBJECTIVE_SCALE * np.eye(len(start))[-1]
        found = minimize(
            lambda point: (gradient @ point, gradient),
            start,
            jac=True,
            method="SLSQP",
            bounds=[*zip(self._low, self._high, strict=True), (None, None)],
            constraints={
                "type": "ineq",
                "fun": lambda at: rows_at(at.tobytes())[0],
                "jac": lambda at: rows_at(at.tobytes())[1],
            },
            options={"maxiter": STEPS, "ftol": TOLERANCE},
        )
        return found.x if np.isfinite(found.x).all() else start

    def _exact(self, near: Floats) -> Floats | None:
        """The best point that gives up the years which are worst near by, if it keeps the rest."""
        model, rows = Model(), self._dense.rows
        shares = model.variables(len(self._low), self._low, self._high)
        objective = model.variables(1, -np.inf)
        model.cost[objective] = 1.0
        blocks = [(rows.slopes, rows.offsets, rows.per_target)]
        for row in self._dense.chances:
            outcomes, reached = _worst_first(row, near)
            kept = outcomes[reached > row.room][: KEPT_PER_SHARE * len(shares)]
            blocks.append((row.slopes[kept], row.offsets[kept], np.full(len(kept), row.per_target)))
        slopes, offsets, per_target = map(np.concatenate, zip(*blocks, strict=True))
        model.put_block(
            model.rows(-offsets), np.append(shares, objective), np.column_stack([slopes, -per_target])
        )
        if (solution := model.run(model.simplex(max(self._search.clock.left, 1.0)))) is None:
            return None
        for row in self._dense.chances:
            slope, offset = _triangular_mean(row, solution.point, 0.0)
            if slope @ solution.point + offset > BREACH:
                return None
        return solution.point


def _worst_first(row: ChanceRow, point: Floats) -> tuple[Indices, Floats]:
    """Each year's largest outcome, in descending order, and their running mass."""
    outcomes = np.argsort(-(row.slopes @ point[:-1] + row.offsets))
    if row.year is not None:
        outcomes = outcomes[np.sort(np.unique(row.year[outcomes], return_index=True)[1])]
    return outcomes, np.cumsum(row.masses[outcomes])


def _triangular_mean(row: ChanceRow, point: Floats, width: float) -> tuple[Floats, float]:
    """Of the outcomes within that many ranks of the VaR at a point, as an affine map of the point."""
    outcomes, reached = _worst_first(row, point)
    middle = min(int(np.searchsorted(reached, row.room, side="right")), len(outcomes) - 1)
    reach = min(int(width), middle, len(outcomes) - 1 - middle)
    near = outcomes[middle - reach : middle + reach + 1]
    weights = (reach + 1 - np.abs(np.arange(-reach, reach + 1))) / (reach + 1) ** 2
    return np.append(weights @ row.slopes[near], -row.per_target), float(weights @ row.offsets[near])
