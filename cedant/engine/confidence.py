"""Limits that must hold on fresh years: finds how far to lower each one on the sample.

A programme keeps a limit with confidence c if the c-quantile of its true figure is within `max`. That
quantile moves with the programme, so the limits are lowered, the problem solved, and the answer judged again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from cedant.analysis.intervals.draws import Draws
from cedant.analysis.intervals.programmes import FreshYears
from cedant.analysis.safety import Trial
from cedant.covers.menu.menu import Purchase
from cedant.formulation.formulation import ConstraintKind
from cedant.methods.programmes import MenuAnswer
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.tools.clock import Clock
from cedant.request.programmes import ProgrammeProblem

# In standard errors beyond the confidence asked for: what a step aims at, and the most that is near enough.
AIM, NEAR_ENOUGH = 0.1, 0.3
# Solves, the plain one included: to stop at once one has the confidence, and to give up at if none has.
USUAL_SOLVES, MOST_SOLVES = 3, 8
# The shares of the time that is left which the plain solve and each later one may take.
PLAIN_TIME, LATER_TIME = 0.25, 0.55
# Bounds on how far the quantile is taken to move for each unit that the figure does.
SLOPES = (0.5, 3.0)
# The safest programme is sought this share of the way from the lowest figure to `max`, to leave some room.
ROOM = 0.01

Limits = dict[str, float]


@dataclass(frozen=True)
class ConfidentAnswer(MenuAnswer):
    solved_for: ProgrammeProblem
    plain: Trial
    trial: Trial  # The one that is chosen or, after a failure, the safest.


@dataclass(eq=False)
class Tightening:
    problem: ProgrammeProblem
    solve: Callable[[ProgrammeProblem, Clock], MenuAnswer]
    fresh_years: Callable[[Purchase], FreshYears]
    clock: Clock

    def run(self) -> MenuAnswer:
        limits = {name: each.max for name, each in self.problem.appetite.items() if each.confidence}
        answer = self.solve(self.problem, self.clock.portion(PLAIN_TIME))
        if answer.failure and not answer.failure.is_proved and self._could_go_on(answer):
            answer = self._solve_within(limits)
        if answer.failure:
            return answer
        trials = [self._judged(limits, answer)]
        out_of_reach: tuple[Limits, MenuAnswer] | None = None
        for solves in range(1, MOST_SOLVES):
            if self._is_done(trials, solves) or self.clock.left <= 0:
                break
            limits = self._next_limits(trials)
            answer = self._solve_within(limits)
            if answer.failure:
                if out_of_reach or any(trial.holds for trial in trials):
                    break
                out_of_reach, limits = (limits, answer), self._lowest(limits, answer, trials[-1])
                if (answer := self._solve_within(limits)).failure:
                    break
            trials.append(self._judged(limits, answer))
            if out_of_reach and not trials[-1].holds:
                break
        return self._chosen(trials, out_of_reach)

    def _within(self, limits: Limits) -> ProgrammeProblem:
        appetite = {
            name: each.model_copy(update={"max": limits.get(name, each.max)})
            for name, each in self.problem.appetite.items()
        }
        return self.problem.model_copy(update={"appetite": appetite})

    def _solve_within(self, limits: Limits) -> MenuAnswer:
        return self.solve(self._within(limits), self.clock.portion(LATER_TIME))

    def _judged(self, limits: Limits, answer: MenuAnswer) -> Trial:
        """A solve that is told to stop goes on until a programme has the confidence."""
        trial = Trial.of(self.problem, limits, answer, self.fresh_years(answer.cession))
        if trial.holds:
            self.clock.stop.secure()
        else:
            self.clock.stop.wait_for(lambda: False)
        return trial

    def _is_done(self, trials: list[Trial], solves: int) -> bool:
        if (solves >= USUAL_SOLVES or self.clock.stop.is_asked) and any(trial.holds for trial in trials):
            return True
        last = trials[-1]
        return last.holds and all(
            last.limits[name] + self._allowance(name, draws, NEAR_ENOUGH) >= self.problem.appetite[name].max
            for name, draws in last.draws.items()
        )

    def _allowance(self, name: str, draws: Draws, beyond: float) -> float:
        """How far the true figure may be above the sample's, `beyond` the confidence in standard errors."""
        normal = NormalDist()
        level = normal.cdf(normal.inv_cdf(self.problem.appetite[name].confidence or 0.5) + beyond)
        return max(draws.quantile(level) - draws.estimate, 0.0)

    def _next_limits(self, trials: list[Trial]) -> Limits:
        """A secant step for each limit. The aim is safer after each miss, so that misses soon end."""
        last, limits = trials[-1], dict(trials[-1].limits)
        aim = AIM * (1 if any(trial.holds for trial in trials) else 2 ** (len(trials) - 1))
        for name in last.draws:
            most, both = self.problem.appetite[name].max, [one.draws.get(name) for one in trials[-2:]]
            nets = [draws.estimate for draws in both if draws]
            tops = [draws.estimate + self._allowance(name, draws, aim) for draws in both if draws]
            slope = np.clip((tops[-1] - tops[0]) / run, *SLOPES) if (run := nets[-1] - nets[0]) else 1.0
            limits[name] = min(float(nets[-1] + (most - tops[-1]) / slope), most)
        return limits

    def _lowest(self, wanted: Limits, answer: MenuAnswer, met: Trial) -> Limits:
        """Limits near the wanted ones that can be met. More cover may need a smaller allowance."""
        for reach in answer.reaches:
            kind, name = reach.limit.limit
            is_ours = kind is ConstraintKind.APPETITE and name in wanted and not reach.alone
            if is_ours and (room := met.limits[str(name)] - reach.figure) >= 0:
                return wanted | {str(name): reach.figure + ROOM * room}
        nearest = self.fresh_years(answer.cession)
        return {name: min(max(nearest.net(name), wanted[name]), met.limits[name]) for name in wanted}

    def _could_go_on(self, answer: MenuAnswer) -> bool:
        """Whether it was cut short, and more time is left than it had."""
        own = answer.search.clock
        return answer.search.timed_out and self.clock.left > own.deadline - own.started

    def _finished(self, trial: Trial) -> Trial:
        """Gives it the time that was kept for solves which were not needed."""
        if trial.answer.search.solved or self.clock.stop.is_asked or not self._could_go_on(trial.answer):
            return trial
        answer = self.solve(self._within(trial.limits), self.clock)
        is_better = answer.search.solved or answer.search.objective <= trial.answer.search.objective
        if answer.failure or not is_better:
            return trial
        return again if (again := self._judged(trial.limits, answer)).holds else trial

    def _chosen(self, trials: list[Trial], out_of_reach: tuple[Limits, MenuAnswer] | None) -> ConfidentAnswer:
        if holding := [trial for trial in trials if trial.holds]:
            trial = self._finished(min(holding, key=lambda trial: trial.answer.search.objective))
            limits, answer = trial.limits, trial.answer
        else:
            trial = min(trials, key=lambda trial: trial.shortfall)
            unreached = replace(trial.answer, failure=NoValidPoint(trial.answer.cession, 0.0, []))
            limits, answer = out_of_reach or (self._next_limits([trial]), unreached)
        return ConfidentAnswer(**vars(answer), solved_for=self._within(limits), plain=trials[0], trial=trial)
