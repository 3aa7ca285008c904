"""What a board compares between no cover, the expiring programme and the proposed one."""

from collections.abc import Mapping

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import VIOLATION_LIMIT
from cedant.measures.law import Law
from cedant.measures.tails import Quantile
from cedant.request.programmes import Appetite
from cedant.result.accounts import Position, ReturnPeriodFigures
from cedant.result.programme import YearFigures
from cedant.result.solution import Result

PERIODS = (200, 1_000)


def position_of(
    result: Result, years: YearFigures, law: Law, appetite: Mapping[str, Appetite], *, gross: bool = False
) -> Position:
    """Of the result's programme or, with `gross`, of no cover at all."""
    objective = (result.objective or 0.0) + ((result.saving or 0.0) if gross else 0.0)
    figures = {name: own.gross if gross else own.net for name, own in (result.appetite or {}).items()}
    slack = VIOLATION_LIMIT * max(abs(objective), result.expected_loss or 0.0)
    cost, largest = (years.gross, years.largest_gross) if gross else (years.cost, years.largest_net)
    events = [None] * len(PERIODS) if largest is None else [amount for amount, _ in _by_period(largest, law)]
    return Position(
        premium=0.0 if gross else result.premium or 0.0,
        margin=0.0 if gross else result.margin or 0.0,
        objective=objective,
        appetite=figures,
        broken=[name for name, figure in figures.items() if figure > appetite[name].max + slack],
        return_periods=[
            ReturnPeriodFigures(period=period, cost=amount, largest_event=event, years_beyond=beyond)
            for period, (amount, beyond), event in zip(PERIODS, _by_period(cost, law), events, strict=True)
        ],
    )


def _by_period(amounts: Floats, law: Law) -> list[tuple[float, int]]:
    """Each period's VaR, and how many possible years rank beyond it. Only the tail is sorted."""
    reaches = [Quantile(1 / period).reach for period in PERIODS]
    years, reached = law.worst(amounts, max(reaches))
    return [
        (float(amounts[years[rank]]), int(np.count_nonzero(law.probabilities[years[:rank]])))
        for rank in np.searchsorted(reached, reaches, side="right")
    ]
