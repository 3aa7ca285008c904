"""Convex surrogates for a formulation with VaR, each given by the scenarios that it sets aside.

Set aside scenarios whose probability is within the VaR's tail. The largest of the rest is convex and
never below the VaR, so a cession that keeps the limits with it keeps them with the true VaR. A tail mean of
the rest gives a *smoothed* surrogate, with no such promise; so every cession is judged under the true VaR.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.assessment import assess_cession
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.covers.cover_set import Cession
from cedant.covers.menu.menu import Menu
from cedant.formulation.formulation import ConstraintKind, Formulation
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.search import Search
from cedant.methods.var.quantiles import values_at_risk

# A ranking goes this many tails deep, and this many scenarios more.
RANKED_TAILS, RANKED_EXTRA = 2, 30
# In the cover set's unit: how much the gross loss and the duals count, to rank scenarios that tie.
GROSS_TIE_BREAK, DUAL_TIE_BREAK = 1e-7, 1e-5
# The share of the time that is left which one surrogate may take.
TIME_SHARE = 0.8

# Scenarios for each VaR term, by the term's index.
Choice = dict[int, Indices]
# Solves a surrogate, and returns its answer or, if it has none, a cession from which to go on.
SurrogateSolver = Callable[[Search, bool], Cession | None]


@dataclass(frozen=True, eq=False)
class Solved:
    aside: Choice
    cession: Any
    surrogate_objective: float
    objective: float  # Under the true VaR; infinite if that breaks a limit.
    worst_first: Choice


class Surrogates:
    def __init__(self, search: Search, cache: SolveCache, solver: SurrogateSolver, gap: float) -> None:
        """`solver` is also told whether the surrogate is smoothed. Each is solved to the `gap`."""
        self._search, self._formulation, self._cache, self._solver = search, search.formulation, cache, solver
        self.risks = {risk.index: risk for risk in values_at_risk(search.formulation)}
        self.gap = gap
        self.nothing_aside: Choice = {index: np.zeros(0, dtype=np.intp) for index in self.risks}
        self._duals: DualSolution | None = None
        rules = search.covers.overlaps.shape[0] if isinstance(search.covers, Menu) else 0
        self._unpriced = DualSolution(
            Multipliers(np.zeros(len(search.formulation.rows)), np.zeros(rules)), {}
        )
        self._known: dict[bytes, Solved | None] = {}
        covers = search.covers
        self._gross = {index: risk.yearly(covers.gross(risk.part)) for index, risk in self.risks.items()}
        self.tail_years = max(risk.tail_years for risk in self.risks.values())

    @property
    def duals(self) -> DualSolution:
        """Those of the surrogate that gave the best valid answer, whose rows and terms keep their indices."""
        return self._duals or self._unpriced

    def solve(
        self, aside: Choice, tail: float, finish: Callable[[Search], None] | None = None
    ) -> Solved | None:
        """With each VaR replaced by the mean of that portion of its tail, among the scenarios not set aside.

        With `finish`, solves to the gap that was asked for, and then calls it.
        """
        whole = self._search
        key = b"/".join([np.float64(tail).tobytes(), *(np.sort(rows).tobytes() for rows in aside.values())])
        if finish is None and (key in self._known or whole.solved or whole.out_of_time()):
            return self._known.get(key)
        search = whole.branch(self._formulation_for(aside, tail), None if finish else self.gap, TIME_SHARE)
        cession = self._solver(search, tail > 0)
        if finish and search.best:
            finish(search)
            cession = search.best[0]
        for index in self.risks:
            self._cache.forget(search.formulation.terms[index])
        self._known[key] = self._judged(aside, cession.light(), search) if cession else None
        whole.end_round()
        return self._known[key]

    def _judged(self, aside: Choice, cession: Cession, surrogate: Search) -> Solved:
        whole, duals = self._search, surrogate.bound.duals if surrogate.bound else None
        assessment = assess_cession(self._formulation, cession)
        # A smoothed surrogate may be relaxed, and a cap on a transfer's layers is kept by whoever finishes.
        is_allowed = whole.covers.is_convex or whole.covers.contains(cession)
        if is_allowed:
            whole.offer(cession, assessment)
        objective = assessment.objective if is_allowed and assessment.valid else np.inf
        if duals and (self._duals is None or objective <= whole.objective + self.gap * whole.scale):
            self._duals = duals
        weights = {index: found[0] for index, found in (duals.subgradients if duals else {}).items()}
        ranking = self.ranking(self.outcomes(cession), weights)
        return Solved(aside, cession.light(), surrogate.objective, objective, ranking)

    def outcomes(self, cession: Cession) -> dict[int, Floats]:
        """What each VaR is taken of, by year."""
        cession = cession.light()
        return {index: risk.at(cession) for index, risk in self.risks.items()}

    def ranking(self, outcomes: dict[int, Floats], duals: dict[int, Floats] | None = None) -> Choice:
        """Each term's worst scenarios. Among equals, those that weigh most in the duals come first."""
        unit, ranking = self._formulation.covers.unit, {}
        for index, risk in self.risks.items():
            gross = self._gross[index]
            score = outcomes[index] + GROSS_TIE_BREAK * unit / (np.abs(gross).max() or 1.0) * gross
            if duals and index in duals:
                density = risk.yearly(np.maximum(duals[index], 0.0)) / np.maximum(
                    risk.law.probabilities, 1e-200
                )
                score += DUAL_TIE_BREAK * unit * (density / max(density.max(), 1e-200))
            ranking[index] = risk.worst_years(score, RANKED_TAILS, RANKED_EXTRA)
        return ranking

    def worst_at(self, cession: Cession) -> Choice:
        """The cession's worst scenarios, as many as fill each tail."""
        return self.filled(self.ranking(self.outcomes(cession)))

    def worst_without_cover(self) -> Choice:
        return self.filled(self.ranking(self._gross))

    def filled(self, worst_first: Choice, portion: float = 1.0) -> Choice:
        """As many of the worst scenarios as fit in that portion of each tail."""
        aside = {}
        for index, order in worst_first.items():
            probabilities = self.risks[index].law.probabilities[order]
            room = min(portion * self.risks[index].reach, 1 - 1e-9)
            count = int(np.searchsorted(np.cumsum(probabilities), room, side="right"))
            room, taken = room - probabilities[:count].sum(), list(range(count))
            for place in range(count, min(count + 20, len(order))):
                if probabilities[place] <= room:
                    room -= probabilities[place]
                    taken.append(place)
            aside[index] = order[taken]
        return aside

    def _formulation_for(self, aside: Choice, tail: float) -> Formulation:
        formulation, terms = self._formulation, list(self._formulation.terms)
        for index, years in aside.items():
            terms[index] = self.risks[index].surrogate(years, tail)
        is_rationality = [row.kind is ConstraintKind.INSURER_RATIONALITY for row in formulation.constraints]
        if tail == 0 or not any(is_rationality):
            return replace(formulation, terms=terms)
        # A tail mean exceeds the VaR, so the insurer's rationality is judged by that same measure.
        gross = self._cache.gross.of(formulation.covers, terms)
        constraints = [
            replace(row, bound=row.total(gross)) if is_restated else row
            for row, is_restated in zip(formulation.constraints, is_rationality, strict=True)
        ]
        return replace(formulation, terms=terms, constraints=constraints)
