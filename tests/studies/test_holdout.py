from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cedant.dispatch import solve
from cedant.result.studies import parse_outcome
from cedant.studies.folds import deal
from tests.support.studies import cvar, objective_of, paid_by, pareto_losses, refusal_of, simulated, transfer

LOSSES = pareto_losses(240)
HURRICANES = Path(__file__).parents[3] / "shared/data/claims/ushu17annualloss.csv"


def holdout(problem, folds=3, seed=1):
    return solve({"problem": problem, "study": {"type": "holdout", "folds": folds, "seed": seed}})


@pytest.mark.parametrize("weights", [np.ones(240), np.arange(240.0) % 4], ids=["equal", "weighted"])
def test_each_fold_is_solved_without_its_scenarios_and_scored_on_them(weights):
    result = holdout(transfer(LOSSES, weights))
    fold_of = deal(weights, 3, 1)
    for number, fold in enumerate(result.folds):
        out = fold_of == number
        alone = solve({"problem": transfer(LOSSES[~out], weights[~out])})
        scores = [objective_of(other.layers["loss"], LOSSES[out], weights[out]) for other in result.folds]
        own = scores.pop(number)
        assert fold.scenarios == 80
        assert fold.in_sample == pytest.approx(alone.objective)
        assert fold.out_of_sample == pytest.approx(own)
        assert fold.out_of_sample_saving == pytest.approx(cvar(LOSSES[out], 0.9, weights[out]) - own)
        assert fold.overfitting == pytest.approx(own - np.mean(scores), abs=1e-8)
        net = cvar(LOSSES[out] - paid_by(fold.layers["loss"], LOSSES[out]), 0.9, weights[out])
        assert fold.saving_at_premium_paid == pytest.approx(
            cvar(LOSSES[out], 0.9, weights[out]) - net - alone.premium
        )
    masses = np.bincount(fold_of, weights)
    for figure in ("in_sample", "out_of_sample", "saving_at_premium_paid", "overfitting"):
        assert result[figure] == pytest.approx(
            np.average([fold[figure] for fold in result.folds], weights=masses)
        )
    assert parse_outcome(result.model_dump_json()) == result


def test_overfitting_shows_on_few_scenarios_and_fades_on_many():
    few, many = (
        np.mean([holdout(transfer(pareto_losses(size, seed))).overfitting for seed in range(5)])
        for size in (15, 6000)
    )
    assert few > 1
    assert abs(many) < few / 20


def test_under_a_budget_layers_are_charged_for_what_they_cost_out_of_sample():
    def budgeted(losses, budget=400):
        return transfer(
            losses, premium={"principle": {"type": "expected_value", "loading": 0.5}, "max": budget}
        )

    def best(rows, budget):
        return solve({"problem": budgeted(LOSSES[rows], budget)}).objective

    result, fold_of = holdout(budgeted(LOSSES)), deal(np.ones(240), 3, 1)
    slope = np.mean(
        [(best(fold_of != fold, 400) - best(fold_of != fold, 400.01)) / 0.01 for fold in range(3)]
    )
    assert slope > 1 and any("premium_max" in fold.broken for fold in result.folds)
    for number, fold in enumerate(result.folds):
        out, towers = LOSSES[fold_of == number], [other.layers["loss"] for other in result.folds]
        scores = [objective_of(tower, out) + slope * 1.5 * paid_by(tower, out).mean() for tower in towers]
        own = scores.pop(number)
        assert fold.overfitting == pytest.approx(own - np.mean(scores), abs=0.01)


def test_a_weights_model_follows_its_rows():
    weights = 1.0 + np.arange(240) % 5
    believed = holdout(transfer(LOSSES, models={"m": {"type": "weights", "weights": weights}}))
    for ours, plain in zip(believed.folds, holdout(transfer(LOSSES, weights)).folds, strict=True):
        assert (ours.in_sample, ours.out_of_sample) == pytest.approx((plain.in_sample, plain.out_of_sample))


def test_a_fitted_model_never_sees_the_held_out_scenarios():
    models = {"m": {"type": "fitted", "family": "lognormal"}}
    changed = np.where(deal(np.ones(240), 3, 1) == 0, 10 * LOSSES, LOSSES)
    before, after = (holdout(transfer(losses, models=models)).folds[0] for losses in (LOSSES, changed))
    assert after.layers == before.layers
    assert after.out_of_sample > 5 * before.out_of_sample


def test_an_open_top_layer_stops_where_the_terms_do():
    ceiling = np.sort(LOSSES)[-2:].mean()
    for fold in holdout(transfer(LOSSES, terms={"loss": {"max_exhaustion": ceiling}})).folds:
        top = fold.layers["loss"][-1]
        assert top.attachment + top.limit == pytest.approx(ceiling)


def test_every_fold_gets_a_scenario_of_positive_weight():
    weights = np.append(np.zeros(50), np.ones(5))
    for seed in range(10):
        assert sorted(deal(weights, 5, seed)[50:]) == [0, 1, 2, 3, 4]


def test_the_seed_decides_the_folds():
    first, again, other = (holdout(transfer(simulated(100)), seed=seed).folds for seed in (1, 1, 2))
    assert first == again != other


def test_a_fold_that_cannot_be_scored_is_reported_and_left_out():
    weights = (deal(np.ones(240), 3, 1) != 0) * 1.0
    result = holdout(transfer(LOSSES, models={"m": {"type": "weights", "weights": weights}}))
    assert result.folds[0].out_of_sample is None
    assert "/problem/models/m" in result.folds[0].reason
    assert result.out_of_sample == pytest.approx(np.mean([fold.out_of_sample for fold in result.folds[1:]]))
    assert "1 of 3 folds are left out" in result.diagnostics.warnings[0]


def test_an_infeasible_problem_is_an_answer_and_a_fit_that_always_fails_is_an_error():
    problem = transfer(LOSSES)
    problem["premium"]["min"] = 1e6
    result = holdout(problem)
    assert {fold.status for fold in result.folds} == {"infeasible"}
    assert result.in_sample is result.out_of_sample is None

    flat = transfer(np.ones(9), models={"m": {"type": "fitted", "family": "gamma"}})
    assert "can't be fitted" in refusal_of(flat, holdout).detail


def test_a_thin_held_out_tail_gets_a_warning():
    assert "only about 8 scenarios" in holdout(transfer(LOSSES)).diagnostics.warnings[0]
    assert holdout(transfer(simulated(300))).diagnostics.warnings == []


def test_overspending_that_cannot_be_charged_gets_a_warning():
    problem = transfer(
        {"a": LOSSES[:60], "b": LOSSES[60:120]}, insurer={"risk": {"type": "var", "level": 0.9}}
    )
    problem["premium"]["max"] = 300
    assert any("no shadow price" in warning for warning in holdout(problem, folds=2).diagnostics.warnings)


def test_the_interval_is_students_over_the_folds():
    result = holdout(transfer(simulated(3000)), folds=5)
    savings = [fold.saving_at_premium_paid for fold in result.folds]
    assert result.saving_interval == pytest.approx(
        stats.t.interval(0.9, 4, np.mean(savings), stats.sem(savings))
    )
    assert result.saving_interval[0] > 0 and not result.too_few_years


def test_a_saving_that_could_be_chance_is_too_few_years_to_tell():
    marginal = transfer(simulated(1000), premium={"principle": {"type": "expected_value", "loading": 8.5}})
    result = holdout(marginal, folds=5)
    assert result.in_sample_saving > 0 and result.saving_interval[0] < 0 < result.saving_interval[1]
    assert result.too_few_years and "too few years to tell whether" in " ".join(result.diagnostics.warnings)


@pytest.mark.parametrize("kind", ["transfer", "programme"])
@pytest.mark.parametrize("level", [0.9, 0.99])
def test_118_years_of_hurricanes_are_too_few_to_tell(kind, level):
    if not HURRICANES.exists():
        pytest.skip("The real losses in ../shared are not distributed.")
    losses = np.loadtxt(HURRICANES, delimiter=",", skiprows=1, usecols=1)
    risk, price = (
        {"type": "cost_of_capital", "level": level, "rate": 0.6},
        {"principle": {"type": "wang", "shift": 0.3}},
    )
    problem = transfer(losses, insurer={"risk": risk}, premium=price)
    if kind == "programme":
        offer = {"towers": {"cat": {"max_layers": 1}}, "price": price, "minimise": risk}
        problem = {"type": kind, "losses": problem["losses"]} | offer
    result = holdout(problem, folds=5)
    assert result.too_few_years and result.saving_interval is None
    assert sum("too few years to tell" in warning for warning in result.diagnostics.warnings) == 1
    # A fold's cover is paid for even where it recovers nothing.
    assert all(fold.premium > 0 for fold in result.folds)
    assert result.saving_at_premium_paid < result.in_sample_saving


@pytest.mark.parametrize("measure", ["cvar", "var", "expectile"])
def test_a_tail_of_a_dozen_years_is_too_few_whatever_the_folds_show(measure):
    result = holdout(transfer(LOSSES, insurer={"risk": {"type": measure, "level": 0.95}}))
    assert result.too_few_years and "rests on about 12 years" in " ".join(result.diagnostics.warnings)
