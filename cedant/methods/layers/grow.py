"""The rounds of the layer-growing method.

Each round solves for the shares between the present knots, values the towers that they make, and turns the
duals into a bound. The bound's reduced costs price every slice, and so show where new knots would gain.
"""

from collections.abc import Sequence

import numpy as np

from cedant.methods.layers.cells import P
from cedant.methods.layers.knots import Knots
from cedant.methods.layers.master import Master, Step
from cedant.methods.mixing import offer_mended
from cedant.methods.search import Search
from cedant.treaties.tower import Tower

# Where rounds are cheap and the tower is simple, a few more put its edges on the exact optimum.
POLISH_ROUNDS = 2
EXACT_GAP = 1e-10
# The search gives up after this many rounds without closing a tenth of the gap.
PATIENCE = 60
DAMPING = (1.0, 1.0, 1.0, 0.3, 0.1, 0.02, 0.0, 0.1, 0.3)


def grow_layers(search: Search, master: Master, hints: Sequence[list[Tower]] = ()) -> None:
    search.method = "layers"
    knots = Knots(search.program, hints)
    centre = search.best[0] if search.best else None
    polish_left, milestone, stalls = POLISH_ROUNDS * master.exact, np.inf, 0
    while stalls < PATIENCE and not search.out_of_time():
        for kept in filter(None, [centre, search.best and search.best[0]]):
            knots.keep(kept.towers)
        layout = knots.layout()
        # While the gap is stuck, the curvature may be what holds the steps back.
        damping = DAMPING[stalls % len(DAMPING)]
        step = master.solve(layout, search.clock.left, centre, damping)
        if step is None:
            search.out_of_time()
            return
        assessment, before = master.assess(step.cession), search.objective
        offer_mended(search, step.cession, assessment, master.assess)
        costs = search.prove(step.multipliers, step.witnesses())
        search.end_round()
        if P("V", 0):
            print(
                search.rounds,
                layout.size,
                len(step.solution.duals),
                f"{assessment.objective:.8g} {search.objective:.8g} {search.bound.value:.8g} gap {search.gap:.1e} viol {assessment.violation:.0e} t {search.clock.elapsed:.2f}",
            )
        aim = search.wanted_gap
        if search.solved:
            if not (polish_left and search.gap > EXACT_GAP and _simple(step)):
                return
            polish_left, aim = polish_left - 1, EXACT_GAP
        milestone, stalls = (search.gap, 0) if search.gap < 0.9 * milestone else (milestone, stalls + 1)
        worse_by = (assessment.objective - search.objective) / search.scale + assessment.violation
        if max(worse_by, assessment.violation) < 0.05 * min(search.gap, 1.0):
            centre = step.cession
        elif search.best and search.objective < before:
            centre = search.best[0]
        learned = master.learn(step, assessment)
        knots.age()
        knots.keep(step.cession.towers)
        grown = knots.grow(layout, step.shares, costs, 0.05 * aim * search.scale / len(layout.knots))
        if not (grown or learned or step.steadied):
            return


def _simple(step: Step) -> bool:
    partial = (step.shares > 1e-4) & (step.shares < step.layout.caps() - 1e-4)
    return np.count_nonzero(partial) <= 3
