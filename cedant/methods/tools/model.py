"""A small linear or conic model, handed straight to HiGHS (linear), PIQP (dense quadratic) or Clarabel.

The tuned methods solve dozens of these in the time that cvxpy would take to compile one.
"""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import clarabel
import highspy
import numpy as np
import piqp
from numpy.typing import ArrayLike
from scipy import sparse

from cedant.arrays import Floats, Indices

# Asked of every solver, on residuals and on the duality gap. PIQP's answer is kept if within the second.
TOLERANCE = 1e-10
USABLE_RESIDUAL = 100 * TOLERANCE
# HiGHS takes a smaller entry of the matrix for zero.
LEAST_ENTRY = 1e-12
LEAST_SECONDS = 0.05
# For each row and variable. Past this the simplex method is going round a degenerate corner.
MOST_PIVOTS_EACH = 10
# Dense algebra pays where the Hessian fills this much of its matrix, or the model has few variables.
DENSE_SHARE, DENSE_ANYWAY = 0.45, 400
# PIQP has no clock, so it gets the steps that a slow core could take in the time.
MOST_DENSE_STEPS, FLOPS_PER_SECOND = 60, 1.5e10
# Past this many entries, Clarabel's supernodal factorisation is the quicker.
SUPERNODAL_FROM = 20_000
# HiGHS starts every thread that it is allowed, whatever the cores.
MOST_THREADS = 64


@cache
def _size_highs_pool() -> None:
    """Makes HiGHS obey OMP_NUM_THREADS, as the other numerical libraries do.

    Its first run sizes its pool, and any run that asks for another size fails. So only this empty one asks,
    and a pool that the caller's own use of HiGHS has made stays as it is.
    """
    if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", min(int(threads), MOST_THREADS))
        solver.run()


@dataclass(frozen=True)
class Solution:
    """A value for each variable, and a dual for each row."""

    point: Floats
    # Non-negative for a row. For a cone they lie in the cone, and the Lagrangian subtracts dual . entries.
    duals: Floats


class Model:
    """Minimise cost . x + x' hessian x / 2, within bounds, rows A x <= b and second-order cones."""

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.zeros(0), np.zeros(0), np.zeros(0)
        self.hessian: Floats | None = None  # Over the first variables.
        self.whole: Indices = np.zeros(0, dtype=np.intp)  # Only `branch_and_bound` keeps these whole.
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._right: list[Floats] = []
        self._blocks: list[tuple[bool, int]] = []
        self._height = 0

    def variables(self, count: int, low: ArrayLike = 0.0, high: ArrayLike = np.inf) -> Indices:
        """Adds variables that cost nothing, and returns their indices."""
        first = len(self.cost)
        self.low = np.append(self.low, np.broadcast_to(low, count))
        self.high = np.append(self.high, np.broadcast_to(high, count))
        self.cost = np.append(self.cost, np.zeros(count))
        return np.arange(first, first + count)

    def rows(self, right: ArrayLike, is_cone: bool = False) -> Indices:
        """Empty until filled. A cone holds right - A x, whose first entry bounds the rest's norm."""
        self._right.append(np.atleast_1d(np.asarray(right, dtype=float)))
        count = len(self._right[-1])
        self._blocks.append((is_cone, count))
        self._height += count
        return np.arange(self._height - count, self._height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Adds entries one by one; the arguments broadcast."""
        row, column, value = np.broadcast_arrays(rows, columns, values)
        kept = value != 0
        self._entries.append((row[kept], column[kept], value[kept]))

    def put_block(self, rows: Indices, columns: Indices, matrix: Floats) -> None:
        """Adds a dense (rows x columns) block of entries."""
        row, column = np.nonzero(matrix)
        self._entries.append((rows[row], columns[column], matrix[row, column]))

    def solve(self, seconds: float) -> Solution | None:
        """None where no solver gives a usable answer. Nothing here is trusted further on."""
        seconds, solution = max(seconds, LEAST_SECONDS), None
        deadline = time.monotonic() + seconds
        if not any(is_cone for is_cone, _ in self._blocks):
            if self.hessian is None:
                solution = self.run(self.simplex(seconds))
            elif len(self.cost) ** 2 <= np.count_nonzero(self.hessian) / DENSE_SHARE + DENSE_ANYWAY**2:
                solution = self._with_piqp(seconds)
        return solution or self._with_clarabel(max(deadline - time.monotonic(), LEAST_SECONDS))

    def _matrix(self) -> tuple[sparse.csc_array, Floats]:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((values.astype(float), (rows, columns)), (self._height, len(self.cost)))
        return matrix, np.concatenate(self._right)

    def to_highs(
        self, options: Mapping[str, float | str | bool], whole: Indices | None = None
    ) -> highspy.Highs:
        """A solver that holds the linear model, with the `whole` variables kept to whole numbers."""
        matrix, right = self._matrix()
        _size_highs_pool()
        solver = highspy.Highs()
        always = {"output_flag": False, "parallel": "off", "small_matrix_value": LEAST_ENTRY}
        for name, value in {**always, **options}.items():
            solver.setOptionValue(name, value)
        width = len(self.cost)
        integrality = np.zeros(width, dtype=np.int32)
        integrality[[] if whole is None else whole] = 1
        solver.passModel(
            *(width, self._height, matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0),
            *(self.cost, self.low, self.high, np.full(self._height, -np.inf), right),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            integrality,
        )
        return solver

    def simplex(self, seconds: float) -> highspy.Highs:
        """A solver for the linear model, which can be changed and run again from its last basis."""
        return self.to_highs(
            {
                "presolve": "off",
                "time_limit": seconds,
                "simplex_iteration_limit": MOST_PIVOTS_EACH * (self._height + len(self.cost)),
                "primal_feasibility_tolerance": TOLERANCE,
                "dual_feasibility_tolerance": TOLERANCE,
            }
        )

    def run(self, solver: highspy.Highs) -> Solution | None:
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = solver.getSolution()
        return Solution(np.clip(found.col_value, self.low, self.high), -np.array(found.row_dual))

    def _with_piqp(self, seconds: float) -> Solution | None:
        matrix, right = self._matrix()
        hessian = np.zeros((len(self.cost), len(self.cost)), order="F")
        if self.hessian is not None:
            hessian[: len(self.hessian), : len(self.hessian)] = self.hessian
        solver = piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE
        solver.settings.eps_duality_gap_abs = solver.settings.eps_duality_gap_rel = TOLERANCE
        # A step forms the normal equations (rows * n^2) and factorises them (n^3 / 3).
        flops = len(self.cost) ** 2 * (len(self.cost) / 3 + self._height)
        solver.settings.max_iter = int(np.clip(seconds * FLOPS_PER_SECOND / flops, 1, MOST_DENSE_STEPS))
        solver.setup(
            hessian, self.cost, None, None, matrix.toarray(order="F"), None, right, self.low, self.high
        )
        solver.solve()
        found = solver.result
        if not max(found.info.primal_res, found.info.dual_res, found.info.duality_gap) < USABLE_RESIDUAL:
            return None
        return Solution(np.clip(found.x, self.low, self.high), np.array(found.z_u))

    def _with_clarabel(self, seconds: float) -> Solution | None:
        for sign, bounds in ((-1.0, self.low), (1.0, self.high)):
            bounded = np.flatnonzero(np.isfinite(bounds))
            self.put(self.rows(sign * bounds[bounded]), bounded, sign)
        matrix, right = self._matrix()
        width = len(self.cost)
        hessian = sparse.csc_array((width, width))
        if self.hessian is not None:
            hessian = sparse.csc_array(np.triu(self.hessian))
            hessian.resize((width, width))
        cones = [
            clarabel.SecondOrderConeT(size) if is_cone else clarabel.NonnegativeConeT(size)
            for is_cone, size in self._blocks
            if size
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.time_limit = seconds
        settings.max_threads = 1
        settings.direct_solve_method = "faer" if matrix.nnz > SUPERNODAL_FROM else "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
        found = clarabel.DefaultSolver(hessian, self.cost, matrix, right, cones, settings).solve()
        point, duals = np.array(found.x), np.array(found.z)
        if "Infeasible" in str(found.status) or not np.isfinite(point.sum() + duals.sum()):
            return None
        return Solution(np.clip(point, self.low, self.high), duals)
