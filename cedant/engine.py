"""Solves and scores on one sample: request, scenarios, covers, program, method, certificate, result."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cedant.errors import CedantError
from cedant.methods.flows import solve_flows
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import Search
from cedant.program.group import compile_group
from cedant.program.terms import FlowProgram
from cedant.program.transfer import compile_transfer
from cedant.request.problems import GroupProblem, Problem
from cedant.request.request import Options
from cedant.result.assembly import Assembler
from cedant.result.solution import Progress, Result
from cedant.scenarios.beliefs import build_beliefs
from cedant.scenarios.book import Book
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of
from cedant.treaties.layers import LayerLike
from cedant.treaties.tower import Tower


class Engine:
    """Keeps the sort, the tables and the last knots, so that variants of the problem solve quickly."""

    def __init__(self, problem: Problem, sample: Sample | None = None) -> None:
        """A `sample` takes the place of the problem's own losses."""
        setup = Clock(0.0)
        self.problem = problem
        self.sample = sample or sample_of(problem.losses)
        self.cache = SolveCache()
        self._beliefs = build_beliefs(problem, self.sample)
        self._book = Book(self.sample)
        self._unbilled_seconds = setup.elapsed

    def compile(self, problem: Problem) -> FlowProgram:
        if isinstance(problem, GroupProblem):
            return compile_group(problem, self._book, self._beliefs.insurer[0], self.cache.gross)
        return compile_transfer(problem, self._book, self._beliefs, self.cache.gross)

    def solve(
        self,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        *,
        problem: Problem | None = None,
        vectors: bool = True,
    ) -> Result:
        """`problem` may be a variant with the same losses and beliefs."""
        clock = Clock(options.time_limit, already=self._unbilled_seconds)
        self._unbilled_seconds = 0.0
        problem = problem or self.problem
        answer = solve_flows(self.compile(problem), self.cache, options, clock, _reporter(on_progress))
        search, assembler = answer.search, self._assembler(problem, answer.program)
        if answer.failure:
            result = assembler.infeasible(answer.cession, answer.failure)
        else:
            result = assembler.result(answer.cession, search.bound, options.gap)
            if result.status == "infeasible" or not answer.program.covers.contains(answer.cession):
                raise CedantError("The contract that was found failed its final check, so it is withheld.")
            result.diagnostics.warnings += search.notes + _shortfall(result, search)
            if vectors:
                assembler.add_vectors(result, answer.cession)
        result.diagnostics.method = search.method
        result.diagnostics.iterations, result.diagnostics.seconds = search.rounds, clock.elapsed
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

    def _assembler(self, problem: Problem, program: FlowProgram) -> Assembler:
        return Assembler(problem, self._beliefs, program, self.cache.gross.of(program.covers, program.terms))


def _reporter(on_progress: Callable[[Progress], None] | None) -> Callable[[Search], None] | None:
    if on_progress is None:
        return None

    def report(search: Search) -> None:
        bounded = search.best is not None and search.bound is not None and np.isfinite(search.bound.value)
        on_progress(
            Progress(
                stage="solving",
                objective=search.objective if search.best else None,
                lower_bound=min(search.bound.value, search.objective) if search.bound and bounded else None,
                gap=search.gap if bounded else None,
            )
        )

    return report


def _shortfall(result: Result, search: Search) -> list[str]:
    """Says why a valid contract is not called optimal, unless the method has said so already."""
    broken_certificate = result.diagnostics.gap is None and np.isfinite(search.lower_bound)
    if result.status == "optimal" or search.notes or broken_certificate:
        return []
    gap = result.diagnostics.gap
    proved = (
        "no bound was proved"
        if gap is None
        else f"the gap is {gap:.2g}, not the {search.wanted_gap:.2g} asked for"
    )
    if search.timed_out:
        return [
            f"Time ran out. This is the best valid contract found, and {proved}. Raise options.time_limit."
        ]
    return [f"The search could get no further. This is the best valid contract found, and {proved}."]
