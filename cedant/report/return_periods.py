"""A result's losses by return period, gross and net, as figures for a formulation or the page."""

from cedant.arrays import Floats
from cedant.report.book import LossView
from cedant.report.outcomes import return_periods
from cedant.request.losses import Losses, stated_weights
from cedant.result.solution import Result
from cedant.scenarios.exceedance import Exceedance
from cedant.scenarios.sample import Sample

Rows = list[dict[str, float]]


def gross_against_net(losses: Losses, result: Result) -> dict[str, Rows | None]:
    """For a transfer or a programme that has a contract and its vectors. Net of `simple`, if there is one."""
    if (years := result.by_year) is None:
        book = LossView(losses, result)
        simple = result.simple and {name: line.layers for name, line in result.simple.lines.items()}
        annual = _rows(book.gross, book.net_of(simple) if simple else book.net(result))
        return {"annual": annual, "largest_event": None}
    probabilities = Sample({"gross": years.gross}, stated_weights(losses)).probabilities

    def rows(gross: Floats | None, net: Floats | None) -> Rows | None:
        if gross is None or net is None:
            return None
        return _rows(Exceedance(gross, probabilities), Exceedance(net, probabilities))

    return {
        "annual": rows(years.gross, years.retained),
        "largest_event": rows(years.largest_gross, years.largest_net),
    }


def _rows(gross: Exceedance, net: Exceedance) -> Rows:
    return [
        {"period": row.period, "gross": row.before, "net": row.after, "years_beyond": row.scenarios_beyond}
        for row in return_periods(gross, net)
    ]
