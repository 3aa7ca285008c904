"""A group's losses by return period, as tables for the workbook. The page draws them instead."""

from cedant.presentation.blocks import Row, Section, ShownTable, note
from cedant.presentation.cells import Figure, Money, Period
from cedant.report.book import LossView
from cedant.report.outcomes import return_periods
from cedant.request import Request
from cedant.result.solution import Result
from cedant.result.studies import Outcome, has_contract


def entity_sections(request: Request, outcome: Outcome) -> list[Section]:
    if not (isinstance(outcome, Result) and outcome.type == "group" and has_contract(outcome)):
        return []
    book = LossView(request.problem.losses, outcome)
    rows = [
        Row(
            {
                "Entity": name,
                "Return period": Period(row.period),
                "Its own line": Money(row.before),
                "Held after sharing": Money(row.after),
                "Years beyond": Figure(row.scenarios_beyond),
            }
        )
        for name, own in book.lines.items()
        for row in return_periods(book.curve(own), book.held(name, outcome))
    ]
    title = "Each entity's loss by return period"
    small_print = note("Each column is ranked on its own. A figure with few years beyond it is rough.")
    return [Section(title, [ShownTable(title, rows), small_print] if rows else [], sheet="Return periods")]
