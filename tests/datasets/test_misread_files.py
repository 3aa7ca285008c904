"""Small files in layouts that people hold, each with its right mean, also reordered and resaved."""

import csv
import io
from pathlib import Path

import pytest
import xlsxwriter

import cedant
from tests.support.files import as_csv, as_xlsx, doubts_of, lines_of, read, refusal_of, transfer

FILES = Path(__file__).parent / "files"


def rows_of(name):
    text = (FILES / f"{name}.csv").read_text()
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return list(csv.reader(lines, delimiter=";" if ";" in lines[0] else ","))


def as_it_is(name):
    return FILES / f"{name}.csv"


def reversed_in_german(name):
    rows = [[cell.replace(".", ",") for cell in row[::-1]] for row in rows_of(name)]
    return as_csv([[cell.upper() for cell in rows[0]], *rows[1:]], ";", "\r\n", "utf-16")


def in_a_workbook(name):
    def typed(cell):
        return float(cell) if cell[:1].isdigit() and not set(cell) & set("-/") else cell

    return as_xlsx([list(map(typed, row)) for row in rows_of(name)])


every_form = pytest.mark.parametrize("form", [as_it_is, reversed_in_german, in_a_workbook])


def by(year, years, **options):
    return {"year": year, "years": years, **options}


@every_form
@pytest.mark.parametrize(
    ("name", "options", "means"),
    [
        ("yearid-events", by("YearID", 20), [450]),
        ("periodid-events", {"years": 20}, [450]),
        ("claims-by-date", by("Date", 5), [1800]),
        ("three-perspectives", by("YearID", 10, columns="GrossLoss"), [900]),
        ("recoveries", by("Year", 3, columns="Incurred"), [4000 / 3]),
        ("restated", by("Year", 5, columns="Loss"), [800]),
        ("legacy-pltcalc", by("occ_year", 10), [300]),
        ("legacy-pltcalc", {"years": 10}, [300]),
        ("loss-type-rows", by("year", 10, where="loss_type=structural"), [400]),
        ("catalogue-types", by("YearID", 10, where="CatalogTypeCode=STC"), [900]),
        ("valuations", by("AccidentYear", 3, where="ValuationDate=2033-12-31"), [1000]),
        ("valuations", by("AccidentYear", 3, where="ValuationDate=31/12/2033"), [1000]),
        ("valuations", by("AccidentYear", 3, repeats="latest"), [1000]),
        ("repeated-claims", by("Year", 2, repeats="drop"), [875]),
        ("repeated-claims", by("Year", 2, repeats="keep"), [1500]),
        ("maxexp", by("Period", 20), [450]),
        ("deduct", by("Year", 3), [10_000]),
        ("long-format", by("sim", 6, line="line"), [700 / 6, 150]),
        ("long-with-total-block", by("Simulation", 6), [1600 / 6]),
        ("long-with-total-block", by("Simulation", 6, line="Class"), [700 / 6, 150]),
        ("long-with-total-block", by("Simulation", 6, where="Class=Total"), [1600 / 6]),
        ("sequence", by("Trial", 20), [450]),
        ("dash-units-row", {"blanks": "zero"}, [50, 200]),
    ],
)
def test_the_right_options_give_the_right_mean_and_no_doubt(form, name, options, means):
    dataset = read(form(name), **options, strict=True)
    assert sorted(line.mean() for line in dataset.lines.values()) == pytest.approx(means)


@every_form
@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("yearid-events", {}, "`year=YearID`"),
        ("periodid-events", {}, "`year=PeriodId`"),
        ("legacy-eltcalc", {}, "event table with no years"),
        ("elt-rates", {"weight": "RATE", "columns": "PERSPVALUE"}, "/draw_years"),
        ("ep-curve", {}, "points on a curve"),
        ("ep-curve", {"columns": "AEP"}, "points on a curve"),
        ("ep-curve", {"draw_years": 10}, "points on a curve"),
        ("three-perspectives", by("YearID", 10), "/columns"),
        ("recoveries", by("Year", 3), "/columns"),
        ("catalogue-types", by("YearID", 10), "`where=CatalogTypeCode=STC`"),
        ("empty-splt", {"years": 10, "samples": 2}, "the run had no losses"),
    ],
)
def test_what_is_surely_wrong_is_refused(form, name, options, cause):
    assert cause.lower() in refusal_of(form(name), **options).lower()


@every_form
@pytest.mark.parametrize(
    ("name", "options", "column", "option"),
    [
        ("claims-by-date", {}, "Date", "year"),
        ("restated", by("Year", 5), "Loss2035", "columns"),
        ("loss-type-rows", by("year", 10), "loss_type", "where"),
        ("valuations", by("AccidentYear", 3), "ValuationDate", "where"),
        ("valuations", by("AccidentYear", 3, where="ValuationDate=2032-12-31"), "ValuationDate", "repeats"),
        ("repeated-claims", by("Year", 2), "Claim No", "repeats"),
        ("long-format", {}, "sim", "year"),
        ("long-with-total-block", by("Simulation", 6, totals="keep"), "Class", "totals"),
        ("maxexp", by("Period", 20, columns=["Loss", "MaxExp"]), "MaxExp", "columns"),
    ],
)
def test_what_may_be_wrong_is_doubted(form, name, options, column, option):
    (doubt,) = read(form(name), **options).profile().doubts
    assert (doubt.column.lower(), doubt.option) == (column.lower(), option)
    assert refusal_of(form(name), **options, strict=True) == f"/{option}: {doubt.message}"


@pytest.mark.parametrize(
    ("name", "header", "options", "column"),
    [
        ("yearid-events", "a,b,c", {"columns": "c"}, "a"),
        ("long-format", "k,seg,v", {}, "k"),
        ("elt-rates", "a,b,c,d,e,f", {"weight": "b", "columns": "c"}, "b"),
        ("elt-rates", "a,b,c,d,e,f", {"draw_years": 10, "columns": "c"}, "d"),
        ("ep-curve", "p,Agg,Occ", {}, "p"),
        ("three-perspectives", "Set,Event,Model no,Year,Peril,A,B,C", by("Year", 10), "B"),
        ("recoveries", "Ref,Year,A,B,C,D", by("Year", 3), "D"),
        ("legacy-pltcalc", "K,S,Period,Event,L,SD,TIV,Y,M,D", by("Period", 10, columns="L"), "K"),
        ("valuations", "Policy,AY,Date,Amount", by("AY", 3), "Date"),
        ("repeated-claims", "Policy,AY,Amount", by("AY", 2), "Policy"),
        ("maxexp", "Period,EventID,EventDate,Seq,Cap,Loss", by("Period", 20), "Cap"),
        ("deduct", "Pol,Year,Cost,Own risk amount", by("Year", 3), "Own risk amount"),
        ("sequence", "Year,Evt,Moment,Amount", by("Year", 20), "Moment"),
    ],
)
def test_the_structure_gives_a_fault_away_under_other_names(name, header, options, column):
    assert repr(column) in refusal_of(as_csv([header.split(","), *rows_of(name)[1:]]), **options, strict=True)


def test_doubts_become_warnings_until_the_request_drops_the_line():
    dataset = read(as_it_is("restated"), year="Year", years=5)
    assert dataset.doubts[0].message in cedant.solve(transfer(dataset.losses)).diagnostics.warnings
    assert dataset.doubts[0].message not in dataset.notes
    assert dataset.select(["Loss2035", "Loss"]).caveats and not dataset.select(["Loss2035"]).caveats


def test_advice_names_a_column_only_where_it_is_the_one_loss():
    rows = [[1, 120.5, 9000.5], [2, 3400.25, 7000.5], [1, 75.5, 8000.5]]
    assert "`columns=Value`" not in refusal_of(as_csv([["Kat", "Loss", "Value"], *rows]))
    assert "say `columns=Loss`:" in refusal_of(as_csv([["Kat", "Loss", "Premium"], *rows]))


def test_arrays_raise_no_doubt():
    assert not doubts_of({"Year": [1.5, 3.5, 9.5], "gross": [3, 7, 19], "net": [1.5, 3.5, 9.5]})


def test_a_sorted_table_of_years_with_return_periods_is_no_curve():
    rows = [[round(50 / rank, 3), 5000.5 - rank**2] for rank in range(1, 51)]
    assert read(as_csv([["Return period", "Loss"], *rows]), columns="Loss", strict=True).scenarios == 50


def workbook_with_formulas(*results):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column(0, 0, ["Motor", *[1.5] * len(results)])
        sheet.write(0, 1, "Fire")
        for row, result in enumerate(results, start=1):
            sheet.write_formula(row, 1, f"=A{row + 1}*{row}", None, result)
    return file.getvalue()


def test_a_formula_that_was_never_calculated_is_refused_by_its_cell():
    assert refusal_of(FILES / "uncalculated.xlsx").startswith(
        "Cell B4 (row 4, column 'property') is a formula"
    )
    assert refusal_of(workbook_with_formulas(0, 0)).startswith("Cell B2 ")
    assert refusal_of(as_xlsx([["Loss"], ["=1+1"]])).startswith("Cell A2 ")
    assert lines_of(workbook_with_formulas(1.5, 3), strict=True)["Fire"] == [1.5, 3]
    assert "Cell B3 " in doubts_of(workbook_with_formulas(1.5, 0))


def test_a_nul_is_refused_by_its_place():
    assert refusal_of(b"Motor,Fire\r\n1.5,2\r\n3.5,4\x005\r\n").startswith(
        "Row 3 has a NUL byte at character 6"
    )
