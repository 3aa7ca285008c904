"""VaR in the master, for branch and bound: a switch z_y for each year that may lie beyond it.

    outcome - VaR <= M z_y, for each outcome of each listed year y
    the sum of p_y z_y <= the tail

Leaving years out only relaxes this, so they are listed as answers call for them. The tree is only as good as
each M is small. Years with more probability than the tail can't all lie beyond the VaR, so some year j among
them has outcome_j <= VaR, and then outcome - VaR <= outcome - outcome_j. So M is a quantile, over j, of the
most that this difference can be. Where the VaR is only capped, it stands at the cap, and any multiple of
outcome_j - cap may be taken off.
"""

from collections.abc import Mapping

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns
from cedant.covers.cover_set import Cession
from cedant.formulation.formulation import Formulation
from cedant.methods.master.master import Master
from cedant.methods.master.term_model import SubgradientReader, TermModel
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.model import Model, Solution
from cedant.methods.tools.search import Search
from cedant.methods.var.quantiles import ValueAtRisk, upper_quantiles, values_at_risk

# A refinement lists the worst years of a cession: so many tails of them, and so many more.
LISTED_TAILS, LISTED_EXTRA = 2.0, 20
# The multiples of another year's excess over a cap that are tried.
MULTIPLES = (0.5, 1.0, 2.0)
# Comparing pairs of outcomes works on this many numbers at a time, and is left out beyond the second.
BATCH, MOST_COMPARED = 400_000, 1e9
# In the cover set's unit: an M is rounded up by this much.
ROUNDING = 1e-9


def master_with_switches(
    search: Search,
    models: TermModels,
    given_up: Mapping[int, Indices],
    others: Mapping[int, TermModel] | None = None,
) -> Master:
    """Exact at the incumbent and at the least cover. `others` replace some convex terms' usual models."""
    assert search.best is not None
    formulation, given = search.formulation, dict(others or {})
    for risk in values_at_risk(formulation):
        given[risk.index] = BigMModel(risk, formulation, given_up[risk.index])
    master = Master(formulation, models, given)
    master.tighten(search.best[0])
    master.tighten(search.covers.least())
    return master


class BigMModel(TermModel):
    def __init__(self, risk: ValueAtRisk, formulation: Formulation, given_up: Indices) -> None:
        """The years `given_up` are taken to lie beyond the VaR. A tree's bound holds only where they do."""
        super().__init__(formulation.terms[risk.index])
        self._risk, self._unit, self._given_up = risk, formulation.covers.unit, given_up
        self._years: Indices = np.zeros(0, dtype=np.intp)

    def refine(self, cession: Cession, solution: Solution | None) -> None:
        worst = self._risk.worst_years(self._risk.at(cession), LISTED_TAILS, LISTED_EXTRA)
        self._years = np.union1d(self._years, worst)

    def add(self, model: Model, columns: Columns, shares: Indices, epigraph: Indices) -> SubgradientReader:
        risk, cap = self._risk, self._risk.cap / self._unit
        years = np.setdiff1d(self._years, self._given_up)
        rows, place = risk.outcomes_of(years)
        slopes, offsets = columns.on_rows(self.part, rows)
        probabilities = risk.law.probabilities[years]
        reach = risk.reach - risk.law.probabilities[self._given_up].sum()

        lowest = np.full(len(years), -np.inf)
        np.maximum.at(lowest, place, offsets - columns.most(-slopes))
        floor = float(upper_quantiles(lowest, probabilities, reach)) if reach >= 0 else np.inf
        floor = max(floor, risk.floor / self._unit)
        if floor > cap + ROUNDING or floor == np.inf:
            model.rows(-1.0)  # No shares will do.
            return _no_subgradient
        floor = cap if risk.is_only_capped else floor
        model.put(model.rows(-floor), epigraph, -1.0)

        is_lost = lowest > cap + ROUNDING
        reach -= probabilities[is_lost].sum()
        big = offsets + columns.most(slopes) - floor
        kept = (big > 0) & ~is_lost[place]
        slopes, offsets, place, big = slopes[kept], offsets[kept], place[kept], big[kept]
        big = np.minimum(
            big, self._against_others(columns, slopes, offsets - floor, place, probabilities, reach)
        )

        is_open = big > 0
        open_years, switch = np.unique(place[is_open], return_inverse=True)
        switches = model.variables(len(open_years), 0.0, 1.0)
        model.whole = np.append(model.whole, switches)
        each = model.rows(-offsets)
        model.put_block(each, shares, slopes)
        model.put(each, epigraph, -1.0)
        model.put(each[is_open], switches[switch], -(big[is_open] + ROUNDING))
        _limit_switches(model, switches, probabilities[open_years], reach)
        return _no_subgradient

    def _against_others(
        self,
        columns: Columns,
        slopes: Floats,
        excesses: Floats,
        place: Indices,
        probabilities: Floats,
        reach: float,
    ) -> Floats:
        """An M for each outcome. `excesses` are the offsets less the VaR's floor, or its cap."""
        count, multiples = len(excesses), MULTIPLES if self._risk.is_only_capped else (1.0,)
        if not 0 < count * slopes.size * len(multiples) <= MOST_COMPARED:
            return np.full(count, np.inf)
        starts, found = np.flatnonzero(np.diff(place, prepend=-1)), []
        for own in np.array_split(np.arange(count), min(1 + count * slopes.size // BATCH, count)):
            pairs = np.full((len(own), count), np.inf)
            for multiple in multiples:
                most = columns.most((slopes[own, None] - multiple * slopes).reshape(-1, slopes.shape[1]))
                np.minimum(
                    pairs, most.reshape(pairs.shape) + excesses[own, None] - multiple * excesses, out=pairs
                )
            by_year = np.minimum.reduceat(pairs, starts, axis=1)
            found.append(-upper_quantiles(-by_year, probabilities[place[starts]], reach))
        return np.concatenate(found)


def _limit_switches(model: Model, switches: Indices, probabilities: Floats, reach: float) -> None:
    if len(switches):
        largest = probabilities.max()
        room = np.floor(reach / largest) if probabilities.min() == largest else reach / largest
        model.put(model.rows(room), switches, probabilities / largest)


def _no_subgradient(solution: Solution) -> list[Floats]:
    return []
