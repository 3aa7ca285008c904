import json

import numpy as np
import pytest
from scipy import stats

from benchmarks.paper_stability import order_statistic, table_5_1_request
from cedant.dispatch import solve
from cedant.request import parse_request
from cedant.result.studies import parse_outcome
from cedant.studies.resampling import Resampler
from cedant.studies.stability import Batch, combine, plan, run_batch
from tests.support.studies import PARETO, pareto_losses, refusal_of, simulated, transfer


def request_for(problem, sizes=(40,), replications=10, seed=1):
    study = {"type": "stability", "sizes": sizes, "replications": replications, "seed": seed}
    return parse_request({"problem": problem, "study": study})


def test_table_5_1_at_its_smallest_and_largest_size():
    result = solve(table_5_1_request([150, 500], replications=100))
    assert result.resampling == "simulation"
    for size, (scenarios, published_mean) in zip(result.sizes, [(150, 3472), (500, 3406)], strict=True):
        line = size.lines["loss"]
        mean, sd = order_statistic(scenarios)
        assert mean == pytest.approx(published_mean, abs=0.5)
        assert (size.scenarios, size.statuses["optimal"], line.admissible["0.01"]) == (scenarios, 100, 1)
        assert line.share.mean == pytest.approx(1, abs=0.005)
        assert line.exhaustion.mean == pytest.approx(mean, abs=4 * sd / 10)
        assert line.exhaustion.sd == pytest.approx(sd, rel=0.3)
    assert parse_outcome(result.model_dump_json()) == result


def test_the_answer_does_not_depend_on_the_batches_or_on_the_other_sizes():
    request = request_for(transfer(pareto_losses(100)), sizes=[20, 30], replications=6)
    whole = solve(request)
    singles = [Batch(size_index=index, first=first, replications=1) for index in (0, 1) for first in range(6)]
    outputs = [json.loads(json.dumps(run_batch(request, batch))) for batch in reversed(singles)]
    assert combine(request, outputs[::-1]).sizes == whole.sizes
    assert solve(request_for(request.problem, [30], 6)).sizes == whole.sizes[1:]
    assert solve(request_for(request.problem, [30], 6, seed=2)).sizes != whole.sizes[1:]


@pytest.mark.parametrize(("sizes", "replications"), [([5], 1), ([150, 500], 1000), ([10**7], 100_000)])
def test_the_plan_holds_each_replication_once(sizes, replications):
    batches = plan(request_for(transfer(simulated(10)), sizes, replications))
    numbers = [
        (batch.size_index, batch.first + step) for batch in batches for step in range(batch.replications)
    ]
    assert numbers == [(index, number) for index in range(len(sizes)) for number in range(replications)]
    assert min(replications, 8) <= len(batches) <= 550


def test_progress_counts_replications():
    seen = []
    solve(request_for(transfer(simulated(10)), sizes=[10, 20], replications=3), seen.append)
    assert [(step.done, step.total) for step in seen] == [(done, 6) for done in range(7)]


def test_the_bootstrap_draws_whole_rows_by_weight_and_carries_models_over():
    lines, weights = {"a": [1, 2, 3, 4], "b": [10, 20, 30, 40]}, [0, 1, 3, 0]
    models = {"m": {"type": "weights", "weights": [0, 9, 1, 0]}}
    problem = request_for(transfer(lines, weights, models=models)).problem
    carried, drawn = Resampler(problem).draw(20_000, np.random.default_rng(0))
    first, second = drawn.lines.values()
    assert set(first) == {2, 3} and (second == 10 * first).all()
    assert drawn.weights is None
    assert np.mean(first == 2) == pytest.approx(0.25, abs=0.013)
    assert carried.models["m"].weights[first == 2].sum() == pytest.approx(0.9, abs=0.007)


def test_a_bootstrapped_stop_loss_attaches_around_the_closed_form():
    losses = stats.lomax(3, scale=2000).ppf((np.arange(2000) + 0.5) / 2000)
    result = solve(request_for(transfer(losses), sizes=[100, 1600], replications=30))
    small, large = (size.lines["loss"].attachment for size in result.sizes)
    assert result.resampling == "bootstrap"
    assert large.mean == pytest.approx(np.quantile(losses, 0.5 / 1.5), abs=4 * large.sd / 30**0.5)
    assert large.sd < small.sd / 2
    assert large.min <= large.quartiles[0] < large.quartiles[1] < large.quartiles[2] <= large.max


def test_a_contract_that_is_no_layer_is_not_admissible():
    truncated = transfer(simulated(10), contracts="retained_monotone")
    truncated["insurer"] = {"risk": {"type": "var", "level": 0.9}}
    line = solve(request_for(truncated, replications=3)).sizes[0].lines["loss"]
    assert (line.admissible, line.ceding) == ({"0.01": 0, "0.001": 0}, 1)


def test_no_cover_has_no_attachment():
    dear = transfer(simulated(10), premium={"principle": {"type": "expected_value", "loading": 20}})
    line = solve(request_for(dear, replications=1)).sizes[0].lines["loss"]
    assert (line.ceding, line.share.mean, line.share.sd, line.attachment) == (0, 0, 0, None)


def test_a_group_is_summarised_by_entity():
    entities = {
        name: {"risk": {"type": "cost_of_capital", "rate": rate, "level": 0.9}}
        for name, rate in (("cheap", 0.06), ("dear", 0.5))
    }
    group = {"type": "group", "losses": simulated(10, cheap=PARETO, dear=PARETO), "entities": entities}
    (size,) = solve(request_for(group, replications=2)).sizes
    assert (list(size.lines), size.statuses["optimal"], size.lines["dear"].ceding) == (
        ["cheap", "dear"],
        2,
        1,
    )


def test_replications_that_fail_or_are_infeasible_are_counted_and_left_out():
    problem = transfer([1, 1000, 1000], models={"m": {"type": "fitted", "family": "lognormal"}})
    result = solve(request_for(problem, sizes=[1, 3], replications=20))
    single, triple = result.sizes
    assert (single.statuses["failed"], single.lines) == (20, {})
    assert 0 < triple.statuses["failed"] == 20 - triple.statuses["optimal"] < 20
    assert "can't be fitted" in result.diagnostics.warnings[0]
    assert "Every replication failed" in refusal_of(request_for(problem, sizes=[1]), solve).detail

    problem = transfer(simulated(10))
    problem["premium"]["min"] = 1e9
    (size,) = solve(request_for(problem, replications=2)).sizes
    assert (size.statuses["infeasible"], size.lines) == (2, {})
