"""What a frontier varies: how each value changes the problem, and the values that are worth trying."""

from abc import ABC, abstractmethod

import numpy as np

from cedant.covers.menu.changes import TooFewChanges
from cedant.covers.menu.menu import Purchase
from cedant.engine import Engine, ProgrammeEngine, engine_for
from cedant.figures import exact
from cedant.notices import Notice, notice
from cedant.request import Request
from cedant.request.problems import Problem
from cedant.request.programmes import LEAST_CONFIDENCE, MOST_CONFIDENCE, ProgrammeProblem
from cedant.request.studies import FrontierStudy
from cedant.result.solution import ConstraintResult, Diagnostics, Result
from cedant.result.studies import has_contract
from cedant.studies.solves import without_extras
from cedant.studies.steps import Steps

# Relative. A range this narrow is a single value.
NO_RANGE = 1e-6
# A confidence is met only nearly exactly, so a range under one starts this share of the way along.
ROOM_FOR_CONFIDENCE = 0.02


class Axis(ABC):
    """One engine solves every point, so the sort, the tables and the cuts carry over from one to the next."""

    appetite: str | None = None
    expiring: Result | None = None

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

    def default_values(self, count: int, steps: Steps) -> list[float]:
        return np.linspace(*self.default_range(steps), count).tolist()

    def result_at(self, value: float, steps: Steps) -> Result:
        return self.solve(self.variant(value), steps)

    def solve(self, variant: Problem, steps: Steps) -> Result:
        return self.engine.solve(self.options, steps.within, problem=variant, vectors=False, stop=steps.stop)

    def ruled_out(self, reason: str) -> Result:
        """A point that needs no solve to fail."""
        return Result(
            type=self.engine.problem.type,
            status="infeasible",
            reason=reason,
            scenarios=self.engine.sample.size,
            diagnostics=Diagnostics(method="none", iterations=0, seconds=0.0),
        )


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
        return self.ruled_out(f"premium_max ({exact(value)}) is below premium_min ({exact(least)}).")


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
        lowest = 0.0 if is_free else self._lowest(loosest, best, steps)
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
        if value is not None:
            return _with_appetite(problem, self.appetite, max=value)
        others = {name: limit for name, limit in problem.appetite.items() if name != self.appetite}
        return problem.model_copy(update={"appetite": others})

    def _lowest(self, loosest: float, best: Result, steps: Steps) -> float | None:
        """`best` is the optimum without this limit."""
        problem = self.variant(loosest)
        if not any(limit.confidence for limit in problem.appetite.values()):
            return self.engine.lowest(problem, self.appetite, self.options, steps.stop)
        if self.appetite is None:
            cheapest = self.solve(self.variant(None).model_copy(update={"minimise": "premium"}), steps)
            lowest = cheapest.premium if has_contract(cheapest) else None
        else:
            for name, limit in (best.appetite or {}).items():
                if limit.sample_max is not None:
                    problem = _with_appetite(problem, name, max=limit.sample_max)
            is_found = self.engine.lowest(problem, self.appetite, self.options, steps.stop) is not None
            lowest = self._kept_by_last_bought(self.appetite) if is_found else None
        return None if lowest is None else lowest + ROOM_FOR_CONFIDENCE * (loosest - lowest)

    def _figure(self, result: Result) -> float:
        return result.premium or 0.0 if self.appetite is None else self._kept_by_last_bought(self.appetite)

    def _kept_by_last_bought(self, name: str) -> float:
        """The least `max` that the latest answer keeps, with any confidence that the appetite has."""
        engine, confidence = self.engine, self.engine.problem.appetite[name].confidence
        if confidence and (draws := engine.fresh_years(engine.last_bought).draws(name, is_tuned=True)):
            return max(draws.quantile(confidence), draws.estimate)
        return (engine.score(engine.last_bought).appetite or {})[name].net


class ProgrammeConfidence(Axis):
    appetite: str

    def __init__(self, request: Request, appetite: str) -> None:
        super().__init__(request)
        self.appetite = appetite

    def default_range(self, steps: Steps) -> tuple[float, float]:
        return LEAST_CONFIDENCE, MOST_CONFIDENCE

    def variant(self, value: float) -> ProgrammeProblem:
        return _with_appetite(self.engine.problem, self.appetite, confidence=value)


class ProgrammeChanges(Axis):
    engine: ProgrammeEngine

    def __init__(self, request: Request, problem: ProgrammeProblem) -> None:
        # A cap that can't bind. Unlike none at all, it lets an expiring share off its step stand.
        self._every = len(problem.covers) + sum(tower.max_layers for tower in problem.towers.values())
        loosest = problem.model_copy(update={"max_changes": self._every})
        super().__init__(request.model_copy(update={"problem": loosest}))
        self.expiring = self.engine.score(Purchase(self.engine.compile(loosest).covers.expiring))

    def default_range(self, steps: Steps) -> tuple[float, float]:
        """From none to as many as the free optimum makes."""
        best = self.result_at(self._every, steps)
        steps.advance()
        if not has_contract(best):
            self.results[self._every] = best
            return self._every, self._every
        covers = sum(cover.share != cover.expiring_share for cover in (best.covers or {}).values())
        made = covers + sum(len(tower.layers) for tower in (best.towers or {}).values())
        self.results[made] = best
        return 0, made

    def default_values(self, count: int, steps: Steps) -> list[float]:
        """The first changes matter most, so with too few points the rest are left out, all but the last."""
        fewest, most = self.default_range(steps)
        values = [*np.arange(fewest, most, dtype=float)[: count - 1].tolist(), float(most)]
        for _ in range(count + 1 - len(values)):
            steps.advance()
        return values

    def variant(self, value: float) -> ProgrammeProblem:
        return self.engine.problem.model_copy(update={"max_changes": int(value)})

    def result_at(self, value: float, steps: Steps) -> Result:
        try:
            return super().result_at(value, steps)
        except TooFewChanges as refused:
            return self.ruled_out(refused.errors[0].detail)


def _with_appetite(problem: ProgrammeProblem, name: str, **fields: float) -> ProgrammeProblem:
    changed = {name: problem.appetite[name].model_copy(update=fields)}
    return problem.model_copy(update={"appetite": problem.appetite | changed})


def axis_of(request: Request, study: FrontierStudy) -> Axis:
    if isinstance(request.problem, ProgrammeProblem):
        if study.over == "max_changes":
            return ProgrammeChanges(request, request.problem)
        name = study.varied_appetite(request.problem.appetite)
        is_over_confidence = study.over == "confidence"
        return (
            ProgrammeConfidence(request, name)
            if name and is_over_confidence
            else ProgrammeLimit(request, name)
        )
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
