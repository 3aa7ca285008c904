"""Solves and scores problems on one sample: request, scenarios, program, method, certificate, result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cedant.arrays import sum_of
from cedant.certificate.membership import outside_class
from cedant.errors import CedantError
from cedant.methods.convex import Infeasible, Workshop
from cedant.methods.search import Clock, Search
from cedant.methods.strategy import solve_program
from cedant.program import collapse
from cedant.program.cession import Cession
from cedant.program.group import compile_group
from cedant.program.program import Program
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
        self._beliefs = build_beliefs(problem, self.sample)
        self._workshop = Workshop(Book(self.sample))
        self._unbilled_seconds = setup.elapsed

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
        problem, general = problem or self.problem, options.method == "general"
        collapses = not general and collapse.is_tower_on_total(problem, self._beliefs, len(self.sample.names))
        if collapses and len(self.sample.names) == 1:
            problem, collapses = problem.model_copy(update={"contracts": "comonotone"}), False
        assembler = self._assembler(problem)
        program, workshop = self._on_total(problem) if collapses else (assembler.program, self._workshop)
        search = Search(program, options.gap, clock, _reporter(on_progress))
        outcome = solve_program(search, workshop, general)

        if isinstance(outcome, Infeasible):
            result = replace(assembler, program=program).infeasible(outcome.nearest, outcome.highest_premium)
        else:
            cession = _spread_over_lines(assembler.program, problem, outcome) if collapses else outcome
            result = assembler.result(cession, search.bound, options.gap)
            if result.status == "infeasible" or outside_class(assembler.program, cession):
                raise CedantError("The contract that was found failed its final check, so it is withheld.")
            result.diagnostics.warnings += search.notes + _shortfall(result, search)
            if vectors:
                assembler.add_vectors(result, cession)
        result.diagnostics.method = search.method + (" on the total" if collapses else "")
        result.diagnostics.iterations, result.diagnostics.seconds = search.rounds, clock.elapsed
        return result

    def score(self, towers: Mapping[str, Sequence[LayerLike]], premium: float | None = None) -> Result:
        """A transfer's figures under the given layers, at the quoted premium or else the model's own."""
        clock = Clock(0.0)
        assembler = self._assembler(self.problem.model_copy(update={"contracts": "comonotone"}))
        tops = [line.values[-1] for line in self.sample.ranked]
        given = [
            Tower.of(towers.get(name, ()), top) for name, top in zip(self.sample.names, tops, strict=True)
        ]
        cession = Cession(assembler.program, [tower.without_rounding() for tower in given])
        result = assembler.result(cession, None, 0.0, premium)
        result.diagnostics.method, result.diagnostics.seconds = "scored", clock.elapsed
        return result

    def _assembler(self, problem: Problem) -> Assembler:
        gross = self._workshop.gross
        if isinstance(problem, GroupProblem):
            program = compile_group(problem, gross, self._beliefs.insurer[0])
        else:
            program = compile_transfer(problem, gross, self._beliefs)
        return Assembler(problem, self._beliefs, program, gross.of(program.terms))

    @cached_property
    def _total_workshop(self) -> Workshop:
        return Workshop(Book(Sample({"total": self._workshop.book.total}, self.sample.probabilities)))

    def _on_total(self, problem: Problem) -> tuple[Program, Workshop]:
        workshop, beliefs = self._total_workshop, collapse.on_total(self._beliefs)
        if isinstance(problem, GroupProblem):
            program = collapse.pool_of_total(problem, self.sample.names, workshop.gross, beliefs.insurer[0])
        else:
            program = compile_transfer(collapse.transfer_of_total(problem), workshop.gross, beliefs)
        return program, workshop


def _spread_over_lines(program: Program, problem: Problem, on_total: Cession) -> Cession:
    book, passed = program.book, on_total.by_scenario
    if isinstance(problem, GroupProblem):
        return Cession.inside(program, collapse.flows_to_hold(book, [book.total - sum_of(passed), *passed]))
    return Cession.inside(program, collapse.pro_rata(book, passed[0]))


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
    if result.status == "optimal" or search.notes:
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
