"""A reading as the user sees it."""

from collections import defaultdict

import numpy as np

from cedant.datasets.account import Account, total_of
from cedant.datasets.cells.numbers import own_numbers
from cedant.datasets.cells.table import Column
from cedant.datasets.findings import Objection
from cedant.datasets.meaning.filters import conditions_of
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.stated import NOT_KEPT
from cedant.datasets.names import in_full, listed
from cedant.datasets.plan import ColumnRole, Plan, PlannedColumn
from cedant.datasets.vocabulary import Role

FIRST_ROWS, LONGEST_CELL = 5, 40


def plan_of(losses: LossTable, account: Account | None, doubts: list[Objection]) -> Plan:
    options, is_latest = losses.options, losses.options.repeats == "latest"
    # Where `columns` picks among a vendor's lines, it names no column of the file.
    dropped = NOT_KEPT - ({"columns"} if options.columns and not losses.lines_are_named else set())
    return Plan(
        rows="valuation" if is_latest else losses.kind,
        stated=is_latest or options.rows is not None,
        reason="as stated" if is_latest else losses.kind_reason,
        columns=[_planned(losses, column) for column in losses.table.columns],
        options=options.model_dump(
            exclude_defaults=True, exclude=dropped | ({"repeats"} if is_latest else set())
        ),
        doubted_by=sorted({doubt.check for doubt in doubts}),
        steps=account.steps if account else [],
        total=account.total if account else None,
    )


def role_of(losses: LossTable, column: Column) -> ColumnRole:
    role = "loss" if column in losses.lines.values() else losses.keys.role_of(column) or "ignored"
    if role == "weight" and losses.kind == "rated_event":
        return "rate"
    return "ignored" if role in ("part", "model") and losses.kind == "year" else role


def _planned(losses: LossTable, column: Column) -> PlannedColumn:
    spelled = (name for name, line in losses.lines.items() if line is column)
    return PlannedColumn(
        name=next(spelled, losses.table.name_of(column)),
        role=role_of(losses, column),
        stated=column.position in losses.vouched,
        holds=losses.roles[column].value,
        reason=losses.reasons[column.position],
        first_cells=[column.cell(row)[:LONGEST_CELL] for row in range(min(len(losses.table), FIRST_ROWS))],
    )


def left_out(losses: LossTable) -> list[str]:
    """Notes on the columns that play no part in the amounts."""
    keys, groups, unnamed = losses.keys, defaultdict(list), []
    idle = (keys.event, keys.claim) if losses.kind == "year" else ()
    used = [*losses.lines.values(), *conditions_of(losses.table, losses.options.where)]
    used += [column for column in keys.columns if column not in idle]
    for column, role in losses.roles.items():
        if column in used or not (column.heading or role is not Role.EMPTY):
            continue
        if losses.lines_are_named and role in (Role.LOSS, Role.DOUBTFUL):
            unnamed.append(column)
        elif role is not Role.LOSS:
            groups[role.value].append(column.name)
    notes = [f"Left out {listed(names, most=50)}: {reason}." for reason, names in groups.items()]
    if unnamed:
        names, amount = (column.name for column in unnamed), sum(np.nansum(own_numbers(c)) for c in unnamed)
        notes.append(
            f"Left out {listed(names, most=50)}: not named in `columns`. The numbers there add up to "
            f"{in_full(amount)}, and the losses to {in_full(total_of(losses.amounts))}."
        )
    return notes
