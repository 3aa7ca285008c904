"""The holdout: choose cover without some scenarios, then score it on those.

A tail measure reads low on few scenarios, so a fold's out-of-sample objective can beat its in-sample one
however overfitted the cover is. `overfitting` compares like with like: on each fold, the cover that was
chosen without it against the other folds' covers, which were chosen with it.

A transfer is priced afresh on each fold, so under a budget it could do well by overspending, and there it is
charged for its price at the shadow price. A programme keeps its premiums, which cancel out over the folds.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.checks.inputs import check_inputs
from cedant.engine import engine_for
from cedant.errors import CedantError, InvalidRequest
from cedant.notices import Notice, notice
from cedant.request import Request
from cedant.request.problems import Problem, TransferProblem
from cedant.request.studies import HoldoutStudy
from cedant.result.solution import Result
from cedant.result.studies import Fold, HeldOutAppetite, HoldoutResult, StudyDiagnostics, has_contract
from cedant.studies import chance
from cedant.studies.folds import Folds, HeldOut, layers_of
from cedant.studies.solves import (
    apart_from_chance,
    broken_constraints,
    each_once,
    without_accounts,
    without_extras,
)
from cedant.studies.steps import OnProgress, Steps

MEANS = (
    "in_sample",
    "out_of_sample",
    "in_sample_saving",
    "out_of_sample_saving",
    "saving_at_premium_paid",
    "overfitting",
)


def run_holdout(request: Request, on_progress: OnProgress = None) -> HoldoutResult:
    problem, study = request.problem, request.study
    assert isinstance(study, HoldoutStudy)
    steps = Steps("holdout", 2 * study.folds, on_progress)
    dealt, options = (
        Folds(without_accounts(problem), study.folds, study.seed),
        without_extras(request.options),
    )
    folds: list[Fold] = []
    chosen: dict[int, Result] = {}
    for index, size in enumerate(np.bincount(dealt.fold_of).tolist()):
        try:
            result = engine_for(*dealt.side(index, held_out=False)).solve(
                options, steps.within, vectors=False
            )
        except CedantError as error:
            folds.append(Fold(scenarios=size, status="failed", reason=str(error)))
        else:
            folds.append(_in_sample(result, size))
            if has_contract(result):
                chosen[index] = result
        steps.advance()
    if all(fold.status == "failed" for fold in folds):
        raise InvalidRequest.at(("study",), f"No fold could be solved. The first: {folds[0].reason}")

    charge = _budgets_charge(problem, list(chosen.values()))
    for index, fold in enumerate(folds):
        if index in chosen:
            others = [result for other, result in chosen.items() if other != index]
            try:
                _score(fold, HeldOut(dealt.side(index, held_out=True)), chosen[index], others, charge or 0.0)
            except CedantError as error:
                fold.reason = f"The held-out scenarios can't be scored: {error}"
        steps.advance()

    chances = np.bincount(dealt.fold_of, dealt.sample.probabilities).astype(float)
    chances[[fold.out_of_sample is None for fold in folds]] = 0.0
    means = {field: _mean([fold[field] for fold in folds], chances) for field in MEANS}
    interval, doubt = chance.judge(problem, dealt.sample, folds, means["saving_at_premium_paid"])
    solves = [(f"fold {index + 1}", apart_from_chance(result)) for index, result in chosen.items()]
    notices = [
        *check_inputs(problem, study, dealt.sample),
        *_shortfalls(folds, dealt, charge),
        *filter(None, [doubt or chance.thin_folds(problem, folds)]),
        *each_once(solves, "folds"),
    ]
    return HoldoutResult(
        **means,
        saving_interval=interval,
        too_few_years=doubt is not None,
        appetite=_appetite_overall(folds, chances),
        folds=folds,
        diagnostics=StudyDiagnostics(solves=study.folds, seconds=steps.seconds, notices=notices),
    )


def _in_sample(result: Result, held_out: int) -> Fold:
    if not has_contract(result):
        return Fold(scenarios=held_out, status=result.status, reason=result.reason)
    return Fold(
        scenarios=held_out,
        status=result.status,
        margin_gap=result.diagnostics.margin_gap,
        ending=result.diagnostics.ending,
        in_sample=result.objective,
        in_sample_saving=result.saving,
        premium=result.premium,
        layers=layers_of(result),
        covers=result.covers,
        towers=result.towers,
        price_fits=result.price_fits,
    )


def _budgets_charge(problem: Problem, chosen: list[Result]) -> float | None:
    """The mean shadow price of a transfer's budget, if it has one."""
    budgets = [
        limit for result in chosen for limit in result.diagnostics.constraints if limit.name == "premium_max"
    ]
    price = _mean([budget.shadow_price for budget in budgets], np.ones(len(budgets)))
    if price is None or not isinstance(problem, TransferProblem):
        return None
    # Where the reinsurer comes first, part of the shadow price is just its gain from being paid more.
    favour = max((problem.reinsurer.weight if problem.reinsurer else 0.0) - problem.insurer.weight, 0.0)
    return max(price - favour, 0.0)


def _score(fold: Fold, held_out: HeldOut, own: Result, others: list[Result], charge: float) -> None:
    def charged(score: Result) -> float:
        assert score.objective is not None and score.premium is not None
        return score.objective + charge * (score.premium_range[0] if score.premium_range else score.premium)

    score, seen = held_out.score(own), [held_out.score(other) for other in others]
    fold.saving_at_premium_paid = held_out.saving_at_premium_paid(own, score)
    fold.out_of_sample, fold.out_of_sample_saving = score.objective, score.saving
    fold.out_of_sample_premium, fold.broken = score.premium, broken_constraints(score)
    fold.overfitting = _less_the_mean(charged(score), [charged(other) for other in seen])
    if score.appetite and own.appetite:
        fold.appetite = {
            name: HeldOutAppetite(
                max=found.max,
                confidence=own.appetite[name].confidence,
                sample_max=own.appetite[name].sample_max,
                in_sample=own.appetite[name].net,
                out_of_sample=found.net,
                overfitting=_less_the_mean(found.net, [(other.appetite or {})[name].net for other in seen]),
                broken=found.broken,
            )
            for name, found in score.appetite.items()
        }


def _less_the_mean(figure: float, others: list[float]) -> float | None:
    return figure - sum(others) / len(others) if others else None


def _mean(figures: Sequence[float | None], weights: Floats) -> float | None:
    known = [index for index, figure in enumerate(figures) if figure is not None and weights[index] > 0]
    return (
        float(np.average([figures[index] or 0.0 for index in known], weights=weights[known]))
        if known
        else None
    )


def _appetite_overall(folds: list[Fold], chances: Floats) -> dict[str, HeldOutAppetite] | None:
    overall = {}
    for name, first in next((fold.appetite for fold in folds if fold.appetite), {}).items():
        each = [fold.appetite[name] if fold.appetite else None for fold in folds]
        means = {
            field: _mean([one[field] if one else None for one in each], chances)
            for field in ("sample_max", "in_sample", "out_of_sample", "overfitting")
        }
        is_broken = any(one and one.broken for one in each) and (means["out_of_sample"] or 0.0) > first.max
        overall[name] = first.model_copy(update={**means, "broken": is_broken})
    return overall or None


def _shortfalls(folds: list[Fold], dealt: Folds, charge: float | None) -> Iterator[Notice]:
    if missing := [fold for fold in folds if fold.out_of_sample is None]:
        yield notice("folds_left_out", count=len(missing), total=len(folds), reason=missing[0].reason)
    if unproved := sum(fold.status == "feasible" for fold in folds):
        yield notice("folds_not_proved", count=unproved, total=len(folds))
    if charge is None and any("premium_max" in fold.broken for fold in folds):
        yield notice("overspend_not_charged")
    for name in dealt.kept_whole:
        yield notice("model_not_held_out", name=name)
