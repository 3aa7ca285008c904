"""A file as people save it gives the same numbers as a clean one."""

import csv
import datetime
import gzip
import io
import zipfile

import pytest

from tests.support.files import as_csv, as_xlsx, lines_of, notes_of

LINES = {"Motor": [1234.5, 0.0, 1234567.89, 12.0], "Bâtiment": [20.25, 3100.0, 0.5, 98765.4]}
HEADER = list(LINES)
ROWS = [list(row) for row in zip(*LINES.values(), strict=True)]

both_formats = pytest.mark.parametrize("save", [as_csv, as_xlsx])


def european(text):
    return text.translate(str.maketrans(",.", ".,"))


SPELLINGS = {
    "decimal comma": lambda x: european(f"{x}"),
    "thousands commas": lambda x: f"{x:,.2f}",
    "thousands points": lambda x: european(f"{x:,.2f}"),
    "thousands spaces": lambda x: european(f"{x:,.2f}").replace(".", " "),
    "no-break spaces": lambda x: european(f"{x:,.2f}").replace(".", "\u00a0"),
    "narrow spaces": lambda x: european(f"{x:,.2f}").replace(".", "\u202f"),
    "apostrophes": lambda x: f"{x:,.2f}".replace(",", "'"),
    "lakhs": lambda x: f"{x:,.2f}".replace("1,234,567", "12,34,567"),
    "dollars": lambda x: f"${x:,.2f}",
    "pounds": lambda x: f"£ {x}",
    "euros after": lambda x: european(f"{x:,.2f}") + " €",
    "code before": lambda x: f"USD {x:,.2f}",
    "code after": lambda x: f"{x} CHF",
    "kroner": lambda x: "kr. " + european(f"{x:,.2f}").replace(",00", ",-"),
    "accounting": lambda x: f" ${x:,.2f} " if x else " $-   ",
    "scientific": lambda x: f"{x:.10E}",
    "scientific with a comma": lambda x: european(f"{x:.10e}"),
    "padded": lambda x: f"  {x}\u00a0",
    "signed": lambda x: f"{x:+}",
    "no leading zero": lambda x: f"{x}".removeprefix("0"),
}


@pytest.mark.parametrize(
    "save", [as_csv, as_xlsx, lambda rows: as_csv(rows, ";"), lambda rows: as_csv(rows, "\t")]
)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_numbers_in_any_spelling(save, spelling):
    rows = [[SPELLINGS[spelling](loss) for loss in row] for row in ROWS]
    assert lines_of(save([HEADER, *rows])) == LINES


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_single_column_needs_no_quotes(spelling):
    text = "Motor\n" + "\n".join(map(SPELLINGS[spelling], LINES["Motor"]))
    assert lines_of(text) == {"Motor": LINES["Motor"]}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
@pytest.mark.parametrize("delimiter", ",;\t| ")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_delimiters_and_line_endings(encoding, delimiter, ending):
    assert lines_of(as_csv([HEADER, *ROWS], delimiter, ending, encoding)) == LINES


@pytest.mark.parametrize(
    ("encoding", "names", "sign"),
    [
        ("cp1252", ["Kraftfahrt Schäden", "Responsabilité"], "€"),
        ("cp1250", ["Szkody ogółem", "Majątek"], "zł"),
        ("cp1251", ["Автострахование", "Имущество"], "€"),
        ("cp932", ["自動車保険", "火災保険"], "円"),
    ],
)
def test_windows_code_pages_keep_names_and_currency_signs(encoding, names, sign):
    file = as_csv([names, *([f"{loss} {sign}" for loss in row] for row in ROWS)], ";", encoding=encoding)
    assert lines_of(file) == dict(zip(names, LINES.values(), strict=True))
    assert "a guess" in notes_of(file)


def test_the_encoding_can_be_stated():
    assert lines_of("Škoda;Požár\n1,5;2\n".encode("cp852"), encoding="cp852") == {
        "Škoda": [1.5],
        "Požár": [2],
    }


LAYOUTS = {
    "title": [["Annual losses"], HEADER, *ROWS],
    "title and gap": [["Losses, 2024; draft 3"], [], HEADER, *ROWS],
    "padded title": [["Annual losses", ""], ["", ""], HEADER, *ROWS],
    "export details": [["Exported:", "2024-01-31"], ["Scenarios", 4], ["Model", "v2"], HEADER, *ROWS],
    "comments": [["# seed 42"], ["# n = 4"], HEADER, *ROWS],
    "group names": [["Retail", ""], HEADER, *ROWS],
    "units": [HEADER, ["EUR", "EUR"], *ROWS],
    "units in brackets": [HEADER, ["(€m)", "[€m]"], *ROWS],
    "empty rows": [[], HEADER, [], ROWS[0], ["", ""], ROWS[1], [" "], *ROWS[2:], [], ["", ""]],
    "padded header": [[" Motor ", "Bâtiment\u00a0"], *ROWS],
    "margin": [[], ["", "", *HEADER], *(["", "", *row] for row in ROWS)],
    "empty last column": [[*row, ""] for row in [HEADER, *ROWS]],
    "footnote": [HEADER, *ROWS, [], ["Source: the capital model, run 7"]],
    "sentence below": [HEADER, *ROWS, ["All amounts are gross of any reinsurance"]],
    "comments column": [[*HEADER, "Comment"], [*ROWS[0], 'a "big", long\none'], *ROWS[1:]],
    "dates": [["When", *HEADER], *([datetime.date(2024, 1, day + 1), *row] for day, row in enumerate(ROWS))],
    "row numbers": [["", *HEADER], *([number, *row] for number, row in enumerate(ROWS))],
}


@both_formats
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(save, layout):
    assert lines_of(save(LAYOUTS[layout])) == LINES


@both_formats
@pytest.mark.parametrize("above", [[], [["Annual losses"]], [["Annual losses"], []]])
def test_no_header(save, above):
    assert lines_of(save([*above, *ROWS])) == {"column_1": LINES["Motor"], "column_2": LINES["Bâtiment"]}


@both_formats
def test_options_match_headers_loosely_and_lines_take_the_users_spelling(save):
    file = save([[" MOTOR ", "bâtiment", "W"], *([*row, 2] for row in ROWS)])
    assert lines_of(file, columns=["Bâtiment", "Motor"], weight="w") == LINES


@both_formats
@pytest.mark.parametrize("header", [["Scenario", 2023, 2024], ["Scenario", 1, 2], ["", 0, 1]])
def test_numbers_as_column_names(save, header):
    lines = lines_of(save([header, *([number, *row] for number, row in enumerate(ROWS))]))
    assert lines == dict(zip(map(str, header[1:]), LINES.values(), strict=True))


def test_headers_that_resemble_cells():
    assert lines_of("NA,EU\n1.5,2\n") == {"NA": [1.5], "EU": [2]}
    assert lines_of("2024 losses\n1.5\n") == {"2024 losses": [1.5]}


def test_a_header_can_be_stated():
    assert lines_of("10,20\n1.5,2.5\n", header=1) == {"10": [1.5], "20": [2.5]}
    assert lines_of("2019,2020\n1.5,2.5\n", header=0) == {"column_1": [2019, 1.5], "column_2": [2020, 2.5]}


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nMotor;Fire\n1234.5;2\n3;4\n",
        'Motor, Fire\n"1,234.5", "2"\n3, 4\n',
        "Motor,Fire\r\n1234.5,2\n3,4\r\x1a",
        '"Motor"\t"Fire"\n"1"\t1234.5\t2\n"2"\t3\t4\n',
        "Motor    Fire\n 1234.5     2\n      3     4\n",
        "Motor,Fire\n------,----\n1234.5,2\n3,4\n\n(2 rows affected)\n",
        "# Motor Fire\n1.2345e+03 2.0e+00\n3.0e+00 4.0e+00\n",
        "# Motor,Fire\n1.2345e+03,2.0e+00\n3.0e+00,4.0e+00\n",
        "#,Motor,Fire\n1,1234.5,2\n2,3,4\n",
        "Motor,Fire\n1234.5,2,,\n3,4\n",
    ],
)
def test_what_other_programs_write(text):
    assert lines_of(text) == {"Motor": [1234.5, 3], "Fire": [2, 4]}


def test_quoting_everything_changes_nothing():
    assert lines_of(as_csv([HEADER, *ROWS], quoting=csv.QUOTE_ALL)) == LINES


def test_a_heading_on_two_lines():
    assert lines_of('"Motor\nloss",Fire\n1.5,2\n') == {"Motor loss": [1.5], "Fire": [2]}


@both_formats
def test_gzip(save):
    assert lines_of(gzip.compress(save([HEADER, *ROWS]))) == LINES


def test_a_zip_of_one_file():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("losses.csv", as_csv([HEADER, *ROWS]))
    assert lines_of(file.getvalue()) == LINES


def test_a_sheet_may_mix_numbers_and_text_that_spells_numbers():
    assert lines_of(as_xlsx([["Motor"], [1.234], ["1.234,5"], [7]])) == {"Motor": [1.234, 1234.5, 7]}


@pytest.mark.parametrize(("late", "expected"), [("1.234,5", 1234.5), ("2,5", 2.5), ("1 000", 1000)])
def test_a_spelling_that_first_appears_far_down(late, expected):
    assert lines_of("Motor;Fire\n" + "10;20\n" * 5000 + f"{late};0\n")["Motor"] == [10] * 5000 + [expected]


def test_the_notes_say_how_the_file_was_read():
    rows = [["Title"], ["Date", "Motor"], ["31.01.2024", "1,5"], [], ["01.02.2024", "2"]]
    notes = notes_of(as_csv(rows, ";", encoding="utf-16"))
    for fact in (
        "semicolons",
        "UTF-16",
        "Skipped row 1",
        "names are in row 2",
        "empty row 4",
        "decimal comma",
    ):
        assert fact in notes
    assert "Left out 'Date': dates" in notes
