"""How a programme's covers are priced where they have no quote."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from cedant import figures
from cedant.figures import plain
from cedant.measures.catalogue import Catalogue
from cedant.measures.measure import Measure
from cedant.schema import Name, Number, Positive, RequestModel, refusal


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


def _has_a_least_premium(principle: object) -> object:
    if isinstance(principle, Measure) and not principle.is_convex:
        raise refusal("VaR can't price a cover: every remote layer would be free. Use 'cvar' or 'wang'.")
    return principle


StatedPrinciple = Annotated[Catalogue | PowerCurve, Field(discriminator="type")]
Principle = Annotated[
    Catalogue | PowerCurve | FittedPrinciple,
    Field(discriminator="type"),
    AfterValidator(_has_a_least_premium),
]


def _fraction(value: float) -> float:
    if 1 < value <= 100:
        raise refusal(f"This is a fraction, not a percentage: for {plain(value)}% say {plain(value / 100)}.")
    if not 0 <= value <= 1:
        raise refusal("This is a fraction from 0 to 1, such as 0.25 for 25%.")
    return value


Fraction = Annotated[Number, AfterValidator(_fraction), Field(json_schema_extra={"minimum": 0, "maximum": 1})]


class Price(RequestModel):
    """Gives the premium for 100% of one cover alone, on the problem's own losses."""

    principle: Principle
    min_rate_on_line: Fraction = Field(0.0, description="No cover with a limit costs less than this of it.")
