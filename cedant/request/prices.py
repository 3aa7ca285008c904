"""How a programme's covers are priced where they have no quote."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from cedant import figures
from cedant.measures.catalogue import Catalogue
from cedant.measures.measure import Measure
from cedant.schema import Fraction, Name, Number, Positive, RequestModel, refusal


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


class Price(RequestModel):
    """Gives the premium for 100% of one cover alone, on the problem's own losses."""

    principle: Principle
    min_rate_on_line: Fraction = Field(0.0, description="No cover with a limit costs less than this of it.")
