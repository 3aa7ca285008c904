"""The splitting method's loop. It starts from a rough tower, and each round has three phases:

1. step towards the saddle point, on the present supports;
2. certify: value the flows on the whole sample, and prove a bound from the duals;
3. grow the supports, if they are what keeps the gap open.
"""

import time

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.duals import Multipliers
from cedant.covers.flows.cession import FlowCession
from cedant.methods.splitting.gains import gain_of
from cedant.methods.splitting.halpern import HalpernIteration
from cedant.methods.splitting.saddle import Saddle, WholePoint
from cedant.methods.splitting.scalars import ScalarRows
from cedant.methods.splitting.screening import Screening
from cedant.methods.tools.restoration import offer_restored
from cedant.methods.tools.search import FlowSearch

# A round has about as many steps as this many steps on the whole sample would pay for, within these bounds.
WHOLE_STEPS, FEWEST_STEPS, MOST_STEPS = 15, 30, 70
# Finishing the result takes about as long as this many steps.
RESERVED_STEPS = 4
# Rounds without halving the gap, beyond those spent so far, after which another method may do better.
PATIENCE = 60
# The supports grow once they account for this share of the present gap, or after so many rounds without gain.
SCREENED_SHARE, STALLED = 0.1, 4


class SplittingRounds:
    def __init__(self, search: FlowSearch, towers: FlowSearch, may_give_up: bool) -> None:
        self._search, self._may_give_up = search, may_give_up
        formulation, covers = search.formulation, search.covers
        self._rows = ScalarRows(formulation)
        self._gains = {
            index: gain_of(term, covers)
            for index, term in enumerate(formulation.terms)
            if not term.is_linear and self._rows.uses(index)
        }
        self._certifying_seconds = 0.0

        assert search.best is not None
        start = towers.best[1] if towers.best else search.best[1]
        given = towers.best[0] if towers.best else search.best[0]
        cession = covers.inside(covers.vectors(given))
        multipliers, reduced_costs = self._price_start(cession, towers)
        self._screening = Screening(formulation, cession, reduced_costs)
        flows = [flow / covers.unit for flow in cession.flows]
        self._begin(WholePoint(flows, self._rows.scalars_at(start), self._rows.of_kept(multipliers)), 1.0, 0)

    def run(self) -> None:
        search = self._search
        search.method = "splitting"
        rounds, last_gain, milestone = 0, 0, np.inf
        while not (search.solved or (self._may_give_up and rounds > 2 * last_gain + PATIENCE)):
            primal, dual = self._iterate()
            if not np.isfinite(primal.sum() + dual.sum()):
                return
            cession, reduced_costs = self._certify(primal, dual)
            if search.solved or search.timed_out:
                return
            rounds += 1
            if search.gap < milestone / 2:
                milestone, last_gain = search.gap, rounds
            tolerance = SCREENED_SHARE * search.gap * search.scale if rounds < last_gain + STALLED else 0.0
            if self._screening.is_short(cession, reduced_costs, tolerance):
                self._screening.grow(cession, reduced_costs)
                iteration = self._iteration
                self._begin(self._saddle.scattered(primal, dual), iteration.balance, iteration.steps)

    def _price_start(self, cession: FlowCession, towers: FlowSearch) -> tuple[Multipliers, list[Floats]]:
        """The towers' multipliers, with subgradients at the cession, show where other cover would pay."""
        formulation, subgradients = self._search.formulation, {}
        multipliers = (
            towers.bound.duals.multipliers if towers.bound else Multipliers(np.zeros(len(formulation.rows)))
        )
        for index in self._gains:
            term = formulation.terms[index]
            outcomes = [cession.outcomes(part) for part in term.parts]
            subgradients[index] = term.block.subgradient(outcomes, term.laws)
        return multipliers.valid(formulation), self._search.prove(multipliers, subgradients)

    def _begin(self, point: WholePoint, balance: float, steps: int) -> None:
        """Sets up the iteration on the present supports."""
        formulation, support = self._search.formulation, self._screening.support
        self._saddle = Saddle(formulation, self._rows, self._gains, support)
        self._iteration = HalpernIteration(self._saddle, self._saddle.gathered(point), balance, steps)
        whole = sum(map(len, [*support.of_lines, *support.of_terms.values()]))
        self._steps = int(np.clip(WHOLE_STEPS * whole / (support.size + 1), FEWEST_STEPS, MOST_STEPS))

    def _iterate(self) -> tuple[Floats, Floats]:
        for _ in range(self._steps):
            started = time.monotonic()
            point = self._iteration.step()
            needed = RESERVED_STEPS * (time.monotonic() - started) + self._certifying_seconds
            if self._search.out_of_time(needed):
                break
        return point

    def _certify(self, primal: Floats, dual: Floats) -> tuple[FlowCession, list[Floats]]:
        search, started = self._search, time.monotonic()
        cession = self._saddle.space.cession(primal)
        offer_restored(search, cession)
        reduced_costs = search.prove(*self._saddle.duals(dual))
        search.end_round()
        self._certifying_seconds = time.monotonic() - started
        return cession, reduced_costs
