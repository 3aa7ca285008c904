"""The tuned method for VaR of one line's retained loss, where only the retained loss must not decrease.

Fix the retained VaR v. Then each ceded amount has its own range: from (x - v)+ to x up to the VaR's rank,
and from 0 to x - v above it. Among the vectors in those ranges with a given mean, a constant clipped to them
is the least spread out, so it is the best under every convex measure at once. That leaves a convex problem
in two unknowns, v and the mean, which cutting planes solve. Each round is a pass over the distinct losses.
"""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess
from cedant.covers.flows.cession import FlowCession
from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law
from cedant.measures.tails import Quantile
from cedant.methods.tools import gap
from cedant.methods.tools.model import Model, Solution
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import FlowSearch
from cedant.methods.tools.shared_rows import SharedRows

MOST_ROUNDS = 200


def accepts(formulation: FlowFormulation) -> bool:
    retained = [term for term in formulation.terms if term.parts[0].portions[0].retained]
    return (
        formulation.covers.contracts == "retained_monotone"
        and len(formulation.covers.sources) == 1
        and len({term.laws[0] for term in formulation.terms}) == 1
        and [type(term.block) for term in retained] == [Quantile]
        and not formulation.quantile_terms
    )


class Ranges:
    """The range of each ceded amount, given the retained VaR."""

    def __init__(self, losses: Floats, law: Law, quantile: Curve) -> None:
        self.losses, self.probabilities = losses, law.probabilities
        self.split = int(np.count_nonzero(law.distorted(quantile)))
        self.gross_var = float(losses[self.split - 1])
        self._mass, self._sums = (
            np.append(0.0, np.cumsum(row)) for row in (self.probabilities, self.probabilities * losses)
        )
        self.mean_loss = float(self._sums[-1])
        self.tail = float(self._mass[-1] - self._mass[self.split])

    def _between(self, start: int, stop: int, shift: float) -> float:
        return float(self._sums[stop] - self._sums[start] - shift * (self._mass[stop] - self._mass[start]))

    def mean(self, var: float, constant: float) -> float:
        """Of the clipped constant. O(log n)."""
        whole, forced = np.searchsorted(self.losses, [constant, constant + var])
        whole, lower, upper = min(whole, self.split), min(forced, self.split), max(forced, self.split)
        flat = self._mass[lower] - self._mass[whole] + self._mass[-1] - self._mass[upper]
        return self._between(0, whole, 0.0) + self._between(lower, upper, var) + constant * float(flat)

    def least_mean_slope(self, var: float) -> float:
        return float(
            self._mass[min(int(np.searchsorted(self.losses, var)), self.split)] - self._mass[self.split]
        )

    def constant_for(self, var: float, mean: float) -> float:
        low, high = 0.0, float(self.losses[-1])
        low_mean, high_mean = self.mean(var, low), self.mean(var, high)
        if mean <= low_mean:
            return low
        for _ in range(30):
            middle = (low + high) / 2
            if (middle_mean := self.mean(var, middle)) < mean:
                low, low_mean = middle, middle_mean
            else:
                high, high_mean = middle, middle_mean
        return low + (high - low) * min((mean - low_mean) / (high_mean - low_mean or 1.0), 1.0)

    def clipped(self, var: float, constant: float) -> Floats:
        below, above = self.losses[: self.split], self.losses[self.split :]
        return np.concatenate([np.clip(constant, below - var, below), np.minimum(constant, above - var)])

    def plane(
        self, weights: Floats, ceded: Floats, var: float, constant: float
    ) -> tuple[float, float, float]:
        """Slopes in v and the mean, and an offset, of a plane below weights . z over all the ranges."""
        possible = self.probabilities > 0
        density = np.divide(weights, self.probabilities, out=np.zeros(len(weights)), where=possible)
        flat = possible & (ceded <= constant)
        mean_slope = float(density.max(where=flat, initial=density.min(where=possible, initial=np.inf)))
        excess = weights - mean_slope * self.probabilities
        start = min(int(np.searchsorted(self.losses, var)), self.split)
        # An amount with positive excess weight sits at the foot of its range, and any other at the top.
        forced, spared = np.maximum(excess[start : self.split], 0.0), np.minimum(excess, 0.0)
        offset = forced @ self.losses[start : self.split] + spared @ self.losses
        return -float(forced.sum() + spared[self.split :].sum()), mean_slope, float(offset)


def solve_clipped(search: FlowSearch) -> None:
    search.method = "clipped"
    planes = _Planes(search.formulation)
    for rounds_left in reversed(range(MOST_ROUNDS)):
        model, shared = planes.model()
        solution = model.solve(search.clock.left)
        if solution is None:
            return
        modelled = (
            float(model.cost @ solution.point)
            * search.formulation.covers.unit
            * search.formulation.weight_unit
        )
        closing = search.objective - modelled <= search.allowance(gap.FIRST_PROOF)
        if closing or search.out_of_time() or not rounds_left:
            search.prove(shared.multipliers(solution), planes.subgradients(solution))
            if search.solved or search.out_of_time():
                return
        cession, values = planes.refine(solution)
        offer_restored(search, cession, assess(search.formulation, values))
        search.end_round()


class _Planes:
    """The cutting planes in (v, mean), and the ceded vector that each came from."""

    def __init__(self, formulation: FlowFormulation) -> None:
        self._formulation = formulation
        self._var_term = next(
            i for i, term in enumerate(formulation.terms) if isinstance(term.block, Quantile)
        )
        term = formulation.terms[self._var_term]
        assert isinstance(term.block, Quantile)
        self._ranges = Ranges(formulation.covers.book.values(0), term.laws[0], term.block)
        self._curved = {i: term for i, term in enumerate(formulation.terms) if not term.is_linear}
        self._points: list[tuple[float, float]] = []
        self._planes: dict[int, list[tuple[float, float, float]]] = {index: [] for index in self._curved}
        self._floors = list(np.linspace(0.0, self._ranges.gross_var, 9))
        self._rows: dict[int, np.ndarray] = {}

    def model(self) -> tuple[Model, SharedRows]:
        formulation = self._formulation
        ranges = self._ranges
        unit = self._formulation.covers.unit
        model = Model()
        unknowns = model.variables(2, 0.0, [ranges.gross_var / unit, np.inf])
        epigraphs = model.variables(len(self._curved))
        model.put(model.rows(ranges.mean_loss / unit), unknowns, [ranges.tail, 1.0])
        slopes = np.array([ranges.least_mean_slope(var) for var in self._floors])
        heights = np.array([ranges.mean(var, 0.0) for var in self._floors])
        rows = model.rows((slopes * self._floors - heights) / unit)
        model.put_block(rows, unknowns, np.column_stack([slopes, -np.ones(len(slopes))]))
        term_slopes = np.zeros((len(formulation.terms), 2 + len(epigraphs)))
        term_slopes[self._var_term, 0] = 1.0
        term_slopes[[isinstance(term.block, Mean) for term in formulation.terms], 1] = 1.0
        for (index, planes), epigraph in zip(self._planes.items(), epigraphs, strict=True):
            table = np.array(planes).reshape(-1, 3)
            self._rows[index] = rows = model.rows(-table[:, 2] / unit)
            model.put_block(rows, unknowns, table[:, :2])
            model.put(rows, epigraph, -1.0)
            term_slopes[index, epigraph] = 1.0
        columns = np.append(unknowns, epigraphs)
        return model, SharedRows(model, formulation, columns, term_slopes, np.zeros(len(formulation.terms)))

    def refine(self, solution: Solution) -> tuple[FlowCession, Floats]:
        formulation, ranges = self._formulation, self._ranges
        var, mean = (formulation.covers.unit * solution.point[:2]).tolist()
        var = min(var, ranges.gross_var)
        constant = ranges.constant_for(var, mean)
        self._points.append((var, constant))
        self._floors.append(var)
        ceded = ranges.clipped(var, constant)
        values = np.full(len(formulation.terms), float(ranges.probabilities @ ceded))
        values[self._var_term] = ranges.gross_var - ceded[ranges.split - 1]
        for index, term in self._curved.items():
            weights = term.block.weights(term.block.subgradient([ceded], term.laws), term.laws)[0]
            values[index] = weights @ ceded
            self._planes[index].append(ranges.plane(weights, ceded, var, constant))
        return formulation.covers.cession([ceded]), values

    def subgradients(self, solution: Solution) -> dict[int, list[Floats]]:
        subgradients = {}
        for index, term in self._curved.items():
            duals = solution.duals[self._rows[index]]
            total = max(duals.sum(), 1e-300)
            average = np.zeros(len(self._ranges.losses))
            for point in np.flatnonzero(duals > 0):
                ceded = self._ranges.clipped(*self._points[point])
                average += duals[point] / total * term.block.subgradient([ceded], term.laws)[0]
            subgradients[index] = [average]
        return subgradients
