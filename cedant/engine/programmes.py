"""The engine for the buyer's problem."""

from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from cedant.analysis.accounts import book_accounts
from cedant.analysis.intervals.programmes import FreshYears, add_intervals
from cedant.analysis.panel_figures import with_exact_ties
from cedant.analysis.positions import position_of
from cedant.analysis.programme_assembly import ProgrammeAssembler
from cedant.analysis.safety import add_safety
from cedant.arrays import Floats
from cedant.checks import extremes
from cedant.checks.inputs import check_inputs
from cedant.covers.menu.market import Market
from cedant.covers.menu.menu import Menu, Purchase
from cedant.engine.base import Engine, OnRound
from cedant.engine.confidence import ConfidentAnswer, Tightening
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.gross import GrossValues
from cedant.formulation.programme import MenuFormulation, MenuTerms, compile_programme, minimising
from cedant.formulation.ways import Compiler, FormulationByWay, Ways
from cedant.methods.programmes import MenuAnswer, solve_menu, solve_ways
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.stop import Stop, StopSignal
from cedant.notices import Notice
from cedant.request.programmes import ProgrammeProblem
from cedant.request.request import Options
from cedant.request.studies import Study
from cedant.result.accounts import AccountsResult, BookAccounts, Positions
from cedant.result.solution import Result
from cedant.scenarios.sources import with_given_recoveries
from cedant.scenarios.views import views_of


class ProgrammeEngine(Engine[ProgrammeProblem]):
    def _prepare(self) -> None:
        self.sample = with_given_recoveries(self.sample, self.problem)
        views = views_of(self.problem, self.sample)
        others = [view.sample for view in views if view.sample is not self.sample]
        self.market = Market(self.problem, self.sample, others)
        self._terms = MenuTerms(Menu(self.market), views)
        self._ways = Ways(self.problem, self._terms)
        self._first_and_last: list[Purchase] = []

    def compile(self, problem: ProgrammeProblem) -> MenuFormulation:
        """With every cover inuring as deemed."""
        return compile_programme(problem, self._terms)

    def check_inputs(self, study: Study | None = None) -> list[Notice]:
        subjects = self.market.payouts_on[self.sample].subjects
        return check_inputs(self.problem, study, self.sample, subjects, self._terms.views)

    def check_answer(self, result: Result) -> Iterable[Notice]:
        return extremes.in_a_programme(self.problem, self.sample, result)

    def _answer(
        self, formulation: MenuFormulation, options: Options, clock: Clock, on_round: OnRound
    ) -> MenuAnswer:
        starts = [] if formulation.is_convex else self._first_and_last
        return solve_menu(formulation, self.cache, options, clock, on_round, starts)

    def _answer_to(
        self, problem: ProgrammeProblem, options: Options, clock: Clock, on_round: OnRound
    ) -> MenuAnswer:
        def solve(variant: ProgrammeProblem, clock: Clock) -> MenuAnswer:
            return self._best(partial(compile_programme, variant), options, clock, on_round)

        if not any(appetite.confidence for appetite in problem.appetite.values()):
            return solve(problem, clock)
        answer = Tightening(problem, solve, partial(self.fresh_years, problem=problem), clock).run()
        if not answer.failure:
            self._first_and_last[1:] = [answer.cession]
        return answer

    def _best(self, compiler: Compiler, options: Options, clock: Clock, on_round: OnRound) -> MenuAnswer:
        """A search that may not finish starts from earlier answers, so that a frontier never doubles back."""
        if self._ways.are_several:
            by_way = FormulationByWay(self._ways, compiler)
            answer = solve_ways(by_way, options, clock, on_round, self._first_and_last)
        else:
            answer = self._answer(compiler(self._terms), options, clock, on_round)
        if not answer.failure:
            self._first_and_last[1:] = [answer.cession]
        return answer

    def _describe(
        self, problem: ProgrammeProblem, answer: MenuAnswer, options: Options, vectors: bool
    ) -> Result:
        solved_for = answer.solved_for if isinstance(answer, ConfidentAnswer) else problem
        assembler = self._assembler(solved_for, answer.cession)
        purchase = self._own(answer.cession)
        by_cover = vectors and options.vectors
        if answer.failure:
            result = assembler.failed(answer, by_cover)
        else:
            bound, break_evens = answer.search.bound, answer.break_evens
            result = assembler.result(purchase, bound, options.gap, by_cover, break_evens)
            if vectors and not by_cover:  # The answer is checked on these.
                result.by_year = assembler.by_year(
                    with_exact_ties(solved_for, assembler.formulation, purchase).shares
                )
        if isinstance(answer, ConfidentAnswer):
            add_safety(result, answer.plain, answer.trial, options.intervals)
        if result.saving is None:
            return result
        if options.intervals:
            add_intervals(result, assembler, purchase)
        result.accounts = self.accounts(purchase)
        if vectors or options.intervals:  # A study's many solves have neither.
            result.positions = self._positions(problem, result, assembler, purchase)
        return result

    def positions(self, scored: Result, purchase: Purchase) -> Positions:
        """A scored purchase beside no cover and the expiring programme."""
        assembler = self._assembler(self.problem, purchase)
        return self._positions(self.problem, scored, assembler, self._own(purchase))

    def _positions(
        self, problem: ProgrammeProblem, result: Result, assembler: ProgrammeAssembler, purchase: Purchase
    ) -> Positions:
        position = partial(position_of, law=self.market.law, appetite=problem.appetite)
        years = result.by_year or assembler.by_year(purchase.shares)
        positions = Positions(gross=position(result, years, gross=True), net=position(result, years))
        if self._expiring:
            held, shares = self._assembler(problem, self._expiring), self._expiring.shares
            positions.expiring = position(
                held.result(Purchase(shares), None, 0.0, False), held.by_year(shares)
            )
        return positions

    def accounts(self, purchase: Purchase) -> AccountsResult | None:
        """Under no cover, the expiring programme and this one. None unless the problem has accounts."""
        if self.problem.accounts is None:
            return None
        gross = self._gross_accounts
        net = self._accounts_under(purchase, gross)
        return AccountsResult(gross=gross, expiring=self.expiring_accounts, net=net)

    @cached_property
    def expiring_accounts(self) -> BookAccounts | None:
        return self._accounts_under(self._expiring, self._gross_accounts) if self._expiring else None

    @cached_property
    def _gross_accounts(self) -> BookAccounts:
        assert self.problem.accounts is not None
        losses = self._terms.amount(self.sample, "cost").gross
        return book_accounts(self.problem.accounts, self.market, np.zeros(self.market.size), losses)

    def _accounts_under(self, purchase: Purchase, gross: BookAccounts) -> BookAccounts:
        assert self.problem.accounts is not None
        terms, shares = self._ways.terms_of(purchase), purchase.shares
        cost = terms.amount(self.sample, "cost").at(shares)
        return book_accounts(self.problem.accounts, terms.menu.market, shares, cost, gross.capital)

    @cached_property
    def _expiring(self) -> Purchase | None:
        shares = self._terms.menu.expiring
        return Purchase(shares) if shares.any() else None

    @property
    def last_bought(self) -> Purchase:
        """The answer of the latest solve that had one."""
        return self._first_and_last[-1]

    def market_for(self, purchase: Purchase) -> Market:
        """Covers inure in it as deemed or, under `bought`, at the purchase's shares, on a step or not."""
        return self._ways.terms_of(purchase).menu.market

    def score(self, purchase: Purchase, vectors: bool = False) -> Result:
        """The figures of given shares of the market's columns. They inure as in `market_for`."""
        clock = Clock(0.0)
        result = self._assembler(self.problem, purchase).result(self._own(purchase), None, 0.0, vectors)
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        result.accounts = self.accounts(purchase)
        return result

    def fresh_years(self, purchase: Purchase, problem: ProgrammeProblem | None = None) -> FreshYears:
        """What its figures might truly be. `problem` may be a variant, as in `solve`."""
        return FreshYears(self._assembler(problem or self.problem, purchase), self._own(purchase))

    def retained(self, purchase: Purchase) -> Floats:
        """Each year's loss less its recoveries."""
        return self._ways.terms_of(purchase).amount(self.sample, "retained").at(purchase.shares)

    def lowest(
        self,
        problem: ProgrammeProblem,
        appetite: str | None,
        options: Options,
        stop: StopSignal | None = None,
    ) -> float | None:
        """The least figure found for an appetite, or else for the budget, within the other limits."""
        kind = ConstraintKind.BUDGET if appetite is None else ConstraintKind.APPETITE

        def lowered(terms: MenuTerms) -> MenuFormulation:
            return minimising(compile_programme(problem, terms), (kind, appetite))

        clock = Clock(options.time_limit, stops_early=options.stop_early, stop=Stop(stop))
        answer = self._best(lowered, options, clock, None)
        return None if answer.failure else answer.search.objective

    def _own(self, purchase: Purchase) -> Purchase:
        """A purchase keeps the amounts that value it, and one that outlives its way must not."""
        return purchase.light() if self.problem.inuring == "bought" else purchase

    def _assembler(self, problem: ProgrammeProblem, purchase: Purchase) -> ProgrammeAssembler:
        terms = self._ways.terms_of(purchase)
        formulation = compile_programme(problem, terms)
        gross = self.cache.gross if terms is self._terms else GrossValues()
        return ProgrammeAssembler(
            problem, terms, formulation, gross.of(formulation.covers, formulation.terms)
        )
