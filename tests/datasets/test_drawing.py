"""Years drawn from event loss tables and listings, against the closed forms of a compound Poisson sum."""

import numpy as np
import pytest
from scipy import stats

import cedant
from cedant.datasets import ReadLimits, ReadOptions, read_dataset
from tests.support.files import as_csv, doubts_of, notes_of, read, refusal_of

YEARS = 100_000
RATE, MEAN, SD, EXPOSURE = np.array([[0.5, 0.2, 0.05], [100, 400, 3000], [60, 300, 2500], [900, 2000, 9000]])
EVENTS = list(zip([11, 12, 13], RATE, MEAN, SD / 4, 3 * SD / 4, EXPOSURE, strict=True))
ELT = as_csv([["EventId", "Rate", "Loss", "StdDevI", "StdDevC", "ExpValue"], *EVENTS])


def assert_mean(values, exact):
    assert abs(values.mean() - exact) < 4 * values.std() / len(values) ** 0.5


def largest_events(dataset):
    largest = np.zeros(dataset.scenarios)
    np.maximum.at(largest, dataset.events.year, sum(dataset.events.lines.values()))
    return largest


def melt():
    header = ["EventId", "SummaryId", "SampleType", "EventRate", "MeanLoss", "SDLoss", "MaxLoss"]
    sampled = [[event, 1, 2, rate, mean, sdi + sdc, most] for event, rate, mean, sdi, sdc, most in EVENTS]
    analytical = [[event, 1, 1, rate, mean / 2, 0, most] for event, rate, mean, _, _, most in EVENTS]
    return as_csv([header, *analytical, *sampled])


@pytest.mark.parametrize(
    "file",
    [
        ELT,
        melt(),
        as_csv([["Storm ID", "Annual prob", "Mean", "Sigma1", "Sigma2", "Max loss"], *EVENTS], ";"),
    ],
    ids=["RMS", "Oasis", "other names"],
)
def test_the_mean_the_variance_and_the_largest_event(file):
    assert refusal_of(file).startswith("/draw_years")
    dataset = read(file, draw_years=YEARS, strict=True)
    (totals,) = dataset.lines.values()
    assert_mean(totals, RATE @ MEAN)
    assert_mean((totals - RATE @ MEAN) ** 2, RATE @ (MEAN**2 + SD**2))
    shapes = MEAN * (EXPOSURE - MEAN) / SD**2 - 1
    severity = stats.beta(shapes * MEAN / EXPOSURE, shapes * (1 - MEAN / EXPOSURE), scale=EXPOSURE)
    for loss in (150, 1000, 6000):
        assert_mean(largest_events(dataset) > loss, 1 - np.exp(-RATE @ severity.sf(loss)))
    assert stats.kstest(dataset.events.time, "uniform").pvalue > 1e-3
    assert f"is {totals.mean():.2f}, and the exact mean 280.00" in "\n".join(dataset.notes)


def test_without_an_exposure_the_spread_is_kept_and_without_an_sd_there_is_none():
    losses = read("Event,Rate,Loss,SD\n1,2,100,30\n", draw_years=YEARS).events.lines["Loss"]
    assert_mean((losses - 100) ** 2, 30**2)
    assert set(read("Event,Rate,Loss\n1,2,100\n", draw_years=50).events.lines["Loss"]) == {100}


def test_where_no_beta_exists_the_mean_is_kept_at_the_widest_spread():
    file = "EventId,Rate,Loss,StdDevI,StdDevC,ExpValue\n1,1,100,500,500,400\n2,1,900,5,5,800\n3,1,0,5,5,0\n"
    dataset = read(file, draw_years=YEARS)
    assert set(dataset.events.lines["Loss"]) == {0, 400, 900}
    assert_mean(dataset.lines["Loss"], 1000)
    assert "in 2 of the rows (rows 2, 3)" in doubts_of(file, draw_years=10)


def test_one_event_on_several_lines_is_one_occurrence():
    file = "EventId,Rate,LOB,Loss\n1,0.5,fire,10\n2,0.25,fire,7\n1,0.5,wind,20\n"
    split = read(file, draw_years=YEARS, line="LOB", strict=True)
    assert set(zip(*split.events.lines.values(), strict=True)) == {(10, 20), (7, 0)}
    assert_mean(split.lines["wind"], 10)
    assert set(read(file, draw_years=100).events.lines["Loss"]) == {30, 7}
    assert "several rates" in doubts_of(file.replace("0.5,wind", "0.4,wind"), draw_years=10)


def test_each_line_of_a_wide_table_has_its_own_sd():
    file = "EventId,Rate,Wind loss,Wind SD,Flood loss,Flood SD\n1,1,100,10,50,25\n"
    for name, (mean, sd) in {"Wind loss": (100, 10), "Flood loss": (50, 25)}.items():
        assert_mean((read(file, draw_years=YEARS).events.lines[name] - mean) ** 2, sd**2)
    assert "unclear" in refusal_of("EventId,Rate,Wind,Flood,SD\n1,1,100,50,25\n", draw_years=10)


@pytest.mark.parametrize("options", [{"year": "Year"}, {}])
def test_each_claim_of_a_listing_recurs_once_in_its_years(options):
    file = "Year,Loss\n2031,100\n2031,50\n2034,650\n"
    dataset = read(file, years=5, draw_years=YEARS, **options, strict=True)
    assert_mean(dataset.lines["Loss"], 160)
    assert_mean(largest_events(dataset) == 650, 1 - np.exp(-1 / 5))
    assert "exact mean 160.00" in notes_of(file, years=5, draw_years=10, **options)


def test_the_seed_fixes_the_years_but_two_tables_never_share_them():
    first, again, other = (read(ELT, draw_years=999, seed=seed).lines["Loss"] for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    one, two = (read(f"Rate,Loss\n{rate},1\n", draw_years=999).lines["Loss"] for rate in (2, 2.001))
    assert abs(np.corrcoef(one, two)[0, 1]) < 0.15


@pytest.mark.parametrize(("rate", "years"), [(1e-9, 10**12), (1e15, 10), (40, 10)])
def test_limits_apply_before_drawing(rate, years):
    with pytest.raises(cedant.TooLarge):
        read_dataset(
            f"Rate,Loss\n{rate},5\n".encode(), ReadOptions(draw_years=years), ReadLimits(max_cells=1000)
        )


@pytest.mark.parametrize(
    ("file", "options", "cause"),
    [
        ("Loss\n1.5\n", {}, "needs each event's annual rate"),
        ("Rate,Loss\n0,5\n", {}, "All the rates are zero"),
        ("Rate,Loss\n0.5,5\n-0.1,7\n", {}, "Cell A3"),
        ("Rate,Loss,SD\n0.5,5,\n0.1,7,2\n", {}, "Cell C2"),
        ("Rate,LOB,Loss\n0.5,a,5\n0.5,b,7\n", {"line": "LOB"}, "/event"),
        ("Year,Loss\n1,5\n2,7\n", {"year": "Year", "years": 2}, "annual totals"),
    ],
)
def test_what_cannot_be_drawn_from(file, options, cause):
    assert cause in refusal_of(file, draw_years=10, **options)


def test_a_draw_with_no_event_is_years_of_no_loss():
    dataset = read("Rate,Loss\n1e-12,5\n", draw_years=3)
    assert dataset.lines["Loss"].tolist() == [0, 0, 0] and dataset.profile().events == 0
