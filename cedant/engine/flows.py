"""The engine for the paper's problems: a transfer, and a group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from cedant.analysis.assembly import Assembler
from cedant.analysis.intervals.flows import TowerCover
from cedant.checks import extremes
from cedant.covers.flows.classes import Comonotone
from cedant.engine.base import Engine, OnRound
from cedant.formulation.group import compile_group
from cedant.formulation.terms import FlowFormulation
from cedant.formulation.transfer import compile_transfer
from cedant.methods.flows import solve_flows
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import FlowSearch
from cedant.methods.towers.search import MOST_LAYERS, simple_towers
from cedant.notices import Notice
from cedant.request.problems import FlowProblem, GroupProblem, TransferProblem
from cedant.request.request import Options
from cedant.result.solution import Result
from cedant.scenarios.beliefs import build_beliefs
from cedant.scenarios.book import Book
from cedant.treaties.layers import LayerLike
from cedant.treaties.tower import Tower

# The share of the time limit that is kept for the simple tower, in case the search would use it all.
TIME_FOR_SIMPLE = 0.1


class FlowEngine(Engine[FlowProblem]):
    def _prepare(self) -> None:
        self._beliefs = build_beliefs(self.problem, self.sample)
        self._book = Book(self.sample)

    def compile(self, problem: FlowProblem) -> FlowFormulation:
        if isinstance(problem, GroupProblem):
            return compile_group(problem, self._book, self._beliefs.insurer[0], self.cache.gross)
        return compile_transfer(problem, self._book, self._beliefs, self.cache.gross)

    def check_answer(self, result: Result) -> Iterable[Notice]:
        if isinstance(self.problem, GroupProblem):
            return extremes.in_a_group(self.problem, result)
        return extremes.in_a_transfer(self.problem, self.sample, result)

    def _answer(
        self, formulation: FlowFormulation, options: Options, clock: Clock, on_round: OnRound
    ) -> Answer:
        may_need_it = isinstance(self.problem, TransferProblem) and isinstance(formulation.covers, Comonotone)
        kept = TIME_FOR_SIMPLE if options.simple and may_need_it else 0.0
        answer = solve_flows(formulation, self.cache, options, clock.portion(1 - kept), on_round)
        answer.search.clock = clock
        return answer

    def _describe(self, problem: FlowProblem, answer: Answer, options: Options, vectors: bool) -> Result:
        assembler = self._assembler(problem, answer.formulation)
        if answer.failure:
            return assembler.infeasible(answer.cession, answer.failure)
        search, towers = answer.search, self._as_towers(answer)
        on_total = towers.cession if towers and towers.cession.book is not self._book else None
        result = assembler.result(answer.cession, search.bound, options.gap, on_total=on_total)
        if towers and isinstance(problem, TransferProblem):
            self._advise(result, assembler, towers, search, options)
        if vectors:
            assembler.add_vectors(result, answer.cession)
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
        """Adds the interval and the simple tower, as far as they are wanted."""
        assert result.saving is not None
        if options.intervals:
            result.saving_interval = towers.saving_interval(result.saving)
        counts = {name: len(line.layers or ()) for name, line in result.lines.items()}
        has_too_many = (
            isinstance(assembler.formulation.covers, Comonotone) and max(counts.values()) > MOST_LAYERS
        )
        if (
            options.simple
            and has_too_many
            and (found := simple_towers(search, self.cache.models, towers.gross))
        ):
            result.simple = simple = assembler.simple(*found, result)
            if options.intervals:
                simpler = replace(towers, cession=found[0], assessment=found[1])
                simple.saving_interval = simpler.saving_interval(simple.saving)
        result.diagnostics.notices += extremes.many_layers(counts, result, options.simple and has_too_many)

    def score(self, towers: Mapping[str, Sequence[LayerLike]], premium: float | None = None) -> Result:
        """A transfer's figures under the given layers, at the quoted premium or else the model's own."""
        clock = Clock(0.0)
        problem = self.problem.model_copy(update={"contracts": "comonotone"})
        formulation = self.compile(problem)
        given = [
            Tower.of(towers.get(name, ()), self._book.values(line)[-1]).without_rounding()
            for line, name in enumerate(self.sample.names)
        ]
        result = self._assembler(problem, formulation).result(
            formulation.covers.cession(given), None, 0.0, premium
        )
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        return result

    def _assembler(self, problem: FlowProblem, formulation: FlowFormulation) -> Assembler:
        return Assembler(
            problem, self._beliefs, formulation, self.cache.gross.of(formulation.covers, formulation.terms)
        )
