"""Whether a holdout's figures say anything, or could be chance alone."""

import math

import numpy as np
from scipy import special

from cedant.arrays import sum_of
from cedant.checks.tails import FEW_SCENARIOS, scenarios_that_count
from cedant.measures.curve import Curve, Mean
from cedant.measures.expectile import Expectile
from cedant.measures.law import Law
from cedant.measures.measure import Measure
from cedant.measures.tails import TailMean
from cedant.notices import Notice, notice
from cedant.request.problems import Problem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.result.studies import Fold
from cedant.scenarios.sample import Sample

CONFIDENCE = 0.9
# With fewer scenarios than this beyond its level, a tail measure reads noticeably low.
FEW_IN_A_FOLD = 10
# Relative to the objective. A saving this small is rounding.
NO_SAVING = 1e-9


def judge(
    problem: Problem, sample: Sample, folds: list[Fold], saving: float | None
) -> tuple[tuple[float, float] | None, Notice | None]:
    """An interval for the saving at the premium paid, by Student's t over the folds; and any doubt."""
    savings = [fold.saving_at_premium_paid for fold in folds if fold.saving_at_premium_paid is not None]
    if saving is None:
        return None, None
    if len(savings) < 2:
        return None, notice("too_few_years", cause="one_fold")
    spread = {"least": min(savings), "most": max(savings)}
    tail, measure = _thinnest_tail(problem, sample)
    if measure and tail < FEW_SCENARIOS - 0.5:
        rests = {"measure": measure.describe(), "years": max(round(tail), 1), "folds": len(folds)}
        return None, notice("too_few_years", cause="thin_tail", **rests, **spread)
    error = float(np.std(savings, ddof=1)) / math.sqrt(len(savings))
    reach = float(special.stdtrit(len(savings) - 1, (1 + CONFIDENCE) / 2)) * error
    rounding = NO_SAVING * max(abs(fold.out_of_sample or 0.0) for fold in folds)
    doubt = notice("too_few_years", cause="spread", **spread)
    return (saving - reach, saving + reach), doubt if reach > max(abs(saving), rounding) else None


def thin_folds(problem: Problem, folds: list[Fold]) -> Notice | None:
    highest = max((getattr(measure, "level", 0.0) for measure in _buyers_measures(problem)), default=0.0)
    tail = min(fold.scenarios for fold in folds) * (1 - highest)
    if highest == 0 or tail >= FEW_IN_A_FOLD - 1e-9:
        return None
    return notice("thin_folds", scenarios=tail, level=highest)


def _buyers_measures(problem: Problem) -> list[Measure]:
    if isinstance(problem, TransferProblem):
        return [problem.insurer.risk]
    assert isinstance(problem, ProgrammeProblem)
    measures = [problem.minimise, *(appetite.risk for appetite in problem.appetite.values())]
    return [measure for measure in measures if isinstance(measure, Measure)]


def _thinnest_tail(problem: Problem, sample: Sample) -> tuple[float, Measure | None]:
    """How many of all the years count in the measure that rests on the fewest."""
    law = Law(sample.probabilities)
    tails = [
        (scenarios_that_count(curve, law, lambda: sum_of(sample.annual)), measure)
        for measure in _buyers_measures(problem)
        for curve in _curves_of(measure, sample.size)
    ]
    return min(tails, key=lambda tail: tail[0], default=(math.inf, None))


def _curves_of(measure: Measure, size: int) -> list[Curve]:
    """An expectile is no distortion, but it leans on the years beyond its level much as CVaR does."""
    if isinstance(measure, Expectile):
        return [TailMean(1 - measure.level)]
    blocks = (block for _, block in measure.blocks(size))
    return [block for block in blocks if isinstance(block, Curve) and not isinstance(block, Mean)]
