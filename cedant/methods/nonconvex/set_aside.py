"""VaR of a sum of lines, by choosing the scenarios that may exceed it.

Set aside any scenarios whose chance is within the VaR's tail. The largest outcome among the rest is convex and
never below the VaR, so a cession that keeps the limits with it keeps them with the true VaR. The search starts
from CVaR solutions, sets aside their worst scenarios, and then exchanges set-aside scenarios for binding ones.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.measures.distortions import Quantile, TailMean
from cedant.measures.law import Law
from cedant.methods.convex import Workshop, solve_feasible
from cedant.methods.search import Search
from cedant.program.cession import Cession
from cedant.program.program import Program, Term, total_of
from cedant.treaties.tower import Band, Tower

# In scenarios times lines, what the exchanges may add up to; and their number at least and at most.
EFFORT, FEWEST_SOLVES, MOST_SOLVES = 4e7, 16, 400
# With no more scenarios set aside than this, each is tried against each binding one.
FEW = 12
JUMPS = 4  # For each line.
ROUGH_GAP = 1e-4

# For each VaR term, the scenarios set aside.
Choice = dict[int, Indices]


def loose_terms(program: Program) -> dict[int, Quantile]:
    terms = enumerate(program.terms)
    return {
        index: term.block for index, term in terms if isinstance(term.block, Quantile) and not term.is_linear
    }


@dataclass(frozen=True, eq=False)
class _Solved:
    search: Search
    aside: Choice
    objective: float  # Under the true VaR.
    worst_first: Choice


class SetAside:
    def __init__(self, search: Search, workshop: Workshop, general: bool) -> None:
        self._search, self._workshop, self._general = search, workshop, general
        self._program = program = search.program
        self._quantiles = loose_terms(program)
        self._solves_left = int(
            np.clip(EFFORT / (program.book.size * len(program.sources)), FEWEST_SOLVES, MOST_SOLVES)
        )
        self._random = np.random.default_rng(0)
        self._known: dict[bytes, _Solved | None] = {}
        self._nothing_aside: Choice = {index: np.zeros(0, dtype=np.intp) for index in self._quantiles}

    def run(self, finish: Callable[[Search], None]) -> None:
        """`finish` tidies a solved convex problem, and keeps it within any cap on layers."""
        search = self._search
        search.offer(Cession.nothing(self._program))
        under_cvar = self._solve(self._nothing_aside, 1.0, finish)
        finished = search.best
        with search.keeping_time(0.25):
            best = self._best_from(under_cvar)
        search.best = finished
        if best is None:
            return
        last = self._solve(best.aside, 0.0, finish) or best
        if last is best:
            best.search.clock = search.clock
            finish(best.search)
        search.best = finished
        if last.search.best:
            search.offer(Cession(self._program, last.search.best[0].towers))

    def _best_from(self, under_cvar: _Solved | None) -> _Solved | None:
        starts = [self._descend(self._filled(under_cvar.worst_first))] if under_cvar else []
        starts += [
            self._gradual(under_cvar),
            self._descend(self._filled(self._ranking(Cession.nothing(self._program), None))),
        ]
        if wider := self._solve(self._nothing_aside, 2.5):
            starts += [self._descend(self._filled(wider.worst_first)), self._gradual(wider)]
        ranked = sorted(
            {id(start): start for start in starts if start}.values(), key=lambda solved: solved.objective
        )
        return min(map(self._exchange, ranked), key=lambda solved: solved.objective, default=None)

    def _going(self) -> bool:
        return self._solves_left > 0 and not self._search.out_of_time()

    def _descend(self, aside: Choice) -> _Solved | None:
        best = self._solve(aside, 0.0)
        while (
            best and (found := self._solve(self._filled(best.worst_first), 0.0)) and self._gains(found, best)
        ):
            best = found
        return best

    def _gradual(self, solved: _Solved | None, portions: tuple[float, ...] = (0.5, 0.8)) -> _Solved | None:
        """Sets scenarios aside in stages, with the tail mean of the rest standing in for those still to go."""
        for portion in portions:
            solved = solved and self._solve(self._filled(solved.worst_first, portion), 1 - portion)
        return solved and self._descend(self._filled(solved.worst_first))

    def _exchange(self, best: _Solved) -> _Solved:
        improved = True
        while improved and self._going():
            improved = False
            for attempt in self._exchanges(best):
                self._solves_left -= 1
                if (found := attempt() if self._going() else None) and self._gains(found, best):
                    best, improved = found, True
                    break
        return best

    def _exchanges(self, best: _Solved) -> list[Callable[[], _Solved | None]]:
        def overshoot(portion: float) -> _Solved | None:
            more = self._solve(self._filled(best.worst_first, portion), 0.0)
            return more and self._descend(self._filled(more.worst_first))

        def swap(term: int, place: int, newcomer: int) -> _Solved | None:
            order = np.concatenate([[newcomer], np.delete(best.aside[term], place)])
            return self._descend(self._filled({**best.worst_first, term: order}))

        moves: list[Callable[[], _Solved | None]] = []
        for step in (0.5, 0.2, 0.05):
            moves += [partial(overshoot, 1 + step), partial(self._gradual, best, (1 - step,))]
        moves += [partial(self._jump, best) for _ in range(JUMPS * len(self._program.sources))]
        for term, aside in best.aside.items():
            if len(aside) <= FEW:
                binding = best.worst_first[term][~np.isin(best.worst_first[term], aside)][:4]
                moves += [
                    partial(swap, term, place, row)
                    for row in binding
                    for place in reversed(range(len(aside)))
                ]
        return moves

    def _jump(self, best: _Solved) -> _Solved | None:
        """Descends from the scenarios that would be worst if some lines had quite different cover."""
        assert best.search.best is not None
        towers, count = best.search.best[0].towers, len(self._program.sources)
        changes = {}
        for line in self._random.choice(
            count, self._random.integers(1, min(count, 3) + 1), replace=False
        ).tolist():
            values, tail = (
                self._program.book.values(line),
                max(found.tail for found in self._quantiles.values()),
            )
            low, high = np.quantile(
                values, np.clip(1 - tail * np.sort(self._random.uniform(0, [1.5, 6]))[::-1], 0, 1)
            )
            bands = [[], [Band(0.0, np.inf, 1.0)], [Band(low, high - low, 1.0)], [Band(0.0, high, 1.0)]]
            changes[line] = Tower.of(bands[self._random.integers(len(bands))], values[-1])
        changed = Cession(self._program, [changes.get(line, tower) for line, tower in enumerate(towers)])
        return self._descend(self._filled(self._ranking(changed, None)))

    def _gains(self, found: _Solved, best: _Solved) -> bool:
        return found.objective < best.objective - 0.1 * ROUGH_GAP * self._search.scale

    def _filled(self, worst_first: Choice, portion: float = 1.0) -> Choice:
        """As many of the worst scenarios as fit in that portion of each tail."""
        aside = {}
        for index, order in worst_first.items():
            chances = self._program.terms[index].laws[0].probabilities[order]
            room = min(portion * self._quantiles[index].reach, 1 - 1e-9)
            count = int(np.searchsorted(np.cumsum(chances), room, side="right"))
            room, taken = room - chances[:count].sum(), list(range(count))
            for place in range(count, min(count + 20, len(order))):
                if chances[place] <= room:
                    room, taken = room - chances[place], [*taken, place]
            aside[index] = order[taken]
        return aside

    def _ranking(self, cession: Cession, search: Search | None) -> Choice:
        """Each term's worst scenarios. Among equals, those that weigh most in the duals come first."""
        book, ranking = self._program.book, {}
        witnesses = search.bound.evidence.witnesses if search and search.bound else {}
        for index, quantile in self._quantiles.items():
            part = self._program.terms[index].parts[0]
            score: Floats = cession.outcomes(part) + 1e-7 * book.unit * book.total / (book.total.max() or 1.0)
            if index in witnesses:
                weights = witnesses[index][0] / np.maximum(part.law.probabilities, 1e-300)
                score = score + 1e-5 * book.unit * weights / max(weights.max(), 1e-300)
            rows, _ = part.law.worst(score, min(2 * quantile.reach + 30 / book.size, 1.0))
            ranking[index] = rows[part.law.probabilities[rows] > 0]
        return ranking

    def _solve(
        self, aside: Choice, tail: float, finish: Callable[[Search], None] | None = None
    ) -> _Solved | None:
        """With each VaR replaced by the mean of that portion of its tail, among the scenarios not set aside."""
        key = b"/".join([np.float64(tail).tobytes(), *(np.sort(rows).tobytes() for rows in aside.values())])
        if finish is None and key in self._known:
            return self._known[key]
        if self._search.out_of_time():
            return None
        program = self._surrogate(aside, tail)
        gap = (
            self._search.wanted_gap
            if finish
            else max(self._search.wanted_gap, ROUGH_GAP / 10 if program.book.size < 5000 else ROUGH_GAP)
        )
        search = self._search.branch(program, gap, time_share=0.7)
        solve_feasible(search, self._workshop, self._general)
        if finish and search.best:
            finish(search)
        for index in self._quantiles:
            self._workshop.forget(program.terms[index])
        self._known[key] = None
        if search.best:
            cession = Cession(self._program, search.best[0].towers)
            self._workshop.remember(cession.towers)
            assessment = self._search.offer(cession)
            objective = assessment.objective if assessment.valid else np.inf
            self._known[key] = _Solved(search, aside, objective, self._ranking(cession, search))
        self._search.end_round()
        return self._known[key]

    def _surrogate(self, aside: Choice, tail: float) -> Program:
        program, terms = self._program, list(self._program.terms)
        for index, rows in aside.items():
            part = terms[index].parts[0]
            chances = part.law.probabilities.copy()
            chances[rows] = 0.0
            kept = chances.sum()
            block = TailMean(min(tail * self._quantiles[index].tail / kept, 1.0))
            terms[index] = Term(block, (replace(part, law=Law(chances / kept)) if len(rows) else part,))
        if tail == 0:
            return replace(program, terms=terms)
        # A tail mean is only a guide, so the insurer's rationality is judged by that same measure.
        gross = self._workshop.gross.of(terms)
        limits = [
            replace(row, bound=total_of(row.expression, gross)) if row.premium_sign > 0 else row
            for row in program.limits
        ]
        return replace(program, terms=terms, limits=limits)
