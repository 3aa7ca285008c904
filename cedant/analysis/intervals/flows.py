"""The interval for what towers save in a transfer."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from cedant.analysis.intervals.figures import FEW_PAYING_YEARS, Side, Weighted, choices_in, saving_interval
from cedant.analysis.intervals.influence import Reading
from cedant.analysis.intervals.years import Yearly
from cedant.arrays import Floats, Indices
from cedant.certificate.assessment import Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.parts import FlowPart, Portion
from cedant.formulation.formulation import RiskTerm
from cedant.formulation.terms import FlowFormulation


@dataclass(frozen=True, eq=False)
class TowerCover:
    """A cession that is towers, so that it says what it pays in years outside the sample too."""

    formulation: FlowFormulation
    cession: FlowCession
    assessment: Assessment
    gross: Floats  # The terms' values where nothing is ceded.

    def saving_interval(self, saving: float) -> tuple[float, float] | None:
        towers, amounts = self.cession.towers, _Portions(self.cession)
        if not any(tower.bands for tower in towers):
            return saving, saving
        if self._years_that_pay < FEW_PAYING_YEARS:
            return None
        before = Side(self.formulation, self.gross, cache(partial(amounts.read, is_net=False)))
        after = Side(self.formulation, self.assessment.term_values, cache(partial(amounts.read, is_net=True)))
        return saving_interval(before, after, saving, choices_in(len(tower.bands) for tower in towers))

    @property
    def _years_that_pay(self) -> int:
        """Counted line by line, which is near enough where they are few."""
        lines = zip(self.cession.book.sample.ranked, self.cession.towers, strict=True)
        return sum(
            int(np.count_nonzero(line.losses[line.order[-FEW_PAYING_YEARS:]] > tower.bands[0].attachment))
            for line, tower in lines
            if tower.bands
        )


class _Portions:
    """In a transfer, a part is a portion in one line or the same portion in every line."""

    def __init__(self, cession: FlowCession) -> None:
        self._book, self._cession = cession.book, cession
        self._sums: dict[tuple[Portion, ...], Yearly] = {}

    def read(self, term: RiskTerm, is_net: bool) -> Weighted:
        amounts = tuple(
            self._yearly(part, is_net) for part in term.parts if is_net or part.portions[0].retained
        )
        return [(1.0, Reading(term.block, amounts))] if amounts else []

    def _yearly(self, part: FlowPart, is_net: bool) -> Yearly:
        book, portion = self._book, part.portions[0]
        law = book.law(book.scenario_probabilities(part.law))
        losses = book.sample.annual[portion.line] if len(part.portions) == 1 else book.total
        if not is_net:
            return Yearly.of(law, losses)
        if len(part.portions) > 1:
            if part.portions not in self._sums:
                self._sums[part.portions] = Yearly.of(law, self._cession.outcomes(part), losses)
            return self._sums[part.portions].under(law)
        tower = self._cession.towers[portion.line]

        def at(rows: Indices) -> Floats:
            own = losses[rows]
            return own - tower.at(own) if portion.retained else tower.at(own)

        return Yearly(law, at, losses)
