"""The result of one solve. Amounts are in the request's units."""

from typing import Any, Literal

from pydantic import Field

from cedant.notices import WithNotices
from cedant.result.accounts import AccountsResult, Positions
from cedant.result.panel import LayerTotals, ReinsurerTotals
from cedant.result.programme import (
    AppetiteResult,
    CoverResult,
    PriceFitResult,
    SafetyResult,
    TowerResult,
    YearFigures,
)
from cedant.result.provenance import Provenance
from cedant.result.shown import Shown
from cedant.schema import ResultModel, ScenarioVector, Status


class Layer(ResultModel):
    """Pays share * min(max(loss - attachment, 0), limit). Chances and means are the sample's own."""

    attachment: float
    limit: float | None = Field(description="Null where the layer runs to the largest loss in the sample.")
    share: float
    price: float | None = Field(
        None, description="Of this share of the layer, bought alone. Null in a group."
    )
    expected_loss: float
    rate_on_line: float | None = Field(None, description="price / (share * limit).")
    attachment_probability: float
    exhaustion_probability: float | None = None


class Exposure(ResultModel):
    """A party's risk without the contract, and with it, premium included."""

    before: float
    after: float


class PartyResult(Exposure):
    """The worst over the party's beliefs, and each belief's figures."""

    worst_belief: str = Field(description="The belief with the largest risk after.")
    beliefs: dict[str, Exposure]


class QuotaShareFit(ResultModel):
    """The least-squares fit of retained = share * loss."""

    share: float
    r_squared: float
    max_error: float


class RetainedLayerFit(ResultModel):
    """The least-squares fit of retained = share * min(loss, limit)."""

    share: float
    limit: float
    r_squared: float
    max_error: float


class RetainedFits(ResultModel):
    quota_share: QuotaShareFit
    layer: RetainedLayerFit


class EntityResult(Exposure):
    """One entity of a group."""

    transferred_risk: float = Field(description="Its own measure of all that it passes on.")
    transfer_limit: float | None = None
    shadow_price: float | None = Field(None, description="The group's saving per extra unit of limit.")
    fits: RetainedFits | None = Field(None, description="Simple treaties fitted to a `free` solution.")
    layers_on_total: list[Layer] | None = Field(
        None, description="Where the group pools its losses: the layers of their total that it ends up with."
    )


class LineResult(ResultModel):
    ceded: ScenarioVector | None = Field(None, description="In input order. Absent with vectors=false.")
    ceded_to: dict[str, ScenarioVector] | None = Field(None, description="In a group: by receiving entity.")
    losses: ScenarioVector | None = Field(None, description="The draws, where the losses were simulated.")
    layers: list[Layer] | None = Field(None, description="Null unless the contract is a tower of layers.")
    layers_to: dict[str, list[Layer]] | None = Field(None, description="In a group: by receiving entity.")
    expected_loss: float
    expected_ceded: float
    price: float | None = Field(None, description="The line's own price, on the basis `per_line`.")


class SimpleLine(ResultModel):
    layers: list[Layer] = Field(description="From the lowest, with no holes. Empty where nothing is bought.")
    expected_ceded: float
    price: float | None = Field(None, description="The line's own price, on the basis `per_line`.")


class SimpleResult(ResultModel):
    """A valid contract that can be placed: few layers, on edges of two significant digits, with no holes."""

    lines: dict[str, SimpleLine]
    objective: float
    premium: float
    expected_ceded: float
    insurer: PartyResult
    reinsurer: PartyResult | None = None
    saving: float = Field(description="The objective without any transfer, less this objective.")
    saving_interval: tuple[float, float] | None = Field(None, description="As the optimum's, for this tower.")
    gives_up: float = Field(description="Its objective less the optimum's.")
    gives_up_share: float | None = Field(
        None, description="gives_up / the optimum's saving. Null where the optimum saves nothing."
    )


class ModelResult(ResultModel):
    effective_scenarios: float = Field(description="1 / the sum of squared joint probabilities.")
    fitted: dict[str, dict[str, float | str]] | None = Field(None, description="Each line's distribution.")


class ConstraintResult(ResultModel):
    """left <= right."""

    name: str
    belief: str | None = None
    entity: str | None = Field(
        None, description="A group's entity, an appetite, a reinsurer or a tied cover."
    )
    left: float
    right: float
    binding: bool
    broken: bool = False
    shadow_price: float | None = Field(None, description="The objective's fall per extra unit of room.")


SearchEnding = Literal["proved", "within_error", "not_shrinking", "slow", "time", "stalled", "stopped"]
SAMPLING_ERROR = "Under VaR, where the search works it out: one standard error of the margin."


class Diagnostics(WithNotices):
    lower_bound: float | None = Field(None, description="No valid contract has a lower objective.")
    gap: float | None = Field(None, description="(objective - lower_bound) / max(|objective|, mean loss).")
    margin_gap: float | None = Field(
        None,
        description="In a programme: (objective - lower_bound) / margin. Null unless margin is positive.",
    )
    sampling_error: float | None = Field(None, description=SAMPLING_ERROR)
    ending: SearchEnding | None = Field(
        None, description="Why the search ended. Null with no search, or from an earlier release."
    )
    max_violation: float | None = Field(None, description="Of any constraint, on the gap's scale.")
    proof: str | None = Field(
        None, description="In a programme: what the bound covers, and what it rests on."
    )
    method: str
    iterations: int
    seconds: float
    constraints: list[ConstraintResult] = []


class Result(Shown):
    type: Literal["transfer", "group", "programme"]
    status: Status
    reason: str | None = Field(None, description="Where infeasible or unknown: the constraints at odds.")
    scenarios: int
    objective: float | None = None
    premium: float | None = None
    premium_range: tuple[float, float] | None = Field(None, description="All premiums valid for this cover.")
    expected_ceded: float | None = None
    insurer: PartyResult | None = None
    reinsurer: PartyResult | None = None
    entities: dict[str, EntityResult] | None = None
    saving: float | None = Field(None, description="The objective without any transfer, less the objective.")
    saving_interval: tuple[float, float] | None = Field(
        None,
        description="A 90% interval for what this cover, at this premium, saves on fresh years. "
        "Null where the tail is too thin to say, or the cover is not layers.",
    )
    lines: dict[str, LineResult] = {}
    layers_on_total: list[Layer] | None = Field(
        None, description="Where what is ceded depends only on the total of the lines: its layers."
    )
    simple: SimpleResult | None = Field(
        None, description="Where a transfer has over three layers on a line: a tower that can be placed."
    )
    models: dict[str, ModelResult] = {}
    covers: dict[str, CoverResult] | None = Field(None, description="This and the next nine: in a programme.")
    towers: dict[str, TowerResult] | None = None
    layers: list[LayerTotals] | None = Field(None, description="What is bought, in total by layer.")
    reinsurers: dict[str, ReinsurerTotals] | None = None
    appetite: dict[str, AppetiteResult] | None = None
    safety: SafetyResult | None = None
    price_fits: list[PriceFitResult] | None = None
    expected_loss: float | None = Field(None, description="Gross, on all lines.")
    margin: float | None = Field(
        None, description="The expected cost of reinsurance: all premiums less recoveries."
    )
    positions: Positions | None = Field(
        None, description="A programme beside no cover and the expiring one. Null in a study's many solves."
    )
    accounts: AccountsResult | None = Field(None, description="Where a programme's problem has `accounts`.")
    by_year: YearFigures | None = Field(None, description="Absent with vectors=false.")
    diagnostics: Diagnostics
    provenance: Provenance | None = Field(None, description="Null within a study, which has its own.")

    def layers_frame(self, *, exact: bool = False, polars: bool = False) -> Any:
        """A pandas or polars frame with a row for each cover or layer: those of `simple`, unless `exact`."""
        return self._views.layers_frame(self, exact, polars)


class Progress(ResultModel):
    """How far running work has come. A solve gives the figures; a study counts its steps."""

    stage: str
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    margin_gap: float | None = Field(None, description="In a programme: the gap as a part of the margin.")
    margin: float | None = Field(None, description="In a programme: that of the best one so far.")
    sampling_error: float | None = Field(None, description=SAMPLING_ERROR)
    done: int | None = None
    total: int | None = None
