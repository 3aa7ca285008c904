"""Tables whose cells all read well, but which would give wrong lines or scenarios."""

import pytest

from tests.support.files import as_csv, as_xlsx, doubts_of, lines_of, refusal_of

both_formats = pytest.mark.parametrize("save", [as_csv, as_xlsx])
LOSSES = [120.5, 3400.25, 75.5, 910.75]


@both_formats
@pytest.mark.parametrize(
    ("whole", "part"), [("Gross", "Net"), ("Loss (gross)", "Loss (ceded)"), ("incurred_usd", "paid_usd")]
)
def test_one_loss_on_two_bases_is_not_two_lines(save, whole, part):
    file = save([[whole, part], *([loss, min(loss, 500.5)] for loss in LOSSES)])
    assert f"{part!r} seems to be a part of {whole!r}" in refusal_of(file)
    assert lines_of(file, columns=[whole]) == {whole: LOSSES}
    assert "count twice" in doubts_of(file, columns=[whole, part])


def test_different_lines_may_be_on_different_bases():
    file = as_csv([["Motor gross", "Fire net"], *([loss, 50.5] for loss in LOSSES)])
    assert list(lines_of(file)) == ["Motor gross", "Fire net"]


@both_formats
def test_rows_in_several_currencies(save):
    rows = list(zip(["USD", "JPY", "USD", "USD"], LOSSES, strict=True))
    assert "'JPY', 'USD'" in refusal_of(save([["Currency", "Loss"], *rows]))
    assert "Nothing was converted" in doubts_of(save([["Currency", "Loss"], *rows]), columns=["Loss"])
    assert lines_of(save([["Currency", "Loss EUR"], *rows])) == {"Loss EUR": LOSSES}
    assert lines_of(save([["Currency", "Loss"], *(["USD", loss] for loss in LOSSES)])) == {"Loss": LOSSES}


@both_formats
def test_years_across_the_top_are_not_lines(save):
    file = save([["Year", 2021, 2022, 2023, 2024], ["Motor", *LOSSES], ["Fire", *LOSSES[::-1]]])
    assert "on its side" in refusal_of(file)


@both_formats
def test_a_header_of_numbers_is_not_a_scenario(save):
    file = save([["AY", 12, 24], *([2001 + at, loss, 5000.5 - loss] for at, loss in enumerate(LOSSES))])
    assert "header=1" in refusal_of(file)
    assert lines_of(file, header=1)["12"] == LOSSES


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Level", ["1 in 10", "1 in 50", "1 in 100", "1 in 200"]),
        ("Percentile", ["50%", "90%", "99%", "99.5%"]),
    ],
)
def test_points_on_a_curve_are_not_scenarios(name, labels):
    file = as_csv([[name, "Loss"], *zip(labels, sorted(LOSSES), strict=True)])
    assert "points on a curve" in refusal_of(file)


def test_a_price_index_is_not_a_line():
    file = as_csv([["Inflation adjusted amount", "CPI"], *([loss, 101.5] for loss in LOSSES)])
    assert list(lines_of(file)) == ["Inflation adjusted amount"]


def test_names_with_spaces_in_a_table_parted_by_spaces():
    rows = "120.5  75.5\n3400.25  910.75\n"
    assert "can't be matched" in refusal_of(f"Motor TPL  Fire\n{rows}")
    assert lines_of(f'"Motor TPL"  Fire\n{rows}')["Fire"] == [75.5, 910.75]


@both_formats
def test_rows_labelled_unlike_the_years_are_not_counted_in_silence(save):
    header, *years = [["Year", "Loss"], *([2001 + at, loss] for at, loss in enumerate(LOSSES * 2))]
    assert "row 2 ('Prior')" in doubts_of(save([header, ["Prior", 700.5], *years]))
    below = [["Expected", 1100.5], ["Plan", 900]]
    assert "rows 10, 11 ('Expected', 'Plan')" in doubts_of(save([header, *years, *below]))
    assert "totals=keep" in refusal_of(save([header, *years, [], *below]))
    assert len(lines_of(save([header, *years, [], *below]), totals="keep")["Loss"]) == 10
