"""Years worse than any in the sample, in which a programme may run out of cover.

A tower that reaches the largest loss leaves no trace of chance in the sample's net tail, and yet fresh years
will pass its top. So each line's worst years are stretched along a Pareto tail, and the cover is applied.
"""

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.amounts import EventAmount, YearlyAmount
from cedant.covers.menu.market import Market, SamplePayouts
from cedant.covers.menu.subjects import SubjectLosses
from cedant.measures.largest import YearGroups
from cedant.measures.law import Law
from cedant.request.programmes import Appetite
from cedant.scenarios.sample import Sample
from cedant.scenarios.views import ModelView

# So many of a line's worst years are stretched, until they are this many times as rare.
STRETCHED = 50
# Of 1 / the Pareto shape. Beyond this a tail has no mean.
HEAVIEST = 1.0


class UnseenYears:
    def __init__(self, market: Market, view: ModelView) -> None:
        self._market, sample = market, view.sample
        worst = [_worst_years(losses, view.probabilities) for losses in sample.annual]
        rows = np.concatenate(worst)
        self._law = Law(view.probabilities[rows] / STRETCHED)
        line_of = np.repeat(np.arange(len(worst)), list(map(len, worst)))
        factors = {
            name: np.where(line_of == line, STRETCHED ** _hill(losses[own], view.probabilities[own]), 1.0)
            for line, ((name, losses), own) in enumerate(zip(sample.lines.items(), worst, strict=True))
        }
        far, inuring = _stretched(sample, rows, factors), market.payouts_on[sample].subjects.inuring
        self._payouts = SamplePayouts(SubjectLosses(far, market.covers).inuring_at(inuring), market.offers)

    def excess(self, appetite: Appetite, shares: Floats, largest: float) -> float:
        """The expected excess of the appetite's net amount over its `largest` in the sample."""
        sample, by_event = self._payouts.sample, appetite.of == "occurrence"
        known = sample.events.lines if by_event and sample.events else sample.lines
        setting = self._market, self._payouts, [line for line in appetite.lines or known if line in known]
        if by_event:
            events = EventAmount(*setting)
            net = YearGroups(events.year, self._law).largest(events.at(shares))
        else:
            net = YearlyAmount(*setting, appetite.of == "cost").at(shares)
        return self._law.mean(np.maximum(net - largest, 0.0))


def _worst_years(losses: Floats, probabilities: Floats) -> Indices:
    """Descending. At least one, and otherwise only possible years with a loss."""
    floor = np.partition(losses[::8], -min(STRETCHED, len(losses[::8])))[-min(STRETCHED, len(losses[::8]))]
    rows = np.flatnonzero(losses > floor)
    rows = rows[probabilities[rows] > 0]
    return rows[np.argsort(-losses[rows])[:STRETCHED]] if len(rows) else np.array([np.argmax(losses)])


def _hill(descending: Floats, probabilities: Floats) -> float:
    """Hill's estimate of 1 / the Pareto shape."""
    if len(descending) < 2:
        return 0.0
    return min(
        float(np.average(np.log(descending[:-1] / descending[-1]), weights=probabilities[:-1])), HEAVIEST
    )


def _stretched(sample: Sample, years: Indices, factors: dict[str, Floats]) -> Sample:
    """These years, with each line's losses and events multiplied by its factor for that year."""
    lines, events = {name: factors[name] * own[years] for name, own in sample.lines.items()}, sample.events
    if events:
        events = events.of_few_years(years)
        events = events.with_lines(
            lambda table: {name: factors[name][table.year] * own for name, own in table.lines.items()}
        )
    return Sample(lines, events=events, pays={name: own[years] for name, own in sample.pays.items()})
