"""The `layers` method. An optimal tower has few knots, so they are added only as pricing calls for them."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.segments import Segments
from cedant.methods.layers.knots import EDGE_STEP, Knots
from cedant.methods.master.column_generation import EXACT_GAP, ColumnGeneration, ColumnPool
from cedant.methods.master.master import Master, Step
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch
from cedant.treaties.tower import Tower

# Where the master is exact and the tower simple, its edges are put on the exact optimum: by a few more
# rounds or, from this many scenarios, where pricing costs more than solving, by zooming in between rounds.
ZOOM_FROM, MOST_ZOOMS = 20_000, 10
# A simple tower has at most this many partial shares, and this many edges.
FEW_PARTIAL, FEW_EDGES = 4, 8


def solve_by_layers(search: FlowSearch, models: TermModels, starts: Sequence[list[Tower]] = ()) -> None:
    """`starts` are cessions whose knots to begin with."""
    search.method = "layers"
    master = Master(search.formulation, models)
    ColumnGeneration(search, master, KnotPool(search, master, starts)).run()


class KnotPool(ColumnPool[FlowCession]):
    def __init__(self, search: FlowSearch, master: Master, starts: Sequence[list[Tower]]) -> None:
        self._search, self._master = search, master
        self._knots = Knots(search.formulation, starts)
        self._zooms = master.exact and search.covers.size >= ZOOM_FROM

    def columns(self) -> Segments:
        return self._knots.columns()

    def keep(self, cession: FlowCession) -> None:
        self._knots.keep(cession.towers)

    def extend(self, step: Step[FlowCession], reduced_costs: list[Floats], least_gain: float) -> bool:
        self._knots.age()
        self.keep(step.cession)
        for_each_line = least_gain / len(self._search.covers.lines)
        return self._knots.grow(_segments(step), step.shares, reduced_costs, for_each_line)

    def sharpened(self, step: Step[FlowCession]) -> Step[FlowCession]:
        search = self._search
        for _ in range(MOST_ZOOMS):
            if not (self._zooms and _is_simple(step)):
                break
            columns = self._knots.zoomed(_segments(step), step.cession.towers)
            finer = self._master.solve(columns, search.clock.left) if columns else None
            if not finer or finer.objective > step.objective + EXACT_GAP * search.scale:
                break
            gain, step = (step.objective - finer.objective) / search.scale, finer
            # A partial share at an edge is sharpened afterwards, which places the edge without more zooming.
            if _partial_shares(step) and gain < search.wanted_gap:
                break
        return step

    def is_worth_polishing(self, step: Step[FlowCession]) -> bool:
        return self._master.exact and not self._zooms and _is_simple(step)


def _segments(step: Step) -> Segments:
    assert isinstance(step.columns, Segments)
    return step.columns


def _partial_shares(step: Step) -> int:
    caps = step.columns.bounds()[1]
    return int(np.count_nonzero((step.shares > EDGE_STEP) & (step.shares < caps - EDGE_STEP)))


def _is_simple(step: Step) -> bool:
    edges = int(np.count_nonzero(np.abs(np.diff(step.shares)) > EDGE_STEP))
    return _partial_shares(step) <= FEW_PARTIAL and edges <= FEW_EDGES
