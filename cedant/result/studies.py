"""The results of studies, and the union of everything that a request can yield."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from cedant.notices import WithNotices
from cedant.request.studies import Varied
from cedant.result.programme import CoverResult, PriceFitResult, TowerResult
from cedant.result.provenance import Provenance
from cedant.result.shown import Shown
from cedant.result.solution import Layer, Result, SearchEnding
from cedant.schema import ResultModel, Status

# The buyer's own limits. The others say what the model takes the market to sell, and at what price.
BUYERS_LIMITS = ("premium_max", "budget", "appetite", "max_limit", "max_premium_share")

ByReturnPeriod = Annotated[
    dict[str, float],
    Field(
        description='The loss before premiums, by period: "200" is VaR 99.5%. As far as the sample reaches.'
    ),
]


class StudyDiagnostics(WithNotices):
    """The notices are the study's own and those of its solves, each once."""

    solves: int
    seconds: float = Field(description="Working time, summed over workers.")


class Spread(ResultModel):
    """How a figure varies from one replication to the next."""

    mean: float
    sd: float = Field(description="Divides by n - 1; 0 for a single replication.")
    min: float
    quartiles: tuple[float, float, float]
    max: float


class LineStability(ResultModel):
    """Least-squares fits of ceded = share * min(max(loss - attachment, 0), exhaustion - attachment)."""

    admissible: dict[str, float] = Field(
        description='The share of fits whose largest absolute error is under "0.01" and "0.001".'
    )
    ceding: float = Field(description="The share of solutions that cede anything on this line.")
    share: Spread
    attachment: Spread | None = Field(description="Over the solutions that cede; null if none does.")
    exhaustion: Spread | None = Field(description="Over the solutions that cede; null if none does.")


class CoverStability(ResultModel):
    ceding: float = Field(description="The share of solutions that buy any of it.")
    share: Spread


class TowerStability(ResultModel):
    ceding: float = Field(description="The share of solutions that buy a layer.")
    layers: Spread = Field(description="How many are bought.")
    share: Spread = Field(description="The limit that is bought, over the height from bottom to top.")
    attachment: Spread | None = Field(description="Of the lowest layer, where there is one.")
    exhaustion: Spread | None = Field(description="Of the highest layer, where there is one.")


class AppetiteStability(ResultModel):
    """An appetite that has a `confidence`."""

    max: float
    confidence: float
    sample_max: Spread = Field(description="The limit that was solved for.")
    too_few_years: float = Field(description="The share of solutions whose years can't give the confidence.")
    broken: float = Field(
        description="The share of solutions that are over `max` on the problem's own years."
    )


class SizeStability(ResultModel):
    scenarios: int
    statuses: dict[str, int] = Field(
        description="How many replications ended with each status, or `failed` to give an answer."
    )
    lines: dict[str, LineStability] = Field(description="Over the replications that gave a contract.")
    covers: dict[str, CoverStability] | None = Field(None, description="In a programme, in place of `lines`.")
    towers: dict[str, TowerStability] | None = None
    objective: Spread | None = Field(None, description="On each replication's own sample.")
    premium: Spread | None = Field(None, description="Null in a group.")
    appetite: dict[str, AppetiteStability] | None = Field(None, description="Those with a `confidence`.")
    margin_gap: float | None = Field(None, description="In a programme: the widest of any replication.")


class StabilityDiagnostics(StudyDiagnostics):
    seconds_per_solve: list[float] = Field(description="The mean, for each size.")


class StabilityResult(Shown):
    type: Literal["stability"] = "stability"
    replications: int = Field(description="At each size.")
    resampling: Literal["simulation", "bootstrap"]
    sizes: list[SizeStability]
    diagnostics: StabilityDiagnostics
    provenance: Provenance | None = None


class FrontierPoint(Result):
    value: float = Field(
        description="The budget, the appetite's `max` or `confidence`, `max_changes` or the insurer's weight."
    )


class FrontierResult(Shown):
    type: Literal["frontier"] = "frontier"
    over: Varied
    appetite: str | None = Field(None, description="The one whose `max` or `confidence` is varied.")
    points: list[FrontierPoint]
    expiring: Result | None = Field(None, description="Over `max_changes`: the expiring programme, scored.")
    diagnostics: StudyDiagnostics
    provenance: Provenance | None = None

    def distinct_points(self) -> list[FrontierPoint]:
        return list({point.value: point for point in self.points}.values())


class ScoredContract(Result):
    """A given contract on the problem's own measures. `infeasible` means that it breaks something."""

    quoted: bool = Field(description="Whether the premium is a quote, rather than the model's.")
    gives_up: float | None = Field(description="Its objective less the optimum's; null with no optimum.")
    broken: list[str] = Field(description="The names of the constraints and treaty terms that it breaks.")
    model_premium: float | None = Field(None, description="What the problem's own prices come to for it.")
    within_limits: bool = Field(
        True, description="Whether it keeps the budget, appetite and reinsurers' caps."
    )
    rank: int = Field(1, description="1 is the best for the buyer. Those `within_limits` come first.")
    net_return_periods: ByReturnPeriod = {}


class CompareResult(Shown):
    type: Literal["compare"] = "compare"
    optimum: Result
    contracts: dict[str, ScoredContract]
    gross_return_periods: ByReturnPeriod = {}
    optimum_return_periods: ByReturnPeriod = {}
    diagnostics: StudyDiagnostics
    provenance: Provenance | None = None

    def ranked(self) -> list[tuple[str, ScoredContract]]:
        return sorted(self.contracts.items(), key=lambda named: named[1].rank)

    @model_validator(mode="after")
    def _rank(self) -> Self:
        """Here, so that a result that was stored without ranks has them too."""
        for contract in self.contracts.values():
            contract.within_limits = not any(name in BUYERS_LIMITS for name in contract.broken)
        in_order = sorted(
            self.contracts.values(), key=lambda one: (not one.within_limits, buyers_figure(one))
        )
        for rank, contract in enumerate(in_order, start=1):
            contract.rank = rank
        return self


def has_contract(result: Result) -> bool:
    return result.status in ("optimal", "feasible")


def buyers_figure(result: Result) -> float:
    """The buyer's risk with its premium, or else the premium. Any weight on the reinsurer plays no part."""
    return result.insurer.after if result.insurer else result.objective or 0.0


class HeldOutAppetite(ResultModel):
    """An appetite's net figure, under its worst model."""

    max: float
    confidence: float | None = None
    sample_max: float | None = Field(None, description="With `confidence`: the limit that was solved for.")
    in_sample: float
    out_of_sample: float
    overfitting: float | None = Field(None, description="As the objective's, for this figure.")
    broken: bool = Field(description="Whether `out_of_sample` is above `max`.")


class Fold(ResultModel):
    """Cover chosen without this fold's scenarios, then scored on them."""

    scenarios: int = Field(description="How many were held out.")
    status: Status | Literal["failed"] = Field(description="Of the solve on the other scenarios.")
    reason: str | None = Field(None, description="Why figures are missing, where they are.")
    margin_gap: float | None = Field(None, description="Of that solve, in a programme.")
    ending: SearchEnding | None = Field(None, description="Why its search ended, where it has a contract.")
    in_sample: float | None = Field(None, description="The objective on the scenarios solved on.")
    out_of_sample: float | None = Field(None, description="The objective on the held-out scenarios.")
    in_sample_saving: float | None = Field(None, description="Against no cover, on the same scenarios.")
    out_of_sample_saving: float | None = Field(None, description="Against no cover, on the same scenarios.")
    saving_at_premium_paid: float | None = Field(None, description="On the held-out scenarios, at `premium`.")
    premium: float | None = Field(None, description="In sample: the one that was agreed.")
    out_of_sample_premium: float | None = Field(
        None, description="As the held-out scenarios price a transfer's layers. A programme's is `premium`."
    )
    overfitting: float | None = Field(
        None,
        description="On the held-out scenarios: these layers' objective, less the mean objective of the "
        "other folds' layers, which were chosen with those scenarios in view. Under a transfer's "
        "budget, each is charged for its price at the budget's shadow price.",
    )
    layers: dict[str, list[Layer]] = {}
    covers: dict[str, CoverResult] | None = Field(None, description="This and the next two: as solved.")
    towers: dict[str, TowerResult] | None = None
    price_fits: list[PriceFitResult] | None = None
    appetite: dict[str, HeldOutAppetite] | None = None
    broken: list[str] = Field([], description="Constraints that fail on the held-out scenarios.")


class HoldoutResult(Shown):
    """The overall figures are means over the folds that have figures, weighted by their probability."""

    type: Literal["holdout"] = "holdout"
    in_sample: float | None
    out_of_sample: float | None
    in_sample_saving: float | None
    out_of_sample_saving: float | None
    overfitting: float | None = Field(
        None, description="How much worse layers do on unseen scenarios than on seen ones, like for like."
    )
    saving_at_premium_paid: float | None = Field(
        None, description="On the held-out scenarios, at the premium that was agreed without them."
    )
    saving_interval: tuple[float, float] | None = Field(
        None, description="90%, for `saving_at_premium_paid`. Null where the tail is too thin to say."
    )
    too_few_years: bool = Field(False, description="Whether there are too few to tell. A warning says why.")
    appetite: dict[str, HeldOutAppetite] | None = None
    folds: list[Fold]
    diagnostics: StudyDiagnostics
    provenance: Provenance | None = None


Outcome = Annotated[
    Result | StabilityResult | FrontierResult | CompareResult | HoldoutResult, Field(discriminator="type")
]

_OUTCOME: TypeAdapter[Outcome] = TypeAdapter(Outcome)


def parse_outcome(source: Mapping[str, Any] | bytes | str) -> Outcome:
    if isinstance(source, bytes | str):
        return _OUTCOME.validate_json(source)
    return _OUTCOME.validate_python(source)
