"""Event tables and Oasis period loss tables."""

import datetime

import numpy as np
import pytest

from tests.support.files import as_csv, as_xlsx, doubts_of, lines_of, notes_of, read, refusal_of

EVENTS = "Year,Event,Wind,Flood\n2003,7,10,1\n2001,8,5,0\n2003,9,2.5,4\n"


def test_rows_are_summed_by_year_and_absent_years_keep_their_place():
    assert lines_of(EVENTS, year="year", years=5) == {"Wind": [5, 0, 12.5, 0, 0], "Flood": [0, 0, 5, 0, 0]}
    assert "added 3 years with no loss" in notes_of(EVENTS, year="Year", years=5)
    assert lines_of("Trial,Loss\n4,1\n2,3\n4,5\n", year="Trial", years=5) == {"Loss": [0, 3, 0, 6, 0]}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"year": "Year"}, "/years: The file can't tell how many years"),
        (
            {"years": 5},
            "/year: `years` needs `year`, the column to sum by. To sum by 'Year', say `year=Year`",
        ),
        ({"year": "Year", "years": 1}, "2 different years"),
        ({"year": "Year", "years": 2}, "runs from 2001 to 2003"),
    ],
)
def test_the_number_of_years_is_required_and_checked(options, cause):
    assert cause in refusal_of(EVENTS, **options)


def test_a_table_that_was_not_summed_says_that_it_could_be():
    assert "say `year=Year` and `years=3`" in doubts_of(EVENTS)
    assert "skips 2 values" in doubts_of("Year,Loss\n2001,5\n2004,7\n")


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize(
    "dates",
    [
        [datetime.date(2021, 12, 31), datetime.datetime(2023, 1, 1, 9, 30), datetime.date(2023, 6, 1)],
        ["31/12/2021", "1/1/2023", "01.06.2023"],
        ["Dec 31, 2021", "1 Jan 2023", "1-Jun-2023"],
        [20211231, 20230101, 20230601],
        [44561, 44927.4, 45078],
        [2021.0, 2023.0, 2023.0],
        ["2,021", "2,023", "2,023"],
    ],
)
def test_a_date_counts_as_its_year(save, dates):
    file = save([["Loss date", "Loss"], *zip(dates, [1.5, 2, 4], strict=True)])
    assert lines_of(file, year="Loss date", years=3) == {"Loss": [1.5, 0, 6]}


def test_years_may_be_labels():
    assert lines_of("Season,Loss\nb,1\na,2\nB,4\n", year="Season", years=3) == {"Loss": [2, 5, 0]}


@pytest.mark.parametrize("cell", ["", "n/a", "2001.5", "31/12/01"])
def test_a_row_without_a_year(cell):
    assert "Cell A3" in refusal_of(f"Year,Loss\n2001,1\n{cell},2\n2002,7\n", year="Year", years=5)


def test_samples_of_a_year_are_not_added_up_in_silence():
    file = "Year,Sample,Loss\n1,1,5\n1,2,7\n"
    assert "several samples" in refusal_of(file, year="Year", years=2)
    older = "type,period_no,mean\n1,1,10.5\n2,1,11.5\n"
    assert lines_of(older, year="period_no", years=2) == {"summary_1": [11.5, 0]}
    assert "several samples" in doubts_of(file, year="Year", years=2, columns="Loss")


def test_a_totals_row_is_not_a_year():
    assert lines_of(EVENTS + ",,17.5,5\n", year="Year", years=3)["Wind"] == [5, 0, 12.5]


def test_years_with_no_row_share_the_remaining_weight():
    options = {"year": "Year", "years": 4, "weight": "P"}
    assert read("Year,P,Loss\n1,0.1,5\n3,0.3,6\n3,0.3,7\n", **options).weights == pytest.approx(
        [0.1, 0.3, 0.3, 0.3]
    )
    assert read("Year,P,Loss\n1,1,5\n3,1,6\n", **options).weights is None
    assert "unknown" in refusal_of("Year,P,Loss\n1,2,5\n3,1,6\n", **options)
    assert "Cell B3" in refusal_of("Year,P,Loss\n1,0.1,5\n1,0.2,6\n", **options)


SPLT = """Period,PeriodWeight,EventId,Year,SummaryId,SampleId,Loss,ImpactedExposure
1,0.500000,1,1,1,-1,99.00,500
1,0.500000,1,1,1,1,10.00,500
1,0.500000,2,1,1,1,5.00,500
1,0.500000,2,1,2,2,7.00,500
3,0.100000,3,3,1,-5,500.00,500
3,0.100000,3,3,1,2,20.00,500
"""
MPLT = """Period,PeriodWeight,EventId,SummaryId,SampleType,MeanLoss,SDLoss,MaxLoss
1,0.333333,1,1,1,10.00,0,99
1,0.333333,1,1,2,11.00,3,99
3,0.333333,2,1,1,20.00,0,99
3,0.333333,2,1,2,22.00,3,99
"""


def test_a_sample_table_has_a_scenario_for_each_period_and_sample():
    dataset = read(SPLT, years=4, samples=2)
    assert dataset.lines["summary_1"].tolist() == [15, 0, 0, 0, 0, 20, 0, 0]
    assert dataset.lines["summary_2"].tolist() == [0, 7, 0, 0, 0, 0, 0, 0]
    assert dataset.weights == pytest.approx(np.repeat([0.5, 0.2, 0.1, 0.2], 2))
    assert dataset.profile().lines["summary_1"].mean == pytest.approx((15 * 0.5 + 20 * 0.1) / 2)
    assert list(read(SPLT, years=4, samples=2, columns=["2"]).lines) == ["summary_2"]
    assert "no SampleId is above 2" in doubts_of(SPLT, years=4, samples=20)
    assert "Check `samples`" not in doubts_of(SPLT, years=4, samples=2)


def test_a_sample_table_is_recognised_however_it_was_saved():
    rows = [line.lower().split(",") for line in SPLT.replace(".", "!").splitlines()]
    resaved = [[cell.replace("!", ",") for cell in row] for row in rows]
    for file in (as_csv(resaved, ";"), as_xlsx(resaved)):
        assert lines_of(file, years=4, samples=2) == lines_of(SPLT, years=4, samples=2)


def test_a_moment_table_counts_one_kind_of_mean():
    dataset = read(MPLT, years=3)
    assert dataset.lines["summary_1"].tolist() == [11, 0, 22] and dataset.weights is None
    assert "SampleType 2" in "\n".join(dataset.notes)
    analytical = "\n".join(line for line in MPLT.splitlines() if ",1,2," not in line)
    assert lines_of(analytical, years=3) == {"summary_1": [10, 0, 20]}


def test_period_weights_that_disagree_with_years_are_pointed_out():
    assert "the weights suggest about 3" in doubts_of(MPLT, years=30)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "/years"),
        ({"years": 4}, "/samples"),
        ({"years": 2, "samples": 2}, "'Period' goes up to 3"),
        ({"years": 4, "samples": 1}, "'SampleId' goes up to 2"),
        ({"years": 4, "samples": 2, "year": "EventId"}, "always Period"),
        ({"years": 4, "samples": 2, "columns": ["ImpactedExposure"]}, "'summary_1', 'summary_2'"),
    ],
)
def test_what_an_oasis_table_needs(options, cause):
    assert cause in refusal_of(SPLT, **options)
