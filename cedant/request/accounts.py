"""The book's income, expenses and own funds, which turn a year's cost into a result and a solvency ratio."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag

from cedant.figures import plain
from cedant.measures.catalogue import RiskMeasure, VaR
from cedant.schema import Amount, Name, Number, Positive, RequestModel, refusal

SOLVENCY_LEVEL = 0.995
# A ratio from here up is taken to be a percentage.
LEAST_PERCENTAGE = 20


def _whole_or_by_line(value: Any) -> str:
    return "<object>" if isinstance(value, Mapping) else "<number>"


def _solvency_ratio(value: float) -> float:
    if value >= LEAST_PERCENTAGE:
        raise refusal(f"This is a ratio, not a percentage: for {plain(value)}% say {plain(value / 100)}.")
    if value < 1e-6:
        raise refusal("Give own funds over capital as a ratio above 0, such as 1.5 for 150%.")
    return value


def _loss_probability(value: float) -> float:
    if 1 <= value < 100:
        raise refusal(f"This is a fraction, not a percentage: for {plain(value)}% say {plain(value / 100)}.")
    if not 1e-12 <= value <= 1 - 1e-12:
        raise refusal("Give a probability above 0 and below 1, such as 0.1 for a loss in one year of ten.")
    return value


WholeOrByLine = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[dict[Name, Amount], Field(min_length=1), Tag("<object>")],
    Discriminator(_whole_or_by_line),
]
SolvencyRatio = Annotated[
    Number,
    AfterValidator(_solvency_ratio),
    Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": LEAST_PERCENTAGE}),
]
LossProbability = Annotated[
    Number,
    AfterValidator(_loss_probability),
    Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1}),
]


def in_total(amounts: float | Mapping[str, float]) -> float:
    return sum(amounts.values()) if isinstance(amounts, Mapping) else amounts


class Accounts(RequestModel):
    """For the year and the lines that the losses describe, before reinsurance."""

    premium_income: WholeOrByLine = Field(description="One amount, or one by line. A line left out has 0.")
    expenses: WholeOrByLine = Field(description="All but claims and reinsurance. One amount, or one by line.")
    own_funds: Positive | None = Field(None, description="Needed for a solvency ratio.")
    capital: RiskMeasure = Field(
        VaR(level=SOLVENCY_LEVEL),
        description="Capital is this of the year's cost, less income net of expenses.",
    )

    @property
    def break_even_cost(self) -> float:
        """W - E: a year that costs more makes an underwriting loss."""
        return in_total(self.premium_income) - in_total(self.expenses)
