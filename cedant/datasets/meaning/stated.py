"""What the user has said of a table: a saved plan, and the options, which are edits to it."""

from dataclasses import dataclass
from typing import Any

from cedant.datasets.cells.table import Column, Table
from cedant.datasets.findings import Refused, remedy, unreadable
from cedant.datasets.meaning.keys import RowKeys
from cedant.datasets.names import folded, listed, tidy
from cedant.datasets.naming import words_of
from cedant.datasets.options import ReadOptions
from cedant.datasets.plan import ColumnRole, Plan, PlannedColumn
from cedant.datasets.vocabulary import VALUATION, Role
from cedant.errors import InvalidRequest

# A plan holds these as roles of columns, or they concern one file alone.
NOT_KEPT = {
    "plan",
    "rows",
    "strict",
    "expect_total",
    "columns",
    "year",
    "weight",
    "line",
    "event",
    "claim",
    "time",
}
NAMING_OPTIONS: tuple[ColumnRole, ...] = ("year", "weight", "line", "event", "claim", "time")


def saved_plan(options: ReadOptions) -> Plan | None:
    return Plan.model_validate_json(options.plan) if options.plan else None


def with_saved_options(options: ReadOptions) -> ReadOptions:
    if (plan := saved_plan(options)) is None:
        return options
    saved: dict[str, Any] = {name: value for name, value in plan.options.items() if name != "plan"}
    if plan.rows and plan.stated:
        saved["rows"] = plan.rows
    if plan.rows == "valuation" and not options.rows:
        saved["repeats"] = "latest"
    if options.repeats == "latest" and isinstance(saved.get("where"), list):
        # The latest valuations take the place of the one that the plan picked.
        kept = [own for own in saved["where"] if not VALUATION.search(" ".join(words_of(own.split("=")[0])))]
        saved["where"] = kept or None
    try:
        return ReadOptions.checked(saved | options.model_dump(exclude_defaults=True))
    except InvalidRequest as error:
        raise unreadable(f"The plan has an option that can't be used. {error.errors[0]}", "plan") from None


@dataclass(frozen=True)
class Stated:
    keys: RowKeys
    lines: dict[str, Column]
    """By the user's spelling."""
    ignored: dict[Column, bool]
    """Whether each was the user's choice, and not the guess of an earlier reading."""
    reasons: dict[int, str]
    """By the column's position."""
    vouched: set[int]
    """The columns whose role the user chose."""

    @classmethod
    def of(cls, table: Table, options: ReadOptions, plan: Plan | None, roles: dict[Column, Role]) -> "Stated":
        edits = [(table.find(name, key), key) for key in NAMING_OPTIONS if (name := getattr(options, key))]
        for column, key in edits:
            if key in ("line", "event", "claim") and sum(other is column for other, _ in edits) > 1:
                raise unreadable(f"{column.name!r} can't be both the {key} and another key.", key)
        lines = named_columns(table, options.columns)
        if taken := [column.name for column, _ in edits if column in lines.values()]:
            raise unreadable(f"{taken[0]!r} can't be both a line and a key, such as the year.", "columns")
        reasons = {column.position: f"named in `{key}`" for column, key in edits}
        reasons |= {column.position: "named in `columns`" for column in lines.values()}
        vouched, ignored = set(reasons), {}
        edited = {key for _, key in edits} | ({"rate"} if options.weight else set())
        for column, planned in fitted(table, plan, roles).items() if plan else ():
            if planned.role is None or planned.role in edited or column.position in reasons:
                continue
            if planned.role == "ignored" or (planned.role == "loss" and options.columns):
                ignored[column] = planned.stated
            elif planned.role == "loss":
                lines[planned.name] = column
            else:
                edits.append((column, planned.role))
            reasons[column.position] = "as the plan says"
            vouched |= {column.position} if planned.stated else set()
        return cls(RowKeys.of(edits, options.no_event or ()), lines, ignored, reasons, vouched)


def named_columns(table: Table, names: list[str] | None) -> dict[str, Column]:
    """The columns in `columns`."""
    names = names or []
    lines: dict[str, Column] = {}
    if len(names) == 1 and folded(names[0]) not in [folded(column.name) for column in table.columns]:
        names = names[0].split(",")
    for name in names:
        column = table.find(name, "columns")
        if column in lines.values():
            raise unreadable(f"`columns` names {column.name!r} twice.", "columns")
        lines[name if name == column.heading else tidy(name)] = column
    return lines


def fitted(table: Table, plan: Plan, roles: dict[Column, Role]) -> dict[Column, PlannedColumn]:
    """Each of the plan's columns in this file, in any order. A file that has others is refused."""
    by_name = {folded(table.name_of(column)): column for column in table.columns}
    found = {by_name[name]: own for own in plan.columns if (name := folded(own.name)) in by_name}
    missing = [
        own.name for own in plan.columns if folded(own.name) not in by_name and own.holds != Role.EMPTY.value
    ]
    new = [column.name for column in table.columns if column not in found and column.filled.any()]
    faults = [f"it lacks {listed(missing)}"] * bool(missing) + [f"the plan lacks {listed(new)}"] * bool(new)
    for column, own in found.items():
        was_guessed_away = (
            own.role == "ignored" and not own.stated and own.holds not in (None, Role.LOSS.value)
        )
        if was_guessed_away and roles[column] is Role.LOSS:
            faults.append(
                f"{column.name!r} was left out because it held {own.holds}, and seems to hold losses"
            )
    if faults:
        raise misfit("; ".join(faults[:3]) + ".")
    return found


def misfit(fault: str) -> Refused:
    afresh = remedy("to have a new plan inferred", plan=None)
    return unreadable(f"The file does not fit the plan: {fault}", "plan", afresh)
