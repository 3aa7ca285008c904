"""Tidies whatever a search ended with."""

from functools import partial

import numpy as np

from cedant.certificate.assessment import assess_cession
from cedant.methods.master.master import Master
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.acceptance import AcceptanceTest
from cedant.methods.towers.costs import flow_costs
from cedant.methods.towers.tidier import TowerTidier

# In the book's unit. Amounts this close to none or all of a loss are rounded to it, the coarser first.
DUST = (1e-6, 1e-9)
# In the book's unit. A flow that never falls by more than this is tried as a tower.
NEARLY_RISING = 1e-4


def tidy(search: FlowSearch, models: TermModels) -> None:
    """Replaces the search's incumbent by the simplest one found within the gap."""
    formulation = search.formulation
    if search.best is None:
        return
    if formulation.covers.contracts == "comonotone":
        master = Master(formulation, models)
        TowerTidier(AcceptanceTest(search, master.assess), flow_costs(search), master.exact).run()
        return
    acceptance = AcceptanceTest(search, partial(assess_cession, formulation))
    if not acceptance.cession.towers:
        _tidy_vectors(acceptance)
    if acceptance.cession.towers:
        TowerTidier(acceptance, flow_costs(search), cheap=False).run()


def _tidy_vectors(acceptance: AcceptanceTest) -> None:
    """Tries no cover, then no sure payment, then no dust, then towers."""
    covers, book = acceptance.search.covers, acceptance.search.covers.book
    cover_was_idle = acceptance.keep_if_no_worse(covers.least())
    if cover_was_idle or not acceptance.has_time:
        return
    ranked = acceptance.cession.ranked
    if any(flow.min() > 0 for flow in acceptance.cession.flows):
        acceptance.keep_if_no_worse(covers.inside([flow - flow.min() for flow in acceptance.cession.flows]))
    for dust in book.unit * np.array(DUST):
        flows = []
        for line, flow in zip(covers.sources, acceptance.cession.flows, strict=True):
            losses = book.values(line) if ranked else book.sample.annual[line]
            flows.append(np.where(flow < dust, 0.0, np.where(flow > losses - dust, losses, flow)))
        if all(map(np.array_equal, flows, acceptance.cession.flows)):
            break
        kept = acceptance.keep_if_within_gap(covers.inside(flows))
        if kept:
            break
    if ranked or len(covers.sources) == 1:
        _try_as_towers(acceptance)


def _try_as_towers(acceptance: AcceptanceTest) -> None:
    """An optimum from a wider class is often a tower all the same."""
    covers, flows = acceptance.search.covers, acceptance.cession.flows
    if not acceptance.cession.ranked:
        line = covers.book.sample.ranked[0]
        flows = [line.pooled(flows[0]) / line.counts]
    falls = (np.max(np.maximum.accumulate(flow) - flow) for flow in flows)
    if all(fall < NEARLY_RISING * covers.unit for fall in falls):
        acceptance.keep_if_within_gap(covers.as_towers(flows))
