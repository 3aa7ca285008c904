"""The steps that every solve takes, whatever the problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from cedant.checks.inputs import check_inputs
from cedant.errors import CedantError
from cedant.formulation.formulation import Formulation
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import Search
from cedant.notices import Notice, notice
from cedant.request.problems import Problem
from cedant.request.request import Options
from cedant.request.studies import Study
from cedant.result.solution import Progress, Result
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of

AnyProblem = TypeVar("AnyProblem", bound=Problem)
OnRound = Callable[[Search], None] | None


class Engine(ABC, Generic[AnyProblem]):
    """Keeps the sorts, the tables and the terms' models, so that variants of the problem solve quickly."""

    def __init__(self, problem: AnyProblem, sample: Sample | None = None) -> None:
        """A `sample` takes the place of the problem's own losses."""
        setup = Clock(0.0)
        self.problem = problem
        self.sample = sample or sample_of(problem.losses)
        self.cache = SolveCache()
        self._prepare()
        self._unbilled_seconds = setup.elapsed

    @abstractmethod
    def _prepare(self) -> None:
        """Builds what all variants of the problem share."""

    @abstractmethod
    def compile(self, problem: AnyProblem) -> Formulation: ...

    @abstractmethod
    def _answer(
        self, formulation: Formulation, options: Options, clock: Clock, on_round: OnRound
    ) -> Answer: ...

    @abstractmethod
    def _describe(self, problem: AnyProblem, answer: Any, options: Options, vectors: bool) -> Result: ...

    @abstractmethod
    def check_answer(self, result: Result) -> Iterable[Notice]:
        """Why a result, which has its vectors, cedes nearly everything or buys nothing."""

    def _answer_to(self, problem: AnyProblem, options: Options, clock: Clock, on_round: OnRound) -> Answer:
        return self._answer(self.compile(problem), options, clock, on_round)

    def check_inputs(self, study: Study | None = None) -> list[Notice]:
        return check_inputs(self.problem, study, self.sample)

    def solve(
        self,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        *,
        problem: AnyProblem | None = None,
        vectors: bool = True,
    ) -> Result:
        """`problem` may be a variant with the same losses and models and, in a programme, the same offers."""
        clock = Clock(options.time_limit, already=self._unbilled_seconds)
        self._unbilled_seconds = 0.0
        problem = problem or self.problem
        answer = self._answer_to(problem, options, clock, _reporter(on_progress))
        search, result = answer.search, self._describe(problem, answer, options, vectors)
        if not answer.failure:
            if result.status == "infeasible" or not answer.formulation.covers.contains(answer.cession):
                raise CedantError("The contract that was found failed its final check, so it is withheld.")
            result.diagnostics.notices += search.notes + _shortfall(result, search)
        result.diagnostics.method = search.method
        result.diagnostics.iterations, result.diagnostics.seconds = search.rounds, clock.elapsed
        return result


def _reporter(on_progress: Callable[[Progress], None] | None) -> OnRound:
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


def _shortfall(result: Result, search: Search) -> list[Notice]:
    """Says why a valid contract is not called optimal, unless the method has said so already."""
    broken_certificate = result.diagnostics.gap is None and np.isfinite(search.lower_bound)
    if result.status == "optimal" or search.notes or broken_certificate:
        return []
    gap = result.diagnostics.gap
    values = {"bounded": gap is not None, "gap": gap, "wanted_gap": search.wanted_gap}
    return [notice("time_limit" if search.timed_out else "search_stalled", **values)]
