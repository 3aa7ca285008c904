"""Holdout and stability of programmes: whole years, and nothing held out in view of the solve."""

import numpy as np
import pytest

import cedant
from cedant.request import parse_request
from cedant.result.studies import parse_outcome
from cedant.scenarios.sources import sample_of
from cedant.studies.folds import deal
from cedant.studies.resampling import Resampler, other_tables
from tests.support import literal_programme as literal
from tests.support.programme_oracle import optimum
from tests.support.programme_studies import (
    LOADED,
    QUOTES,
    TOWER,
    bought_in,
    capped,
    events,
    figure_of,
    objective_of,
    only,
    programme,
    studied,
)

FITTED = {"principle": {"type": "fitted", "family": "power_curve"}}
MODELS = {
    "tilted": {"type": "weights", "weights": 1.0 + np.arange(60) % 5},
    "worse": {"type": "scaled", "factor": 0.9},
    "other": {"type": "losses", "losses": events(45, seed=5, weights=1 + np.arange(45) % 2)},
}
SIMULATED = {
    "simulate_events": {
        "years": 50,
        "lines": {
            line: {"frequency": 1, "severity": {"family": "exponential", "mean": 9}}
            for line in ("wind", "quake")
        },
    }
}


def holdout(problem, folds=3):
    return studied(problem, type="holdout", folds=folds, seed=1)


def side(problem, number, held_out):
    def kept(losses):
        return (deal(literal.Table(losses).probabilities, 3, 1) == number) == held_out

    models = {}
    for name, model in problem.get("models", {}).items():
        models[name] = dict(model)
        if "weights" in model:
            models[name]["weights"] = model["weights"][kept(problem["losses"])]
        if "losses" in model:
            models[name]["losses"] = only(model["losses"], kept(model["losses"]))
    return problem | {"losses": only(problem["losses"], kept(problem["losses"])), "models": models}


@pytest.mark.parametrize(
    "problem",
    [
        capped(28),
        programme(losses=events(weights=np.arange(60) % 4), budget=5),
        capped(36, models=MODELS),
        programme(towers={"cat": TOWER | {"max_layers": 1}}, price=LOADED),
    ],
    ids=["appetite", "weighted", "models", "tower"],
)
def test_each_fold_is_solved_without_its_years_and_scored_on_them_at_the_premiums_agreed(problem):
    result = holdout(problem)
    bought = [bought_in(problem, fold) for fold in result.folds]
    for number, fold in enumerate(result.folds):
        training, unseen = side(problem, number, False), side(problem, number, True)
        assert fold.in_sample == pytest.approx(optimum(training), rel=1e-5)
        assert fold.in_sample == pytest.approx(literal.rescore(training, fold.model_dump()))
        scores = [objective_of(unseen, held) for held in bought]
        own = scores.pop(number)
        assert fold.out_of_sample == pytest.approx(own)
        assert fold.saving_at_premium_paid == pytest.approx(objective_of(unseen, []) - own)
        assert fold.out_of_sample_saving == fold.saving_at_premium_paid
        assert fold.out_of_sample_premium == pytest.approx(fold.premium)
        assert fold.overfitting == pytest.approx(own - np.mean(scores), abs=1e-9)
        for name, found in (fold.appetite or {}).items():
            figures = [figure_of(unseen, held, name) for held in bought]
            net = figures.pop(number)
            assert found.in_sample == pytest.approx(figure_of(training, bought[number], name))
            assert (found.out_of_sample, found.overfitting) == pytest.approx((net, net - np.mean(figures)))
            assert found.broken == (net > found.max) == ("appetite" in fold.broken)
    for name, found in (result.appetite or {}).items():
        assert found.out_of_sample == pytest.approx(
            np.mean([fold.appetite[name].out_of_sample for fold in result.folds])
        )
    assert parse_outcome(result.model_dump_json()) == result


def test_a_price_is_fitted_in_each_fold_to_quotes_that_stay_as_quoted():
    problem = programme(covers=QUOTES, towers={"cat": TOWER}, price=FITTED)
    scales = set()
    for number, fold in enumerate(holdout(problem).folds):
        table, points = literal.Table(side(problem, number, False)["losses"]), []
        for name, cover in QUOTES.items():
            recovered, reinstated, _ = literal.payouts(table, QUOTES, cover)
            quote = literal.full_premium(problem, table, cover)
            assert fold.covers[name].full_premium == quote
            points.append(
                np.log(np.array([recovered.mean(), quote * (1 + reinstated.mean())]) / cover["limit"])
            )
        power, log_scale = np.polyfit(*np.transpose(points), 1)
        (fit,) = fold.price_fits
        assert (fit.principle.power, fit.principle.scale) == pytest.approx((power, np.exp(log_scale)))
        scales.add(fit.principle.scale)
    assert len(scales) == 3


def test_neither_default_edges_nor_prices_see_the_held_out_years():
    losses = events()
    factors = np.where(deal(np.ones(60), 3, 1)[np.array(losses["events"]["year"]) - 1] == 0, 50, 1)
    worse = {
        "events": losses["events"]
        | {"lines": {line: factors * own for line, own in losses["events"]["lines"].items()}}
    }
    before, after = (
        holdout(programme(losses=given, towers={"cat": {"max_layers": 1}}, price=LOADED)).folds[0]
        for given in (losses, worse)
    )
    assert before.towers["cat"].layers and after.towers == before.towers
    assert after.out_of_sample > 20 * before.out_of_sample


def test_a_fold_that_cannot_meet_the_appetite_is_left_out():
    lowest = [
        optimum(side(programme(minimise=capped(1)["appetite"]["tail"]["risk"]), number, False))
        for number in range(3)
    ]
    problem = capped(0)
    problem["appetite"]["tail"] |= {"of": "cost", "max": float(np.mean(sorted(lowest)[1:]))}
    result = holdout(problem)
    assert [fold.status == "infeasible" for fold in result.folds] == [
        figure == max(lowest) for figure in lowest
    ]
    assert "1 of 3 folds are left out" in result.diagnostics.warnings[0]
    assert result.appetite["tail"].in_sample <= problem["appetite"]["tail"]["max"] * (1 + 1e-7)


def test_a_table_of_a_few_stress_years_is_kept_whole():
    problem = programme(models={"stress": {"type": "losses", "losses": events(2, seed=3)}})
    result = holdout(problem)
    assert "'stress' has fewer years than there are folds" in result.diagnostics.warnings[0]
    assert [fold.overfitting for fold in result.folds] == pytest.approx([0, 0, 0], abs=1e-6)


def years_of(sample):
    table = sample.events
    rows = np.column_stack([table.time, *table.lines.values()])
    return [repr(sorted(rows[table.year == year].tolist())) for year in range(sample.size)]


def test_a_bootstrap_draws_whole_years_of_every_table_and_carries_the_weights():
    problem = parse_request(
        {"problem": programme(models=MODELS, losses=events(weights=1 + np.arange(60) % 3))}
    ).problem
    own = sample_of(problem.losses)
    drawn, sample = Resampler(problem).draw(120, np.random.default_rng(1))
    known = years_of(own)
    busy = [(row, known.index(year)) for row, year in enumerate(years_of(sample)) if year != "[]"]
    ratios = [drawn.models["tilted"].weights[row] * (1 + first % 3) / (1 + first % 5) for row, first in busy]
    assert sample.size == 120 and ratios == pytest.approx([ratios[0]] * len(busy))
    theirs, redrawn = other_tables(problem)["other"], other_tables(drawn)["other"]
    assert redrawn.size == 90 and set(years_of(redrawn)) < set(years_of(theirs))


def test_stability_summarises_the_solves_of_its_samples():
    problem = programme(covers={"top": QUOTES["top"]}, towers={"cat": TOWER}, price=LOADED)
    result = studied(problem, type="stability", sizes=[40], replications=5, seed=3)
    resampler, solves = Resampler(parse_request({"problem": problem}).problem), []
    for number in range(5):
        _, sample = resampler.draw(
            40, np.random.default_rng(np.random.SeedSequence(3, spawn_key=(40, number)))
        )
        solves.append(
            cedant.solve({"problem": problem | {"losses": sample.stated()}, "options": {"gap": 1e-7}})
        )
    (size,) = result.sizes
    towers, tower = [solve.towers["cat"].layers for solve in solves], size.towers["cat"]
    heights = [layers[-1].attachment + layers[-1].limit for layers in towers]
    placed = [
        sum(one.share * one.limit for one in layers) / sum(one.limit for one in layers) for layers in towers
    ]
    assert (result.resampling, size.statuses["optimal"], size.lines) == ("bootstrap", 5, {})
    assert size.premium.sd == pytest.approx(np.std([solve.premium for solve in solves], ddof=1))
    assert size.objective.mean == pytest.approx(np.mean([solve.objective for solve in solves]))
    assert size.covers["top"].share.mean == pytest.approx(
        np.mean([solve.covers["top"].share for solve in solves])
    )
    assert size.covers["top"].ceding == np.mean([solve.covers["top"].share > 0 for solve in solves])
    assert tower.attachment.mean == pytest.approx(np.mean([layers[0].attachment for layers in towers]))
    assert (tower.exhaustion.mean, tower.share.mean) == pytest.approx((np.mean(heights), np.mean(placed)))
    assert tower.layers.mean == np.mean(list(map(len, towers)))
    assert parse_outcome(result.model_dump_json()) == result


def test_the_answer_settles_as_fresh_samples_grow():
    problem = programme(losses=SIMULATED, models={"other": {"type": "losses", "losses": SIMULATED}})
    result = studied(problem, type="stability", sizes=[50, 5000], replications=6)
    few, many = result.sizes
    assert result.resampling == "simulation"
    assert 0 < many.objective.sd < few.objective.sd / 3


def test_samples_that_cannot_meet_the_appetite_are_counted_and_left_out():
    (size,) = studied(capped(1), type="stability", sizes=[30], replications=3).sizes
    assert (size.statuses["infeasible"], size.covers, size.premium) == (3, {}, None)
