"""What a plan must have before any amount can be read: options that agree, its keys, and sure lines."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from cedant.datasets.cells.dates import is_dated
from cedant.datasets.cells.numbers import refuse_uncalculated
from cedant.datasets.cells.table import Column, duplicate_headers
from cedant.datasets.checks.figures import may_be_a_line
from cedant.datasets.findings import Remedy, remedy, unreadable
from cedant.datasets.meaning.columns import BY_YEAR
from cedant.datasets.meaning.keys import names_rates, names_years
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.roles import find_rate
from cedant.datasets.names import folded, listed
from cedant.datasets.naming import names_a_total, role_by_name, words_of
from cedant.datasets.plan import ROW_KINDS
from cedant.datasets.vocabulary import THE_LOSS, Role
from cedant.datasets.years.numbering import YEARS_NEEDED, summing_by
from cedant.datasets.years.rates import DRAWN_EVENTS, DRAWN_YEARS, drawing_from

MOST_CHOICES = 3


def by_year_remedies(losses: LossTable) -> list[Remedy]:
    """For each column that may give the rows' years, the likeliest first."""
    named = [column for column in losses.year_columns if column.varies or len(losses.year_columns) == 1]
    likely = [losses.keys.year] if losses.keys.year else [losses.year, *named, losses.loss_date]
    columns = list(dict.fromkeys(filter(None, likely)))
    columns = ([column for column in columns if not losses.numbers_months(column)] or columns)[:2]
    return [own for column in columns for own in summing_by(losses.table, column, losses.options.year_starts)]


def listing_remedy(losses: LossTable) -> Remedy:
    years = 10
    drawn = min(DRAWN_YEARS, 10 ** max(int(np.log10(DRAWN_EVENTS * years / len(losses.table))), 2))
    when = "if they are the claims or events of some years, and more years are to be drawn from them"
    return Remedy(when, {"draw_years": drawn, "rows": None}, {"years": years})


def check_options(losses: LossTable) -> None:
    options, keys = losses.options, losses.keys
    if options.samples:
        raise unreadable(
            "`samples` is for an Oasis sample period loss table, and this file lacks the columns of one "
            "(Period, SampleId, Loss).",
            "samples",
            remedy("to read it as it is", samples=None),
        )
    laid_out = f"This is laid out as {losses.layout}: its rows are events. " if losses.layout else ""
    if keys.year and not options.years:
        raise unreadable(laid_out + YEARS_NEEDED, "years", *by_year_remedies(losses))
    if losses.layout and keys.weight and not options.years and not options.draw_years:
        fact = f"{laid_out}They have annual rates in {keys.weight.name!r}, and are not years."
        raise unreadable(fact, "draw_years", drawing_from(keys.weight))
    needing = [option for option in ("years", "line", "event", "claim", "time") if getattr(options, option)]
    needing += ["line"] * bool(keys.line) + [f"rows={losses.kind}"] * (losses.kind in BY_YEAR)
    if needing and not keys.year and not options.draw_years:
        remedies = by_year_remedies(losses) or [listing_remedy(losses)]
        if options.years:  # The user's own count stands, unless it is then refused.
            remedies = [
                Remedy(f"to sum by {own.options['year']!r}", own.options | {"years": options.years})
                if "year" in own.options
                else own
                for own in remedies
            ]
        raise unreadable(
            f"`{needing[0].partition('=')[0]}` needs `year`, the column to sum by.", "year", *remedies
        )
    is_rated = bool(options.draw_years and not options.years)
    if (losses.kind == "rated_event") != is_rated or (losses.kind == "year" and options.draw_years):
        fact = (
            f"`rows` says that a row is {ROW_KINDS[losses.kind]}, which `years` and `draw_years` contradict."
        )
        rate = keys.weight or find_rate(losses.roles)
        drawing = [drawing_from(rate)] if rate and losses.kind == "rated_event" else [listing_remedy(losses)]
        raise unreadable(fact, "rows", *drawing, remedy("to have it inferred", rows=None))


def check_keys(losses: LossTable) -> None:
    options, keys = losses.options, losses.keys
    if options.year_starts and not (keys.year and is_dated(keys.year)):
        dated = summing_by(losses.table, losses.loss_date, options.year_starts) if losses.loss_date else []
        fact = "`year_starts` counts years from a day, so `year` must name a column of dates."
        raise unreadable(
            fact, "year_starts", *dated, remedy("if the years are right as they are", year_starts=None)
        )
    if options.no_event and not keys.event:
        fact = "`no_event` names a code in the column of events, and none was found. Name it in `event`."
        coded = [c for c in losses.others if any(c.equals(code).any() for code in options.no_event)]
        raise unreadable(fact, "event", *(remedy(f"if that is {c.name!r}", event=c.name) for c in coded))
    if losses.kind == "rated_event" and not keys.weight:
        raise unreadable(
            "`draw_years` needs each event's annual rate, in a column that `weight` names, or else "
            "the number "
            "of `years` that a listing covers.",
            "draw_years",
            *by_year_remedies(losses) or [listing_remedy(losses)],
        )
    if options.draw_years and options.years and not keys.year:
        _check_no_rates(losses)


def _check_no_rates(losses: LossTable) -> None:
    fact, own_rates = "With `years`, each event has the rate 1 / `years`", remedy("to use those", years=None)
    free = losses.free_roles
    rate = losses.keys.weight or (None if any(map(names_years, free)) else find_rate(free))
    if rate and (rate is losses.keys.weight or free[rate] in (Role.FREQUENCY, Role.WEIGHT)):
        option = "weight" if losses.keys.weight else "years"
        raise unreadable(f"{fact}, but {rate.name!r} gives each its own.", option, own_rates)


def check_lines(losses: LossTable) -> None:
    table, lines = losses.table, list(losses.lines.values())
    if not losses.lines_are_named:
        for column, role in losses.free_roles.items():
            if role_by_name(column.name) in (None, Role.LOSS, Role.DOUBTFUL) and not names_a_total(
                column.name
            ):
                refuse_uncalculated(table, column)
            if column.position not in losses.vouched:
                _check_is_clear(losses, column, role)
        _check_are_lines(losses)
    if not lines:
        raise unreadable("The plan has no column of losses.", "plan")
    if losses.keys.line and len(lines) > 1:
        fact = f"`line` splits one column of losses, and there are {len(lines)}: {listed(losses.lines)}."
        raise unreadable(fact, "columns", *each_line_alone(losses, losses.lines))


def each_line_alone(losses: LossTable, names: Iterable[str]) -> list[Remedy]:
    likeliest = sorted(names, key=lambda name: role_by_name(name) is not Role.LOSS)[:MOST_CHOICES]
    return [losses.only_lines(f"if the loss is {name!r}", [name]) for name in likeliest]


def _check_is_clear(losses: LossTable, column: Column, role: Role) -> None:
    name, options = losses.table.name_of(column), losses.options

    def sure_lines(when: str) -> list[Remedy]:
        """Among several columns of amounts, one may be an exposure or the same loss again."""
        if len(losses.lines) > 1 and any(set(words_of(own)) <= THE_LOSS for own in losses.lines):
            plain = [own for own in losses.lines if set(words_of(own)) <= THE_LOSS]
            return [losses.only_lines(f"{when}, and the loss is {own!r}", [own]) for own in plain[:2]]
        return [losses.less_lines(when)] if losses.lines else []

    if role is Role.WEIGHT and not losses.keys.weight and column.varies:
        raise unreadable(
            f"Column {column.name!r} looks like the scenarios' weights.",
            "weight",
            remedy("to use them", weight=name),
            *sure_lines("if the scenarios are equally likely"),
        )
    if role is Role.FREQUENCY and not options.years:
        events = [drawing_from(column, "if they are events")] if names_rates(column) else []
        fact = (
            f"Column {column.name!r} looks like {role.value}, so the rows may be events or points on a curve."
        )
        raise unreadable(fact, "columns", *events, *sure_lines("if they are equally likely scenarios"))
    if role is Role.DOUBTFUL:
        as_line = remedy("if it is a line", columns=[*map(losses.table.name_of, losses.lines.values()), name])
        fact = f"Column {column.name!r} holds {role.value}."
        if may_be_a_line(losses, column):
            raise unreadable(fact, "columns", as_line, *sure_lines("if it holds no losses"))
        raise unreadable(fact, "columns", *sure_lines("if it holds no losses"), as_line)


def _check_are_lines(losses: LossTable) -> None:
    table, lines = losses.table, list(losses.lines.values())
    if not lines:
        roles = list(losses.free_roles.items())
        held = "; ".join(f"{column.name!r} holds {role.value}" for column, role in roles[:12])
        amounts = [column for column, role in roles if role in (Role.OTHER, Role.CODE)][:MOST_CHOICES]
        named = (remedy(f"if {c.name!r} holds losses after all", columns=[table.name_of(c)]) for c in amounts)
        raise unreadable(f"No column looks like losses: {held}.", "columns", *named)
    as_they_are = losses.only_lines("if each column is a line", losses.lines)
    for name, count in Counter(folded(column.name) for column in lines).items():
        if count > 1:
            raise duplicate_headers([c for c in lines if folded(c.name) == name], "columns", as_they_are)
    if len(lines) > max(12, 3 * len(table)) and not table.typed:
        raise unreadable(
            f"There are {len(lines)} columns of numbers and only {len(table)} rows. Put each line in a "
            "column and each scenario in a row.",
            "columns",
            as_they_are,
        )
