"""A search says why it ended, and one that is told to stop keeps its best valid contract."""

import io
import threading

import numpy as np
import openpyxl
import pytest

import cedant
from cedant.methods import programmes
from cedant.methods.tools.branch_and_bound import branch_and_bound
from cedant.methods.tools.model import Model
from cedant.request import parse_request
from cedant.request.hashing import request_sha256
from cedant.result.shown import workbook_of
from tests.support.long_proofs import assert_stopped, long_proof, losses
from tests.support.service_requests import long_frontier, stability, stop_loss

CODES = {"within_error": "proof_within_error", "not_shrinking": "proof_not_shrinking"}
ERROR = 1234.0


def stopped_when(request, has_seen_enough):
    stop, seen = threading.Event(), []

    def watch(now):
        if not stop.is_set() and has_seen_enough(now):
            seen.append(now)
            stop.set()

    return cedant.solve(request, watch, stop=stop), seen[0]


def already_set():
    (stop := threading.Event()).set()
    return stop


def notices_of(outcome):
    return {each.code: each for each in outcome.diagnostics.notices}


def test_a_stopped_search_is_no_worse_than_its_progress():
    result, seen = stopped_when(long_proof(), lambda now: now.margin_gap is not None)
    assert_stopped(result.model_dump(), seen)
    assert seen.margin == pytest.approx(seen.objective - losses().sum(axis=0).mean())


def test_a_stop_waits_for_a_programme_with_the_confidence():
    request = long_proof(10_000)
    request["problem"]["appetite"]["capital"]["confidence"] = 0.9
    result, _ = stopped_when(request, lambda now: now.objective is not None)
    limit = result.appetite["capital"]
    assert (result.status, result.diagnostics.ending) == ("feasible", "stopped")
    assert limit.net <= limit.sample_max * (1 + 1e-6) < limit.max


def test_a_stop_does_not_hide_that_a_problem_is_infeasible():
    request = long_proof(500)
    request["problem"]["appetite"]["capital"] = {"risk": {"type": "cvar", "level": 0.99}, "max": 1}
    result = cedant.solve(request, stop=already_set())
    assert (result.status, result.diagnostics.ending) == ("infeasible", "proved")


def test_a_stopped_transfer_keeps_its_best_and_gives_the_gap_in_money():
    problem = {
        "type": "transfer",
        "losses": long_proof()["problem"]["losses"],
        "insurer": {"risk": {"type": "var", "level": 0.99}},
        "premium": {"principle": {"type": "wang", "shift": 0.3}},
    }
    request = {"problem": problem, "options": {"stop_early": False}}
    result, seen = stopped_when(request, lambda now: now.objective is not None)
    assert (result.status, result.diagnostics.ending) == ("feasible", "stopped")
    assert result.objective <= seen.objective * (1 + 1e-6)
    message = notices_of(result)["stopped"].message
    assert "That is" in message and "margin" not in message


def test_a_stopped_frontier_keeps_the_points_that_it_has():
    request = long_frontier()
    request["problem"]["losses"]["simulate"]["scenarios"] = 300
    frontier, _ = stopped_when(request, lambda now: now.done == 3)
    assert [point.status for point in frontier.points] == ["optimal"] * 2
    assert notices_of(frontier)["frontier_stopped"].values == {"points": 2, "total": 500}


def test_a_solve_that_is_stopped_before_it_begins_still_has_a_bound():
    result = cedant.solve(stop_loss(), stop=already_set())
    assert result.diagnostics.lower_bound <= result.objective < result.insurer.before


def test_a_study_that_needs_every_solve_takes_no_stop():
    with pytest.raises(cedant.InvalidRequest, match="needs every solve"):
        cedant.solve(stability(5), stop=threading.Event())


def test_a_tree_ends_when_it_is_stopped():
    """A market split, which no tree settles within the time of a test."""
    rows, model = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float), Model()
    model.whole = model.variables(50, high=1.0)
    misses = model.variables(6)
    model.cost[misses] = 1.0
    for sign in (1, -1):
        added = model.rows(sign * (rows.sum(axis=1) // 2))
        model.put_block(added, model.whole, sign * rows)
        model.put(added, misses, -1.0)
    asked = []
    tree = branch_and_bound(model, 600, 0.0, np.inf, is_stopped=lambda: asked.append(1) or len(asked) >= 20)
    assert 20 <= len(asked) < 40 and tree.bound < 1


@pytest.fixture(params=list(CODES))
def why(request, monkeypatch):
    """Each proof is given up for this reason, as soon as it has a bound."""
    minimise = programmes._minimise

    def giving_up(search, cache):
        report = search.on_round

        def on_round(_):
            if search.bound:
                search.sampling_error = ERROR
                search.give_up(request.param)
            if report:
                report(search)

        if search.enough == -np.inf:  # Not phase I.
            search.on_round = on_round
        minimise(search, cache)
        if search.enough == -np.inf:
            on_round(search)

    monkeypatch.setattr(programmes, "_minimise", giving_up)
    return request.param


def test_the_result_says_why_a_proof_was_given_up(why):
    result = cedant.solve(long_proof(5000))
    found, said = result.diagnostics, notices_of(result)[CODES[why]]
    assert (result.status, found.ending, found.sampling_error) == ("feasible", why, ERROR)
    assert said.values["amount"] == pytest.approx(result.objective - found.lower_bound)
    assert said.values["margin_gap"] == pytest.approx(said.values["amount"] / result.margin)
    assert "sampling error is 1,234" in said.message and "options.stop_early" in said.message
    if why == "within_error":
        book = openpyxl.load_workbook(io.BytesIO(workbook_of(result)))
        cells = {cell for sheet in book for row in sheet.values for cell in row}
        assert {said.message, "within the sampling error", ERROR} <= cells


@pytest.mark.parametrize("why", ["within_error"], indirect=True)
def test_the_reason_carries_through_ways_of_inuring_and_studies(why):
    request = long_proof(5000)
    covers = request["problem"]["covers"]
    covers["line 0 from 4"]["share_step"] = 1
    del covers["line 0 from 16"]
    covers["line 0 from 8"]["net_of"] = ["line 0 from 4"]
    request["problem"]["inuring"] = "bought"
    (point,) = cedant.solve(request | {"study": {"type": "frontier", "values": [1e6]}}).points
    said = notices_of(point)["ways_left_open"]
    assert (point.diagnostics.ending, point.diagnostics.sampling_error) == (why, ERROR)
    assert said.values["why"] == why and "options.stop_early" in said.message


def test_stop_early_counts_in_the_hash_only_when_it_is_false():
    problem = long_proof(10)["problem"]
    usual, stated, off = (
        parse_request({"problem": problem, "options": options})
        for options in ({}, {"stop_early": True}, {"stop_early": False})
    )
    assert request_sha256(usual, {}) == request_sha256(stated, {}) != request_sha256(off, {})
    assert "stop_early" not in stated.options.model_dump()
