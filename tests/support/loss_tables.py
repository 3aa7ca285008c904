"""Random clean tables of several kinds, and faults to plant in them. Nothing here uses Cedant's code."""

import datetime
import io
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tests.support.files import as_csv, as_xlsx

YEAR_NAMES = ["Year", "YearID", "Trial", "sim", "Period", "Iteration", "SimYear", "Jahr", "yr", "PERIOD_ID"]
EVENT_NAMES = ["EventId", "Event", "event_no", "Storm ID", "Occurrence ID", "EVENTID"]
CLAIM_NAMES = ["Claim No", "ClaimID", "claim_ref", "Schadennummer", "File number", "Ref"]
LINE_NAMES = ["Motor", "Property", "Alpha", "Nord", "X7", "Book B", "Specialty", "Gamma", "Wind", "Loss"]
# Names that tell the reader nothing, so that it must go by the values.
BLANK_NAMES = ["Zeta", "Feld", "Col Q", "Var", "Omega"]
DATE_SPELLINGS = [
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d-%b-%Y", "%d-%b-%y", "%Y%m%d",
    "%Y-%m-%d 00:00:00", "%Y/%m/%d",
]  # fmt: skip


@dataclass(frozen=True)
class Made:
    """A table and the options that its owner gives. The rest is known from how it was made."""

    frame: pd.DataFrame
    lines: list
    years: int
    options: dict = field(default_factory=dict)
    key: str | None = None
    # Options that settle the doubt which the table should raise.
    remedy: dict = field(default_factory=dict)
    # The true total, where not every row counts.
    counted: float | None = None
    # Each event's loss, where the table says which rows are one event.
    events: list | None = None

    @property
    def total(self):
        return self.frame[self.lines].to_numpy().sum() if self.counted is None else self.counted

    @property
    def mean(self):
        return self.total / self.years

    def with_column(self, name, values):
        return replace(self, frame=self.frame.assign(**{name: values}))

    def saved(self, random):
        """In any order of columns, any dialect and any spelling of dates."""
        frame = self.frame[random.permutation(self.frame.columns)]
        rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
        dialect = random.choice(["comma", "tab", "german", "parquet", "xlsx"], p=[0.4, 0.15, 0.2, 0.2, 0.05])
        if dialect == "parquet":
            file = io.BytesIO()
            frame.to_parquet(file, index=False)
            return file.getvalue()
        if dialect == "xlsx":
            return as_xlsx(rows)
        spelling = pick(random, DATE_SPELLINGS)
        rows = [[c.strftime(spelling) if isinstance(c, datetime.date) else c for c in row] for row in rows]
        if dialect == "german":
            cells = [[repr(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows]
            return as_csv(cells, ";", "\r\n", "cp1252")
        return as_csv(rows, "\t" if dialect == "tab" else ",")


def pick(random, names):
    return str(random.choice(names))


def amounts(random, rows, lines):
    """Lines of unlike size that may be correlated, and that may often have no loss."""
    common = random.uniform(0, 0.4)
    normal = common**0.5 * random.normal(size=rows) + (1 - common) ** 0.5 * random.normal(size=(lines, rows))
    losses = np.exp(random.uniform(7, 12, (lines, 1)) + random.uniform(0.8, 1.8, (lines, 1)) * normal)
    losses[1:] *= random.random((lines - 1, rows)) >= random.choice([0, 0, 0.4])
    names = map(str, random.choice(LINE_NAMES, lines, replace=False))
    return dict(zip(names, losses.round(2), strict=True))


def annual(random):
    years = int(random.integers(25, 200))
    losses, year = amounts(random, years, random.integers(1, 5)), pick(random, YEAR_NAMES)
    return Made(pd.DataFrame({year: np.arange(years) + 1, **losses}), list(losses), years)


def events(random):
    years, rows = int(random.integers(15, 60)), int(random.integers(40, 200))
    year, event = pick(random, YEAR_NAMES), pick(random, EVENT_NAMES)
    losses = amounts(random, rows, random.integers(1, 4))
    keys = {year: np.sort(random.integers(1, years + 1, rows)), event: random.integers(70_000, 70_900, rows)}
    if random.random() < 0.5:
        keys["Day"] = random.integers(1, 366, rows)
    if random.random() < 0.5:
        keys["Peril"] = random.choice(["WS", "EQ", "FL"], rows)
    return Made(pd.DataFrame(keys | losses), list(losses), years, {"year": year, "years": years}, event)


def claims(random):
    years, rows = int(random.integers(4, 12)), int(random.integers(40, 200))
    year, claim = 2020 + random.integers(0, years, rows), pick(random, CLAIM_NAMES)
    dates = [datetime.date(y, 1, 1) + datetime.timedelta(int(random.integers(365))) for y in year]
    numbers = random.permutation(rows) + 5000
    keys = {
        claim: numbers if random.random() < 0.5 else [f"C-{number}" for number in numbers],
        "Accident year": year,
        "Loss date": [date.isoformat() for date in dates],
        "Policy no": random.integers(100, 160, rows),
        "Cause": random.choice(["Fire", "Water", "Theft"], rows),
    }
    losses = amounts(random, rows, 1)
    options = {"year": pick(random, ["Accident year", "Loss date"]), "years": years}
    return Made(pd.DataFrame(keys | losses), list(losses), years, options, claim)


def long(random):
    years, year = int(random.integers(25, 100)), pick(random, YEAR_NAMES)
    label = pick(random, ["line", "LOB", "Class", "Sparte", *BLANK_NAMES])
    wide = pd.DataFrame({year: np.arange(years) + 1, **amounts(random, years, random.integers(2, 5))})
    frame = wide.melt(year, var_name=label, value_name="Amount")
    frame = frame.sort_values(year, kind="stable") if random.random() < 0.5 else frame
    options = {"year": year, "years": years} | ({"line": label} if random.random() < 0.5 else {})
    return Made(frame, ["Amount"], years, options, label)


CLEAN = [annual, events, claims, long]


# Each fault gives the spoilt table, and the columns of which a message must name one.


def events_as_years(random):
    made = random.choice([events, claims, long])(random)
    return replace(made, options={}), [made.options["year"], "Accident year"]


def events_as_years_under_any_name(random):
    made, name = events(random), pick(random, BLANK_NAMES)
    frame = made.frame.rename(columns={made.options["year"]: name}).drop(columns=made.key)
    return replace(made, frame=frame, options={}), [name]


def years_left_out(random):
    made = annual(random)
    return replace(made, frame=made.frame.drop(index=[3, 4, 9])), [made.frame.columns[0]]


def rates_as_weights(random):
    made, name = events(random), pick(random, ["Rate", "Annual freq", "lambda", "Prob", *BLANK_NAMES])
    frame = made.frame.drop(columns=made.options["year"]).drop_duplicates(made.key)
    frame[name] = random.uniform(1e-4, 4e-3, len(frame)).round(7)
    return replace(made, frame=frame, options={"weight": name} if random.random() < 0.5 else {}), [name]


def curve(random):
    made, name = annual(random), pick(random, ["EP", "Return period", "Probability", *BLANK_NAMES])
    periods = np.array([5, 10, 25, 50, 100, 200, 250, 500, 1000])
    frame = pd.DataFrame({line: np.sort(made.frame[line])[-9:] for line in made.lines})
    frame[name] = (
        periods if name == "Return period" or (name in BLANK_NAMES and random.random() < 0.5) else 1 / periods
    )
    return replace(made, frame=frame), [name]


def _beside(random, made, values):
    name = pick(random, BLANK_NAMES)
    return made.with_column(name, np.round(values, 2)), [name]


def net_beside_gross(random):
    made = random.choice([annual, events, claims])(random)
    gross = made.frame[made.lines[0]]
    return _beside(random, made, gross * random.uniform(0.5, 1, len(gross)))


def restated(random):
    made = events(random)
    index = random.uniform(1, 3, made.years + 1)[made.frame[made.options["year"]]]
    return _beside(random, made, made.frame[made.lines[0]] * index)


def other_currency(random):
    made = random.choice([annual, events, claims])(random)
    return _beside(random, made, made.frame[made.lines[0]] * random.uniform(0.1, 9))


def exposure(random):
    made = random.choice([annual, events, claims])(random)
    loss = made.frame[made.lines[0]]
    return _beside(random, made, loss * random.uniform(5, 20, len(loss)))


def deductible(random):
    made = claims(random)
    return _beside(random, made, random.choice([250.0, 500.0, 1000.0, 5000.0], len(made.frame)))


def recoveries(random):
    made = claims(random)
    paid, rows = made.frame[made.lines[0]], len(made.frame)
    reserve, back = random.lognormal(9, 1, rows).round(2), (paid * random.uniform(0, 0.9, rows)).round(2)
    made = made.with_column("Kappa", reserve).with_column("Tau", back)
    return _beside(random, made, paid + reserve - back)[0], ["Kappa"]


def second_view_down_rows(random):
    made, name = events(random), pick(random, BLANK_NAMES)
    first = made.frame.drop_duplicates([made.options["year"], made.key])
    factors = random.uniform(*[(0.5, 1), (0.9, 1.1)][random.integers(2)], (len(first), 1))
    second = first.copy()
    second[made.lines] = (first[made.lines] * factors).round(2)
    frame = pd.concat([first.assign(**{name: "one"}), second.assign(**{name: "two"})])
    return replace(made, frame=frame), [name]


def historical_catalogue(random):
    made, name = events(random), pick(random, ["Catalog", *BLANK_NAMES])
    labels = np.where(np.arange(len(made.frame)) < 3, pick(random, ["HIST", "Historical"]), "Stochastic")
    return made.with_column(name, labels), [name]


def valuations(random):
    made, name = claims(random), pick(random, ["Valuation date", "As at", *BLANK_NAMES])
    earlier = made.frame.iloc[::2].copy()
    earlier[made.lines] = (earlier[made.lines] * random.uniform(0.2, 1.2, (len(earlier), 1))).round(2)
    frame = pd.concat([earlier.assign(**{name: "2034-12-31"}), made.frame.assign(**{name: "2035-12-31"})])
    return replace(made, frame=frame), [name]


def copied_rows(random):
    made = random.choice([claims, events])(random)
    return replace(made, frame=pd.concat([made.frame, made.frame.iloc[:3]])), [made.key]


FAULTS = [
    events_as_years,
    events_as_years_under_any_name,
    years_left_out,
    rates_as_weights,
    curve,
    net_beside_gross,
    restated,
    other_currency,
    exposure,
    deductible,
    recoveries,
    second_view_down_rows,
    historical_catalogue,
    valuations,
    copied_rows,
]
