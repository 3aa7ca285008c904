"""The rounds of the layer-growing method.

Each round solves for the shares between the present knots, values the towers that they make, and turns the
duals into a bound. The bound's reduced costs price every slice, and so show where new knots would gain.
"""

from collections.abc import Sequence

import numpy as np

from cedant.certificate.assessment import Assessment
from cedant.methods.layers.knots import Knots
from cedant.methods.layers.master import Master, Step
from cedant.methods.mixing import offer_mended
from cedant.methods.search import Point, Search
from cedant.program.cession import Cession
from cedant.treaties.tower import Tower

# Where the small problem is exact and the tower simple, its edges are put on the exact optimum: by a few
# more rounds or, where pricing costs more than solving, by zooming in on them between rounds.
EXACT_GAP, POLISH_ROUNDS, ZOOM_FROM, MOST_ZOOMS = 1e-9, 2, 20_000, 10
# The search gives up after this many rounds without closing a tenth of the gap.
PATIENCE = 60
# After this many it also tries to step inside the limits, until it has missed this often in a row.
STUCK, MOST_MISSES = 3, 3
# While the gap is stuck, the curvature may be what holds the steps back, so it is eased in turn.
DAMPING = (1.0, 1.0, 1.0, 0.3, 0.1, 0.02, 0.0, 0.1, 0.3)


def grow_layers(search: Search, master: Master, hints: Sequence[list[Tower]] = ()) -> None:
    search.method = "layers"
    knots, centre = Knots(search.program, hints), search.best[0] if search.best else None
    inside: Point | None = None
    misses = 0
    zooms = master.exact and search.program.book.size >= ZOOM_FROM
    polish_left, milestone, stalls = POLISH_ROUNDS * (master.exact and not zooms), np.inf, 0
    while stalls < PATIENCE and not search.out_of_time():
        for kept in filter(None, [centre, search.best and search.best[0]]):
            knots.keep(kept.towers)
        step = master.solve(knots.layout(), search.clock.left, centre, DAMPING[stalls % len(DAMPING)])
        if step is None:
            search.out_of_time()
            return
        step, before = _zoomed(search, master, knots, step) if zooms else step, search.objective
        assessment = master.assess(step.cession)
        offer_mended(search, step.cession, assessment, master.assess, inside)
        costs = search.prove(step.multipliers, step.witnesses())
        search.end_round()
        aim = search.wanted_gap
        if search.solved:
            if not (polish_left and search.gap > EXACT_GAP and _simple(step)):
                return
            polish_left, aim = polish_left - 1, EXACT_GAP
        milestone, stalls = (search.gap, 0) if search.gap < 0.9 * milestone else (milestone, stalls + 1)
        centre = _next_centre(search, step, assessment, before) or centre
        learned = master.learn(step, assessment)
        if stalls >= STUCK and misses < MOST_MISSES and _is_good_but_outside(search, assessment):
            found = _point_inside(search, master, step, assessment)
            inside, misses = (found, 0) if found else (inside, misses + 1)
        knots.age()
        knots.keep(step.cession.towers)
        grown = knots.grow(
            step.layout, step.shares, costs, 0.05 * aim * search.scale / len(step.layout.knots)
        )
        if not (grown or learned or step.steadied):
            return


def _is_good_but_outside(search: Search, assessment: Assessment) -> bool:
    """Whether most of the gap would close if only the point kept the limits."""
    return not assessment.valid and search.objective - assessment.objective > 0.5 * search.gap * search.scale


def _point_inside(search: Search, master: Master, step: Step, assessment: Assessment) -> Point | None:
    """Cuts close in from outside the limits, and a point can be mended only with one that is well inside."""
    if search.out_of_time():
        return None
    margin = 3 * assessment.violation * assessment.scale
    inside = master.solve(step.layout, search.clock.left, step.cession, margin=margin)
    if inside is None:
        return None
    assessed = search.offer(inside.cession, master.assess(inside.cession))
    return (inside.cession, assessed) if assessed.valid else None


def _partial_shares(step: Step) -> int:
    return int(np.count_nonzero((step.shares > 1e-4) & (step.shares < step.layout.caps() - 1e-4)))


def _simple(step: Step) -> bool:
    return _partial_shares(step) <= 4 and int(np.count_nonzero(np.abs(np.diff(step.shares)) > 1e-4)) <= 8


def _zoomed(search: Search, master: Master, knots: Knots, step: Step) -> Step:
    for _ in range(MOST_ZOOMS):
        layout = knots.zoomed(step.layout, step.cession.towers) if _simple(step) else None
        finer = layout and master.solve(layout, search.clock.left)
        if not finer or finer.objective > step.objective + EXACT_GAP * search.scale:
            break
        gain, step = (step.objective - finer.objective) / search.scale, finer
        # A partial share at an edge is sharpened afterwards, which places the edge without more zooming.
        if _partial_shares(step) and gain < search.wanted_gap:
            break
    return step


def _next_centre(search: Search, step: Step, assessment: Assessment, before: float) -> Cession | None:
    """The new point if it is about as good as the best, and else the best if that has just improved."""
    worse_by = max(assessment.objective - search.objective, 0.0) / search.scale + assessment.violation
    if worse_by < 0.05 * min(search.gap, 1.0):
        return step.cession
    return search.best[0] if search.best and search.objective < before else None
