"""What a frontier varies: how each value changes the problem, and the values that are worth trying."""

from abc import ABC, abstractmethod

from cedant.engine import Engine, ProgrammeEngine, engine_for
from cedant.figures import exact
from cedant.notices import Notice, notice
from cedant.request import Request
from cedant.request.problems import Problem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import FrontierStudy
from cedant.result.solution import ConstraintResult, Diagnostics, Result
from cedant.result.studies import has_contract
from cedant.studies.solves import without_extras
from cedant.studies.steps import Steps

# Relative. A range this narrow is a single value.
NO_RANGE = 1e-6


class Axis(ABC):
    """One engine solves every point, so the sort, the tables and the cuts carry over from one to the next."""

    appetite: str | None = None

    def __init__(self, request: Request) -> None:
        self.engine: Engine = engine_for(request.problem)
        self.options = without_extras(request.options)
        self.results: dict[float, Result] = {}
        self.notices: list[Notice] = self.engine.check_inputs(request.study)

    @abstractmethod
    def default_range(self, steps: Steps) -> tuple[float, float]:
        """Each solve is a step. It may leave the results of some values, where it comes by them."""

    @abstractmethod
    def variant(self, value: float) -> Problem: ...

    def result_at(self, value: float, steps: Steps) -> Result:
        return self.solve(self.variant(value), steps)

    def solve(self, variant: Problem, steps: Steps) -> Result:
        return self.engine.solve(self.options, steps.within, problem=variant, vectors=False)


class InsurerWeight(Axis):
    def default_range(self, steps: Steps) -> tuple[float, float]:
        return 0.0, 1.0

    def variant(self, value: float) -> Problem:
        problem = self.engine.problem
        insurer = problem.insurer.model_copy(update={"weight": value})
        reinsurer = problem.reinsurer.model_copy(update={"weight": 1 - value})
        return problem.model_copy(update={"insurer": insurer, "reinsurer": reinsurer})


class TransferBudget(Axis):
    def default_range(self, steps: Steps) -> tuple[float, float]:
        """From no cover to the optimum with no budget."""
        limits, best = self.engine.problem.premium, self.solve(self.variant(None), steps)
        steps.advance()
        if best.premium is None:
            self.notices.append(
                notice("no_limit_is_enough", over="budget", status="infeasible", reason=best.reason)
            )
        elif best.premium == 0:
            self.notices.append(notice("flat_frontier", cause="no_premium", figure=0.0))
        top = (limits.max or limits.min) if best.premium is None else best.premium
        self.results[top] = _at_its_own_premium(best)
        return 0.0, top

    def variant(self, value: float | None) -> Problem:
        problem = self.engine.problem
        return problem.model_copy(update={"premium": problem.premium.model_copy(update={"max": value})})

    def result_at(self, value: float, steps: Steps) -> Result:
        if value >= (least := self.engine.problem.premium.min):
            return super().result_at(value, steps)
        return Result(
            type="transfer",
            status="infeasible",
            reason=f"premium_max ({exact(value)}) is below premium_min ({exact(least)}).",
            scenarios=self.engine.sample.size,
            diagnostics=Diagnostics(method="none", iterations=0, seconds=0.0),
        )


class ProgrammeLimit(Axis):
    """The budget or, given its name, an appetite's `max`."""

    engine: ProgrammeEngine

    def __init__(self, request: Request, appetite: str | None) -> None:
        super().__init__(request)
        self.appetite = appetite

    def default_range(self, steps: Steps) -> tuple[float, float]:
        """From the tightest that any programme can meet, to where the limit stops binding."""
        problem, name = self.engine.problem, self.appetite
        best = self.solve(self.variant(None), steps)
        steps.advance()
        if not has_contract(best):
            over = "budget" if name is None else "appetite"
            self.notices.append(
                notice("no_limit_is_enough", over=over, name=name, status=best.status, reason=best.reason)
            )
            own = problem.budget or 0.0 if name is None else problem.appetite[name].max
            self.results[own] = best
            steps.advance()
            return own, own
        loosest = self._figure(best)
        is_free = name is None and loosest <= 0
        lowest = 0.0 if is_free else self.engine.lowest(self.variant(loosest), name, self.options)
        rounding = NO_RANGE * abs(loosest)
        steps.advance()
        if lowest is None or lowest >= loosest - rounding:
            cause = "no_safer" if name else "no_cheaper" if problem.appetite else "no_worth"
            self.notices.append(notice("flat_frontier", cause=cause, name=name, figure=loosest))
            return loosest, loosest
        return 0.0 if -rounding < lowest < 0 else lowest, loosest

    def variant(self, value: float | None) -> ProgrammeProblem:
        problem = self.engine.problem
        if self.appetite is None:
            return problem.model_copy(update={"budget": value})
        appetite = {
            name: limit.model_copy(update={"max": value}) if name == self.appetite else limit
            for name, limit in problem.appetite.items()
            if name != self.appetite or value is not None
        }
        return problem.model_copy(update={"appetite": appetite})

    def _figure(self, result: Result) -> float:
        if self.appetite is None:
            return result.premium or 0.0
        return (self.engine.score(self.engine.last_bought).appetite or {})[self.appetite].net


def axis_of(request: Request, study: FrontierStudy) -> Axis:
    if isinstance(request.problem, ProgrammeProblem):
        return ProgrammeLimit(request, study.varied_appetite(request.problem.appetite))
    return InsurerWeight(request) if study.over == "insurer_weight" else TransferBudget(request)


def _at_its_own_premium(unconstrained: Result) -> Result:
    """The optimum and its bound still hold under a budget that just allows it, which is hard to solve for."""
    if unconstrained.status == "infeasible" or (premium := unconstrained.premium) is None:
        return unconstrained
    result = unconstrained.model_copy(deep=True)
    if result.premium_range:
        result.premium_range = (result.premium_range[0], premium)
    shadow_price = 0.0 if result.status == "optimal" else None
    result.diagnostics.constraints.append(
        ConstraintResult(
            name="premium_max", left=premium, right=premium, binding=True, shadow_price=shadow_price
        )
    )
    return result
