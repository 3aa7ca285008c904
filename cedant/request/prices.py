"""How a programme's covers are priced where they have no quote."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from cedant import figures
from cedant.measures.catalogue import Catalogue
from cedant.measures.measure import Measure
from cedant.schema import Fraction, Name, Number, Positive, RequestModel, refusal

# The market's, unless a quote is lower.
MIN_RATE_ON_LINE = 0.01


class PowerCurve(RequestModel):
    """Rate on line = scale * (loss on line) ** power, with reinstatement premiums counted in."""

    type: Literal["power_curve"] = "power_curve"
    scale: Positive
    power: Annotated[Number, Field(gt=0, le=5)]

    def describe(self) -> str:
        return f"rate on line = {figures.number(self.scale)} x (loss on line) ^ {figures.number(self.power)}"


class FittedPrinciple(RequestModel):
    """The member of a family that comes nearest to the request's quotes, by least squares in log premium."""

    type: Literal["fitted"] = "fitted"
    family: Literal["power_curve", "wang", "proportional_hazard", "dual_power"]
    to: Annotated[list[Name], Field(min_length=1)] | None = Field(None, description="All quotes by default.")

    def describe(self) -> str:
        return f"{self.family.replace('_', ' ')} fitted to the quotes"


class MarketPrice(RequestModel):
    """Prices thin slices on a curve that gives the quotes back, so that no way of cutting a tower gains."""

    type: Literal["market"] = "market"
    to: Annotated[list[Name], Field(min_length=1)] | None = Field(None, description="All quotes by default.")
    shift: Annotated[Number, Field(ge=0, le=3)] | None = Field(
        None, description="Of Wang's transform, from which it starts. Needed only where there are no quotes."
    )
    # A fit that is already made, which a study carries over to covers with other quotes.
    _fit: Any = PrivateAttr(None)

    def describe(self) -> str:
        start = (
            "" if self.shift is None else f", from Wang's transform with shift {figures.exact(self.shift)}"
        )
        return f"the market's price{start}"


def _has_a_least_premium(principle: object) -> object:
    if isinstance(principle, Measure) and not principle.is_convex:
        raise refusal("VaR can't price a cover: every remote layer would be free. Use 'cvar' or 'wang'.")
    return principle


StatedPrinciple = Annotated[Catalogue | PowerCurve | MarketPrice, Field(discriminator="type")]
Principle = Annotated[
    Catalogue | PowerCurve | FittedPrinciple | MarketPrice,
    Field(discriminator="type"),
    AfterValidator(_has_a_least_premium),
]


class Price(RequestModel):
    """Gives the premium for 100% of one cover alone, on the problem's own losses."""

    principle: Principle
    min_rate_on_line: Fraction | None = Field(
        0.0,
        description="No cover with a limit costs less than this of it. Under `market` no slice does, and the "
        "default is 1%, or the least quoted rate if that is lower.",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_the_markets_defaults(cls, given: Any) -> Any:
        """The market's price may stand alone, and leaves its least rate to the quotes."""
        if _is_market(given):
            principle = dict(given)
            given = {"min_rate_on_line": principle.pop("min_rate_on_line", None), "principle": principle}
        if isinstance(given, dict) and _is_market(given.get("principle")):
            return {"min_rate_on_line": None} | given
        return given


def _is_market(given: Any) -> bool:
    return isinstance(given, MarketPrice) or (isinstance(given, dict) and given.get("type") == "market")
