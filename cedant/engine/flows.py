"""The engine for the paper's problems: a transfer, and a group."""

from collections.abc import Mapping, Sequence

from cedant.engine.base import Engine, OnRound
from cedant.methods.flows import solve_flows
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.program.group import compile_group
from cedant.program.terms import FlowProgram
from cedant.program.transfer import compile_transfer
from cedant.request.problems import FlowProblem, GroupProblem
from cedant.request.request import Options
from cedant.result.assembly import Assembler
from cedant.result.solution import Result
from cedant.scenarios.beliefs import build_beliefs
from cedant.scenarios.book import Book
from cedant.treaties.layers import LayerLike
from cedant.treaties.tower import Tower


class FlowEngine(Engine[FlowProblem]):
    def _prepare(self) -> None:
        self._beliefs = build_beliefs(self.problem, self.sample)
        self._book = Book(self.sample)

    def compile(self, problem: FlowProblem) -> FlowProgram:
        if isinstance(problem, GroupProblem):
            return compile_group(problem, self._book, self._beliefs.insurer[0], self.cache.gross)
        return compile_transfer(problem, self._book, self._beliefs, self.cache.gross)

    def _answer(self, program: FlowProgram, options: Options, clock: Clock, on_round: OnRound) -> Answer:
        return solve_flows(program, self.cache, options, clock, on_round)

    def _describe(self, problem: FlowProblem, answer: Answer, gap: float, vectors: bool) -> Result:
        assembler = self._assembler(problem, answer.program)
        if answer.failure:
            return assembler.infeasible(answer.cession, answer.failure)
        result = assembler.result(answer.cession, answer.search.bound, gap)
        if vectors:
            assembler.add_vectors(result, answer.cession)
        return result

    def score(self, towers: Mapping[str, Sequence[LayerLike]], premium: float | None = None) -> Result:
        """A transfer's figures under the given layers, at the quoted premium or else the model's own."""
        clock = Clock(0.0)
        problem = self.problem.model_copy(update={"contracts": "comonotone"})
        program = self.compile(problem)
        given = [
            Tower.of(towers.get(name, ()), self._book.values(line)[-1]).without_rounding()
            for line, name in enumerate(self.sample.names)
        ]
        result = self._assembler(problem, program).result(program.covers.cession(given), None, 0.0, premium)
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        return result

    def _assembler(self, problem: FlowProblem, program: FlowProgram) -> Assembler:
        return Assembler(problem, self._beliefs, program, self.cache.gross.of(program.covers, program.terms))
