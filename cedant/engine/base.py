"""The steps that every solve takes, whatever the problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic

from cedant.checks.inputs import check_inputs
from cedant.engine.progress import ProgressReporter
from cedant.engine.shortfall import shortfall
from cedant.errors import CedantError
from cedant.formulation.formulation import Formulation
from cedant.methods.master.cache import SolveCache
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.clock import Clock
from cedant.methods.tools.search import Search
from cedant.methods.tools.stop import Stop, StopSignal
from cedant.notices import Notice
from cedant.request.problems import AnyProblem
from cedant.request.request import Options
from cedant.request.studies import Study
from cedant.result.gaps import margin_gap
from cedant.result.solution import Progress, Result
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of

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
        stop: StopSignal | None = None,
    ) -> Result:
        """`problem` may be a variant with the same losses and models and, in a programme, the same offers."""
        clock = Clock(options.time_limit, self._unbilled_seconds, options.stop_early, Stop(stop))
        self._unbilled_seconds = 0.0
        problem = problem or self.problem
        answer = self._answer_to(
            problem, options, clock, ProgressReporter(on_progress) if on_progress else None
        )
        ending = answer.search.ending  # Before the result's own figures use up more of the time.
        search, result = answer.search, self._describe(problem, answer, options, vectors)
        result.diagnostics.margin_gap = margin_gap(result)
        result.diagnostics.ending = "proved" if result.status in ("optimal", "infeasible") else ending
        if not answer.failure:
            if result.status == "infeasible" or not answer.formulation.covers.contains(answer.cession):
                raise CedantError("The contract that was found failed its final check, so it is withheld.")
            result.diagnostics.sampling_error = search.sampling_error
            result.diagnostics.notices += search.notes + shortfall(result, search, ending)
        elif result.status == "unknown" and ending in ("time", "slow"):
            result.reason = f"Time ran out. {result.reason}"
        result.diagnostics.method = search.method
        result.diagnostics.iterations, result.diagnostics.seconds = search.rounds, clock.elapsed
        return result
