"""Which year each row falls in, and how likely each year is. Years with no row keep their place."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import are_whole, count_distinct
from cedant.datasets.cells.dates import (
    SPREADSHEET_EPOCH,
    are_compact_dates,
    calendar_years,
    days_of,
    is_dated,
    year_and_part,
)
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import COINCIDENCE
from cedant.datasets.cells.spellings import Kind
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.dataset import YearLabels
from cedant.datasets.findings import Refused, Remedy, remedy, unreadable
from cedant.datasets.naming import role_by_name, words_of
from cedant.datasets.vocabulary import Role
from cedant.figures import plain

YEARS_NEEDED = (
    "The file can't tell how many years it covers: those with no loss have no row, and leaving "
    "them out would "
    "inflate every figure."
)
# Catastrophe models write weights with six decimals.
WEIGHT_ROUNDING = 5.01e-7
# The part of a year's losses that may be missing at the ends of a file, as late reports are.
SHORT_BY = 0.25


def year_of_each_row(table: Table, column: Column, years: int, year_starts: str | None) -> Indices:
    """From 0. Years keep their order, and one that has no row keeps its place."""
    labels = year_labels(table, column, year_starts)
    first, last = int(labels.min()), int(labels.max())
    span = last - first + 1
    if span <= years:
        start = 1 if first >= 1 and last <= years else first
        if set(column.kinds) != {Kind.TEXT}:
            table.year_labels.append(YearLabels(column=column.name, first=start))
        index = labels.astype(np.intp)
        index -= start
        return index
    distinct, index = np.unique(labels, return_inverse=True)
    if len(distinct) > years:
        fault = f"{column.name!r} has {len(distinct):,} different years"
    elif span <= 10 * years:
        fault = f"{column.name!r} runs from {first} to {last}, which is {span:,} years"
    else:
        table.notes.append(f"The values of {column.name!r} lie far apart, so they were taken as labels.")
        return index
    fact = f"`years` is {years:,}, but {fault}. Years with no row count too."
    raise unreadable(fact, "years", *summing_by(table, column, year_starts))


def label_rows_as_years(table: Table, column: Column) -> None:
    """Where each row is a scenario, in the file's order, whatever this column of years says."""
    if column.filled.all() and are_whole(labels := own_numbers(column)):
        first = int(labels[0]) if (np.diff(labels) == 1).all() else None
        table.year_labels.append(YearLabels(column=column.name, first=first))


def summing_by(table: Table, column: Column, year_starts: str | None = None) -> list[Remedy]:
    """The options that sum a table by this column, with the number of years that it shows."""
    by_column: dict[str, Any] = {"year": table.name_of(column), "rows": None}
    try:
        labels = year_labels(table.afresh(), column, year_starts)
    except Refused:
        return [Remedy(f"if {column.name!r} gives each row's year", by_column, {"years": len(table)})]
    first, last = int(labels.min()), int(labels.max())
    if not 1700 < first <= last < 2200:
        least = last if 1 <= first <= last <= 100 * len(table) else count_distinct(labels)
        return [Remedy(f"if {column.name!r} numbers the years", by_column, {"years": least})]
    calendar = Remedy(f"if the file covers {first} to {last}", by_column | {"years": last - first + 1})
    if year_starts or not is_dated(column) or (start := treaty_start(days_of(column, months=True))) is None:
        return [calendar]
    treaty = by_column | {"years": last - first, "year_starts": start}
    return [Remedy(f"if it covers {last - first} treaty years", treaty)]


def lacks_months(days: Floats) -> bool:
    """Whether the first or last calendar year is cut short: empty in a season that other years have."""
    days = np.unique(days[~np.isnan(days)])
    if not len(days) or np.ptp((found := year_and_part(days))[0]) == 0:
        return False
    year, part = found
    expected = (np.count_nonzero(part < part[0]) + np.count_nonzero(part > part[-1])) / np.ptp(year)
    return bool(expected > max(-np.log(COINCIDENCE), SHORT_BY * len(days) / np.ptp(year)))


def treaty_start(days: Floats) -> str | None:
    """A first of a month from which the dates fit in one year fewer, if chance is no explanation."""
    if np.isnan(days).any() or not lacks_months(days):
        return None
    years = np.ptp(year_and_part(days)[0])
    ends = np.array([days.min(), days.max()])
    starts = (f"{month:02}-01" for month in (7, 4, 10, 6, 5, 2, 3, 8, 9, 11, 12))
    return next((start for start in starts if np.ptp(year_and_part(ends, start)[0]) < years), None)


def year_labels(table: Table, column: Column, year_starts: str | None) -> Floats:
    if not column.filled.all():
        place = table.place(column, int(column.filled.argmin()))
        raise unreadable(
            f"{place} is blank, and every row needs its year. Fill it in, or check `year`.", "year"
        )
    if year_starts:
        days = days_of(column, months=year_starts.endswith("-01"))
        if np.isnan(days).any():
            row = int(np.isnan(days).argmax())
            fault = f"{table.place(column, row)} is {column.cell(row)[:40]!r}, which is no sure date"
            raise unreadable(f"{fault}. `year_starts` needs dates like 2031-12-31.", "year_starts")
        table.notes.append(f"{column.name!r} holds dates, and each year runs from {year_starts}.")
        return year_and_part(days, year_starts)[0]
    kinds = column.kinds
    usual = kinds.most_common(1)[0][0]
    if usual is Kind.TEXT and Kind.NUMBER not in kinds:
        return pc.rank(pc.utf8_lower(column.text), tiebreaker="dense").to_numpy().astype(np.float64)
    if usual is Kind.DATE:
        labels = calendar_years(column)
    else:
        labels = own_numbers(column)
        # Nobody writes a year with three decimals: 1.000 is a thousand.
        if column.numbers is None and any(
            cell[-4:-3] in (".", ",") and len(cell) <= 7 for cell in column.sample
        ):
            digits = pc.replace_substring_regex(column.text, "^([0-9]{1,3})[.,]([0-9]{3})$", r"\1\2")
            labels = own_numbers(Column(column.position, column.heading, text=digits))
    named_date = role_by_name(column.name) is Role.DATE and "period" not in words_of(column.name)
    named_date = named_date or (labels.min() > 10**7 and are_whole(labels) and are_compact_dates(labels))
    if not named_date and usual is not Kind.DATE and are_whole(labels):
        return labels
    bad = ~(np.abs(labels) < 2**53) | ((labels != np.floor(labels)) & (not named_date))
    if named_date and 10**7 < labels.min() <= labels.max() < 10**8:
        bad |= np.isnan(days_of(column)) & (labels % 100 > 0)
    if bad.any():
        row = int(bad.argmax())
        detail = f"{table.place(column, row)} is {column.cell(row)[:40]!r}, which is not a year"
        raise unreadable(f"{detail} or a sure date. Write dates like 2031-12-31, or check `year`.", "year")
    if usual is Kind.DATE or (named_date and labels.min() > 3000):
        table.notes.append(f"{column.name!r} holds dates, and each row went to its calendar year.")
        return _years_of_numbers(labels)
    return np.floor(labels)


def _years_of_numbers(labels: Floats) -> Floats:
    if labels.min() > 10**7:  # 20240131
        return labels // 10_000
    if labels.min() > 10**5:  # 202401
        return labels // 100
    if labels.min() > 3000 and labels.max() > 9999:  # A spreadsheet's count of days.
        days = SPREADSHEET_EPOCH + labels.astype("timedelta64[D]")
        return days.astype("datetime64[Y]").astype(np.float64) + 1970
    return labels


def year_weights(table: Table, column: Column, weights: Floats, year: Indices, years: int) -> Floats | None:
    """None for equal ones. The years with no row share equally what the others leave of 1."""
    by_year = np.full(years, np.nan)
    by_year[year[::-1]] = weights[::-1]
    if np.ptp(weights) > 0 and (differs := ~np.isclose(weights, by_year[year], rtol=1e-9, atol=0)).any():
        place = table.place(column, int(differs.argmax()))
        raise unreadable(
            f"{place} differs from an earlier weight of the same year. A year has one.", "weight"
        )
    absent = np.isnan(by_year)
    stated = by_year[~absent]
    left = 1 - stated.sum()
    slack = WEIGHT_ROUNDING * len(stated)
    if (np.abs(stated - 1 / years) <= WEIGHT_ROUNDING).all() or (np.ptp(stated) == 0 and left < -slack):
        table.notes.append(f"{column.name!r} makes all the years equally likely.")
        return None
    if absent.any():
        if left < -slack:
            raise unreadable(
                f"The weights in {column.name!r} add up to {plain(stated.sum(), 6)}, so those of the "
                f"{absent.sum():,} years with no row are unknown. Give probabilities, or add those years as "
                "rows of zeros.",
                "weight",
            )
        by_year[absent] = max(left, 0) / absent.sum()
        table.notes.append(
            f"The {absent.sum():,} years with no row share the remaining weight, {plain(max(left, 0), 6)}."
        )
    if np.ptp(stated) == 0 and stated[0] > 0 and absent.any():
        fact = f"`years` is {years:,}, but the weights suggest about {1 / stated[0]:,.0f}."
        suggested = remedy("if the years are equally likely", years=round(1 / stated[0]))
        table.doubt(column.name, "years", fact, suggested)
    table.notes.append(f"Each year is weighted by {column.name!r}.")
    return by_year
