"""The intervals for what a programme saves, and for its appetite figures."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from cedant.analysis.intervals.draws import Draws, Worst, draws_of, years_needed
from cedant.analysis.intervals.figures import FEW_PAYING_YEARS, Side, Weighted, choices_in, saving_interval
from cedant.analysis.intervals.influence import Reading
from cedant.analysis.intervals.unseen import UnseenYears
from cedant.analysis.intervals.years import Yearly
from cedant.analysis.programme_assembly import ProgrammeAssembler
from cedant.arrays import Floats
from cedant.certificate.assessment import value_terms
from cedant.covers.menu.amounts import Amount
from cedant.covers.menu.menu import Purchase
from cedant.formulation.formulation import Constraint, ConstraintKind, RiskTerm
from cedant.formulation.programme import MenuFormulation
from cedant.measures.largest import OfLargest
from cedant.result.solution import Result


class FreshYears:
    """What a purchase's figures might truly be."""

    def __init__(self, assembler: ProgrammeAssembler, purchase: Purchase) -> None:
        self._assembler, self._purchase, formulation = assembler, purchase, assembler.formulation
        self._amounts, self._choices = _Amounts(purchase), _choices(formulation, purchase)
        net = value_terms(formulation.terms, purchase)
        self._after = Side(formulation, net, cache(partial(self._amounts.read, is_net=True)))
        by_name = {view.name: view for view in assembler.terms.views}
        self._unseen = cache(lambda model: UnseenYears(formulation.covers.market, by_name[model]))

    def saving_interval(self, saving: float) -> tuple[float, float] | None:
        assembler, purchase = self._assembler, self._purchase
        if assembler.problem.minimise == "premium" or not purchase.shares.any():  # Nothing is left to chance.
            return saving, saving
        if _years_that_pay(assembler, purchase) < FEW_PAYING_YEARS:
            return None
        gross = cache(partial(self._amounts.read, is_net=False))
        before = Side(assembler.formulation, assembler.gross, gross)
        return saving_interval(before, self._after, saving, self._choices)

    def net(self, name: str) -> float:
        """An appetite's figure on the sample, under its worst model."""
        return self._rows(name)[0].total(self._after.values)

    def draws(self, name: str, is_tuned: bool) -> Draws | None:
        """Of an appetite's figure. `is_tuned` says that the purchase was chosen to keep it down."""
        appetite, cases = self._assembler.problem.appetite[name], []
        for row in self._rows(name):
            largest = self._amounts.largest(self._assembler.formulation.terms[next(iter(row.expression))])
            excess = self._unseen(row.belief).excess(appetite, self._purchase.shares, largest)
            cases.append(self._after.case(row, excess))
        return draws_of([Worst(1.0, cases, self._choices if is_tuned else 0)], self.net(name))

    def years_needed(self, name: str) -> float:
        """For there to be draws of an appetite's figure."""
        return max(years_needed(self._after.case(row)) for row in self._rows(name))

    def _rows(self, name: str) -> list[Constraint]:
        rows = self._assembler.formulation.constraints
        return self._after.contenders(row for row in rows if row.limit == (ConstraintKind.APPETITE, name))


def add_intervals(result: Result, assembler: ProgrammeAssembler, purchase: Purchase) -> None:
    """An appetite with a `sample_max` has had its own from the search for that."""
    assert result.saving is not None
    fresh = FreshYears(assembler, purchase)
    result.saving_interval = fresh.saving_interval(result.saving)
    for name, figure in (result.appetite or {}).items():
        if figure.sample_max is None and (draws := fresh.draws(name, figure.binding)):
            figure.interval, figure.breach_probability = draws.interval, draws.probability_above(figure.max)


def _years_that_pay(assembler: ProgrammeAssembler, purchase: Purchase) -> int:
    """Under the model with the fewest."""
    counts = []
    for view in assembler.terms.views:
        cost = assembler.terms.amount(view.sample, "cost")
        pays = np.zeros(view.sample.size, dtype=bool)
        for column in np.flatnonzero(purchase.shares).tolist():
            years, amounts = cost.column(column)
            pays[years[amounts != 0]] = True
        counts.append(int(np.count_nonzero(pays)))
    return min(counts)


def _choices(formulation: MenuFormulation, purchase: Purchase) -> float:
    """Each cover whose share lies strictly within its range counts as a tower of one layer, unless tied."""
    menu, shares = formulation.covers, purchase.shares
    within = ((menu.low < shares) & (shares < menu.high) & ~menu.is_kept(shares))[: len(menu.market.covers)]
    within &= np.array([cover.terms.same_share_as is None for cover in menu.market.covers], dtype=bool)
    return int(within.sum()) + choices_in(int(np.count_nonzero(shares[span])) for _, span in menu.towers)


class _Amounts:
    def __init__(self, purchase: Purchase) -> None:
        self._purchase = purchase
        self._known: dict[tuple[Amount, bool], Yearly] = {}

    def read(self, term: RiskTerm, is_net: bool) -> Weighted:
        blocks = term.block.inner if isinstance(term.block, OfLargest) else ((1.0, term.block),)
        return [(weight, Reading(block, (self._yearly(term, is_net),))) for weight, block in blocks]

    def largest(self, term: RiskTerm) -> float:
        return float(self._purchase.outcomes(term.parts[0]).max())

    def _yearly(self, term: RiskTerm, is_net: bool) -> Yearly:
        (part,), law = term.parts, term.laws[0]
        if isinstance(term.block, OfLargest):
            law = term.block.groups.law
        key = part.amount, is_net
        if key not in self._known:
            amounts = self._purchase.outcomes(part) if is_net else part.amount.gross
            if isinstance(term.block, OfLargest):
                amounts = term.block.groups.largest(amounts)
            gross = self._yearly(term, False).rises_with if is_net else None
            yearly = Yearly.of(law, amounts, gross)
            self._known[key] = replace(yearly, stands_out_by=self._given(part.amount), before_cover=gross)
        return self._known[key].under(law)

    def _given(self, amount: Amount) -> tuple[Floats, ...]:
        """Given recoveries may fall in years of little loss, which thinning would leave out."""
        market = amount.market
        bought = (cover for cover, share in zip(market.covers, self._purchase.shares, strict=False) if share)
        return tuple(market.sample.pays[cover.name] for cover in bought if cover.terms.pays)
