"""Whether a programme has the confidence that its appetite asks for, and what a result says of that."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from math import floor, isclose
from typing import Self

import numpy as np

from cedant.analysis.intervals.draws import Draws
from cedant.analysis.intervals.programmes import FreshYears
from cedant.figures import level, number
from cedant.methods.programmes import MenuAnswer
from cedant.notices import notice
from cedant.request.programmes import LEAST_CONFIDENCE, ProgrammeProblem
from cedant.result.programme import SafetyResult
from cedant.result.solution import Result


@dataclass(frozen=True, eq=False)
class Trial:
    """The answer under some limits on the sample, judged against the problem's own on fresh years."""

    problem: ProgrammeProblem
    limits: dict[str, float]  # For each appetite with a confidence.
    answer: MenuAnswer
    draws: dict[str, Draws]  # For those of them with enough years,
    years_needed: dict[str, float]  # and for the rest.

    @classmethod
    def of(
        cls, problem: ProgrammeProblem, limits: dict[str, float], answer: MenuAnswer, fresh: FreshYears
    ) -> Self:
        draws = {name: found for name in limits if (found := fresh.draws(name, is_tuned=True))}
        needed = {name: fresh.years_needed(name) for name in limits if name not in draws}
        return cls(problem, limits, answer, draws, needed)

    def breach_probability(self, name: str) -> float:
        """A valid programme may be over its limit by the solver's rounding, which is no breach."""
        draws = self.draws[name]
        return draws.probability_above(max(self.problem.appetite[name].max, draws.estimate))

    def short_by(self, name: str) -> float:
        return round(self.breach_probability(name) + (self.problem.appetite[name].confidence or 0.0) - 1, 12)

    @property
    def shortfall(self) -> float:
        """The most by which a limit's confidence is under what was asked."""
        return max(map(self.short_by, self.draws), default=0.0)

    @property
    def holds(self) -> bool:
        return self.shortfall <= 0


def add_safety(result: Result, plain: Trial, trial: Trial, intervals: bool) -> None:
    """`result` is of the lowered limits. If `trial` falls short, it is the safest that was found."""
    figures = result.appetite or {}
    for name in trial.limits:
        figure, asked = figures[name], trial.problem.appetite[name]
        figure.sample_max, figure.max = figure.max, asked.max
        if name in trial.years_needed:
            figure.years_needed = int(_rounded_up(trial.years_needed[name], 2))
            values = {"name": name, "confidence": asked.confidence, "years_needed": figure.years_needed}
            result.diagnostics.notices = [*result.diagnostics.notices, notice("no_confidence", **values)]
        elif trial.holds or (result.covers and isclose(figure.net, trial.draws[name].estimate)):
            figure.breach_probability = trial.breach_probability(name)
            figure.interval = trial.draws[name].interval if intervals else None
    if not trial.holds:
        result.reason = " ".join(_why_not(trial, is_proved=result.status == "infeasible"))
    elif trial.draws:
        cost = max(trial.answer.search.objective - plain.answer.search.objective, 0.0)
        result.safety = SafetyResult(cost=cost, saved_by_tenfold_years=cost * _share_saved(plain, trial))


def _share_saved(plain: Trial, trial: Trial) -> float:
    """Ten times the years shrink each allowance by the root of ten. The cost is taken as linear in it."""
    shares = []
    for name, draws in plain.draws.items():
        most, lowered = plain.limits[name], trial.limits[name]
        if lowered < draws.estimate:
            shares.append((most - lowered) * (1 - 10**-0.5) / (draws.estimate - lowered))
    return float(np.clip(min(shares, default=0.0), 0.0, 1.0))


def _why_not(safest: Trial, is_proved: bool) -> Iterator[str]:
    verdict = "can't be had" if is_proved else "was not reached"
    yield f"The limits can be met on these years, but the confidence {verdict}."
    for name, draws in safest.draws.items():
        if safest.short_by(name) <= 0:
            continue
        asked, had = safest.problem.appetite[name], floor(100 * (1 - safest.breach_probability(name))) / 100
        assert asked.confidence is not None
        kept = f"only {level(had)}" if had >= LEAST_CONFIDENCE else f"under {level(LEAST_CONFIDENCE)}"
        yield (
            f"The safest programme found keeps {name!r} within {number(asked.max, 7)} with {kept} "
            f"confidence; with the {level(asked.confidence)} asked for, it keeps it within "
            f"{number(_rounded_up(draws.quantile(asked.confidence), 3))}."
        )
    more = "offer more cover" if is_proved else "raise options.time_limit, offer more cover"
    yield f"Ease the 'max' or the 'confidence', {more}, or use more years."


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(f"{float(value):.9}"))
