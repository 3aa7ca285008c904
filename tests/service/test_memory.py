"""The manual's formula for memory is the service's estimate, and a real solver keeps to it."""

import re
import sys
from pathlib import Path
from weakref import WeakSet

import numpy as np
import pytest

from benchmarks.memory import peak_of_solver, working_layers
from cedant.covers.menu import subjects
from cedant.covers.menu.large_losses import LargeLosses
from cedant.request import Request
from cedant.request.subjects import Subject
from cedant.scenarios.events import Events
from cedant.scenarios.sources import sample_of
from worker.memory import peak_bytes

MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"


def by_the_manual(problem):
    """Its formula is read from the page, and the hits are counted in full."""
    table, covers = problem["losses"]["events"], problem["covers"].values()
    losses = sum(table["lines"].values())
    counts = {
        "cells": (table["years"] + len(losses)) * len(table["lines"]),
        "years x covers": table["years"] * len(covers),
        "events": len(losses),
        "hits": sum((losses > cover["attachment"]).sum() for cover in covers),
    }
    formula = re.search(r"^(\d+) MB( \+ .*)\n(.*)", MANUAL.read_text(), re.MULTILINE)
    terms = re.findall(rf"\+ (\d+) x ({'|'.join(counts)})", formula[2] + formula[3])
    assert len(terms) == len(counts)
    return int(formula[1]) * 1e6 + sum(int(size) * counts[name] for size, name in terms)


@pytest.mark.skipif(sys.platform != "linux", reason="The peak is read from Linux's /proc.")
def test_thin_layers_under_an_occurrence_limit_take_what_the_manual_says(tmp_path):
    request = working_layers(300_000, 39, occurrence=True)
    expected = by_the_manual(request["problem"])

    assert peak_bytes(Request.model_validate(request)) == pytest.approx(expected, rel=0.01)
    assert expected / 2 < peak_of_solver(tmp_path, request) < 2 * expected


@pytest.mark.parametrize("order", [1, -1])
def test_stacked_layers_keep_few_copies_of_their_events_and_lose_none(order, monkeypatch):
    monkeypatch.setattr(subjects, "SPARE_ROOM", 0)
    problem = Request.model_validate(working_layers(2000, 39)).problem
    sample = sample_of(problem.losses)
    losses, subject = subjects.SubjectLosses(sample, []), Subject(tuple(sample.lines), "occurrence", ())
    totals, alive = sum(sample.events.lines.values()), WeakSet()

    for cover in [*problem.covers.values()][::order] * 2:
        alive.add(large := losses.large_losses(subject, cover.attachment))

        assert np.array_equal(np.sort(large.rows), np.flatnonzero(totals > cover.attachment))
        assert 0 < sum(len(kept.rows) for kept in alive) <= 3 * 2000


@pytest.mark.parametrize("years", [3, 2**16, 2**16 + 1, 5_000_000])
def test_large_losses_are_in_order_of_year_and_then_of_row(years):
    random = np.random.default_rng(years)
    year, losses = random.choice([0, years - 1, *random.integers(years, size=50)], 400), random.random(400)

    large = LargeLosses.of(Events(years, year, {"all": losses}), losses, 0.5)

    expected = sorted((year[row], row, losses[row]) for row in range(400) if losses[row] > 0.5)
    assert list(zip(large.year, large.rows, large.loss, strict=True)) == expected
