"""A result's losses by return period, gross and net: as curves, as tables, and as figures for a program."""

from collections.abc import Callable, Mapping

from cedant.arrays import Floats
from cedant.presentation.accounts import FEW_YEARS
from cedant.presentation.blocks import Block, Chart, Row, Section, ShownTable, SideBySide, note
from cedant.presentation.cells import Figure, Money, Period, Value
from cedant.presentation.models import labelled
from cedant.presentation.transfer import leading
from cedant.report.book import LossView
from cedant.report.outcomes import ReturnPeriod, return_periods
from cedant.request.losses import Losses, stated_weights
from cedant.result.solution import Result
from cedant.scenarios.exceedance import Exceedance
from cedant.scenarios.sample import Sample

# "Gross", and where there is cover "Net" and any more.
Curves = Mapping[str, Exceedance]

ANNUAL, LARGEST = "The year's total", "The year's largest event"
CAPTIONS = {
    ANNUAL: "The year's loss (AEP), over all lines. Net is after recoveries, and before any premium.",
    LARGEST: "The largest event (OEP), over the lines that have events. "
    "Net is after all but annual layers and given recoveries, as far as reinstatements last.",
}
SOLVENCY = 200


def curves_of(losses: Losses, result: Result) -> dict[str, Curves]:
    """For a transfer or a programme that has a contract and its vectors. Net of `simple`, if there is one."""
    if (years := result.by_year) is None:
        book = LossView(losses, result)
        return {ANNUAL: {"Gross": book.gross, "Net": book.net(leading(result))}}
    probabilities = Sample({"gross": years.gross}, stated_weights(losses)).probabilities

    def curves(amounts: dict[str, Floats | None]) -> Curves:
        return {name: Exceedance(one, probabilities) for name, one in amounts.items() if one is not None}

    annual = curves({"Gross": years.gross, "Net": years.retained, "Net + premiums": years.cost})
    largest = curves({"Gross": years.largest_gross, "Net": years.largest_net})
    return {ANNUAL: annual} | ({LARGEST: largest} if largest else {})


def periods_of(curves: Curves) -> list[ReturnPeriod]:
    return return_periods(curves["Gross"], curves.get("Net", curves["Gross"]))


def gross_against_net(losses: Losses, result: Result) -> dict[str, list[dict[str, float]] | None]:
    rows = {
        title: [
            {
                "period": row.period,
                "gross": row.before,
                "net": row.after,
                "years_beyond": row.scenarios_beyond,
            }
            for row in periods_of(curves)
        ]
        for title, curves in curves_of(losses, result).items()
    }
    return {"annual": rows[ANNUAL], "largest_event": rows.get(LARGEST)}


def _table(title: str, curves: Curves, premium: float | None) -> ShownTable:
    rows = []
    for row in periods_of(curves):
        amounts = {name: Money(float(curve.at([row.period])[0])) for name, curve in curves.items()}
        if premium is not None:
            amounts["Net + premium"] = Money(row.after + premium)
        cells: dict[str, Value] = {
            "Return period": Period(row.period),
            **amounts,
            "Years beyond": Figure(row.scenarios_beyond),
        }
        is_rough = row.scenarios_beyond < FEW_YEARS
        rows.append(Row(cells, "rough" if is_rough else "strong" if row.period == SOLVENCY else ""))
    return ShownTable(title, rows)


def tail_section(
    tails: Mapping[str, Curves], result: Result, draw: Callable[[Curves], str] | None = None, model: str = ""
) -> Section:
    """A table for each kind of loss, beside the chart that `draw` makes of it."""
    is_covered = "Net" in tails[ANNUAL]
    heading = labelled(f"{'Gross and net' if is_covered else 'Gross'} loss by return period", model)
    # A programme's premiums vary by year, so they have a curve of their own.
    premium = result.premium if is_covered and result.type == "transfer" else None
    blocks: list[Block] = []
    for title, curves in tails.items():
        if rows := _table(title, curves, premium):
            label = f"{title} by return period, as in the table"
            blocks += (
                [SideBySide([Chart(draw(curves), label, CAPTIONS[title]), rows])]
                if draw
                else [CAPTIONS[title], rows]
            )
    if not blocks:
        alone = "The sample supports no return period: its worst year alone has a chance of more than a half."
        return Section(heading, [alone], sheet="Return periods")
    small_print = note(
        "The 1-in-200 loss is VaR 99.5%: the least amount that is exceeded with a chance of at most 1 in",
        "200, under the sample's own probabilities and no other model. A scenario is taken to be a year.",
        "Each column is ranked on its own. Tables stop where no year lies beyond;",
        "rows in italics have fewer than ten beyond them, and are rough.",
    )
    return Section(heading, [*blocks, small_print], sheet="Return periods")
