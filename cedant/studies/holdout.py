"""The holdout: choose layers without some scenarios, then score them on those.

A tail measure reads low on few scenarios, so a fold's out-of-sample objective can beat its in-sample one
however overfitted the layers are. `overfitting` compares like with like: on each fold, the layers that
were chosen without it against the other folds' layers, which were chosen with it. Under a budget, layers
can also do well out of sample by overspending, so there each is charged for its price at the shadow price.
"""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.engine import FlowEngine
from cedant.errors import CedantError, InvalidRequest
from cedant.request import Request
from cedant.request.problems import TransferProblem
from cedant.request.studies import HoldoutStudy
from cedant.result.solution import Result
from cedant.result.studies import Fold, HoldoutResult, StudyDiagnostics
from cedant.scenarios.sample import Sample
from cedant.scenarios.sources import sample_of
from cedant.studies.compare import broken_constraints
from cedant.studies.resampling import on_rows
from cedant.studies.steps import OnProgress, Steps


def run_holdout(request: Request, on_progress: OnProgress = None) -> HoldoutResult:
    problem, study = request.problem, request.study
    assert isinstance(problem, TransferProblem) and isinstance(study, HoldoutStudy)
    steps = Steps("holdout", 2 * study.folds, on_progress)
    sample = sample_of(problem.losses)
    fold_of = deal(sample.probabilities, study.folds, study.seed)
    folds, shadow_prices = [], []
    for number in range(study.folds):
        fold, shadow_price = _solved(request, sample, np.flatnonzero(fold_of != number), steps)
        folds.append(fold)
        shadow_prices.append(shadow_price)
        steps.advance()
    # Where the reinsurer comes first, part of the shadow price is just its gain from being paid more.
    favour = max((problem.reinsurer.weight if problem.reinsurer else 0.0) - problem.insurer.weight, 0.0)
    charge = max((_mean(shadow_prices, np.ones(study.folds)) or 0.0) - favour, 0.0)
    if all(fold.status == "failed" for fold in folds):
        raise InvalidRequest.at(("study",), f"No fold could be solved. The first: {folds[0].reason}")
    with_layers = [fold for fold in folds if fold.in_sample is not None]
    for number, fold in enumerate(folds):
        if fold.in_sample is not None:
            try:
                held_out = FlowEngine(*on_rows(problem, sample, np.flatnonzero(fold_of == number)))
                _score(fold, held_out, with_layers, charge)
            except CedantError as error:
                fold.reason = f"The held-out scenarios can't be scored: {error}"
        steps.advance()

    chances = np.array([sample.probabilities[fold_of == number].sum() for number in range(study.folds)])
    chances[[fold.out_of_sample is None for fold in folds]] = 0.0
    return HoldoutResult(
        in_sample=_mean([fold.in_sample for fold in folds], chances),
        out_of_sample=_mean([fold.out_of_sample for fold in folds], chances),
        in_sample_saving=_mean([fold.in_sample_saving for fold in folds], chances),
        out_of_sample_saving=_mean([fold.out_of_sample_saving for fold in folds], chances),
        overfitting=_mean([fold.overfitting for fold in folds], chances),
        folds=folds,
        diagnostics=StudyDiagnostics(
            solves=study.folds, seconds=steps.seconds, warnings=list(_warnings(problem, folds, shadow_prices))
        ),
    )


def deal(probabilities: Floats, folds: int, seed: int) -> Indices:
    """Each scenario's fold. Those of positive weight are dealt first, so that every fold gets some."""
    shuffled = np.random.default_rng(seed).permutation(len(probabilities))
    order = shuffled[np.argsort(probabilities[shuffled] == 0, kind="stable")]
    fold_of = np.empty(len(order), dtype=np.intp)
    fold_of[order] = np.arange(len(order)) % folds
    return fold_of


def _solved(request: Request, sample: Sample, rows: Indices, steps: Steps) -> tuple[Fold, float | None]:
    """The fold's in-sample figures, and the shadow price of its budget."""
    problem, held_out = request.problem, sample.size - len(rows)
    assert isinstance(problem, TransferProblem)
    try:
        result = FlowEngine(*on_rows(problem, sample, rows)).solve(
            request.options, steps.within, vectors=False
        )
    except CedantError as error:
        return Fold(scenarios=held_out, status="failed", reason=str(error)), None
    if result.status == "infeasible":
        return Fold(scenarios=held_out, status=result.status, reason=result.reason), None
    fold = Fold(
        scenarios=held_out,
        status=result.status,
        in_sample=result.objective,
        in_sample_saving=result.saving,
        premium=result.premium,
        layers={name: result.lines[name].layers or [] for name in sample.names},
    )
    budgets = (limit for limit in result.diagnostics.constraints if limit.name == "premium_max")
    return fold, next((budget.shadow_price for budget in budgets), None)


def _score(fold: Fold, held_out: FlowEngine, with_layers: list[Fold], charge: float) -> None:
    def charged(score: Result) -> float:
        assert score.objective is not None and score.premium is not None
        return score.objective + charge * (score.premium_range[0] if score.premium_range else score.premium)

    score = held_out.score(fold.layers)
    fold.out_of_sample, fold.out_of_sample_saving = score.objective, score.saving
    fold.out_of_sample_premium, fold.broken = score.premium, broken_constraints(score)
    if seen := [charged(held_out.score(other.layers)) for other in with_layers if other is not fold]:
        fold.overfitting = charged(score) - sum(seen) / len(seen)


def _mean(figures: list[float | None], weights: Floats) -> float | None:
    known = [index for index, figure in enumerate(figures) if figure is not None and weights[index] > 0]
    return float(np.average(np.array(figures)[known], weights=weights[known])) if known else None


def _warnings(
    problem: TransferProblem, folds: list[Fold], shadow_prices: list[float | None]
) -> Iterator[str]:
    if missing := [fold for fold in folds if fold.out_of_sample is None]:
        first = missing[0].reason
        yield f"{len(missing)} of {len(folds)} folds are left out of the means. The first: {first}"
    if unproved := sum(fold.status == "feasible" for fold in folds):
        yield f"The layers of {unproved} of {len(folds)} folds are not proved optimal."
    if set(shadow_prices) == {None} and any("premium_max" in fold.broken for fold in folds):
        yield (
            "Some layers exceed the budget out of sample, and there is no shadow price to charge them at, "
            "so 'overfitting' may read low."
        )
    level = getattr(problem.insurer.risk, "level", None)
    if level is not None and (tail := min(fold.scenarios for fold in folds) * (1 - level)) < 10 - 1e-9:
        yield (
            f"A fold has only about {tail:.2g} scenarios beyond the level {level:g}, so out-of-sample risk "
            "is noisy and tends to read low. Judge by 'overfitting', or use fewer folds."
        )
