"""What is ambiguous is refused, with the place and the option that settles it."""

import pytest

from tests.support.files import as_csv, as_xlsx, lines_of, notes_of, read, refusal_of

both_formats = pytest.mark.parametrize("save", [as_csv, as_xlsx])


@pytest.mark.parametrize(
    "save", [as_csv, as_xlsx, lambda rows: as_csv(rows, ";"), lambda rows: as_csv(rows, "\t")]
)
def test_1_comma_234(save):
    file = save([["Motor", "Fire"], ["7", "8"], ["1,234", "12,500"]])
    refusal = refusal_of(file)
    assert refusal.startswith("/decimal: Cell A3") and "'1,234'" in refusal
    assert lines_of(file, decimal=".") == {"Motor": [7, 1234], "Fire": [8, 12500]}
    assert lines_of(file, decimal="comma") == {"Motor": [7, 1.234], "Fire": [8, 12.5]}


@pytest.mark.parametrize(
    "text",
    [
        "Loss\n1,234\n2,345\n",
        "Loss\n1.234\n12\n",
        "A;B\n1.234;5\n",
        "A;B\n" + "1;5\n" * 1000 + "1.234;5\n",
        "1,234\n2,345\n",
        "1,5\n2,75\n",
        "Losses\n120,40\n0,3100\n",
        "A,B\n" + "1.234,5\n" * 4 + "987,5\n",
        "Loss, EUR\n1,5\n2,75\n",
        "Date;Loss\n31.01.2024;1,234\n",
        "Year;Version;Loss\n2020.0;1.5;1,234\n",
    ],
)
def test_nothing_tells_the_decimal_mark(text):
    assert refusal_of(text, columns=["Loss"] if "Version" in text else None).startswith("/decimal")


def test_lines_such_as_1_comma_5_are_settled_either_way():
    assert lines_of("1,5\n2,75\n", decimal=",") == {"column_1": [1.5, 2.75]}
    assert lines_of("1,5\n2,75\n", delimiter=",") == {"column_1": [1, 2], "column_2": [5, 75]}
    assert lines_of("1,5\n2\n3,05\n") == {"column_1": [1.5, 2, 3.05]}


@pytest.mark.parametrize(
    ("witness", "expected"),
    [
        ("2,5", 1.234),
        ("0,123", 1.234),
        ("1 234,567", 1.234),
        ("2.5", 1234),
        ("1,234,567", 1234),
        ("1.000.000", 1.234),
    ],
)
def test_another_cell_can_tell(witness, expected):
    assert lines_of(f"A;B\n1,234;{witness}\n")["A"] == [expected]
    assert f"decimal {'point' if expected > 2 else 'comma'}" in notes_of(f"A;B\n1,234;{witness}\n")
    assert lines_of(f"A;B\n1,234;{witness}\n", columns=["A"])["A"] == [expected]


def test_between_commas_a_point_is_decimal_and_the_notes_say_so():
    assert lines_of("A,B\n1.234,5\n") == {"A": [1.234], "B": [5]}
    assert "not 1234" in notes_of("A,B\n1.234,5\n")


@pytest.mark.parametrize(
    "text", ["A;B\n1.5;2,5\n", "A;B\n" + "1.5;2\n" * 1000 + "1;2,5\n", 'A,B\n1.5,"€ 2,5"\n']
)
def test_mixed_conventions(text):
    assert "mixes decimal points and decimal commas" in refusal_of(text)


def test_a_stated_mark_is_never_bent_to_fit():
    assert "Cell A2" in refusal_of("A;B\n1,5;2\n", decimal=".")
    assert "Cell A2" in refusal_of("A;B\n1.5;2\n", decimal=",")


BAD_CELLS = [
    "",
    "n/a",
    "NaN",
    "inf",
    "#N/A",
    "#DIV/0!",
    "abc",
    "-",
    "ca. 500",
    "1.2m",
    "12%",
    "1,2,3",
    "TRUE",
    "1e999",
]


@both_formats
@pytest.mark.parametrize("cell", BAD_CELLS)
@pytest.mark.parametrize("row", [2, 3, 5])
@pytest.mark.parametrize("first", [[10.5, 21.0, 30.5, 47.0], ["Ana", "Bob", "Cid", "Dot"]])
def test_a_blank_or_text_cell_among_losses(save, cell, row, first):
    rows = [["Storm", "Fire"], *map(list, zip(first, [1.5, 2.5, 3.5, 4.5], strict=True))]
    rows[row - 1][1] = cell
    refusal = refusal_of(save(rows))
    assert f"Cell B{row} (row {row}, column 'Fire')" in refusal and "`columns`" in refusal


@both_formats
@pytest.mark.parametrize("cell", BAD_CELLS[1:])
@pytest.mark.parametrize("row", [2, 3, 4])
def test_a_bad_cell_in_a_single_column_is_no_title_and_no_footnote(save, cell, row):
    rows = [["Loss"], [1.5], [2.5], [3.75]]
    rows[row - 1] = [cell]
    assert f"Cell A{row} " in refusal_of(save(rows))


@both_formats
@pytest.mark.parametrize("cell", ["", "n/a", "abc"])
def test_a_bad_first_row_of_a_file_without_header_is_no_header(save, cell):
    assert "Cell B1 " in refusal_of(save([[1.5, cell], [2.5, 3.5], [4.5, 6.5]]))


def test_a_bad_cell_far_down_is_named_by_its_row_in_the_file():
    assert "Cell B5004 " in refusal_of("Title\n\nA,B\n" + "1.5,2.5\n" * 5000 + "3,nan\n1,2\n", blanks="zero")


@both_formats
def test_blanks_can_be_zeros_but_errors_cannot(save):
    rows = [["Motor", "Fire"], [1.5, ""], ["-", 2.5]]
    assert lines_of(save(rows), blanks="zero") == {"Motor": [1.5, 0], "Fire": [0, 2.5]}
    assert "read as 0: row 2" in notes_of(save(rows), blanks="zero")
    assert "'#N/A'" in refusal_of(save([*rows, [1, "#N/A"]]), blanks="zero")


def test_in_a_single_column_an_empty_row_is_noted_and_a_missing_value_refused():
    assert lines_of("Loss\n1.5\n\n2\n\n") == {"Loss": [1.5, 2]}
    assert "blanks=zero" in notes_of("Loss\n1.5\n\n2\n\n")
    assert lines_of("Loss\n1.5\n\n2\n\n", blanks="zero") == {"Loss": [1.5, 0, 2]}
    assert "Cell A3" in refusal_of('Loss\n1.5\n""\n2\n')


def test_a_formula_that_was_never_calculated():
    assert "Cell A3" in refusal_of(as_xlsx([["Loss"], [1.5], ["=A2*2"], [4]]), blanks="zero")


@both_formats
@pytest.mark.parametrize(
    "cell", [-5.5, "(5.50)", "5.50-", "\u22125.5", "-$5.50", "$(5.50)", "($5.50)", "-5.50 €"]
)
def test_a_negative_loss(save, cell):
    file = save([["Motor", "Fire"], [1, 2], [3, cell]])
    refusal = refusal_of(file)
    assert refusal.startswith("/negatives: Cell B3") and "negative" in refusal
    assert lines_of(file, negatives="zero")["Fire"] == [2, 0]


@both_formats
@pytest.mark.parametrize("twin", ["Motor", " motor"])
def test_duplicate_headers(save, twin):
    file = save([["Motor", twin], [1.5, 2.5]])
    assert "duplicate headers" in refusal_of(file) and "column_2" in refusal_of(file)
    assert lines_of(file, columns=["column_2"]) == {"column_2": [2.5]}


def test_several_sheets_with_data():
    file = as_xlsx([["Motor"], [1.5]], Net=[["Motor"], [0.5]], About=[["Read me"]])
    assert refusal_of(file).startswith("/sheet: Several sheets have data: 'Losses', 'Net'.")
    assert "`sheet=Net`: the mean would be 0.5" in refusal_of(file)
    assert lines_of(file, sheet=" net") == lines_of(file, sheet=2) == {"Motor": [0.5]}
    assert "'Losses', 'Net', 'About'" in refusal_of(file, sheet="Gross")


def test_a_cover_sheet_is_passed_over():
    file = as_xlsx([["Loss study"], ["Version:", 3]], Data=[["Motor"], [1.5]], Empty=[])
    assert lines_of(file) == {"Motor": [1.5]}
    assert "left out: 'Losses', 'Empty'" in notes_of(file)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Motor,Fire\n1,5,2,5\n3,5,4,25\n", "Row 2 has 4 cells"),
        ("Motor,Fire\n10.5,20.5\n1,234.5,20.5\n", "Row 3 has 3 cells"),
        ("Motor,Fire\n10.5,20.5\n11.5\n12.5,1\n", "Cell B3"),
        ('Loss,Note\n1.5,"open\n2.5,b\n3.5,c\n', "quotation mark"),
        ("Motor,Fire\n1.5,2\n\nMotor,Fire\n3.5,4\n", "Cell A4"),
        ("Motor,Fire\n$1.50,2\n€2.50,3\n", "mixes currencies"),
        ("Motor,Fire\n1.5k,2\n2.5k,3\n", "'1.5k'"),
        ("Loss\n5 k\n6 k\n", "no rows of numbers"),
        ("0,1,2\n1.5,2.5,3.5\n", "header=1"),
        ("Motor," + ",".join(["1.5"] * 40) + "\nFire," + ",".join(["2.5"] * 40), "each scenario in a row"),
        ("", "empty"),
        ("Motor,Fire\n", "no rows of numbers"),
        ('{"problem": 1}', "JSON"),
    ],
)
def test_broken_tables(text, cause):
    assert cause in refusal_of(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ["Marine"]}, "the columns are 'Motor', 'W'"),
        ({"columns": ["Motor", "motor"]}, "twice"),
        ({"columns": ["W"], "weight": "W"}, "both"),
        ({"decimal": ";"}, "/decimal"),
        ({"colums": ["Motor"]}, "/colums"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"header": 9}, "past the end"),
        ({"samples": 10}, "Oasis"),
    ],
)
def test_bad_options(options, cause):
    assert cause in refusal_of("Motor,W\n1.5,2\n", **options)


def test_weights():
    assert read("Motor,P\n1.5,25%\n2,75%\n", weight="P").weights.tolist() == [0.25, 0.75]
    assert read("Motor;P\n1,234;0,25\n2;0,75\n", weight="P").lines["Motor"].tolist() == [1.234, 2]
    assert "Cell B3" in refusal_of("Motor,P\n1.5,1\n2,-1\n", weight="P")
    assert "Cell B3" in refusal_of("Motor,P\n1.5,1\n2,\n", weight="P", blanks="zero")
    assert "All the weights are zero" in refusal_of("Motor,P\n1.5,0\n2,0\n", weight="P")


def test_the_profile_is_weighted():
    profile = read("Motor,P\n0,3\n8,1\n", weight="P").profile()
    assert profile.lines["Motor"].model_dump() == pytest.approx(
        {"mean": 2, "sd": 32**0.5, "max": 8, "zeros": 1}
    )
