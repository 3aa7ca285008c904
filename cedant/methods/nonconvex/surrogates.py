"""Convex stand-ins for VaR of a sum of lines, each given by the scenarios that it sets aside.

Set aside scenarios whose chance is within the VaR's tail. The largest outcome among the rest is convex and
never below the VaR, so a cession that keeps the limits with it keeps them with the true VaR. A tail mean of
the rest is a smoother guide, with no such promise; so every cession is judged under the true VaR.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.distortions import Quantile, TailMean
from cedant.measures.law import Law
from cedant.methods.convex import Workshop, solve_feasible
from cedant.methods.search import Search
from cedant.program.cession import Cession
from cedant.program.program import Program, Term, total_of
from cedant.treaties.tower import Tower

# The gap to which a stand-in is solved on the way, for small samples and for large ones.
FINE_GAP, ROUGH_GAP, LARGE = 1e-5, 3e-4, 5000

# Scenarios for each VaR term.
Choice = dict[int, Indices]


def loose_terms(program: Program) -> dict[int, Quantile]:
    terms = enumerate(program.terms)
    return {
        index: term.block for index, term in terms if isinstance(term.block, Quantile) and not term.is_linear
    }


@dataclass(frozen=True, eq=False)
class Solved:
    aside: Choice
    towers: list[Tower]
    guide: float  # The stand-in's objective.
    objective: float  # Under the true VaR; infinite if that breaks a limit.
    worst_first: Choice


class Surrogates:
    def __init__(self, search: Search, workshop: Workshop, general: bool) -> None:
        self._search, self._workshop, self._general = search, workshop, general
        self._program = search.program
        self.quantiles = loose_terms(search.program)
        self.gap = max(search.wanted_gap, FINE_GAP if search.program.book.size < LARGE else ROUGH_GAP)
        self.nothing_aside: Choice = {index: np.zeros(0, dtype=np.intp) for index in self.quantiles}
        self._known: dict[bytes, Solved | None] = {}

    def solve(
        self, aside: Choice, tail: float, finish: Callable[[Search], None] | None = None
    ) -> Solved | None:
        """With each VaR replaced by the mean of that portion of its tail, among the scenarios not set aside.

        With `finish`, solves to the gap that was asked for, and then calls it.
        """
        key = b"/".join([np.float64(tail).tobytes(), *(np.sort(rows).tobytes() for rows in aside.values())])
        if finish is None and (key in self._known or self._search.out_of_time()):
            return self._known.get(key)
        program = self._program_for(aside, tail)
        search = self._search.branch(program, None if finish else self.gap, time_share=0.8)
        solve_feasible(search, self._workshop, self._general)
        if finish and search.best:
            finish(search)
        for index in self.quantiles:
            self._workshop.forget(program.terms[index])
        self._known[key] = None
        if search.best:
            cession = Cession(self._program, search.best[0].towers)
            self._workshop.remember(cession.towers)
            assessment = self._search.offer(cession)
            duals = search.bound.evidence.witnesses if search.bound else {}
            ranking = self.ranking(
                self.outcomes(cession), {index: found[0] for index, found in duals.items()}
            )
            objective = assessment.objective if assessment.valid else np.inf
            self._known[key] = Solved(aside, cession.towers, search.objective, objective, ranking)
        self._search.end_round()
        return self._known[key]

    def outcomes(self, cession: Cession) -> Floats:
        """What the VaR is taken of. The terms differ only in their beliefs."""
        return cession.outcomes(self._program.terms[next(iter(self.quantiles))].parts[0])

    def ranking(self, outcomes: Floats, duals: dict[int, Floats] | None = None) -> Choice:
        """Each term's worst scenarios. Among equals, those that weigh most in the duals come first."""
        book, ranking = self._program.book, {}
        for index, quantile in self.quantiles.items():
            law = self._program.terms[index].laws[0]
            score = outcomes + 1e-7 * book.unit / (book.total.max() or 1.0) * book.total
            if duals and index in duals:
                density = np.maximum(duals[index], 0.0) / np.maximum(law.probabilities, 1e-200)
                score += 1e-5 * book.unit * (density / max(density.max(), 1e-200))
            depth = min(2 * quantile.reach + 30 / book.size, 1.0)
            rows, chance = law.worst(score, depth)
            rows = rows[: np.searchsorted(chance, depth) + 30]
            ranking[index] = rows[law.probabilities[rows] > 0]
        return ranking

    def filled(self, worst_first: Choice, portion: float = 1.0) -> Choice:
        """As many of the worst scenarios as fit in that portion of each tail."""
        aside = {}
        for index, order in worst_first.items():
            chances = self._program.terms[index].laws[0].probabilities[order]
            room = min(portion * self.quantiles[index].reach, 1 - 1e-9)
            count = int(np.searchsorted(np.cumsum(chances), room, side="right"))
            room, taken = room - chances[:count].sum(), list(range(count))
            for place in range(count, min(count + 20, len(order))):
                if chances[place] <= room:
                    room -= chances[place]
                    taken.append(place)
            aside[index] = order[taken]
        return aside

    def _program_for(self, aside: Choice, tail: float) -> Program:
        program, terms = self._program, list(self._program.terms)
        for index, rows in aside.items():
            part = terms[index].parts[0]
            chances = part.law.probabilities.copy()
            chances[rows] = 0.0
            kept = chances.sum() if len(rows) else 1.0
            block = TailMean(min(tail * self.quantiles[index].tail / kept, 1.0))
            terms[index] = Term(block, (replace(part, law=Law(chances / kept)) if len(rows) else part,))
        if tail == 0:
            return replace(program, terms=terms)
        # A tail mean is only a guide, so the insurer's rationality is judged by that same measure.
        gross = self._workshop.gross.of(terms)
        limits = [
            replace(limit, bound=total_of(limit.expression, gross)) if limit.premium_sign > 0 else limit
            for limit in program.limits
        ]
        return replace(program, terms=terms, limits=limits)
