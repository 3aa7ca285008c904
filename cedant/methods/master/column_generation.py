"""Stabilised column generation, with outer approximation of the non-linear terms.

Each round has five phases:

1. solve the restricted master on the pool's columns, with a proximal term about the stability centre;
2. value its answer truly, restore it to feasibility if need be, and offer it as the incumbent;
3. price every column of the cover set under the master's duals, which also gives a lower bound;
4. refine the models that understated their terms;
5. add the columns whose reduced costs promise a gain, and drop those that have lain idle.
"""

from abc import ABC, abstractmethod
from typing import Any, Generic

import numpy as np

from cedant.certificate.assessment import Assessment
from cedant.covers.columns import Columns
from cedant.covers.cover_set import AnyCession
from cedant.methods.master.master import Master, Step
from cedant.methods.tools import gap
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import Point, Search

# A round is a stall unless the gap falls below this share of its last milestone. So many end the search.
PROGRESS, PATIENCE = 0.9, 60
# After this many stalls it also tries to step inside the constraints, until it has missed this often running.
STUCK, MOST_MISSES = 3, 3
# It steps inside by this many times the amount by which the master's answer was outside.
INSIDE_MARGIN = 3
# While the gap is stuck, the proximal term may be what holds the steps back, so it is eased in turn.
DAMPING = (1.0, 1.0, 1.0, 0.3, 0.1, 0.02, 0.0, 0.1, 0.3)
# A step is serious, and moves the stability centre, if it is within this share of the gap of the incumbent.
SERIOUS = 0.05
# Where a pool asks for it, a solved search goes on towards this gap for a few more rounds.
EXACT_GAP, POLISH_ROUNDS = 1e-9, 2


class ColumnPool(ABC, Generic[AnyCession]):
    """The columns that the master has at present, and the way to find better ones."""

    @abstractmethod
    def columns(self) -> Columns[AnyCession]: ...

    @abstractmethod
    def keep(self, cession: AnyCession) -> None:
        """Makes sure that the next master can express this cession."""

    @abstractmethod
    def extend(self, step: Step[AnyCession], reduced_costs: Any, least_gain: float) -> bool:
        """Adds columns that promise to gain at least that much money. Returns whether any is new."""

    def sharpened(self, step: Step[AnyCession]) -> Step[AnyCession]:
        """A better step, where one can be had without pricing."""
        return step

    def is_worth_polishing(self, step: Step[AnyCession]) -> bool:
        """Whether a few more rounds would put this answer on the exact optimum."""
        return False


class ColumnGeneration:
    def __init__(self, search: Search, master: Master, pool: ColumnPool) -> None:
        self._search, self._master, self._pool = search, master, pool
        self._centre = search.best[0] if search.best else None
        self._inside: Point | None = None
        self._misses = self._stalls = self._polished = 0
        self._milestone = np.inf

    def run(self) -> None:
        search, master = self._search, self._master
        while self._stalls < PATIENCE and not search.out_of_time():
            before = search.objective
            step = self._solve_master()
            if step is None:
                search.note_time()
                return
            assessment = master.assess(step.cession)
            offer_restored(search, step.cession, assessment, master.assess, self._inside)
            reduced_costs = search.prove(step.multipliers, step.subgradients())
            search.end_round()
            if search.solved and not self._may_polish(step):
                return
            self._count_stalls()
            self._move_centre(step, assessment, before)
            refined = master.refine(step, assessment)
            self._seek_interior_point(step, assessment)
            extended = self._pool.extend(step, reduced_costs, self._least_gain())
            if not (extended or refined or step.is_proximal):
                return

    def _solve_master(self) -> Step | None:
        search, pool = self._search, self._pool
        for kept in filter(None, [self._centre, search.best and search.best[0]]):
            pool.keep(kept)
        damping = DAMPING[self._stalls % len(DAMPING)]
        step = self._master.solve(pool.columns(), search.clock.left, self._centre, damping)
        return step and pool.sharpened(step)

    def _may_polish(self, step: Step) -> bool:
        unfinished = self._polished < POLISH_ROUNDS and self._search.gap > EXACT_GAP
        return unfinished and self._pool.is_worth_polishing(step)

    def _count_stalls(self) -> None:
        if self._search.solved:
            self._polished += 1
        if self._search.gap < PROGRESS * self._milestone:
            self._milestone, self._stalls = self._search.gap, 0
        else:
            self._stalls += 1

    def _least_gain(self) -> float:
        search = self._search
        return gap.PRICING * (EXACT_GAP if search.solved else search.wanted_gap) * search.scale

    def _move_centre(self, step: Step, assessment: Assessment, before: float) -> None:
        """To the new point if it is about as good as the incumbent, or to the incumbent if that improved."""
        search = self._search
        worse_by = max(assessment.objective - search.objective, 0.0) / search.scale + assessment.violation
        if worse_by < SERIOUS * min(search.gap, 1.0):
            self._centre = step.cession
        elif search.best and search.objective < before:
            self._centre = search.best[0]

    def _seek_interior_point(self, step: Step, assessment: Assessment) -> None:
        """Cuts close in from outside the constraints, and restoration needs a point well inside them."""
        search, master = self._search, self._master
        most_of_the_gap = search.objective - assessment.objective > 0.5 * search.gap * search.scale
        stuck_outside = self._stalls >= STUCK and not assessment.valid and most_of_the_gap
        if not stuck_outside or self._misses >= MOST_MISSES or search.out_of_time():
            return
        self._misses += 1
        margin = INSIDE_MARGIN * assessment.violation * assessment.scale
        if inside := master.solve(step.columns, search.clock.left, step.cession, margin=margin):
            assessed = search.offer(inside.cession, master.assess(inside.cession))
            if assessed.valid:
                self._inside, self._misses = (inside.cession, assessed), 0
