"""Tidies whatever a search ended with."""

from functools import partial

import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.methods.layers.master import Master
from cedant.methods.layers.pieces import Pieces
from cedant.methods.search import Search
from cedant.methods.tidy.costs import flow_costs
from cedant.methods.tidy.judge import Judge
from cedant.methods.tidy.towers import TowerTidier
from cedant.program.cession import Cession


def tidy(search: Search, pieces: Pieces) -> None:
    program = search.program
    if search.best is None:
        return
    if program.contracts == "comonotone":
        master = Master(program, pieces)
        TowerTidier(Judge(search, master.assess), flow_costs(search, pieces), master.exact).run()
        return
    judge = Judge(search, partial(assess_cession, program))
    if not judge.cession.towers:
        _tidy_vectors(judge)
    if judge.cession.towers:
        TowerTidier(judge, flow_costs(search, pieces), cheap=False).run()


def _tidy_vectors(judge: Judge) -> None:
    program, book = judge.search.program, judge.search.program.book
    if not judge.has_time or judge.no_worse(Cession.nothing(program)):
        return
    ranked = judge.cession.ranked
    if any(flow.min() > 0 for flow in judge.cession.flows):
        judge.no_worse(Cession.inside(program, [flow - flow.min() for flow in judge.cession.flows]))
    for dust in (1e-6 * book.unit, 1e-9 * book.unit):
        flows = []
        for line, flow in zip(program.sources, judge.cession.flows, strict=True):
            losses = book.values(line) if ranked else book.sample.annual[line]
            flows.append(np.where(flow < dust, 0.0, np.where(flow > losses - dust, losses, flow)))
        if all(map(np.array_equal, flows, judge.cession.flows)) or judge.simpler(
            Cession.inside(program, flows)
        ):
            break
    if ranked or len(program.sources) == 1:
        _try_as_towers(judge)


def _try_as_towers(judge: Judge) -> None:
    """An optimum from a wider class is often a tower all the same."""
    program, flows = judge.search.program, judge.cession.flows
    if not judge.cession.ranked:
        line = program.book.sample.ranked[0]
        flows = [line.pooled(flows[0]) / line.counts]
    if all(np.max(np.maximum.accumulate(flow) - flow) < 1e-4 * program.book.unit for flow in flows):
        judge.simpler(Cession.as_towers(program, flows))
