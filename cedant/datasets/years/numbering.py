"""Which year each row falls in, and how likely each year is. Years with no row keep their place."""

import numpy as np
import pyarrow.compute as pc

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import are_whole
from cedant.datasets.cells.dates import SPREADSHEET_EPOCH, calendar_years, days_of_numbers
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.spellings import Kind, kind_of
from cedant.datasets.cells.table import Column, Table
from cedant.datasets.cells.vocabulary import Role, role_by_name, words_of
from cedant.datasets.dataset import YearLabels
from cedant.datasets.options import unreadable
from cedant.figures import plain

YEARS_NEEDED = (
    "Say how many years the table covers in `years`, counting those with no row: the file can't tell, and "
    "leaving them out would inflate every figure."
)
# Catastrophe models write weights with six decimals.
WEIGHT_ROUNDING = 5.01e-7


def year_of_each_row(table: Table, column: Column, years: int) -> Indices:
    """From 0. Years keep their order, and one that has no row keeps its place."""
    if not column.filled.all():
        place = table.place(column, int(column.filled.argmin()))
        raise unreadable(
            f"{place} is blank, and every row needs its year. Fill it in, or check `year`.", "year"
        )
    labels = _labels(table, column)
    first, last = int(labels.min()), int(labels.max())
    span = last - first + 1
    if span <= years:
        start = 1 if first >= 1 and last <= years else first
        if any(kind_of(cell) is not Kind.TEXT for cell in column.sample):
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
    raise unreadable(f"`years` is {years:,}, but {fault}. Count the years with no row too.", "years")


def label_rows_as_years(table: Table, column: Column) -> None:
    """Where each row is a scenario, in the file's order, whatever this column of years says."""
    if column.filled.all() and are_whole(labels := own_numbers(column)):
        first = int(labels[0]) if (np.diff(labels) == 1).all() else None
        table.year_labels.append(YearLabels(column=column.name, first=first))


def _labels(table: Table, column: Column) -> Floats:
    kinds = [kind_of(cell) for cell in column.sample]
    usual = max(set(kinds), key=kinds.count)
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
    named_date = named_date or (labels.min() > 10**7 and are_whole(labels) and _are_compact_dates(labels))
    if not named_date and usual is not Kind.DATE and are_whole(labels):
        return labels
    bad = ~(np.abs(labels) < 2**53) | ((labels != np.floor(labels)) & (not named_date))
    if bad.any():
        row = int(bad.argmax())
        detail = f"{table.place(column, row)} is {column.cell(row)[:40]!r}, which is not a year"
        raise unreadable(f"{detail} or a date with a four-digit year. Correct it, or check `year`.", "year")
    if usual is Kind.DATE or (named_date and labels.min() > 3000):
        table.notes.append(f"{column.name!r} holds dates, and each row went to its calendar year.")
        return _years_of_numbers(labels)
    return np.floor(labels)


def _are_compact_dates(labels: Floats) -> bool:
    """Such as 20240131."""
    return bool(
        labels.min() > 1850e4 and labels.max() < 2111e4 and not np.isnan(days_of_numbers(labels)).any()
    )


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
        check = f"Check `years`: it is {years:,}, but the weights suggest about {1 / stated[0]:,.0f}."
        table.doubt(column.name, "years", check)
    table.notes.append(f"Each year is weighted by {column.name!r}.")
    return by_year
