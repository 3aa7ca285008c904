"""Random tables, in any names, order and dialect: the clean raise no doubt, and a planted fault does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cedant
from tests.support.advice import reply_to, total_mean
from tests.support.files import read
from tests.support.listings import CLEAN_LISTINGS, LISTING_FAULTS, curve_with_means, line_named_like_a_term
from tests.support.loss_tables import CLEAN, FAULTS, long

TABLES = 12


def check_reading(dataset, made):
    if "draw_years" in dataset.read_from.options:
        assert dataset.plan.total == pytest.approx(made.total)
        assert total_mean(dataset) == pytest.approx(made.mean, rel=0.2)
        return
    assert total_mean(dataset) == pytest.approx(made.mean)
    if made.events is not None:
        assert sorted(sum(dataset.events.lines.values())) == pytest.approx(sorted(made.events))


@pytest.mark.parametrize("make", CLEAN)
@pytest.mark.parametrize("seed", range(3 * TABLES))
def test_a_clean_table_raises_no_doubt(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    assert total_mean(read(made.saved(random), **made.options, strict=True)) == pytest.approx(made.mean)


@pytest.mark.parametrize("make", CLEAN_LISTINGS)
@pytest.mark.parametrize("seed", range(TABLES // 2))
def test_a_clean_listing_raises_no_doubt_and_keeps_its_events(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    check_reading(read(made.saved(random), **made.options, strict=True), made)


@pytest.mark.parametrize("plant", [plant for plant in LISTING_FAULTS if plant is not curve_with_means])
@pytest.mark.parametrize("seed", range(TABLES // 4))
def test_a_listings_remedy_reads_it_rightly(plant, seed):
    random = np.random.default_rng(seed)
    made, _ = plant(random)
    check_reading(read(made.saved(random), **made.options | made.remedy, strict=True), made)


@pytest.mark.parametrize("seed", range(TABLES))
def test_a_line_named_like_a_term_is_not_left_out_in_silence(seed):
    random = np.random.default_rng(seed)
    made = line_named_like_a_term(random)
    reply = reply_to(made.saved(random), {})
    if reply.is_clear:
        check_reading(reply.dataset, made)
    else:
        assert made.key in reply.messages[0]


@pytest.mark.parametrize("plant", [*FAULTS, *LISTING_FAULTS])
@pytest.mark.parametrize("seed", range(TABLES))
def test_a_planted_fault_is_flagged_by_its_column(plant, seed):
    random = np.random.default_rng(seed)
    made, columns = plant(random)
    with pytest.raises(cedant.InvalidRequest) as refusal:
        read(made.saved(random), **made.options, strict=True)
    assert any(column in str(refusal.value) for column in columns)


@pytest.mark.parametrize("seed", range(TABLES))
def test_a_block_of_totals_is_left_out_whatever_it_is_called(seed):
    random = np.random.default_rng(seed)
    made = long(random)
    totals = made.frame.groupby(made.options["year"], as_index=False)["Amount"].sum().round(2)
    totals[made.key] = random.choice(["Total", "All", "Company", "Gesamt"])
    spoilt = replace(made, frame=pd.concat([made.frame, totals][:: random.choice([1, -1])]))
    assert total_mean(read(spoilt.saved(random), **made.options, strict=True)) == pytest.approx(made.mean)
