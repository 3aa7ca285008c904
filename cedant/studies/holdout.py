"""The holdout: choose layers without some scenarios, then score them on those.

A tail measure reads low on few scenarios, so a fold's out-of-sample objective can beat its in-sample one
however overfitted the layers are. `overfitting` compares like with like: on each fold, the layers that
were chosen without it against the other folds' layers, which were chosen with it.
"""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.engine import Engine
from cedant.errors import CedantError, InvalidRequest
from cedant.request import Request
from cedant.request.problems import TransferProblem
from cedant.request.studies import HoldoutStudy
from cedant.result.solution import Layer, Result
from cedant.result.studies import Fold, HoldoutResult, StudyDiagnostics
from cedant.scenarios.sample import Sample
from cedant.studies.compare import broken_constraints
from cedant.studies.resampling import on_rows, sample_of
from cedant.studies.steps import OnProgress, Steps


def run_holdout(request: Request, on_progress: OnProgress = None) -> HoldoutResult:
    problem, study = request.problem, request.study
    assert isinstance(problem, TransferProblem) and isinstance(study, HoldoutStudy)
    steps = Steps("holdout", 2 * study.folds, on_progress)
    sample = sample_of(problem)
    fold_of = deal(sample.probabilities, study.folds, study.seed)
    folds = []
    for number in range(study.folds):
        folds.append(_solved(request, sample, np.flatnonzero(fold_of != number), steps))
        steps.advance()
    if all(fold.status == "failed" for fold in folds):
        raise InvalidRequest.at(("study",), f"No fold could be solved. The first: {folds[0].reason}")
    with_layers = [fold for fold in folds if fold.in_sample is not None]
    for number, fold in enumerate(folds):
        if fold.in_sample is not None:
            try:
                _score(fold, Engine(on_rows(problem, sample, np.flatnonzero(fold_of == number))), with_layers)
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
            solves=study.folds, seconds=steps.seconds, warnings=list(_warnings(problem, folds))
        ),
    )


def deal(probabilities: Floats, folds: int, seed: int) -> Indices:
    """Each scenario's fold. Those of positive weight are dealt first, so that every fold gets some."""
    shuffled = np.random.default_rng(seed).permutation(len(probabilities))
    order = shuffled[np.argsort(probabilities[shuffled] == 0, kind="stable")]
    fold_of = np.empty(len(order), dtype=np.intp)
    fold_of[order] = np.arange(len(order)) % folds
    return fold_of


def _solved(request: Request, sample: Sample, rows: Indices, steps: Steps) -> Fold:
    problem, held_out = request.problem, sample.size - len(rows)
    assert isinstance(problem, TransferProblem)
    try:
        result = Engine(on_rows(problem, sample, rows)).solve(request.options, steps.within, vectors=False)
    except CedantError as error:
        return Fold(scenarios=held_out, status="failed", reason=str(error))
    if result.status == "infeasible":
        return Fold(scenarios=held_out, status=result.status, reason=result.reason)
    return Fold(
        scenarios=held_out,
        status=result.status,
        in_sample=result.objective,
        in_sample_saving=result.saving,
        premium=result.premium,
        layers={name: _placed(result, problem, name) for name in sample.names},
    )


def _placed(result: Result, problem: TransferProblem, line: str) -> list[Layer]:
    """A top layer with no limit also covers larger unseen losses, as far as the treaty terms allow."""
    layers = list(result.lines[line].layers or [])
    ceiling = problem.terms[line].max_exhaustion if line in problem.terms else None
    if layers and layers[-1].limit is None and ceiling is not None:
        layers[-1] = layers[-1].model_copy(update={"limit": ceiling - layers[-1].attachment})
    return layers


def _score(fold: Fold, held_out: Engine, with_layers: list[Fold]) -> None:
    score = held_out.score(fold.layers)
    assert score.objective is not None
    fold.out_of_sample, fold.out_of_sample_saving = score.objective, score.saving
    fold.out_of_sample_premium, fold.broken = score.premium, broken_constraints(score)
    seen = [held_out.score(other.layers).objective for other in with_layers if other is not fold]
    if (usual := _mean(seen, np.ones(len(seen)))) is not None:
        fold.overfitting = score.objective - usual


def _mean(figures: list[float | None], weights: Floats) -> float | None:
    known = [index for index, figure in enumerate(figures) if figure is not None and weights[index] > 0]
    return float(np.average(np.array(figures)[known], weights=weights[known])) if known else None


def _warnings(problem: TransferProblem, folds: list[Fold]) -> Iterator[str]:
    if missing := [fold for fold in folds if fold.out_of_sample is None]:
        first = missing[0].reason
        yield f"{len(missing)} of {len(folds)} folds are left out of the means. The first: {first}"
    if unproved := sum(fold.status == "feasible" for fold in folds):
        yield f"The layers of {unproved} of {len(folds)} folds are not proved optimal."
    level = getattr(problem.insurer.risk, "level", None)
    if level is not None and (tail := min(fold.scenarios for fold in folds) * (1 - level)) < 10 - 1e-9:
        yield (
            f"A fold has only about {tail:.2g} scenarios beyond the level {level:g}, so out-of-sample risk "
            "is noisy and tends to read low. Judge by 'overfitting', or use fewer folds."
        )
