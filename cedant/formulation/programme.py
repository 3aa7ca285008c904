"""A programme as a formulation: a menu of columns, an appetite, a budget and rules on shares."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cedant.covers.menu.amounts import Amount, EventAmount, MenuPart, PremiumAmount, YearlyAmount
from cedant.covers.menu.menu import Menu
from cedant.formulation.formulation import Constraint, ConstraintKind, Formulation, Limit, RiskTerm, TermIndex
from cedant.formulation.panel import panel_rules
from cedant.formulation.rows import FormulationRow, Goal
from cedant.formulation.share_rules import RuleAmount, ShareRule
from cedant.measures.block import Block
from cedant.measures.curve import Mean
from cedant.measures.largest import OfLargest, YearGroups
from cedant.measures.law import Law
from cedant.measures.measure import Measure
from cedant.request.programmes import Figure, ProgrammeProblem
from cedant.scenarios.sample import Sample
from cedant.scenarios.views import ModelView

MenuFormulation = Formulation[Menu]
Together = tuple[tuple[float, Block], ...]
Weighted = list[tuple[float, RiskTerm]]


class MenuTerms:
    """Turns measures into terms. Equal ones come out equal, so variants of a problem share their models."""

    def __init__(self, menu: Menu, views: Sequence[ModelView]) -> None:
        self.menu, self.views, market = menu, views, menu.market
        self.premium = _sure(PremiumAmount(market))
        self._laws = {
            view: market.law if view.probabilities is market.law.probabilities else Law(view.probabilities)
            for view in views
        }
        self._amounts: dict[tuple[Sample, Figure, tuple[str, ...]], Amount] = {}
        self._largest: dict[tuple[Amount, Law], tuple[MenuPart, YearGroups]] = {}

    def amount(self, sample: Sample, figure: Figure, lines: Sequence[str] | None = None) -> Amount:
        own = self.menu.market.sample
        known = own.events.lines if figure == "occurrence" and own.events else own.lines
        key = sample, figure, tuple(line for line in known if lines is None or line in lines)
        if key not in self._amounts:
            setting = self.menu.market, self.menu.market.payouts_on[sample], key[2]
            by_event = figure == "occurrence"
            self._amounts[key] = (
                EventAmount(*setting) if by_event else YearlyAmount(*setting, figure == "cost")
            )
        return self._amounts[key]

    def measure(
        self, measure: Measure, view: ModelView, figure: Figure, lines: Sequence[str] | None = None
    ) -> Weighted:
        amount, law = self.amount(view.sample, figure, lines), self._laws[view]
        blocks = measure.blocks(view.sample.size)
        if not isinstance(amount, EventAmount):
            return [(weight, RiskTerm(block, (MenuPart(law, amount),))) for weight, block in blocks]
        if (amount, law) not in self._largest:
            # The part's own law only says how likely each event's year is.
            part = MenuPart(Law(law.probabilities[amount.year]), amount)
            self._largest[amount, law] = part, YearGroups(amount.year, law)
        part, groups = self._largest[amount, law]
        others = tuple((weight, block) for weight, block in blocks if not block.is_quantile)
        inner: list[tuple[float, Together]]
        inner = [(weight, ((1.0, block),)) for weight, block in blocks if block.is_quantile]
        inner += [(1.0, others)] if others else []
        return [(weight, RiskTerm(OfLargest(together, groups), (part,))) for weight, together in inner]


def _sure(amount: Amount) -> Weighted:
    return [(1.0, RiskTerm(Mean(), (MenuPart(Law(np.ones(1)), amount),)))]


def compile_programme(
    problem: ProgrammeProblem, terms: MenuTerms, rules: Sequence[ShareRule] = ()
) -> MenuFormulation:
    index, wanted = TermIndex(), problem.minimise
    if isinstance(wanted, Measure):
        cases = {view.name: terms.measure(wanted, view, "cost") for view in terms.views}
    else:
        cases = {"premium": terms.premium}
    goal = Goal(
        "insurer", 1.0, {name: FormulationRow(index.expression(case)) for name, case in cases.items()}
    )
    constraints = [
        Constraint(
            index.expression(terms.measure(appetite.risk, view, appetite.of, appetite.lines)),
            bound=appetite.max,
            kind=ConstraintKind.APPETITE,
            belief=view.name,
            owner=name,
        )
        for name, appetite in problem.appetite.items()
        for view in terms.views
    ]
    if problem.budget is not None:
        spent = index.expression(terms.premium)
        constraints.append(Constraint(spent, bound=problem.budget, kind=ConstraintKind.BUDGET))
    for rule in (*panel_rules(problem, terms.menu), *rules):
        left = index.expression(_sure(RuleAmount(terms.menu.market, rule)))
        constraints.append(Constraint(left, bound=rule.bound, kind=rule.kind, owner=rule.owner))
    return Formulation(terms.menu.changing_at_most(problem.max_changes), index.terms, [goal], constraints)


def minimising(formulation: MenuFormulation, limit: Limit) -> MenuFormulation:
    """Minimises the largest left side among one limit's rows, within the other limits."""
    own = [FormulationRow(row.expression) for row in formulation.constraints if row.limit == limit]
    others = [row for row in formulation.constraints if row.limit != limit]
    goal = Goal("lowest", 1.0, {str(index): row for index, row in enumerate(own)})
    return replace(formulation, goals=[goal], constraints=others)
