"""What the engines of the paper's problems share, and the engine for a group."""

from collections.abc import Iterable
from typing import TypeVar

from cedant.analysis.assembly import Assembler
from cedant.analysis.intervals.flows import TowerCover
from cedant.checks import extremes
from cedant.covers.flows.cession import FlowCession
from cedant.engine.base import Engine, OnRound
from cedant.formulation.group import compile_group
from cedant.formulation.terms import FlowFormulation
from cedant.methods.flows import solve_flows
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import FlowSearch
from cedant.notices import Notice
from cedant.request.problems import FlowProblem, GroupProblem
from cedant.request.request import Options
from cedant.result.solution import Result
from cedant.scenarios.beliefs import build_beliefs
from cedant.scenarios.book import Book

AnyFlows = TypeVar("AnyFlows", bound=FlowProblem)


class FlowEngine(Engine[AnyFlows]):
    def _prepare(self) -> None:
        self._beliefs = build_beliefs(self.problem, self.sample)
        self._book = Book(self.sample)

    def _answer(
        self, formulation: FlowFormulation, options: Options, clock: Clock, on_round: OnRound
    ) -> Answer:
        return solve_flows(formulation, self.cache, options, clock, on_round)

    def _describe(self, problem: AnyFlows, answer: Answer, options: Options, vectors: bool) -> Result:
        assembler = self._assembler(problem, answer.formulation)
        if answer.failure:
            return assembler.infeasible(answer.cession, answer.failure)
        search, towers = answer.search, self._as_towers(answer)
        on_total = towers.cession if towers and towers.cession.book is not self._book else None
        result = assembler.result(answer.cession, search.bound, options.gap, on_total=on_total)
        if towers:
            self._advise(result, assembler, towers, search, options)
        if vectors:
            assembler.add_vectors(result, answer.cession)
        return result

    def score_cession(self, cession: FlowCession, vectors: bool) -> Result:
        """The figures of given flows, at the model's own premium."""
        assembler = self._assembler(self.problem, self.compile(self.problem))
        result = assembler.result(cession, None, 0.0)
        if vectors:
            assembler.add_vectors(result, cession)
        return result

    def _as_towers(self, answer: Answer) -> TowerCover | None:
        """The answer as towers, on the lines or on their total, if it can be put so."""
        assert answer.search.best is not None
        formulation, (cession, assessment) = answer.search.formulation, answer.search.best
        if not cession.towers:
            return None
        return TowerCover(
            formulation, cession, assessment, self.cache.gross.of(formulation.covers, formulation.terms)
        )

    def _advise(
        self, result: Result, assembler: Assembler, towers: TowerCover, search: FlowSearch, options: Options
    ) -> None:
        """Adds what a buyer of these towers would want to know. A group has no buyer."""

    def _assembler(self, problem: AnyFlows, formulation: FlowFormulation) -> Assembler:
        return Assembler(
            problem, self._beliefs, formulation, self.cache.gross.of(formulation.covers, formulation.terms)
        )


class GroupEngine(FlowEngine[GroupProblem]):
    def compile(self, problem: GroupProblem) -> FlowFormulation:
        return compile_group(problem, self._book, self._beliefs.insurer[0], self.cache.gross)

    def check_answer(self, result: Result) -> Iterable[Notice]:
        return extremes.in_a_group(self.problem, result)
