"""The paper's two problems, a transfer to a reinsurer and sharing within a group, and the union of all."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from cedant.figures import plain
from cedant.measures.catalogue import AnyMeasure, RiskMeasure
from cedant.request.beliefs import BeliefModel
from cedant.request.losses import Losses
from cedant.request.programmes import ProgrammeProblem
from cedant.schema import Amount, Count, Flag, Name, Number, RequestModel, Share, refusal

Contracts = Literal["comonotone", "retained_monotone", "free"]
PartyWeight = Annotated[Number, Field(ge=0, le=1e6)]
BeliefNames = Annotated[list[Name], Field(min_length=1)]


class Insurer(RequestModel):
    risk: RiskMeasure
    weight: PartyWeight = 1.0
    beliefs: BeliefNames | None = Field(None, description="Names from `models`; all by default.")


class Reinsurer(RequestModel):
    risk: RiskMeasure | None = None
    weight: PartyWeight = 0.0
    beliefs: BeliefNames | None = Field(None, description="Names from `models`; all by default.")

    @model_validator(mode="after")
    def _weight_needs_risk(self) -> Self:
        if self.weight > 0 and self.risk is None:
            raise refusal("A reinsurer with a positive weight needs a risk measure.", "risk")
        return self


class Premium(RequestModel):
    principle: AnyMeasure
    basis: Literal["per_line", "aggregate"] = "per_line"
    min: Amount = 0.0
    max: Amount | None = None
    lines: dict[Name, AnyMeasure] = Field({}, description="Lines with a principle of their own.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise refusal(
                f"The minimum premium, {plain(self.min)}, is above the maximum, {plain(self.max)}.", "min"
            )
        if self.lines and self.basis == "aggregate":
            raise refusal("Lines can have their own principles only on the basis 'per_line'.", "lines")
        return self


class Terms(RequestModel):
    """What the market will write on one line."""

    min_attachment: Amount = 0.0
    max_exhaustion: Amount | None = None
    max_share: Share = 1.0
    max_layers: Annotated[Count, Field(le=100)] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_exhaustion is not None and self.max_exhaustion < self.min_attachment:
            raise refusal("max_exhaustion is below min_attachment, so no layer fits.", "max_exhaustion")
        return self


class TransferProblem(RequestModel):
    """Choose what an insurer cedes to a reinsurer, and the premium."""

    type: Literal["transfer"] = "transfer"
    losses: Losses
    contracts: Contracts = "comonotone"
    insurer: Insurer
    reinsurer: Reinsurer | None = None
    premium: Premium
    models: dict[Name, BeliefModel] = {}
    mix_models: Flag = False
    terms: dict[Name, Terms] = {}

    @model_validator(mode="after")
    def _something_to_minimise(self) -> Self:
        if self.insurer.weight == 0 and not (self.reinsurer and self.reinsurer.weight):
            raise refusal(
                "Both parties' weights are zero, which leaves nothing to minimise.", "insurer", "weight"
            )
        if self.terms and self.contracts != "comonotone":
            raise refusal("Treaty terms describe layers, so they need 'comonotone' contracts.", "terms")
        return self


class TransferLimit(RequestModel):
    """A cap on the risk of what an entity passes on: an amount, or a share of its risk before."""

    share: Share | None = None
    amount: Amount | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.share is None) == (self.amount is None):
            raise refusal("Give exactly one of 'share' and 'amount'.")
        return self


class Entity(RequestModel):
    risk: RiskMeasure
    transfer_limit: TransferLimit | None = None


class GroupProblem(RequestModel):
    """Share losses among a group's entities, each of which owns one line."""

    type: Literal["group"] = "group"
    losses: Losses
    contracts: Literal["free", "comonotone"] = "free"
    entities: dict[Name, Entity]


FlowProblem = TransferProblem | GroupProblem
Problem = Annotated[TransferProblem | GroupProblem | ProgrammeProblem, Field(discriminator="type")]
AnyProblem = TypeVar("AnyProblem", bound=Problem)
