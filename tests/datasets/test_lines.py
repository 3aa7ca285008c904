"""Which columns are lines, and which rows are scenarios."""

import numpy as np
import pytest

from tests.support.files import as_csv, as_xlsx, doubts_of, lines_of, notes_of, read, refusal_of

both_formats = pytest.mark.parametrize("save", [as_csv, as_xlsx])

RANDOM = np.random.default_rng(6)
MOTOR, FIRE, MARINE = RANDOM.lognormal(9, 1.5, (3, 12)).round(2).tolist()
SCATTERED = RANDOM.integers(100, 900_000, 12).tolist()


def table(**columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


@pytest.mark.parametrize(
    "name",
    [
        *[
            "IDpol",
            "IDPOL",
            "idpol",
            "PolicyID",
            "policyid",
            "Policy No.",
            "claim_number",
            "EventId",
            "Loss ID",
        ],
        *["Year", "Loss year", "Year of loss", "UWY", "Schadenjahr", "Année", "Date of loss", "LossDate"],
        *["Scenario", "Trial", "Sim #", "Number of claims", "ClaimNb", "Claim count", "Postcode"],
        *["Premium", "Premium amount", "Sum insured", "Exposure", "SDLoss", "Cumulative loss"],
    ],
)
def test_named_columns_that_are_not_lines(name):
    dataset = read(as_csv(table(**{name: SCATTERED}, Motor=MOTOR)))
    assert list(dataset.lines) == ["Motor"]
    assert f"Left out {name!r}" in "\n".join(dataset.notes)


@pytest.mark.parametrize(
    "name",
    [
        *[
            "Paid",
            "Madrid",
            "Idaho",
            "Event loss",
            "Loss per year",
            "Annual loss",
            "Policy loss (EUR)",
            "Claims",
        ],
        *[
            "Loss net of deductible",
            "No-fault auto",
            "Line 1",
            "X",
            "=SUM(A1)",
            "Motor data",
            "Long tail",
            "2023 AY loss",
        ],
    ],
)
def test_named_columns_that_are_lines(name):
    assert lines_of(as_csv(table(**{name: SCATTERED}, Fire=FIRE))) == {name: SCATTERED, "Fire": FIRE}


@pytest.mark.parametrize("name", ["Year 1", "Event cancellation", "Class 2", "Region 3", "Key man"])
def test_a_doubtful_name_is_a_line_over_amounts_and_a_question_over_whole_numbers(name):
    assert name in lines_of(as_csv(table(**{name: MOTOR}, Fire=FIRE)))
    assert f"Column {name!r}" in refusal_of(as_csv(table(**{name: SCATTERED}, Fire=FIRE)))


@both_formats
@pytest.mark.parametrize(
    "values",
    [
        range(1, 13),
        range(2001, 2013),
        range(20240105, 20240125, 1)[:12],
        [f"{number:07}" for number in SCATTERED],
        [f"{day}/01/2024" for day in range(1, 13)],
        [f"Jan-{year}" for year in range(10, 22)],
        [f"POL{number}" for number in SCATTERED],
        [f"{number}%" for number in range(12)],
        [True, False] * 6,
    ],
)
@pytest.mark.parametrize("has_header", [True, False])
def test_columns_that_their_values_give_away(save, values, has_header):
    rows = table(Zeile=values, Motor=MOTOR)
    assert list(lines_of(save(rows if has_header else rows[1:])).values()) == [MOTOR]


@pytest.mark.parametrize(
    ("name", "values", "option"),
    [
        ("Kat", [1, 4, 2, 5, 3, 1, 1, 2, 4, 3, 2, 1], "columns"),
        ("Akte", [7_100_000 + number % 9000 for number in SCATTERED], "columns"),
        ("Eintritt", [45_000 + number % 700 for number in SCATTERED], "columns"),
        ("", FIRE, "columns"),
        ("Rate", [0.001 * number for number in range(1, 13)], "columns"),
        ("Return period", range(10, 130, 10), "columns"),
        ("Probability", [0.1, 0.2] * 6, "weight"),
        ("q", [0.1] * 8 + [0.05] * 4, "weight"),
    ],
)
def test_columns_in_doubt_are_asked_about(name, values, option):
    file = as_csv(table(Motor=MOTOR, **{name: values}))
    assert refusal_of(file).startswith(f"/{option}: Column {name or 'column_2'!r}")
    assert lines_of(file, columns=["Motor"]) == {"Motor": MOTOR}


def test_an_identifier_is_a_line_only_on_request_and_with_a_doubt():
    file = as_csv(table(ID=SCATTERED, Motor=MOTOR))
    assert lines_of(file, columns=["ID"]) == {"ID": SCATTERED}
    assert "seems to hold identifiers" in doubts_of(file, columns=["ID"])
    assert "No column looks like losses" in refusal_of(as_csv(table(ID=SCATTERED)))


def test_small_plain_tables_are_taken_as_they_are():
    assert lines_of("a,b\n1,10\n2,20\n3,35\n") == {"a": [1, 2, 3], "b": [10, 20, 35]}
    assert lines_of("a,b\n0,0\n0,0\n") == {"a": [0, 0], "b": [0, 0]}
    assert lines_of("loss\n" + "\n".join(map(str, range(30)))) == {"loss": list(range(30))}
    assert lines_of("5") == {"column_1": [5]}


@both_formats
@pytest.mark.parametrize("name", ["Total", "Book"])
@pytest.mark.parametrize("places", [2, 0])
def test_a_column_that_is_the_sum_of_the_others(save, name, places):
    total = np.sum([MOTOR, FIRE, MARINE], axis=0).round(places).tolist()
    file = save(table(**{name: total}, Motor=MOTOR, Fire=FIRE, Marine=MARINE))
    assert list(read(file).lines) == ["Motor", "Fire", "Marine"]
    assert f"Left out {name!r}, a total" in notes_of(file)
    assert "count twice" in doubts_of(file, columns=[name, "Motor", "Fire", "Marine"])
    assert lines_of(file, columns=[name]) == {name: total}


def test_subtotals_beside_a_total():
    land = np.add(MOTOR, FIRE)
    file = as_csv(table(Motor=MOTOR, Fire=FIRE, Land=land, Marine=MARINE, Book=land + MARINE))
    assert list(read(file).lines) == ["Motor", "Fire", "Marine"]
    assert list(read(as_csv(table(Motor=MOTOR, Fire=FIRE, Land=land, Marine=MARINE))).lines) == [
        "Motor",
        "Fire",
        "Marine",
    ]


def test_a_column_named_total_that_is_no_sum():
    assert "named like a total" in refusal_of(as_csv(table(Motor=MOTOR, Fire=FIRE, Total=MARINE)))
    assert "named like a total" in notes_of(as_csv(table(Total=MARINE)))
    assert list(read(as_csv(table(Motor=MOTOR, Total=MOTOR))).lines) == ["Motor"]


def test_gross_beside_its_parts_is_asked_about():
    file = as_csv(table(Gross=np.add(MOTOR, FIRE), Ceded=FIRE, Net=MOTOR))
    assert "To count 'Gross' alone, say `columns=Gross`" in refusal_of(file)


def test_a_large_line_beside_a_small_one_is_no_sum():
    file = as_csv(table(A=np.multiply(MOTOR, 1e6), B=FIRE, C=np.multiply(MOTOR, 1.001e6)))
    assert list(read(file).lines) == ["A", "B", "C"]
    assert list(read(as_csv(table(A=SCATTERED, B=SCATTERED, C=[0.25] * 12))).lines) == ["A", "B", "C"]


SUMS = [round(sum(MOTOR), 2), round(sum(FIRE), 2)]
YEARLY = table(Year=range(2001, 2013), Motor=MOTOR, Fire=FIRE)
NAMED = table(Storm=list("ABCDEFGHIJKL"), Motor=MOTOR, Fire=FIRE)
BARE = table(Motor=MOTOR, Fire=FIRE)
FIRST_HALF = [sum(MOTOR[:6]), sum(FIRE[:6])]

MEANS = [round(total / 12, 2) for total in SUMS]
TOTALS = {
    "labelled": [*YEARLY, ["Total", *SUMS]],
    "in German": [*YEARLY, [], ["Summe:", *SUMS]],
    "among names": [*NAMED, ["Grand Total", *SUMS]],
    "stale": [*YEARLY, ["TOTAL", 1, 2]],
    "with statistics": [*YEARLY, ["Total", *SUMS], ["Mean", 1.5, 2.5], ["Std dev", 1, 2], ["Max", 3, 4]],
    "with a longer label": [*YEARLY, ["Total 2001-2012", *SUMS], ["Average per year", 1.5, 2.5]],
    "label among the losses": [*BARE, ["Total", SUMS[1]]],
    "label on its own row": [*BARE, ["Total"], SUMS],
    "label beside the table": [[*row, ""] for row in BARE] + [[*SUMS, "Total"]],
    "unlabelled": [*BARE, SUMS],
    "rounded": [*BARE, [round(total) + 0.0 for total in SUMS]],
    "blank year": [*YEARLY, ["", *SUMS]],
    "odd label": [*NAMED, ["Whole book", *SUMS]],
    "with percentiles": [*YEARLY, [], ["Mean", 1.5, 2.5], ["99.5%", 7, 8], ["1 in 200", 7, 8]],
    "percentiles among names": [*NAMED, ["Mean", 1.5, 2.5], ["95th percentile", 7, 8]],
    "statistics on top": [YEARLY[0], ["Mean", 1.5, 2.5], ["Std Dev", 7, 8], *YEARLY[1:]],
    "unlabelled, above means": [*BARE, SUMS, MEANS],
    "unlabelled, below means": [*BARE, MEANS, [max(MOTOR), max(FIRE)], SUMS],
    "unlabelled means, set apart": [*BARE, [], MEANS],
    "on top": [YEARLY[0], ["Total", *SUMS], *YEARLY[1:]],
    "subtotals": [*NAMED[:7], ["North total", *FIRST_HALF], *NAMED[7:], ["Total", *SUMS]],
}


@both_formats
@pytest.mark.parametrize("case", TOTALS)
def test_totals_rows_are_left_out_with_a_note(save, case):
    assert lines_of(save(TOTALS[case])) == {"Motor": MOTOR, "Fire": FIRE}
    assert "total" in notes_of(save(TOTALS[case]))


def test_a_totals_row_can_be_kept():
    assert lines_of(as_csv(TOTALS["unlabelled"]), totals="keep")["Motor"] == [*MOTOR, SUMS[0]]


def test_three_rows_that_add_up_are_kept_with_a_note():
    assert lines_of("Loss\n100\n200\n300\n") == {"Loss": [100, 200, 300]}
    assert "equals the sum" in notes_of("Loss\n100\n200\n300\n")


def test_rows_that_only_resemble_totals():
    assert "totals=keep" in refusal_of(as_csv([*YEARLY, ["", SUMS[0] * 0.9, SUMS[1] * 0.9]]))
    assert "totals=keep" in refusal_of(as_csv([*NAMED[:7], ["Subtotal", 1, 2], *NAMED[7:]]))
    assert "totals=keep" in refusal_of(as_csv([*BARE, [], SUMS, [1.5, 2.5]]))
    assert lines_of(as_csv([*BARE, MEANS]))["Motor"] == [*MOTOR, MEANS[0]]
    assert lines_of("Loss\n" + "5\n" * 6 + "\n5\n") == {"Loss": [5] * 7}
    assert lines_of(as_csv(table(Ratio=["", *["65%"] * 11], Motor=MOTOR))) == {"Motor": MOTOR}
    assert "labelled unlike the rest" in doubts_of(as_csv([*YEARLY, ["Budget", 1, 2]]))
    assert lines_of(as_csv([*NAMED, ["Max", 1, 2]]))["Motor"] == [*MOTOR, 1]
    kinds = table(Kind=["Total loss", "Theft"] * 5 + ["Glass", "Total loss"], Motor=MOTOR)
    assert lines_of(as_csv(kinds)) == {"Motor": MOTOR}
