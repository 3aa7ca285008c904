"""Random tables, in any names, order and dialect: the clean raise no doubt, and a planted fault does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cedant
from tests.support.files import read
from tests.support.loss_tables import CLEAN, FAULTS, long

TABLES = 12


def total_mean(dataset):
    return sum(line.mean() for line in dataset.lines.values())


@pytest.mark.parametrize("make", CLEAN)
@pytest.mark.parametrize("seed", range(3 * TABLES))
def test_a_clean_table_raises_no_doubt(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    assert total_mean(read(made.saved(random), **made.options, strict=True)) == pytest.approx(made.mean)


@pytest.mark.parametrize("plant", FAULTS)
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
