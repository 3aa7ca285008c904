"""The parts of a programme's result. Figures are on the problem's own losses, unless they name a model."""

from typing import Any

from pydantic import Field, model_validator

from cedant.request.covers import CoverForm
from cedant.request.prices import StatedPrinciple
from cedant.schema import ResultModel, ScenarioVector


class CoverResult(ResultModel):
    share: float
    expiring_share: float = Field(0.0, description="What is held in the programme in force.")
    attachment: float
    limit: float | None
    basis: str = Field(description="`risk`, `occurrence` or `annual`.")
    on: list[str]
    form: CoverForm = Field("layer", description="`given` is a cover that states what it `pays`.")
    net_of: list[str] = []
    reinsurer: str | None = None
    reinstatements: list[float] | None = Field(None, description="The rate of each, as in the request.")
    terms: list[str] = Field([], description="Its clauses, in words.")
    full_premium: float = Field(description="For 100%, before commission.")
    premium: float = Field(description="For the share, net of commission.")
    expected_recovery: float = Field(description="For the share.")
    expected_reinstatement_premium: float = Field(description="For the share.")
    expected_cash_flows: dict[str, float] = Field(
        {}, description="For the share: each payment after inception but recoveries. Positive is paid out."
    )
    margin: float | None = Field(
        None, description="For the share: all that is paid, less all that comes back."
    )
    rate_on_line: float | None = Field(None, description="full_premium / limit.")
    loss_on_line: float | None = Field(None, description="The expected recovery at 100% / limit.")
    outside_quotes: bool | None = Field(
        None,
        description="Whether its loss on line is beyond those of the quotes that its price is fitted to.",
    )
    attachment_probability: float = Field(description="That it pays anything in a year.")
    exhaustion_probability: float | None = Field(None, description="That a loss in the year reaches its top.")
    aggregate_exhaustion_probability: float | None = Field(
        None, description="That a year uses up its aggregate limit, reinstatements included."
    )
    expected_reinsurer_deficit: float | None = Field(
        None,
        description="The mean of what recoveries exceed premiums net of commissions by, over the mean "
        "premiums. Undiscounted. Null where it has no premium.",
    )
    break_even_premium: float | None = Field(
        None, description="For 100%: the premium below which more would be bought. Null where not known."
    )
    recoveries: ScenarioVector | None = Field(None, description="By year, for the share.")
    reinstatement_premiums: ScenarioVector | None = Field(None, description="By year, for the share.")
    adjustments: dict[str, ScenarioVector] | None = Field(
        None, description="By year, for the share: any other of `expected_cash_flows`."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_a_form(cls, given: Any) -> Any:
        """A stored result may have none. Its covers are layers and quota shares."""
        if isinstance(given, dict) and not any(map(given.get, ("form", "attachment", "limit"))):
            return given | {"form": "quota_share"}
        return given


class TowerResult(ResultModel):
    edges: list[float] = Field(description="The proof is about towers on these.")
    layers: list[CoverResult] = Field(description="Those that are bought, from the lowest.")


class GrossAndNet(ResultModel):
    gross: float = Field(description="With no cover at all.")
    net: float


class AppetiteResult(GrossAndNet):
    """The worst over the models, and each model's figures."""

    max: float
    confidence: float | None = Field(None, description="As asked for.")
    sample_max: float | None = Field(
        None,
        description="With `confidence`: the limit that was solved for on these years. The status, the proof, "
        "`binding`, `broken` and the shadow price are about it.",
    )
    years_needed: int | None = Field(
        None, description="Where the years are too few to give the `confidence`: about how many would do."
    )
    interval: tuple[float, float] | None = Field(
        None, description="A 90% interval for `net` on fresh years. Null where the tail is too thin to say."
    )
    breach_probability: float | None = Field(
        None, description="How likely it is that the true figure is above `max`. Null if the tail is thin."
    )
    binding: bool
    broken: bool = False
    shadow_price: float | None = Field(
        None, description="The objective's fall per unit that `max` is raised."
    )
    best: float | None = Field(None, description="If it is at odds with others: the least that it could be.")
    models: dict[str, GrossAndNet]


class SafetyResult(ResultModel):
    """What the appetite's `confidence` costs, in the objective's units, for all the limits together."""

    cost: float = Field(description="The objective, less that of the same problem with no `confidence`.")
    saved_by_tenfold_years: float = Field(
        description="Roughly how much of it ten times the years would save."
    )


class PriceCurve(ResultModel):
    """What a thin slice costs up front under the market's price. A layer adds up its slices."""

    priced: list[str] = Field(description="The covers and towers on this curve.")
    points: list[tuple[float, float]] = Field(description="Loss on line and rate on line, ascending.")


class PriceFitResult(ResultModel):
    principle: StatedPrinciple = Field(description="As a request would state it.")
    quoted: dict[str, float] = Field(description="The premium of each quote that it was fitted to.")
    fitted: dict[str, float] = Field(description="What the principle charges for each.")
    errors: dict[str, float] = Field(description="fitted / quoted - 1.")
    losses_on_line: tuple[float, float] | None = Field(None, description="The quotes' lowest and highest.")
    min_rate_on_line: float | None = Field(None, description="Under `market`: the least for any slice.")
    contradicting: list[str] = Field([], description="Under `market`: the quotes that it can't give back.")
    curves: list[PriceCurve] = Field([], description="Under `market`: one for each subject and set of terms.")


class YearFigures(ResultModel):
    """The whole programme, by year."""

    gross: ScenarioVector
    retained: ScenarioVector = Field(description="Less recoveries.")
    cost: ScenarioVector = Field(description="Retained, with premiums and reinstatement premiums.")
    largest_gross: ScenarioVector | None = Field(None, description="The largest event, if there are events.")
    largest_net: ScenarioVector | None = Field(None, description="Net of all but annual layers and `pays`.")
