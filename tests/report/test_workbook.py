"""The workbook, read back by openpyxl."""

import io
import json

import openpyxl
import pyarrow as pa
import pytest
from typer.testing import CliRunner

import cedant
from app.cli.commands import cli
from cedant.exports import write_xlsx
from cedant.exports.sheets import sheet_names, write_sheets
from cedant.presentation.blocks import Row, Section, ShownTable
from cedant.presentation.cells import Extent, Interval, Money, Share
from tests.support.programme_studies import QUOTES, capped
from tests.support.reports import KINDS

NAMES = ["=1+1", "007", "https://example.com/a"]
REINSURERS = ["Placed", "<r><t>&</r>", "Placed"]
COVERS = {
    name: quote | {"reinsurer": reinsurer}
    for name, reinsurer, quote in zip(NAMES, REINSURERS, QUOTES.values(), strict=True)
}
REQUEST = {"name": "@renewal", "problem": capped(45, covers=COVERS)}
STUDIES = {
    "frontier": {"type": "frontier", "over": "appetite", "points": 3},
    "compare": {"type": "compare", "contracts": {"=mine": {"covers": {"007": 1}}}},
    "holdout": {"type": "holdout", "folds": 2},
    "stability": {"type": "stability", "sizes": [40], "replications": 2},
}


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def solved(request, folder):
    outcome = cedant.solve(request)
    outcome.report(folder / "report.XLSX")
    return outcome, opened((folder / "report.XLSX").read_bytes())


def cells(*sheets):
    return [cell for sheet in sheets for row in sheet.iter_rows() for cell in row if cell.value is not None]


def values(*sheets):
    return [cell.value for cell in cells(*sheets)]


def table(sheet, *headings):
    """The rows under the first row that has these headings, as cells by heading."""
    rows = iter(sheet.iter_rows())
    top = next(row for row in rows if set(headings) <= {cell.value for cell in row})
    found = []
    for row in rows:
        if all(cell.value is None for cell in row):
            break
        found.append({heading.value: cell for heading, cell in zip(top, row, strict=True)})
    return found


def exactly(number):
    return pytest.approx(number, rel=1e-15, abs=0)


@pytest.fixture(scope="module")
def renewal(tmp_path_factory):
    return solved(REQUEST, tmp_path_factory.mktemp("workbook"))


def test_each_cover_has_its_figures_in_full(renewal):
    result, book = renewal
    rows = table(book["Covers"], "Cover", "Share")
    assert [row["Cover"].value for row in rows] == NAMES
    for row, (name, cover) in zip(rows, result.covers.items(), strict=True):
        assert (row["Limit"].value, row["Attachment"].value) == (cover.limit, COVERS[name]["attachment"])
        assert (row["Share"].value, row["Premium"].value) == (exactly(cover.share), exactly(cover.premium))
        assert row["Share"].number_format.endswith("%")
    assert book["Covers"].freeze_panes == rows[0]["Cover"].coordinate


def test_the_grid_gives_each_share_to_its_reinsurer(renewal):
    result, book = renewal
    rows = {row["Attachment"].value: row for row in table(book["Placement"], "Layer", "Placed")}
    bought = [cover for cover in result.covers.values() if cover.share]
    assert len(rows) == len(bought) > 1
    for cover in bought:
        row = rows[cover.attachment]
        own = row["Placed " if cover.reinsurer == "Placed" else cover.reinsurer]
        assert own.value == row["Placed"].value == exactly(cover.share)


def test_return_periods_are_the_ranked_years(renewal):
    result, book = renewal
    rows = {row["Return period"].value: row for row in table(book["Return periods"], "Return period", "Net")}
    # Of 60 years, six lie beyond the 1-in-10.
    assert rows[10]["Gross"].value == exactly(sorted(result.by_year.gross)[-7])
    assert rows[10]["Net"].value == exactly(sorted(result.by_year.retained)[-7])


def test_names_stay_text(renewal):
    _, book = renewal
    assert {cell.data_type for cell in cells(*book)} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells(*book))
    assert {*NAMES, *REINSURERS, "@renewal"} <= set(values(*book))
    plain = io.BytesIO()
    write_xlsx({"Layers": pa.table({REINSURERS[1]: NAMES + REINSURERS})}, plain)
    assert values(opened(plain.getvalue())["Layers"]) == [REINSURERS[1], *NAMES, *REINSURERS]


def test_the_request_is_listed_without_its_losses(renewal):
    _, book = renewal
    fields = {row["Field"].value: row["Value"].value for row in table(book["Inputs"], "Field")}
    assert fields["problem.covers.007.rate_on_line"] == 0.26
    assert fields["problem.appetite.tail.max"] == 45
    assert [name for name in fields if "losses" in name] == ["problem.losses"]
    assert fields["problem.losses"] == "Not shown"


@pytest.mark.parametrize(
    ("kind", "figure"),
    [
        ("frontier", lambda outcome: outcome.points[1].objective),
        ("compare", lambda outcome: outcome.contracts["=mine"].premium),
        ("holdout", lambda outcome: outcome.folds[0].premium),
        ("stability", lambda outcome: outcome.sizes[0].covers["007"].share.max),
    ],
)
def test_a_study_has_its_figures_on_the_summary(kind, figure, tmp_path):
    outcome, book = solved(REQUEST | {"study": STUDIES[kind]}, tmp_path)
    assert exactly(figure(outcome)) in values(book["Summary"])
    assert book.sheetnames[-2:] == ["Request", "Inputs"]
    if kind == "compare":
        assert "The optimum, at the model's prices" in values(book["Placement"])


@pytest.mark.parametrize("kind", ["one line", "layered group", "budgets"])
def test_layers_have_a_limit_and_an_attachment(kind, tmp_path):
    outcome, book = solved(KINDS[kind], tmp_path)
    results = outcome.points if kind == "budgets" else [outcome]
    lines = [line for result in results for line in result.lines.values()]
    towers = [tower for line in lines for tower in (line.layers_to or {"": line.layers}).values()]
    shown = [row["Attachment"].value for row in table(book["Placement"], "Limit", "Attachment")]
    assert shown and sorted(shown) == exactly(sorted(one.attachment for tower in towers for one in tower))
    assert ("Return periods" in book) == (kind != "budgets")


def test_accounts_and_lines_have_their_sheets(tmp_path):
    accounts = {"premium_income": {"wind": 30, "quake": 20}, "expenses": {"wind": 6, "quake": 4}}
    result, book = solved({"problem": capped(45, accounts=accounts)}, tmp_path)
    rows = {row["Figure"].value: row for row in table(book["Accounts"], "Figure", "Gross")}
    ratio = rows["Combined ratio"]["Gross"]
    assert ratio.value == pytest.approx((result.by_year.gross.mean() + 10) / 50)
    assert ratio.number_format == "0.00%"
    lines = {row["Line"].value: row["Expected recovery"].value for row in table(book["Lines"], "Line")}
    assert lines["wind"] + lines["quake"] == pytest.approx(result.expected_ceded)


def test_an_infeasible_problem_says_so(tmp_path):
    _, book = solved(KINDS["infeasible"], tmp_path)
    assert "Infeasible" in values(book["Summary"]) and "Placement" not in book


def test_no_format_hides_a_figure():
    rows = [
        Row({"Layer": Extent(None, 5e12), "Range": Interval((2e-5, 0.99999), Share), "Cost": Money(amount)})
        for amount in (3e6, 4e6, 0.00123, float("inf"))
    ]
    sheet = opened(write_sheets({"One": [Section("", [ShownTable("", rows)])]}, "", ""))["One"]
    first, _, small, endless = table(sheet, "Limit")
    assert [cell.value for cell in first.values()][:5] == ["Unlimited", 5e12, 2e-5, 0.99999, 3e6]
    assert (first["Range, from"].number_format, first["Range, to"].number_format) == ("0.000%", "0.000%")
    assert (first["Cost"].number_format, small["Cost"].number_format) == ("#,##0", "#,##0.00000")
    assert endless["Cost"].value == "inf"
    assert sheet.column_dimensions["B"].width > len("5,000,000,000,000")


def test_sheet_names_are_valid():
    names = sheet_names(["a/b[c]", "History", "x" * 40, "X" * 40, "''"])
    assert names == ["a b c", "History 2", "x" * 31, "X" * 29 + " 2", "Sheet"]


def test_the_service_the_client_and_the_command_agree(renewal, service, tmp_path):
    with cedant.Client(service.url) as client:
        job = client.wait(client.submit(REQUEST))
        result, contents = client.result(job), [client.workbook(job)]
    reply = service.http.get(f"/v1/jobs/{job.id}/report.xlsx")
    assert reply.headers["content-type"].endswith("spreadsheetml.sheet")
    assert reply.headers["content-disposition"] == f'attachment; filename="report-{job.id}.xlsx"'
    result.report(tmp_path / "client.xlsx")
    (tmp_path / "request.json").write_text(json.dumps(REQUEST))
    for name, where in {"here": [], "there": ["--url", service.url]}.items():
        flags = ["--report", str(tmp_path / f"{name}.xlsx"), *where]
        assert CliRunner().invoke(cli, ["solve", str(tmp_path / "request.json"), *flags]).exit_code == 0
    contents += [reply.content, *(path.read_bytes() for path in tmp_path.glob("*.xlsx"))]
    assert len(contents) == 5
    for book in map(opened, contents):
        assert book.sheetnames == renewal[1].sheetnames
        for name in ("Covers", "Inputs"):
            assert values(book[name])[2:] == pytest.approx(values(renewal[1][name])[2:])
