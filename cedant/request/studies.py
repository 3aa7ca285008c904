"""Studies: questions that take more than one solve, and the checks that one suits its problem."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from cedant.arrays import Floats
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.losses import can_redraw, line_names, scenario_count, stated_weights
from cedant.request.names import check_names
from cedant.request.problems import Problem, TransferProblem
from cedant.schema import Amount, Count, Name, Number, RequestModel, Seed, Share, refusal
from cedant.treaties.slices import ROUNDING, slices

MOST_REPLICATIONS = 100_000
MOST_POINTS = 500
DEFAULT_POINTS = 20


class StabilityStudy(RequestModel):
    """Resample, solve and fit one layer, many times over."""

    type: Literal["stability"] = "stability"
    sizes: Annotated[list[Count], Field(min_length=1, max_length=50, description="Scenarios per sample.")]
    replications: Count = Field(1000, description="At each size.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.replications * len(self.sizes) > MOST_REPLICATIONS:
            detail = f"A study takes at most {MOST_REPLICATIONS:,} replications over all its sizes."
            raise refusal(detail, "replications")
        return self


class FrontierStudy(RequestModel):
    """Solve along a range of budgets, or of weights w for the insurer and 1 - w for the reinsurer."""

    type: Literal["frontier"] = "frontier"
    over: Literal["premium_max", "insurer_weight"] = "premium_max"
    points: Annotated[Count, Field(ge=2, le=MOST_POINTS)] | None = Field(
        None, description=f"How many evenly spaced values; {DEFAULT_POINTS} by default."
    )
    values: Annotated[list[Amount], Field(min_length=1, max_length=MOST_POINTS)] | None = None

    @property
    def count(self) -> int:
        return len(self.values) if self.values else self.points or DEFAULT_POINTS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.points not in (None, self.count):
            raise refusal("Give 'points' or 'values', not both.", "points")
        for index, value in enumerate(self.values or []):
            if self.over == "insurer_weight" and value > 1:
                detail = "The insurer's weight lies between 0 and 1; the reinsurer's is the rest."
                raise refusal(detail, "values", index)
        return self


Ignored = Annotated[Number | None, Field(description="Ignored, so that a result's layers can be pasted in.")]


class LayerTerms(RequestModel):
    """Pays share * min(max(loss - attachment, 0), limit)."""

    attachment: Amount
    limit: Amount | None = Field(None, description="Unlimited by default.")
    share: Share = 1.0
    price: Ignored = None
    expected_loss: Ignored = None
    rate_on_line: Ignored = None
    attachment_probability: Ignored = None
    exhaustion_probability: Ignored = None


def _within_the_loss(layers: list[LayerTerms]) -> list[LayerTerms]:
    for part in slices(layers):
        if part.share > 1 + ROUNDING:
            where = f"above {part.attachment:,.10g}"
            if math.isfinite(part.exhaustion):
                where = f"between {part.attachment:,.10g} and {part.exhaustion:,.10g}"
            raise refusal(
                f"Together these layers cede more than the loss: {100 * part.share:.10g}% of the part "
                f"{where}. A limit is a layer's width, not its top."
            )
    return layers


LayerList = Annotated[list[LayerTerms], Field(max_length=10_000), AfterValidator(_within_the_loss)]


class Programme(RequestModel):
    lines: dict[Name, LayerList] = Field(description="A line that is left out has no cover.")
    premium: Amount | None = Field(None, description="The quote. Without one, the model prices it.")


class CompareStudy(RequestModel):
    """Score given towers against the optimum."""

    type: Literal["compare"] = "compare"
    contracts: Annotated[dict[Name, Programme], Field(min_length=1, max_length=100)]


class HoldoutStudy(RequestModel):
    """Solve on some scenarios and score the layers on the rest."""

    type: Literal["holdout"] = "holdout"
    folds: Annotated[Count, Field(ge=2, le=50)] = 5
    seed: Seed = 0


Study = Annotated[StabilityStudy | FrontierStudy | CompareStudy | HoldoutStudy, Field(discriminator="type")]


def most_solves(study: Study | None) -> int:
    """How many solves a request can take. The time limit applies to each."""
    if isinstance(study, StabilityStudy):
        return study.replications * len(study.sizes)
    if isinstance(study, FrontierStudy):
        return study.count + 1
    return study.folds if isinstance(study, HoldoutStudy) else 1


def check_study(study: Study | None, problem: Problem) -> None:
    """What depends on a dataset is checked once its losses have been put in."""
    if isinstance(study, StabilityStudy):
        _check_stability(problem)
    elif study is not None:
        if not isinstance(problem, TransferProblem):
            raise refusal(_NOT_FOR_GROUPS[study.type], "study", "type")
        if isinstance(study, FrontierStudy):
            _check_frontier(study, problem)
        elif isinstance(study, HoldoutStudy):
            _check_holdout(study, problem)
        elif (lines := line_names(problem.losses)) is not None:
            for name, programme in study.contracts.items():
                check_names(programme.lines, lines, ("study", "contracts", name, "lines"))


_NOT_FOR_GROUPS = {
    "frontier": "A frontier varies the premium or the parties' weights, and a group has neither.",
    "compare": "A comparison scores towers bought from a reinsurer, so it needs a 'transfer' problem.",
    "holdout": "A holdout scores layers bought from a reinsurer, so it needs a 'transfer' problem. "
    "For a group, a 'stability' study shows how far the answer depends on the sample.",
}


def _check_frontier(study: FrontierStudy, problem: TransferProblem) -> None:
    if study.over == "insurer_weight" and not (problem.reinsurer and problem.reinsurer.risk):
        detail = "A frontier over the weights trades one party's risk for the other's. Give 'reinsurer.risk'."
        raise refusal(detail, "study", "over")


def _check_holdout(study: HoldoutStudy, problem: TransferProblem) -> None:
    if problem.contracts != "comonotone":
        raise refusal(
            f"A holdout scores layers on unseen scenarios, but a {problem.contracts!r} contract has no "
            "layers: it is an amount for each scenario solved on, and says nothing of any other. "
            "Use 'comonotone'.",
            "problem",
            "contracts",
        )
    scenarios = scenario_count(problem.losses)
    if (weights := stated_weights(problem.losses)) is not None:
        scenarios = int(np.count_nonzero(weights))
    if scenarios is not None and scenarios < study.folds:
        detail = f"{study.folds} folds need as many scenarios of positive weight, but there are {scenarios}."
        raise refusal(detail, "study", "folds")


def _check_stability(problem: Problem) -> None:
    own = stated_weights(problem.losses)
    for name, weights in _row_weights(problem):
        if can_redraw(problem.losses):
            raise refusal(
                "A stability study draws fresh scenarios, to which weights given row by row don't apply. "
                "Use a 'distributions' or 'fitted' model.",
                *("problem", "models", name),
            )
        if own is not None and weights[own == 0].any():
            detail = "This model weights a scenario whose own weight is 0, which a bootstrap never draws."
            raise refusal(detail, "problem", "models", name)


def _row_weights(problem: Problem) -> Iterator[tuple[str, Floats]]:
    for name, model in problem.models.items() if isinstance(problem, TransferProblem) else ():
        if isinstance(model, WeightsModel):
            yield name, model.weights
        elif isinstance(model, LineWeightsModel):
            yield from ((name, weights) for weights in model.weights.values())
