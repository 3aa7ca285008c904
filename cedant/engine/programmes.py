"""The engine for the buyer's problem."""

from collections.abc import Iterable

from cedant.analysis.intervals.programmes import add_intervals
from cedant.analysis.programme_assembly import ProgrammeAssembler
from cedant.arrays import Floats
from cedant.checks import extremes
from cedant.checks.inputs import check_inputs
from cedant.covers.menu.market import Market
from cedant.covers.menu.menu import Menu, Purchase
from cedant.engine.base import Engine, OnRound
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.programme import MenuFormulation, MenuTerms, compile_programme, minimising
from cedant.methods.programmes import MenuAnswer, solve_menu
from cedant.methods.tools.clock import Clock
from cedant.notices import Notice
from cedant.request.programmes import ProgrammeProblem
from cedant.request.request import Options
from cedant.request.studies import Study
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
        self._first_and_last: list[Purchase] = []

    def compile(self, problem: ProgrammeProblem) -> MenuFormulation:
        return compile_programme(problem, self._terms)

    def check_inputs(self, study: Study | None = None) -> list[Notice]:
        subjects = self.market.payouts_on[self.sample].subjects
        return check_inputs(self.problem, study, self.sample, subjects, self._terms.views)

    def check_answer(self, result: Result) -> Iterable[Notice]:
        return extremes.in_a_programme(self.problem, self.sample, result)

    def _answer(
        self, formulation: MenuFormulation, options: Options, clock: Clock, on_round: OnRound
    ) -> MenuAnswer:
        """A search that may not finish starts from earlier answers, so that a frontier never doubles back."""
        starts = [] if formulation.is_convex else self._first_and_last
        answer = solve_menu(formulation, self.cache, options, clock, on_round, starts)
        if not answer.failure:
            self._first_and_last[1:] = [answer.cession]
        return answer

    def _describe(
        self, problem: ProgrammeProblem, answer: MenuAnswer, options: Options, vectors: bool
    ) -> Result:
        assembler = self._assembler(problem, answer.formulation)
        if answer.failure:
            result = assembler.failed(answer, vectors)
        else:
            bound, break_evens = answer.search.bound, answer.break_evens
            result = assembler.result(answer.cession, bound, options.gap, vectors, break_evens)
        if options.intervals and result.saving is not None:
            add_intervals(result, assembler, answer.cession)
        return result

    @property
    def last_bought(self) -> Purchase:
        """The answer of the latest solve that had one."""
        return self._first_and_last[-1]

    def score(self, purchase: Purchase, vectors: bool = False) -> Result:
        """The figures of given shares of the market's columns. What is deemed to inure stays as it was."""
        clock = Clock(0.0)
        result = self._assembler(self.problem, self.compile(self.problem)).result(
            purchase, None, 0.0, vectors
        )
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        return result

    def retained(self, purchase: Purchase) -> Floats:
        """Each year's loss less its recoveries."""
        return self._terms.amount(self.sample, "retained").at(purchase.shares)

    def lowest(self, problem: ProgrammeProblem, appetite: str | None, options: Options) -> float | None:
        """The least figure found for an appetite, or else for the budget, within the other limits."""
        kind = ConstraintKind.BUDGET if appetite is None else ConstraintKind.APPETITE
        lowered = minimising(self.compile(problem), (kind, appetite))
        answer = self._answer(lowered, options, Clock(options.time_limit), None)
        return None if answer.failure else answer.search.objective

    def _assembler(self, problem: ProgrammeProblem, formulation: MenuFormulation) -> ProgrammeAssembler:
        return ProgrammeAssembler(
            problem, self._terms, formulation, self.cache.gross.of(formulation.covers, formulation.terms)
        )
