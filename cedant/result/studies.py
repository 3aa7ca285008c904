"""The results of studies, and the union of everything that a request can yield."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from cedant.result.solution import Layer, Result
from cedant.schema import ResultModel, Status


class StudyDiagnostics(ResultModel):
    solves: int
    seconds: float = Field(description="Working time, summed over workers.")
    warnings: list[str] = []


class Spread(ResultModel):
    """How a fitted parameter varies from one replication to the next."""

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


class SizeStability(ResultModel):
    scenarios: int
    statuses: dict[str, int] = Field(
        description="How many replications were optimal, feasible, infeasible, or failed to give an answer."
    )
    lines: dict[str, LineStability] = Field(description="Over the replications that gave a contract.")


class StabilityDiagnostics(StudyDiagnostics):
    seconds_per_solve: list[float] = Field(description="The mean, for each size.")


class StabilityResult(ResultModel):
    type: Literal["stability"] = "stability"
    replications: int = Field(description="At each size.")
    resampling: Literal["simulation", "bootstrap"]
    sizes: list[SizeStability]
    diagnostics: StabilityDiagnostics


class FrontierPoint(Result):
    value: float = Field(description="The budget, or the insurer's weight, at this point.")


class FrontierResult(ResultModel):
    type: Literal["frontier"] = "frontier"
    over: Literal["premium_max", "insurer_weight"]
    points: list[FrontierPoint]
    diagnostics: StudyDiagnostics


class ScoredContract(Result):
    """Given towers on the problem's scenarios and measures. `infeasible` means that they break something."""

    quoted: bool = Field(description="Whether the premium is a quote, rather than the model's.")
    gives_up: float | None = Field(description="Its objective less the optimum's; null with no optimum.")
    broken: list[str] = Field(description="The names of the constraints and treaty terms that it breaks.")


class CompareResult(ResultModel):
    type: Literal["compare"] = "compare"
    optimum: Result
    contracts: dict[str, ScoredContract]
    diagnostics: StudyDiagnostics


class Fold(ResultModel):
    """Layers chosen without this fold's scenarios, then scored on them."""

    scenarios: int = Field(description="How many were held out.")
    status: Status | Literal["failed"] = Field(description="Of the solve on the other scenarios.")
    reason: str | None = Field(None, description="Why figures are missing, where they are.")
    in_sample: float | None = Field(None, description="The objective on the scenarios solved on.")
    out_of_sample: float | None = Field(None, description="The objective on the held-out scenarios.")
    in_sample_saving: float | None = Field(None, description="Against no cover, on the same scenarios.")
    out_of_sample_saving: float | None = Field(None, description="Against no cover, on the same scenarios.")
    premium: float | None = Field(None, description="In sample.")
    out_of_sample_premium: float | None = Field(
        None, description="As the held-out scenarios price the layers."
    )
    overfitting: float | None = Field(
        None,
        description="On the held-out scenarios: these layers' objective, less the mean objective of the "
        "other folds' layers, which were chosen with those scenarios in view. Under a budget, each is also "
        "charged for its price at the budget's shadow price.",
    )
    layers: dict[str, list[Layer]] = {}
    broken: list[str] = Field([], description="Constraints that fail on the held-out scenarios.")


class HoldoutResult(ResultModel):
    """The overall figures are means over the folds that have figures, weighted by their probability."""

    type: Literal["holdout"] = "holdout"
    in_sample: float | None
    out_of_sample: float | None
    in_sample_saving: float | None
    out_of_sample_saving: float | None
    overfitting: float | None = Field(
        None, description="How much worse layers do on unseen scenarios than on seen ones, like for like."
    )
    folds: list[Fold]
    diagnostics: StudyDiagnostics


Outcome = Annotated[
    Result | StabilityResult | FrontierResult | CompareResult | HoldoutResult, Field(discriminator="type")
]

_OUTCOME: TypeAdapter[Outcome] = TypeAdapter(Outcome)


def parse_outcome(source: Mapping[str, Any] | bytes | str) -> Outcome:
    if isinstance(source, bytes | str):
        return _OUTCOME.validate_json(source)
    return _OUTCOME.validate_python(source)
