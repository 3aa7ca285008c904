"""Every check of a plan against its file. A check refuses the file, raises a doubt, or says nothing."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cedant.datasets.checks import (
    event_codes,
    figures,
    labels,
    lines,
    needs,
    periods,
    repeats,
    scenarios,
    shape,
)
from cedant.datasets.findings import Objection, unreadable
from cedant.datasets.meaning.columns import BY_YEAR
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.plan import Plan, RowKind

ANY_ROWS: tuple[RowKind, ...] = ("year", *BY_YEAR, "rated_event")


class Check(NamedTuple):
    name: str
    run: Callable[[LossTable], None]
    rows: tuple[RowKind, ...] = ANY_ROWS
    """The kinds of row to which it applies."""
    of_rows: bool = False
    """Whether it doubts what a row is, so that a file which raises it anew no longer fits a saved plan."""
    of_arrays: bool = False
    """Whether it also applies where the user vouches for every row and line, as with arrays."""


# Before any amount is read.
COLUMN_CHECKS = [
    Check("options", needs.check_options, of_arrays=True),
    Check("curve", scenarios.check_curve),
    Check("rates", scenarios.check_rates, ("year",), of_rows=True),
    Check("ages_across", shape.check_ages_across),
    Check("keys", needs.check_keys, of_arrays=True),
    Check("lines", needs.check_lines, of_arrays=True),
]
# On the rows and lines that count. A later check keeps quiet about a column that an earlier one doubted.
ROW_CHECKS = [
    Check("shape", shape.check_shape, of_arrays=True),
    Check("currencies", shape.check_currencies, of_arrays=True),
    Check("counted_totals", shape.check_counted_totals),
    Check("odd_labels", shape.check_labels),
    Check("sums", lines.check_sums, of_arrays=True),
    Check("parts", lines.check_parts, of_arrays=True),
    Check("overlaps", lines.check_overlaps),
    Check("not_losses", figures.check_are_losses, of_arrays=True),
    Check("left_out", figures.check_left_out),
    Check("unused_weights", figures.check_unused_weights, of_arrays=True),
    Check("unused_spreads", figures.check_unused_spreads, ("rated_event",), of_arrays=True),
    Check("filters", periods.check_filters, of_rows=True, of_arrays=True),
    Check("rows_are_years", scenarios.check_rows_are_years, ("year",), of_rows=True, of_arrays=True),
    Check("year_labels", periods.check_year_labels),
    Check("year_column", periods.check_year_column, BY_YEAR),
    Check("span", periods.check_span, BY_YEAR),
    Check("samples", repeats.check_samples, BY_YEAR, of_rows=True),
    Check("catalogues", labels.check_catalogues, of_rows=True, of_arrays=True),
    Check("views", labels.check_splits, of_rows=True, of_arrays=True),
    Check("line_names", labels.check_line_names),
    Check("shared_events", event_codes.check_shared_events, BY_YEAR),
    Check("event_codes", event_codes.check_event_codes, ("event", "claim")),
    Check("totals_among_events", event_codes.check_totals_among_events, ("event", "claim")),
    Check("copies", repeats.check_copies, of_arrays=True),
    Check("valuations", repeats.check_valuations, of_rows=True, of_arrays=True),
    Check("reversals", repeats.check_reversals, of_arrays=True),
]


def run_checks(checks: list[Check], losses: LossTable) -> None:
    doubts = losses.table.doubts
    for check in checks:
        if losses.kind in check.rows and (check.of_arrays or not losses.as_given):
            known = len(doubts)
            check.run(losses)
            doubts[known:] = [replace(doubt, check=check.name) for doubt in doubts[known:]]


def check_no_new_doubt(plan: Plan | None, doubts: list[Objection]) -> None:
    if plan is None or plan.doubted_by is None:
        return
    of_rows = {check.name for check in COLUMN_CHECKS + ROW_CHECKS if check.of_rows} - set(plan.doubted_by)
    if new := next((doubt for doubt in doubts if doubt.check in of_rows), None):
        fact = f"The file does not fit the plan: its rows raise a new doubt. {new.fact}"
        raise unreadable(fact, "plan", *new.remedies)
