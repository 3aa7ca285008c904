"""Codes that gather the wrong rows into an event, or fail to gather the right ones."""

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint, levels_of, number_codes
from cedant.datasets.cells.dates import days_of, year_and_part
from cedant.datasets.cells.table import Mask
from cedant.datasets.findings import remedy
from cedant.datasets.meaning.catastrophes import LONGEST_EVENT_DAYS, Spells
from cedant.datasets.meaning.keys import is_worded
from cedant.datasets.meaning.losses import LossTable, year_codes
from cedant.datasets.meaning.rows import is_one_total_a_year
from cedant.datasets.meaning.splits import MOST_LABELS
from cedant.datasets.names import listed
from cedant.datasets.naming import words_of
from cedant.datasets.vocabulary import LINES, RISKS, Role

MOST_CODES = 3
# A code in this share of the years, and in at least so many, comes back too often to be one event.
MOST_YEARS, FEWEST_RETURNS = 0.8, 3


def check_event_codes(losses: LossTable) -> None:
    """A filler such as 99999 would make one large event of each year's ordinary claims."""
    excerpt = losses.excerpt
    keys, date = excerpt.keys, excerpt.loss_date
    if keys.event is None or losses.kind != "claim" or "none" in map(str.lower, keys.no_event):
        return
    codes, coded = codes_of(keys.event), ~keys.lacks_event(among_claims=True)
    year = year_codes(excerpt.year) if excerpt.year else np.zeros(len(codes), np.intp)
    if date and np.isfinite(days := days_of(date, months=True)).all():
        if losses.options.year_starts:
            year = number_codes(year_and_part(days, losses.options.year_starts)[0])
        spells = Spells.of(joint(year, codes), days, coded)
        long = spells.days > LONGEST_EVENT_DAYS
        suspects = spells.first_rows[long][np.argsort(-spells.rows[long], kind="stable")]
        sign = f"spread over as many as {spells.days.max(initial=0):,.0f} days"
    else:
        suspects, sign = _recurring(codes, year, coded), "in nearly every year"
    if labels := list(dict.fromkeys(map(keys.event.cell, suspects)))[:MOST_CODES]:
        losses.doubt(
            keys.event.name,
            "no_event",
            f"Claims with {listed(labels)} in {keys.event.name!r} are {sign}, but each year's "
            "became one event.",
            remedy(f"if {labels[0]!r} marks claims of no event", no_event=[*keys.no_event, labels[0]]),
            remedy("if every code is one event", no_event=[*keys.no_event, "none"]),
        )


def _recurring(codes: Indices, year: Indices, coded: Mask) -> Indices:
    """A row of each code that gathers claims in nearly every year, the commonest first."""
    rows = np.flatnonzero(coded)
    if not len(rows):
        return rows
    _, firsts, code, counts = np.unique(
        codes[rows], return_index=True, return_inverse=True, return_counts=True
    )
    years = np.bincount(code[np.unique(joint(code, year[rows]), return_index=True)[1]])
    recurs = (years >= max(MOST_YEARS * count_distinct(year), FEWEST_RETURNS)) & (counts > years)
    return rows[firsts[recurs][np.argsort(-counts[recurs], kind="stable")]]


def check_totals_among_events(losses: LossTable) -> None:
    """Only a line of its own can have annual totals among events."""
    excerpt = losses.excerpt
    keys = excerpt.keys
    if keys.line or not keys.year or not keys.event or len(losses.lines) > 1:
        return
    year = dense(year_codes(keys.year))
    for part in filter(is_worded, keys.parts):
        codes, labels = levels_of(part)
        for code in np.flatnonzero(np.bincount(codes) <= year.max() + 1)[:MOST_LABELS]:
            if is_one_total_a_year(keys, np.flatnonzero(codes == code), year, int(year.max()) + 1):
                fact = (
                    f"The rows of {labels[code]!r} in {part.name!r} come once a year with no event, "
                    "like annual totals,"
                )
                by_line = remedy("to keep them apart", line=losses.table.name_of(part))
                losses.doubt(part.name, "line", f"{fact} but each was read as an event.", by_line)
                return


def check_shared_events(losses: LossTable) -> None:
    """With `line` but no event, a number that several lines share in a year may be the event's."""
    excerpt = losses.excerpt
    keys = excerpt.keys
    if not keys.line or not keys.year or keys.event or keys.claim:
        return
    year, line = codes_of(keys.year), codes_of(keys.line)
    if count_distinct(joint(year, line)) == len(year):
        return
    for column in excerpt.others:
        is_reference = excerpt.roles[column] in (Role.IDENTIFIER, Role.DOUBTFUL, Role.LOSS, Role.TEXT)
        if column in keys.columns or not is_reference or (LINES | RISKS) & set(words_of(column.name)):
            continue
        event = joint(year, codes_of(column))
        rows = count_distinct(joint(event, line))
        is_varied = len(set(column.sample)) > len(column.sample) / 10
        if is_varied and rows >= 0.6 * len(year) and count_distinct(event) <= 0.8 * rows:
            losses.doubt(
                column.name,
                "event",
                f"Several lines share values of {column.name!r} within a year, but each row was kept as its "
                "own event.",
                remedy("if that column identifies occurrences", event=losses.table.name_of(column)),
            )
            return
