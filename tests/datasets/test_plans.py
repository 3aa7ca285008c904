"""A plan reads its file again and next year's, and its steps reconcile with sums taken apart from it."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cedant
from tests.support import listings, loss_tables
from tests.support.advice import total_mean
from tests.support.files import as_csv, read, refusal_of, transfer
from tests.support.listings import by_year

FILES = Path(__file__).parent / "files"
TABLES = 1


def settled(plant):
    def made(random):
        table = plant(random)[0]
        return replace(table, options=table.options | table.remedy)

    made.__name__ = plant.__name__
    return made


def doubted(plant):
    def made(random):
        return plant(random)[0]

    made.__name__ = f"doubted_{plant.__name__}"
    return made


READABLE = [
    *loss_tables.CLEAN,
    *listings.CLEAN_LISTINGS,
    *map(settled, [listings.triangle, listings.filler_code, listings.treaty_years]),
]
DOUBTED = [doubted(plant) for plant in (listings.triangle, listings.filler_code, loss_tables.copied_rows)]
every_seed = pytest.mark.parametrize("seed", range(TABLES))


def numbers_of(dataset):
    events = dataset.events and {name: own.tolist() for name, own in dataset.events.lines.items()}
    return {name: own.tolist() for name, own in dataset.lines.items()}, events


@pytest.mark.parametrize("make", [*READABLE, *DOUBTED])
@every_seed
def test_a_files_own_plan_reads_it_alike(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    file = made.saved(random)
    first = read(file, **made.options)

    again = read(file, plan=first.plan.model_dump_json())

    assert numbers_of(again) == numbers_of(first)
    assert [(own.column, own.option) for own in again.doubts] == [(d.column, d.option) for d in first.doubts]
    assert [(own.name, own.role) for own in again.plan.columns] == [
        (c.name, c.role) for c in first.plan.columns
    ]


@pytest.mark.parametrize("make", READABLE)
@every_seed
def test_a_plan_reads_next_years_file_in_any_order_and_dialect(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    plan = read(made.saved(random), **made.options).plan
    later = replace(made, frame=made.frame.assign(**{line: made.frame[line] * 2 for line in made.lines}))

    assert total_mean(read(later.saved(random), plan=plan, strict=True)) == pytest.approx(2 * made.mean)


@pytest.mark.parametrize("change", ["renamed", "added", "dropped", "text"])
@every_seed
def test_a_file_that_no_longer_fits_its_plan_is_refused_by_the_column(change, seed):
    random = np.random.default_rng(seed)
    made = random.choice(READABLE)(random)
    plan, frame, line = read(made.saved(random), **made.options).plan, made.frame, made.lines[0]
    other = random.lognormal(9, 1, len(frame)).round(2)
    frame, column = {
        "renamed": (frame.rename(columns={line: "Omicron"}), line),
        "added": (frame.assign(Omicron=other), "Omicron"),
        "dropped": (frame.drop(columns=line).assign(Note="a"), line),
        "text": (frame.assign(**{line: "open"}), line),
    }[change]
    assert column in refusal_of(replace(made, frame=frame).saved(random), plan=plan)


def test_a_plan_for_claims_refuses_a_file_that_has_become_valuations():
    claims = pd.read_csv(FILES / "cat-number-missed.csv").assign(**{"As at": "2023-12-31"})
    later = pd.concat([claims, claims.assign(**{"As at": "2024-12-31", "Incurred": claims.Incurred * 1.1})])
    plan = read(claims.to_csv(index=False), **by_year("Loss Date", 5), strict=True).plan
    assert "As at" in refusal_of(later.to_csv(index=False), plan=plan)


def test_an_option_edits_the_plan_that_it_comes_with():
    plan = read(FILES / "ties.csv", **by_year("Year", 5, columns="Loss2020")).plan
    expected = pd.read_csv(FILES / "ties.csv").Loss.sum() / 6
    assert total_mean(read(FILES / "ties.csv", plan=plan, years=6, columns="Loss")) == pytest.approx(expected)


@pytest.mark.parametrize("make", READABLE)
@every_seed
def test_the_steps_lead_from_the_files_rows_to_the_years(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    plan = read(made.saved(random), **made.options).plan
    assert plan.total == pytest.approx(made.total)
    if len(made.frame) == made.years and not plan.steps:
        return
    first, last = plan.steps[0], plan.steps[-1]
    assert first.rows_before == len(made.frame)
    assert first.amount_before == pytest.approx(made.frame[made.lines].to_numpy().sum())
    assert (last.rows_after, last.amount_after) == (made.years, pytest.approx(made.total))
    for step, following in pairwise(plan.steps):
        assert (following.rows_before, following.amount_before) == (
            step.rows_after,
            pytest.approx(step.amount_after),
        )


def test_each_option_that_changes_the_amount_has_its_step():
    rows = [
        ["Claim No", "Year", "Class", "Incurred"],
        ["A", 2020, "fire", 100.5],
        ["A", 2020, "fire", 100.5],
        ["B", 2020, "motor", 40.0],
        ["C", 2021, "fire", -30.0],
        ["D", 2021, "fire", 700.25],
        ["Total", "", "", 911.25],
    ]
    options = by_year("Year", 3, where="Class=fire", repeats="drop", negatives="zero")
    steps = read(as_csv(rows), **options).plan.steps
    changes = {step.option: step.amount_after - step.amount_before for step in steps}
    assert {name: changes[name] for name in ("where", "repeats", "negatives")} == pytest.approx(
        {"where": -40, "repeats": -100.5, "negatives": 30}
    )
    assert (steps[0].rows_before, steps[-1].rows_after, steps[-1].amount_after) == (6, 3, 800.75)


@pytest.mark.parametrize("make", READABLE)
def test_a_total_within_a_thousandth_is_accepted_and_no_other(make):
    random = np.random.default_rng(0)
    made = make(random)
    file = made.saved(random)
    assert read(file, **made.options, expect_total=made.total * 1.0009).plan.total == pytest.approx(
        made.total
    )
    for factor in (0.9988, 1.0012):
        refusal = refusal_of(file, **made.options, expect_total=made.total * factor)
        assert refusal.startswith("/expect_total") and f"{made.total:,.2f}" in refusal


@pytest.mark.parametrize(
    ("name", "options", "option", "share"),
    [
        ("triangle", by_year("AccidentYear", 5, columns="Incurred", repeats="latest"), "repeats", "64"),
        (
            "triangle",
            by_year("AccidentYear", 5, columns="Incurred", where="DevelopmentYear=2020"),
            "where",
            "64",
        ),
        ("ties", by_year("Year", 5, columns="Loss2020", repeats="drop"), "repeats", "1[34]"),
    ],
)
def test_an_option_that_removes_much_says_so_in_the_results_warnings(name, options, option, share):
    losses = read(FILES / f"{name}.csv", **options).losses
    warnings = cedant.solve(transfer(losses)).diagnostics.warnings
    assert any(f"`{option}" in warning and re.search(rf"{share}(\.\d)?%", warning) for warning in warnings)
