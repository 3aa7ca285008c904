"""A book with no cover, with the expiring programme and with the proposed one, side by side."""

from pydantic import Field

from cedant.schema import ResultModel


class Underwriting(ResultModel):
    """Means over the years, on the problem's own losses."""

    expected_loss: float = Field(description="Before recoveries.")
    expected_recovery: float
    ceded_premium: float = Field(description="Before commission, with reinstatement premiums and any swing.")
    commission: float = Field(description="Received, with any sliding scale and profit commission.")
    margin: float = Field(description="ceded_premium - commission - expected_recovery.")
    capital: float = Field(description="The measure of the year's cost, less income net of expenses.")
    combined_ratio: float | None = Field(
        None,
        description="(retained loss + expenses - commission) / (premium_income - ceded_premium). "
        "Null where no premium is left.",
    )


class LineAccounts(Underwriting):
    """A line's part of the totals. A figure is null if it needs an amount that was not given by line."""

    premium: float = Field(description="Its part of what is paid up front, net of commission.")
    premium_income: float | None = None
    expenses: float | None = None
    underwriting_result: float | None = None


class BookAccounts(Underwriting):
    premium: float = Field(description="Paid up front, net of commission.")
    premium_income: float
    expenses: float
    underwriting_result: float = Field(description="premium_income - expenses - the mean cost.")
    loss_probability: float = Field(description="That a year costs more than premium_income - expenses.")
    solvency_ratio: float | None = Field(
        None, description="own_funds / capital. Null without own funds, or where capital is not positive."
    )
    cost_of_relief: float | None = Field(
        None, description="margin / (gross capital - capital). Null where no capital is relieved."
    )
    lines: dict[str, LineAccounts]


class AccountsResult(ResultModel):
    gross: BookAccounts
    expiring: BookAccounts | None = Field(
        None, description="At this renewal's prices. Null if no cover has an `expiring_share`."
    )
    net: BookAccounts


class ReturnPeriodFigures(ResultModel):
    period: int = Field(description="200 is VaR 99.5%.")
    cost: float = Field(description="The year's retained loss, with all premiums.")
    largest_event: float | None = Field(None, description="Net of cover. Null where there are no events.")
    years_beyond: int = Field(description="How many years rank beyond it. With none, it is the worst year.")


class Position(ResultModel):
    premium: float = Field(description="Paid up front, net of commission.")
    margin: float
    objective: float
    appetite: dict[str, float] = Field(description="Each one's figure, at its worst over the models.")
    broken: list[str] = Field(description="The appetites whose `max` it exceeds.")
    return_periods: list[ReturnPeriodFigures] = Field(description="1 in 200 and 1 in 1,000.")


class Positions(ResultModel):
    gross: Position
    expiring: Position | None = Field(
        None, description="At this renewal's prices. Null if no cover has an `expiring_share`."
    )
    net: Position
