"""Convex stand-ins for VaR of a sum of lines, each given by the scenarios that it sets aside.

Set aside scenarios whose probability is within the VaR's tail. The largest of the rest is convex and
never below the VaR, so a cession that keeps the limits with it keeps them with the true VaR. A tail mean of
the rest is a smoother guide, with no such promise; so every cession is judged under the true VaR.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.flows.cession import FlowCession
from cedant.measures.law import Law
from cedant.measures.tails import Quantile, TailMean
from cedant.methods.convex import solve_convex
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.search import FlowSearch
from cedant.program.program import ConstraintKind, RiskTerm
from cedant.program.terms import FlowProgram
from cedant.treaties.tower import Tower

# The gap to which a stand-in is solved on the way, for small samples and for large ones.
FINE_GAP, ROUGH_GAP, LARGE = 1e-5, 3e-4, 5000

# Scenarios for each VaR term.
Choice = dict[int, Indices]


@dataclass(frozen=True, eq=False)
class Solved:
    aside: Choice
    towers: list[Tower]
    guide: float  # The stand-in's objective.
    objective: float  # Under the true VaR; infinite if that breaks a limit.
    worst_first: Choice


class Surrogates:
    def __init__(self, search: FlowSearch, cache: SolveCache, general: bool) -> None:
        self._search, self._cache, self._general = search, cache, general
        self._program = search.program
        self.quantiles = {
            index: term.block
            for index, term in search.program.nonconvex_terms.items()
            if isinstance(term.block, Quantile)
        }
        self.gap = max(search.wanted_gap, FINE_GAP if search.program.covers.book.size < LARGE else ROUGH_GAP)
        self.nothing_aside: Choice = {index: np.zeros(0, dtype=np.intp) for index in self.quantiles}
        self._known: dict[bytes, Solved | None] = {}

    def solve(
        self, aside: Choice, tail: float, finish: Callable[[FlowSearch], None] | None = None
    ) -> Solved | None:
        """With each VaR replaced by the mean of that portion of its tail, among the scenarios not set aside.

        With `finish`, solves to the gap that was asked for, and then calls it.
        """
        key = b"/".join([np.float64(tail).tobytes(), *(np.sort(rows).tobytes() for rows in aside.values())])
        if finish is None and (key in self._known or self._search.out_of_time()):
            return self._known.get(key)
        program = self._program_for(aside, tail)
        search = self._search.branch(program, None if finish else self.gap, time_share=0.8)
        solve_convex(search, self._cache, self._general)
        if finish and search.best:
            finish(search)
        for index in self.quantiles:
            self._cache.forget(program.terms[index])
        self._known[key] = None
        if search.best:
            cession = self._program.covers.cession(search.best[0].towers)
            self._cache.remember(cession)
            assessment = self._search.offer(cession)
            duals = search.bound.duals.subgradients if search.bound else {}
            ranking = self.ranking(
                self.outcomes(cession), {index: found[0] for index, found in duals.items()}
            )
            objective = assessment.objective if assessment.valid else np.inf
            self._known[key] = Solved(aside, cession.towers, search.objective, objective, ranking)
        self._search.end_round()
        return self._known[key]

    def outcomes(self, cession: FlowCession) -> Floats:
        """What the VaR is taken of. The terms differ only in their beliefs."""
        return cession.outcomes(self._program.terms[next(iter(self.quantiles))].parts[0])

    def ranking(self, outcomes: Floats, duals: dict[int, Floats] | None = None) -> Choice:
        """Each term's worst scenarios. Among equals, those that weigh most in the duals come first."""
        book, ranking = self._program.covers.book, {}
        for index, quantile in self.quantiles.items():
            law = self._program.terms[index].laws[0]
            score = outcomes + 1e-7 * book.unit / (book.total.max() or 1.0) * book.total
            if duals and index in duals:
                density = np.maximum(duals[index], 0.0) / np.maximum(law.probabilities, 1e-200)
                score += 1e-5 * book.unit * (density / max(density.max(), 1e-200))
            depth = min(2 * quantile.reach + 30 / book.size, 1.0)
            rows, reached = law.worst(score, depth)
            rows = rows[: np.searchsorted(reached, depth) + 30]
            ranking[index] = rows[law.probabilities[rows] > 0]
        return ranking

    def filled(self, worst_first: Choice, portion: float = 1.0) -> Choice:
        """As many of the worst scenarios as fit in that portion of each tail."""
        aside = {}
        for index, order in worst_first.items():
            probabilities = self._program.terms[index].laws[0].probabilities[order]
            room = min(portion * self.quantiles[index].reach, 1 - 1e-9)
            count = int(np.searchsorted(np.cumsum(probabilities), room, side="right"))
            room, taken = room - probabilities[:count].sum(), list(range(count))
            for place in range(count, min(count + 20, len(order))):
                if probabilities[place] <= room:
                    room -= probabilities[place]
                    taken.append(place)
            aside[index] = order[taken]
        return aside

    def _program_for(self, aside: Choice, tail: float) -> FlowProgram:
        program, terms = self._program, list(self._program.terms)
        for index, rows in aside.items():
            part = terms[index].parts[0]
            probabilities = part.law.probabilities.copy()
            probabilities[rows] = 0.0
            kept = probabilities.sum() if len(rows) else 1.0
            block = TailMean(min(tail * self.quantiles[index].tail / kept, 1.0))
            terms[index] = RiskTerm(
                block, (replace(part, law=Law(probabilities / kept)) if len(rows) else part,)
            )
        if tail == 0:
            return replace(program, terms=terms)
        # A tail mean is only a guide, so the insurer's rationality is judged by that same measure.
        gross = self._cache.gross.of(program.covers, terms)
        constraints = [
            replace(row, bound=row.total(gross)) if row.kind is ConstraintKind.INSURER_RATIONALITY else row
            for row in program.constraints
        ]
        return replace(program, terms=terms, constraints=constraints)
