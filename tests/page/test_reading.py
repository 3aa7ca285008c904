"""How the page reads what is typed and pasted. Its scripts run in real Chromium."""

import pytest

from tests.support.browser import Visit

CALL = """async ([file, name, given, forNotes]) => {
  const [module, { Unreadable }] = await Promise.all([import(`./page/${file}.js`), import("./page/amounts.js")]);
  const notes = [];
  try { return forNotes ? module[name](given, notes) && notes : module[name](given); }
  catch (error) { if (error instanceof Unreadable) return { error: error.message }; throw error; }
}"""  # noqa: E501


@pytest.fixture(scope="module")
def run(browser, service):
    visit = Visit(browser)
    visit.page.goto(service.url)
    yield lambda *call: visit.page.evaluate(CALL, list(call))
    visit.context.close()


@pytest.mark.parametrize(
    "text",
    [
        "4.1m",
        "4.1 M",
        "4.1mn",
        "4.1 million",
        "4100k",
        "0.0041bn",
        "4,100,000",
        "4 100 000",
        "4'100'000",
        "4100000",
        "4.1e6",
        "4.1E+06",
        "$4.1m",
        "EUR 4,100,000.00",
        "4,100,000 €",
        "4\u00a0100\u00a0000",
    ],
)
def test_amounts(run, text):
    assert run("amounts", "readAmount", text) == 4_100_000


@pytest.mark.parametrize(
    "text",
    ["4,1m", "4,100m", "1,5", "41,00,00", "4.100.000", "0,500", "-4", "(4)", "4%", "4 1", "4x", "m", "1e999"],
)
def test_what_is_not_surely_an_amount_is_refused(run, text):
    assert text in run("amounts", "readAmount", text)["error"]


@pytest.mark.parametrize("value", [0, 1e-7, 0.1 + 0.2, 78_000, 1.4e6, 1_234_567.891, 2.5e9, 1e22])
def test_what_is_written_reads_back(run, value):
    assert run("amounts", "readAmount", run("amounts", "writeAmount", value)) == value


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("1@100%", [1]),
        ("2 @ 100", [1, 1]),
        ("1 at 125%", [1.25]),
        ("1 free + 2@50%", [0, 0.5, 0.5]),
        ("1@0%,1@100%", [0, 1]),
        ("Nil", []),
        ("unlimited free", None),
    ],
)
def test_reinstatements(run, text, rates):
    assert run("reinstatements", "readReinstatements", text) == rates


AT_A_PREMIUM = {"limit": "30m", "attachment": "20m", "price": "4.1m"}
AT_A_RATE = {**AT_A_PREMIUM, "price": "6.5%"}
IN_FULL = {**AT_A_PREMIUM, "name": "Cat 1", "reinstatements": "1@100%"}
PASTES = [
    ("Cat 1\t30m xs 20m\t4.1m\t1@100%", IN_FULL),
    ("Cat 1\t$30,000,000 xs $20,000,000\t1 @ 100%\t$4,100,000\t\r\n\t\t\r\n", IN_FULL),
    ("Cat 1   30m XS 20m   4.1m   1@100%", IN_FULL),
    ("Cat 1, 30m xs 20m, 4,100,000, 1@100%", IN_FULL),
    ("30m xs 20m\t6.5%", AT_A_RATE),
    ("Cat XS 1\t30m xs 20m\t6.5%", {**AT_A_RATE, "name": "Cat XS 1"}),
    ("30mxs20m;6.5 %", AT_A_RATE),
    ("2\t30m excess of 20m\t4.1m\t13.7%", {**AT_A_PREMIUM, "name": "2"}),
    (
        "Layer\tRetention\tLimit\tPremium\tReinstatements\nCat 1\t20,000,000\t30,000,000\t4,100,000\t1@100%",
        IN_FULL,
    ),
    ('Name,Limit,Deductible,Premium,Reinst.\nCat 1,"30,000,000",20000000,4.1m,1@100%', IN_FULL),
    ("Name\tLayer\tPremium (100%)\tReinstatements\tNotes\nCat 1\t30m xs 20m\t4.1m\t1@100%\tfirm", IN_FULL),
    ("Limit ($m)\tAttachment in millions\tPremium ('000)\n30\t20\t4,100", AT_A_PREMIUM),
    ("Layer (m)\tROL %\n30 xs 20\t6.5", AT_A_RATE),
    ("Limit\txs\tRate on line\n30m\t20m\t0.065", AT_A_RATE),
    (
        "Reinsurer\tCover\tLayer\tROL\nAlpha\tCat 1\t30m xs 20m\t6.5%\nBeta\tCat 1\t30m xs 20m\tdeclined",
        {**AT_A_RATE, "name": "Cat 1 Alpha", "reinsurer": "Alpha"},
    ),
    ("30m xs 20m\t4,1m", AT_A_PREMIUM),
    ("30.000.000 xs 20.000.000;4.100.000,00 €", AT_A_PREMIUM),
    ("Cat 1.1;30m xs 20m;6,5 %;1@12,5%", {**AT_A_RATE, "name": "Cat 1.1", "reinstatements": "1@12.5%"}),
    ("30m xs 20m\t6,125%", {**AT_A_RATE, "price": "6.125%"}),
    ("Limit (m)\tAttachment (m)\tPremium (m)\n30,0\t20,0\t4,100", AT_A_PREMIUM),
    ("Limit (m)\tAttachment (m)\tPremium ('000)\n30,0\t20,0\t4.100", AT_A_PREMIUM),
    (
        "Layer\tROL\tCapacity\tExpiring share\tBasis\tAAD\n30m xs 20m\t6.5%\t12m\t25%\tper risk\t-",
        {**AT_A_RATE, "max_share": "40%", "expiring_share": "25%", "basis": "risk"},
    ),
    ("unlimited xs 20m\t4.1m", {"attachment": "20m", "price": "4.1m"}),
    (
        "Layer\tPremium\tLines\tMax share\tAAD\n30m xs 20m\t4.1m\twind\t40%\t5m",
        {**AT_A_PREMIUM, "on": "wind", "max_share": "40%", "aggregate_deductible": "5m"},
    ),
]


@pytest.mark.parametrize(("text", "quote"), PASTES)
def test_pasted_quotes(run, text, quote):
    (found,) = run("paste", "readQuotes", text)
    assert {name: cell for name, cell in found.items() if cell} == quote


UNSURE = [
    ("Cat 1\t30m\t20m\t4.1m", "There is no layer"),
    ("30m xs 20m\t4.1m\t2.5m", "can't be told apart"),
    ("30m xs 20m\t6%\t100%", "can't be told apart"),
    ("30m xs 20m\t4.1m\t1", "can't be told apart"),
    ("30m xs 20m\t4.1m\t50%", "is not a rate on line of 50%"),
    ("30m xs 20m\t100%", "could be a rate on line, a share"),
    ("50%\t30m xs 20m", "could be a share"),
    ("30m xs 20m\t0.06", "too small"),
    ("30m xs 20m\t4.1m\tannual aggregate", "is not a price or reinstatements"),
    ("30m xs 20m", "no premium"),
    ("30 xs 20m\t4.1m", "only one amount has a unit"),
    ("30m xs 20m xs 5m\t4.1m", "can't be read as a layer"),
    ("50% of 30m xs 20m\t4.1m", "can't be read as a layer"),
    ("30m xs 20m\t4,100m", "can't be read as an amount"),
    ("30m xs 20m\t4,1m\n50m xs 50m\t2.5m", "don't use the same decimal mark"),
    ("Layer\tAlpha\n30m xs 20m\t6.5", "30m xs 20m, Alpha: “6.5” could be a rate on line or a premium"),
    ("Layer\tAlpha\n30m xs 20m\t1.234", "could be a rate on line or a premium"),
    ("Layer\tAlpha\n30m xs 20m\t4,100", "too small"),
    ("Layer\tAlpha\n30m xs 20m\t0%", "free cover or no quote"),
    ("Layer\tAlpha\n30m xs 20m\t100%", "a rate on line or a share"),
    ("Layer\tAlpha\n30m xs 20m\t6% (40%)", "is not a price"),
    ("Layer\tAlpha\tAverage\n30m xs 20m\t6%\t6%", "“Average” is not known"),
    ("Layer\tAlpha\tExpiring ROL\n30m xs 20m\t6%\t5%", "“Expiring ROL” is not known"),
    ("Layer\tAlpha\tAlpha share\n30m xs 20m\t6%\t50%", "“Capacity”, “Expiring share”"),
    ("Layer\tAlpha\tAlpha\n30m xs 20m\t6%\t50%", "heads two columns"),
    ("Layer\tAlpha (40%)\n30m xs 20m\t6%", "more than a name"),
    ("Layer\tAlpha\tBeta\tCapacity\n30m xs 20m\t6%\t7%\t50%", "names no reinsurer"),
    ("Layer\tAlpha\n30m xs 20m\t6%\nCapacity\t10m", "as a percentage of each layer"),
    ("Layer\tAlpha\tBeta\n30m xs 20m\t6%\t-\nExpiring share\t50%\t50%", "a share of 50% but no price"),
    ("Layer   Alpha   Beta\n30m xs 20m           6%", "fewer cells"),
    ("Layer\tAlpha\n30m xs 20m\t6%\t7%", "under no column's name"),
    ("30m xs 20m\t780.000", "decimals or thousands"),
    ("$30m xs $20m\t€4.1m", "mix $ and €"),
    ("30m xs 20m\t4.1m\t1@1", "can't be read as reinstatements"),
    ("30m xs 20m\t4.1m\nTotal\t4.1m", "Quote 2"),
    ("Layer\tROL\n30m xs 20m\t6", "a fraction or a percentage"),
    ("Layer\tROL %\n30m xs 20m\t0.06", "a fraction or a percentage"),
    ("Layer\tPremium\n30m xs 20m\t6%", "on line or on income"),
    ("Layer\tPremium\tReinstatements\n30m xs 20m\t4.1m\t1", "can't be read as reinstatements"),
    ("Layer\tPremium\tShare\n30m xs 20m\t4.1m\t50%", "“Expiring share” or “Fixed share”"),
    ("Layer\tPremium\tFranchise\n30m xs 20m\t4.1m\t1m", "“Franchise” is not known"),
    ("Limit\tRetention\tDeductible\tPremium\n30m\t20m\t5m\t4.1m", "say the same thing"),
    ("Limit\tAttachment\tPremium\n\t20m\t4.1m", "It has no limit"),
    ("Limit (m)\tAttachment\tPremium\n500k\t20m\t4.1m", "not in its column's unit"),
    ("Limit\tAttachment\tPremium\n30m\t20m\t4.1m\t6%", "under no column's name"),
    ("Limit,Attachment,Premium,Notes\n30m,20m,78,000", "Put the amount in quotes"),
    ("Limit\tAttachment\tPremium", "no quote here"),
]


@pytest.mark.parametrize(("text", "words"), UNSURE)
def test_a_paste_that_cannot_be_read_surely_is_an_error(run, text, words):
    assert words in run("paste", "readQuotes", text)["error"]


GRIDS = [
    "Layer\tAlpha\tBeta Re\n30m xs 20m\t6.5%\t2.1m\n50m xs 50m\t\t1.5m\nCapacity\t40%\t-",
    "\tAlpha\tBeta Re\n30m xs 20m\t6,5%\t2.100.000\n50m xs 50m\tDeclined\t1.500.000\nMax share\t40 %",
    "Layer,Alpha,Beta Re\nCapacity,40%,\n30m xs 20m,6.5%,2.1m\n50m xs 50m,n/a,1.5m",
    "Layer   Alpha   Beta Re\n30m xs 20m   6.5%   2.1m\n50m xs 50m   \u2013   1.5m\nCapacity   40%   -",
    "ROL %\tAlpha\tBeta Re premium (m)\n30m xs 20m\t6.5\t2.1\n50m xs 50m\t-\t1.5\nCapacity %\t40",
    "Limit (m);Retention (m);Alpha ROL;Alpha capacity;Beta Re\n30;20;0,065;0,4;2,1m\n50;50;;;1,5m",
    "\tAlpha\t\tBeta Re\nLayer\tROL\tCapacity\tPremium\n30m xs 20m\t6.5%\t12m\t2.1m\n50m xs 50m\t-\t-\t1.5m",
]


@pytest.mark.parametrize("text", GRIDS)
def test_a_grid_gives_a_quote_for_each_price(run, text):
    terms = ("name", "reinsurer", "limit", "attachment", "price", "max_share")
    assert [tuple(map(quote.get, terms)) for quote in run("paste", "readQuotes", text)] == [
        ("30m xs 20m Alpha", "Alpha", "30m", "20m", "6.5%", "40%"),
        ("30m xs 20m Beta Re", "Beta Re", "30m", "20m", "2.1m", None),
        ("50m xs 50m Beta Re", "Beta Re", "50m", "50m", "1.5m", None),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("30m xs 20m\t1.234m", "In “1.234”, the point was read as decimals."),
        ("Layer\tPremium (k)\n30m xs 20m\t1,234", "In “1,234”, the comma was read as thousands."),
        (GRIDS[1], "Commas were read as decimal marks, and points as thousands, because of “6,5%”."),
        (GRIDS[1], "Left out, with no price: 50m xs 50m, Alpha."),
        ("Risk 1\t8m xs 2m\t3m", "doesn't make a layer per risk"),
    ],
)
def test_what_could_be_read_otherwise_is_said(run, text, words):
    assert words in " ".join(run("paste", "readQuotes", text, "for its notes"))
