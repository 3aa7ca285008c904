"""Dates as days since 1970, with a fraction for the time of day."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cedant.arrays import Floats
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.rounding import COINCIDENCE
from cedant.datasets.cells.spellings import Kind
from cedant.datasets.cells.table import Column, Mask, matching
from cedant.datasets.naming import role_by_name
from cedant.datasets.vocabulary import Role

SPREADSHEET_EPOCH = np.datetime64("1899-12-30")
MONTHS = "jan f[eé][bv] m[aä]r a[pvb]r ma[yi] ju(?:n|in) ju(?:l|il) a(?:ug|o[uû]) sep o[ck]t nov d[eé][cz]"
_CLOCK = r"(?:[t ]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?[.,\d]* ?(?P<half>[ap]m)?.*)?$"
_YEAR_FIRST = r"^(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
_DAY_FIRST = r"^(?P<day>\d\d?)[-/. ]+(?P<month>\d\d?)[-/. ]+(?P<year>\d{4}|\d\d)"
# Each of the three numbers of a date such as 30.01.15.
_SHORT_DATE = [
    "^{}[-/.]{}[-/.]{}(?: |$)".format(*(r"(?P<year>\d\d?)" if at == own else r"\d\d?" for at in range(3)))
    for own in range(3)
]
# A month's name. The class of all letters would take milliseconds to compile, at every use.
_NAME = r"[^-\d ./]{3,}"
_SHORT_MONTH = rf"^(?P<month>{_NAME}\.?)[- ](?P<year>\d\d)$"
SHORTEST_MONTH = 28


def holds_dates(column: Column) -> bool:
    """Whether most cells are written as dates."""
    return column.text is not None and 2 * column.kinds[Kind.DATE] > len(column.sample)


def is_dated(column: Column) -> bool:
    """Also as numbers such as 20310131, and under a name for dates, as a spreadsheet's count of days."""
    if holds_dates(column):
        return True
    first = column.take(np.flatnonzero(column.filled[:1000])[:20])
    if role_by_name(column.name) is Role.DATE:
        return not np.isnan(days_of(first)).all()
    return column.text is None and len(first.filled) > 0 and are_compact_dates(own_numbers(first))


def are_compact_dates(labels: Floats) -> bool:
    """Such as 20240131."""
    return bool(
        labels.min() > 1850e4 and labels.max() < 2111e4 and not np.isnan(days_of_numbers(labels)).any()
    )


def days_of(column: Column, *, months: bool = False) -> Floats:
    """NaN where a cell is no date, and where nothing in the column tells the day from the month.

    With `months`, 2031-06 and 2031 Q2 stand for their first days.
    """
    if not holds_dates(column):
        return days_of_numbers(own_numbers(column))
    if months and not np.isnan(days := days_of(column)).any():
        return days
    if months not in column.days:
        text = _with_full_years(pc.utf8_lower(column.encoded.dictionary))
        days = _written_days(_with_first_days(text) if months else text)
        column.days[months] = days[column.encoded.indices.to_numpy()]
    return column.days[months]


def calendar_years(column: Column) -> Floats:
    """Of written dates, which needs no knowledge of which number is the day. NaN for a day that never was."""
    cells = _with_full_years(pc.utf8_lower(column.encoded.dictionary))
    digits = partial(_digits, cells)
    years = digits("(?:^|[^0-9])(?P<year>[0-9]{4})(?:[^0-9]|$)")
    if np.isnan(years).any():
        short = digits(rf"^\d\d?[-. ]+{_NAME}[-. ]+(?P<year>\d\d)(?: |$)")
        if _ends_in_years(*map(digits, _SHORT_DATE)):
            short = np.fmin(short, digits(_SHORT_DATE[-1]))
        years = np.where(np.isnan(years), _with_century(short), years)
    if len(unsure := np.unique(column.encoded.indices.to_numpy()[np.isnan(days_of(column))])):
        years[unsure[_never_were(cells.take(unsure))]] = np.nan
    return years[column.encoded.indices.to_numpy()]


def _digits(cells: pa.Array, pattern: str) -> Floats:
    found = pc.struct_field(pc.extract_regex(cells, pattern), "year")
    return found.cast("float64").to_numpy(zero_copy_only=False, writable=True)


def _with_full_years(cells: pa.Array) -> pa.Array:
    """From 15-01-30 to 2015-01-30 and from jan-15 to jan 2015, where 15 is surely no day."""
    if not matching(cells, rf"\d\d[-/.]\d\d?[-/.]\d\d?(?: .*)?|{_NAME}\.?[- ]\d\d").any():
        return cells
    if _are_no_days(_digits(cells, _SHORT_MONTH)):
        cells = pc.replace_substring_regex(cells, _SHORT_MONTH, r"\1 century\2")
    first, middle, last = (own[~np.isnan(own)] for own in map(partial(_digits, cells), _SHORT_DATE))
    if _are_no_days(first) and middle.max() <= 12 and 1 <= last.min() <= last.max() <= 31:
        is_spread = np.ptp(last) > 24 and len(set(last)) > len(set(first)) and len(set(middle)) > 2
        if is_spread or first.max() > 31 or first.min() == 0:
            cells = pc.replace_substring_regex(cells, r"^(\d\d[-/.]\d\d?[-/.]\d\d?(?: |$))", r"century\1")
    cells = pc.replace_substring_regex(cells, r"century(69|[7-9]\d)", r"19\1")
    return pc.replace_substring(cells, "century", "20")


def _are_no_days(numbers: Floats) -> bool:
    """No month has them, or they lie closer together than days do by chance, and not at a month's end."""
    if not len(numbers := numbers[~np.isnan(numbers)]):
        return False
    chance = len(numbers) * min((np.ptp(numbers) + 1) / SHORTEST_MONTH, 1) ** (len(numbers) - 1)
    are_close = np.ptp(numbers) > 0 and numbers.min() < SHORTEST_MONTH and chance < COINCIDENCE
    return bool(numbers.max() > 31 or numbers.min() == 0 or are_close)


def _ends_in_years(*parts: Floats) -> bool:
    """14/04/20 may also be a day of 2014. The years are the end that can be no day, or that varies less."""
    first, middle, last = (set(part[~np.isnan(part)].tolist()) for part in parts)
    if not last:
        return False
    is_no_day = max(last) > 31 or 0 in last
    return is_no_day or max(middle) > 12 or len(last) < len(first) or {1} in (first, middle)


def _never_were(text: pa.Array) -> Mask:
    """Such as 31 February, whichever way round it is read."""
    text = _with_month_numbers(text)
    readings = [_parse(text, _YEAR_FIRST), _parse(text, _DAY_FIRST), _parse(text, _DAY_FIRST, swapped=True)]
    is_whole_date = matching(text, r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[t ]\d\d?:\d\d.*)?")
    return is_whole_date & np.isnan(readings).all(axis=0)


def _with_first_days(text: pa.Array) -> pa.Array:
    for quarter, month in enumerate((1, 4, 7, 10), start=1):
        for spelling in (rf"^(\d{{4}})[- ]?q{quarter}$", rf"^q{quarter}[- ](\d{{4}})$"):
            text = pc.replace_substring_regex(text, spelling, rf"\1-{month}")
    text = pc.replace_substring_regex(text, r"^(\d{4})[-/](\d\d?)$", r"\1-\2-1")
    return pc.replace_substring_regex(text, rf"^(\d\d?|{_NAME}\.?)[-/ ](\d{{4}})$", r"1.\1.\2")


def _with_century(year: Floats) -> Floats:
    return np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))


def days_from(year: Floats, month: Floats, day: Floats) -> Floats:
    """NaN where there is no such date."""
    valid = (np.abs(year) < 10**6) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    start, end = ((months + later).astype("datetime64[D]").astype(np.float64) for later in (0, 1))
    return np.where(valid & (start + day - 1 < end), start + day - 1, np.nan)


def year_and_part(days: Floats, year_starts: str | None = None) -> tuple[Floats, Floats]:
    """The calendar year in which each date's year starts, and the part of it gone. No date may be NaN."""
    first, last = np.floor([days.min(), days.max()]).astype("datetime64[D]").astype("datetime64[Y]")
    years = np.arange(first - 1, last + 2).astype(np.float64) + 1970
    starts = days_from(years, *(np.full(len(years), float(n)) for n in (year_starts or "1-1").split("-")))
    at = np.searchsorted(starts, days, side="right") - 1
    return years[at], (days - starts[at]) / np.diff(starts)[at]


def days_of_numbers(numbers: Floats) -> Floats:
    """20240131, or a spreadsheet's count of days."""
    if (numbers > 10**7).any():
        return days_from(numbers // 10_000, numbers // 100 % 100, numbers % 100)
    plausible = (numbers > 3000) & (numbers < 10**5)
    return np.where(plausible, numbers + SPREADSHEET_EPOCH.astype(np.float64), np.nan)


def _written_days(text: pa.Array) -> Floats:
    days = _parse(text, _YEAR_FIRST)
    if not np.isnan(days).any():
        return days
    day_first = _parse(_with_month_numbers(text), _DAY_FIRST)
    month_first = _parse(text, _DAY_FIRST, swapped=True)
    # Only slashes and hyphens are written both ways round.
    either = matching(text, r"\d\d?[-/]\d\d?[-/].*")
    as_days, as_months = (np.isnan(read[either]).sum() for read in (day_first, month_first))
    if as_months < as_days:
        day_first[either] = month_first[either]
    elif as_months == as_days:
        day_first[either & (day_first != month_first)] = np.nan
    return np.where(np.isnan(days), day_first, days)


def _with_month_numbers(text: pa.Array) -> pa.Array:
    """From "dec 31, 2021" and "31-dec-2021" to "31.12.2021"."""
    if not matching(text, ".*[a-z]{3}.*[0-9]{2}.*").any():
        return text
    for number, month in enumerate(MONTHS.split(), start=1):
        name = rf"{month}[^-\d ]*[- ]?"
        text = pc.replace_substring_regex(text, rf"^{name}(\d\d?),? ", rf"\1.{number}.")
        text = pc.replace_substring_regex(text, rf"^(\d\d?)\.?[- ]?{name}", rf"\1.{number}.")
    return text


def _parse(text: pa.Array, pattern: str, *, swapped: bool = False) -> Floats:
    found = pc.extract_regex(text, pattern + _CLOCK)

    def part(name: str) -> Floats:
        digits = pc.utf8_lpad(pc.struct_field(found, name), 1, "0")
        return digits.cast(pa.float64()).to_numpy(zero_copy_only=False)

    year, month, day, hour = map(part, ("year", "month", "day", "hour"))
    if pattern == _DAY_FIRST:
        year = _with_century(year)
    half = pc.struct_field(found, "half").fill_null("")
    hour = np.where(matching(half, "am"), hour % 12, np.where(matching(half, "pm"), hour % 12 + 12, hour))
    clock = (hour + part("minute") / 60 + part("second") / 3600) / 24
    return (days_from(year, day, month) if swapped else days_from(year, month, day)) + clock
