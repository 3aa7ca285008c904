"""Random claims listings and triangles, whose true mean and events are known from how they were made."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from tests.support.headings import headings
from tests.support.loss_tables import BLANK_NAMES, Made, amounts, annual, pick

FIRST_YEAR = 2009
NAMED_LIKE_TERMS = [
    "Large Deductible WC", "High Limit Property", "Premium Finance", "Excess Casualty", "Contract Works",
    "Event Cancellation", "Self Insured Retention GL", "Multi Year Marine", "High Net Worth", "Policy Fraud",
]  # fmt: skip


def by_year(year, years, **options):
    return {"year": year, "years": int(years), **options}


def in_any_order(random, frame):
    order = [np.arange(len(frame)), np.arange(len(frame))[::-1], random.permutation(len(frame))]
    return frame.iloc[order[random.integers(3)]]


def each_year(random, years, rows):
    """Each row's year, in order. The first and the last have rows."""
    return FIRST_YEAR + np.sort([0, years - 1, *random.integers(0, years, rows - 2)])


def dated(years, days, month=1):
    return [datetime.date(y, month, 1) + datetime.timedelta(int(d)) for y, d in zip(years, days, strict=True)]


def severities(random, rows):
    return random.lognormal(random.uniform(9, 12), random.uniform(0.7, 1.5), rows).round(
        random.choice([0, 2])
    )


def claim_numbers(random, rows):
    numbers = 100_000 + np.sort(random.choice(20 * rows, rows, replace=False))
    return numbers if random.random() < 0.5 else [f"K{number}" for number in numbers]


def _listing(random, days=(0, 365), month=1):
    names, years, rows = headings(random), int(random.integers(4, 13)), int(random.integers(60, 250))
    cells = {
        names["date"]: sorted(dated(each_year(random, years, rows), random.integers(*days, rows), month))
    }
    if random.random() < 0.6:
        cells[names["claim"]] = claim_numbers(random, rows)
    if random.random() < 0.4:
        cells[names["cause"]] = random.choice(["A1", "B2", "C3", "D4"], rows)
    losses = severities(random, rows)
    frame = in_any_order(random, pd.DataFrame(cells | {names["amount"]: losses}))
    return Made(frame, [names["amount"]], years, by_year(names["date"], years), events=list(losses)), names


def dated_claims(random):
    return _listing(random)[0]


def seasonal_claims(random):
    """Hail falls in summer, so the first and last years only look like part years."""
    return _listing(random, days=(120, 250))[0]


def rounded_amounts(random):
    """Many claims tie by chance: they are just over a threshold, or reserved in round sums."""
    names, years, rows = headings(random), int(random.integers(4, 9)), int(random.integers(100, 300))
    step = random.choice([1, 100, 1000])
    losses = step * np.round(random.choice([20, 500]) * (1 + random.pareto(random.uniform(2, 8), rows)))
    frame = pd.DataFrame({names["year"]: each_year(random, years, rows), names["amount"]: losses})
    frame = in_any_order(random, frame.sort_values(list(frame.columns)))
    return Made(frame, [names["amount"]], years, by_year(names["year"], years), events=list(losses))


def month_numbers(random):
    """Dates to the month, so that many claims share one, beside a count of months and a later date."""
    names, years, rows = headings(random), int(random.integers(3, 8)), int(random.integers(120, 300))
    month = np.sort([0, 12 * years - 1, *random.integers(0, 12 * years, rows - 2)])

    def first_days(months):
        return [datetime.date(FIRST_YEAR + m // 12, m % 12 + 1, 1) for m in months]

    cells = {
        names["date"]: first_days(month),
        names["reported"]: first_days(month + random.integers(0, 7, rows)),
        names["month"]: month + 1,
        names["amount"]: (losses := severities(random, rows)),
    }
    options = by_year(names["date"], years, columns=[names["amount"]])
    return Made(
        in_any_order(random, pd.DataFrame(cells)), [names["amount"]], years, options, events=list(losses)
    )


def payments(random):
    """A claim's payments add up, so its latest would be far too little."""
    made, names = _listing(random)
    claims = made.frame.assign(**{names["claim"]: claim_numbers(random, len(made.frame))})
    frame = claims.iloc[np.repeat(np.arange(len(claims)), random.integers(1, 5, len(claims)))]
    delays = random.integers(10, 900, len(frame))
    paid_on = [day + datetime.timedelta(int(d)) for day, d in zip(frame[names["date"]], delays, strict=True)]
    paid = {names["paid on"]: paid_on, names["increment"]: severities(random, len(frame))}
    frame = frame.drop(columns=made.lines).assign(**paid)
    events = list(frame.groupby(names["claim"])[names["increment"]].sum())
    return replace(made, frame=in_any_order(random, frame), lines=[names["increment"]], events=events)


def _catastrophes(random, filler="", restart=False, numbered=True):
    """Claims of which some share a catastrophe's code and fall within days of each other."""
    names, years, rows = headings(random), int(random.integers(4, 10)), []
    spelling = pick(
        random, ["{serial}", "C{serial}"] if restart else ["{short}{serial:02}", "W{year}-{serial}"]
    )
    for year in range(FIRST_YEAR + 2, FIRST_YEAR + 2 + years):
        for serial in range(1, random.integers(2, 4)):
            start, code = random.integers(355), spelling.format(year=year, short=year % 100, serial=serial)
            rows += [(year, start + random.integers(3), code, code) for _ in range(random.integers(2, 7))]
        rows += [
            (year, random.integers(365), filler, f"own {len(rows) + k}")
            for k in range(random.integers(5, 15))
        ]
    year, day, code, event = zip(*rows, strict=True)
    losses = severities(random, len(rows))
    cells = {names["date"]: dated(year, day), names["cat"]: code, names["amount"]: losses}
    cells |= {names["claim"]: claim_numbers(random, len(rows))} if numbered else {}
    events = list(pd.Series(losses).groupby([list(year), list(event)]).sum())
    frame = in_any_order(random, pd.DataFrame(cells))
    return Made(frame, [names["amount"]], years, by_year(names["date"], years), names["cat"], events=events)


def cat_codes(random):
    return _catastrophes(random)


def cat_codes_that_restart(random):
    return _catastrophes(random, restart=True)


def cat_codes_without_claim_numbers(random):
    return _catastrophes(random, numbered=False)


def _triangle(random, cumulative):
    names, years = headings(random), int(random.integers(5, 11))
    companies = random.choice(np.arange(100, 999), random.choice([1, 1, 2, 5]), replace=False)
    is_square, lag_step = random.random() < 0.2, random.choice([1, 12])
    rows, latest = [], 0.0
    for company in companies:
        for origin in range(years):
            lags = np.arange(years if is_square else years - origin)
            paid = (random.lognormal(11, 0.5) * 0.6**lags * random.uniform(0.6, 1.4, len(lags))).round() + 1
            latest += paid.sum()
            year = FIRST_YEAR + origin
            own = zip(lags, paid.cumsum() if cumulative else paid, strict=True)
            rows += [(company, year, year + lag, (lag + 1) * lag_step, amount) for lag, amount in own]
    amount = names[pick(random, ["cumulative", "amount"] if cumulative else ["increment"])]
    lag = pick(random, BLANK_NAMES) if random.random() < 0.25 else names["lag"]
    frame = pd.DataFrame(rows, columns=[names["company"], names["year"], names["valued"], lag, amount])
    unused = [[], [lag], [names["valued"]]][random.integers(3)] + [names["company"]] * (len(companies) == 1)
    frame = in_any_order(random, frame.drop(columns=unused))
    made = Made(frame, [amount], years, by_year(names["year"], years, columns=[amount]), counted=latest)
    return made, [lag, names["valued"]]


def incremental_triangle(random):
    return _triangle(random, cumulative=False)[0]


def cumulative_by_year(random):
    names, years = headings(random), int(random.integers(8, 25))
    cells = {names["year"]: FIRST_YEAR - 8 + np.arange(years), names["cumulative"]: severities(random, years)}
    return Made(pd.DataFrame(cells), [names["cumulative"]], years)


def totals_among_events(random):
    names, years, rows = headings(random), int(random.integers(15, 60)), int(random.integers(30, 150))
    event, label = (
        pick(random, ["EventID", "Event", "Storm ID"]),
        pick(random, ["attritional", "Basis", "Motor"]),
    )
    losses = severities(random, rows)
    events = {
        "Year": random.integers(1, years + 1, rows),
        event: random.choice(900_000, rows, replace=False).astype(str),
        names["line"]: random.choice(["wind", "flood"], rows),
        "Loss": losses,
    }
    totals = {"Year": np.arange(years) + 1, event: "", names["line"]: label}
    totals["Loss"] = random.normal(1e8, 1e7, years).round()
    frame = pd.concat([pd.DataFrame(events), pd.DataFrame(totals)]).sort_values("Year", kind="stable")
    options = by_year("Year", years, line=names["line"])
    return Made(in_any_order(random, frame), ["Loss"], years, options, label, events=list(losses))


CLEAN_LISTINGS = [
    dated_claims,
    seasonal_claims,
    rounded_amounts,
    month_numbers,
    payments,
    cat_codes,
    cat_codes_that_restart,
    cat_codes_without_claim_numbers,
    incremental_triangle,
    cumulative_by_year,
    totals_among_events,
]


# Each fault gives the table, and the columns of which a message must name one.


def triangle(random):
    made, columns = _triangle(random, cumulative=True)
    return replace(made, remedy={"repeats": "latest"}), columns


def filler_code(random):
    filler = pick(random, ["99999", "9999", "999", "XXX", "ZZ", "ATT", "8888"])
    made = _catastrophes(random, filler, restart=random.random() < 0.3, numbered=random.random() < 0.7)
    return replace(made, remedy={"no_event": [filler]}), [made.key]


def treaty_years(random):
    month = int(random.choice([4, 6, 7, 10]))
    made, names = _listing(random, month=month)
    # Without a claim in the last months, the listing would fit calendar years as well.
    last = datetime.date(FIRST_YEAR + made.years, month, 1) - datetime.timedelta(int(random.integers(1, 20)))
    dates = made.frame[names["date"]]
    made = made.with_column(names["date"], dates.where(dates != dates.max(), last))
    return replace(made, remedy={"year_starts": f"{month:02}-01"}), [names["date"]]


def undated_claims(random):
    names, rows = headings(random), int(random.integers(40, 300))
    key = names[pick(random, ["policy", "claim"])]
    cells = {key: random.permutation(claim_numbers(random, rows)), names["amount"]: severities(random, rows)}
    remedy = {"years": 5, "draw_years": 2000}
    return Made(pd.DataFrame(cells), [names["amount"]], 5, remedy=remedy), [key, names["amount"]]


def wrong_span(random):
    made, names = _listing(random)
    if random.random() < 0.5:
        made = made.with_column(names["date"], [day.year for day in made.frame[names["date"]]])
        made = replace(made, frame=made.frame.rename(columns={names["date"]: names["year"]}))
    options, remedy = {"years": made.years // 2, "draw_years": 500}, {"years": made.years}
    return replace(made, options=options, remedy=remedy, events=None), [names["date"], names["year"]]


def curve_with_means(random):
    period = pick(random, ["return_period", "RP", "Return Period", "Wiederkehrperiode", "ReturnPeriodYears"])
    rows = []
    for peril in ["Wind", "Flood", "Quake"][: random.integers(1, 4)]:
        scale = random.lognormal(13, 1)
        rows.append((peril, "AAL", 0, round(scale)))
        for kind, factor in [("AEP", 1.1), ("OEP", 1)][: random.integers(1, 3)]:
            periods = [2, 5, 10, 25, 50, 100, 200, 250, 500, 1000]
            rows += [(peril, kind, years, round(factor * scale * np.log(years) ** 2)) for years in periods]
    frame = pd.DataFrame(
        rows, columns=["peril", pick(random, ["ep_type", "Basis", "Metric"]), period, "loss"]
    )
    return Made(in_any_order(random, frame), ["loss"], 1), [period]


LISTING_FAULTS = [triangle, filler_code, treaty_years, undated_claims, wrong_span, curve_with_means]


def line_named_like_a_term(random):
    """Either both lines are read, or a doubt names this one."""
    made = annual(random)
    name = pick(random, NAMED_LIKE_TERMS)
    made = made.with_column(name, *amounts(random, made.years, 1).values())
    return replace(made, lines=[*made.lines, name], key=name)
