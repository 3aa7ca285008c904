"""Gross, expiring and proposed side by side, for the whole book and for each line."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from cedant.figures import counted, level, money, percent
from cedant.presentation.asked import programme_of
from cedant.presentation.blocks import Block, Row, Section, note, sentences, table
from cedant.presentation.cells import Badge, Cell, Figure, Money, Share, Value
from cedant.presentation.models import labelled, own_model
from cedant.presentation.phrases import quoted, settled, some
from cedant.request import Request
from cedant.result.accounts import (
    AccountsResult,
    BookAccounts,
    LineAccounts,
    Position,
    Positions,
    ReturnPeriodFigures,
)
from cedant.result.solution import Result

GROSS, EXPIRING, PROPOSED = "Gross", "Expiring", "Proposed"
# With fewer years than this beyond a return period, its figure is rough.
FEW_YEARS = 10
TAILS = {"cost": "The year's cost", "largest_event": "The largest event"}


def _columns(sides: Positions | AccountsResult | None) -> dict[str, Any]:
    """Those that there are, by their headings."""
    fields = {GROSS: "gross", EXPIRING: "expiring", PROPOSED: "net"}
    return {heading: side for heading, name in fields.items() if (side := getattr(sides, name, None))}


def positions_section(result: Result, request: Request | None) -> Section:
    """It ends the board's page."""
    positions: dict[str, Position] = _columns(result.positions)
    has_cover = any(one.premium or one.margin for one in positions.values())
    if not (has_cover or (positions and result.accounts)):
        return Section("", [])
    rows = [
        _row("Reinsurance premium", positions, lambda one: Money(one.premium)),
        _row("Expected cost of reinsurance", positions, lambda one: Money(settled(one.margin, result))),
        *_accounts_rows(_columns(result.accounts), request),
    ]
    worse = []
    for field, title in TAILS.items():
        for at, tail in enumerate(positions[PROPOSED].return_periods):
            amounts = {heading: getattr(one.return_periods[at], field) for heading, one in positions.items()}
            if not tail.years_beyond or amounts[PROPOSED] is None:
                continue
            after, before = amounts[PROPOSED], amounts.get(EXPIRING)
            is_worse = before is not None and settled(after - before, result) > 0
            label = Cell(
                f"{title}, 1 in {tail.period:,}", badge=Badge("Worse", "doubtful") if is_worse else None
            )
            cells = _row(label, amounts, Money).cells
            rows.append(Row(cells, "rough" if tail.years_beyond < FEW_YEARS else ""))
            if is_worse:
                worse.append(f"{str(label.value).lower()}, is {money(after - before)} higher")
    broken = positions[EXPIRING].broken if EXPIRING in positions else []
    findings = sentences(
        worse and f"In a bad year the proposal is worse than the expiring programme: {some(worse)}.",
        broken and f"The expiring programme breaks the limit {some(map(quoted, broken), ' and ')}.",
        *map(_too_few_years, positions[PROPOSED].return_periods),
    )
    small_print = note(
        "Gross is with no cover. The year's cost is its retained loss with all reinsurance premiums.",
        EXPIRING in positions and "The expiring shares are valued at this renewal's prices.",
        result.accounts and "Capital is the model's for this book, and no standard formula.",
    )
    title = "Gross, expiring and proposed" if EXPIRING in positions else "Gross and proposed"
    blocks: list[Block] = [table("Side by side", rows), findings, small_print]
    return Section(
        labelled(title, own_model(result, request)),
        blocks,
        "board",
        sheet="Accounts" if result.accounts else "",
    )


def _row(label: str | Cell, columns: Mapping[str, Any], figure: Callable[..., Value]) -> Row:
    cells = {heading: Cell(figure(one), is_strong=heading == PROPOSED) for heading, one in columns.items()}
    return Row({"Figure": label, **cells})


def _accounts_rows(books: Mapping[str, BookAccounts], request: Request | None) -> Iterator[Row]:
    if not books:
        return
    problem = programme_of(request)
    measure = f" at {problem.accounts.capital.describe()}" if problem and problem.accounts else ""
    yield _row("Expected underwriting result", books, lambda one: Money(one.underwriting_result))
    yield _row("Combined ratio", books, lambda one: Share(one.combined_ratio))
    yield _row("Chance of an underwriting loss", books, lambda one: Share(one.loss_probability))
    yield _row(f"Capital{measure}", books, lambda one: Money(one.capital))
    if any(one.solvency_ratio is not None for one in books.values()):
        yield _row("Solvency ratio", books, lambda one: Share(one.solvency_ratio))
    if any(one.cost_of_relief is not None for one in books.values()):
        yield _row("Expected cost / capital freed", books, lambda one: Share(one.cost_of_relief))


def _too_few_years(tail: ReturnPeriodFigures) -> str:
    period, enough = f"1-in-{tail.period:,}", f"{FEW_YEARS * tail.period:,}"
    if not tail.years_beyond:
        return f"The years are too few for a {period} figure: a sound one needs about {enough}."
    if tail.years_beyond < FEW_YEARS:
        beyond = counted(tail.years_beyond, "year")
        return (
            f"The {period} figures are rough, with only {beyond} beyond them: about {enough} years would do."
        )
    return ""


def accounts_movement(name: str, result: Result, request: Request | None) -> str:
    """For a limit that is stated on the accounts, in its own terms. Empty where the result has none."""
    problem = programme_of(request)
    if not (problem and problem.accounts and result.accounts and result.appetite):
        return ""
    appetite, limit, accounts = problem.appetite[name], result.appetite[name], problem.accounts
    if appetite.loss_probability:
        subject, model = "The chance of an underwriting loss", own_model(result, request)
        gross, net = (percent(book.loss_probability) for book in (result.accounts.gross, result.accounts.net))
        stated = f"at most {level(appetite.loss_probability)}"
    else:
        subject, model = "The solvency ratio", "under the worst model" * bool(own_model(result, request))
        capitals = (cost - accounts.break_even_cost for cost in (limit.gross, limit.net))
        gross, net = (
            percent((accounts.own_funds or 0) / one) if one > 0 else "unbounded" for one in capitals
        )
        stated = f"at least {level(appetite.solvency_ratio or 0)}"
    return f"{subject} is {labelled(net, model)}, against {gross} with no cover; the limit is {stated}."


def lines_section(result: Result, request: Request | None) -> Section:
    """Which line benefits, and which should pay."""
    books: dict[str, BookAccounts] = _columns(result.accounts)
    if not books or len(books[PROPOSED].lines) < 2:
        return Section("", [])
    proposed, rows = books.pop(PROPOSED), []
    for name, line in proposed.lines.items():
        rows.append(Row({"Line": Cell(name, is_strong=True), **_underwriting(line, result)}))
        rows += [
            Row({"Line": heading.lower(), **_underwriting(book.lines[name], result)}, "minor")
            for heading, book in books.items()
        ]
    rows.append(Row({"Line": "Total", **_underwriting(proposed, result)}, "total"))
    small_print = note(
        "Each line's first row is under the proposal. A cover's premiums are shared among its lines as its",
        "expected recoveries are, and capital as the lines' net costs are in the years beyond the VaR.",
        "Ceded premiums are before commission, with reinstatement premiums and any swing.",
        any(line.underwriting_result is None for line in proposed.lines.values())
        and "For each line's result and combined ratio, give the premium income and the expenses by line.",
    )
    title = labelled("By line", own_model(result, request))
    return Section(title, [table("Each line's accounts", rows), small_print], sheet="Lines")


def _underwriting(part: LineAccounts | BookAccounts, result: Result) -> dict[str, Figure]:
    return {
        "Ceded premiums": Money(part.ceded_premium),
        "Expected recovery": Money(part.expected_recovery),
        "Expected cost of reinsurance": Money(settled(part.margin, result)),
        "Underwriting result": Money(part.underwriting_result),
        "Combined ratio": Share(part.combined_ratio),
        "Capital": Money(part.capital),
    }
