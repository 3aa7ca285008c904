"""Checks that a study suits its problem."""

from collections.abc import Iterator

import numpy as np

from cedant.arrays import Floats
from cedant.figures import plain
from cedant.request.accounts import LEAST_PERCENTAGE
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.contract_checks import check_given_programme, check_known
from cedant.request.losses import can_redraw, line_names, scenario_count, stated_weights
from cedant.request.names import check_names, listed
from cedant.request.problems import GroupProblem, Problem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import (
    OF_AN_APPETITE,
    CompareStudy,
    FrontierStudy,
    HoldoutStudy,
    StabilityStudy,
    Study,
)
from cedant.schema import refusal

Purchasing = TransferProblem | ProgrammeProblem

# A refusal has room to convert this many values.
MOST_SUGGESTED = 8

_NOT_FOR_GROUPS = {
    "frontier": "A frontier varies the premium or the parties' weights, and a group has neither.",
    "compare": "A comparison scores what a reinsurer sells, so it needs a 'transfer' or a 'programme'.",
    "holdout": "A holdout scores cover bought from a reinsurer, so it needs a 'transfer' or a 'programme'. "
    "For a group, a 'stability' study shows how far the answer depends on the sample.",
}

# The studies that can't be stopped with a result, and why.
NOT_STOPPABLE = {
    "stability": "A stability study has no best contract to keep, and its figures need every replication. "
    "Cancel it, and ask for fewer replications or a shorter options.time_limit.",
    "holdout": "A holdout has no best contract to keep, and its figures need every fold. "
    "Cancel it, and ask for fewer folds or a shorter options.time_limit.",
}


def check_study(study: Study | None, problem: Problem) -> None:
    """What depends on a dataset is checked once its losses have been put in."""
    if study is None:
        return
    if isinstance(study, StabilityStudy):
        _check_stability(problem)
    elif isinstance(problem, GroupProblem):
        raise refusal(_NOT_FOR_GROUPS[study.type], "study", "type")
    elif isinstance(study, FrontierStudy):
        _check_frontier(study, problem)
    elif isinstance(study, HoldoutStudy):
        _check_holdout(study, problem)
    else:
        _check_comparison(study, problem)


def _check_frontier(study: FrontierStudy, problem: Purchasing) -> None:
    if isinstance(problem, TransferProblem):
        if study.over in OF_AN_APPETITE:
            raise refusal("Only a 'programme' has an appetite to vary.", "study", "over")
        if study.over == "max_changes":
            raise refusal("Only a 'programme' has expiring shares to change.", "study", "over")
        if study.over == "insurer_weight" and not (problem.reinsurer and problem.reinsurer.risk):
            detail = (
                "A frontier over the weights trades one party's risk for the other's. Give 'reinsurer.risk'."
            )
            raise refusal(detail, "study", "over")
    elif study.over == "insurer_weight":
        raise refusal("A programme has no weights. Vary its 'budget' or an 'appetite'.", "study", "over")
    elif study.over in OF_AN_APPETITE:
        if not problem.appetite:
            raise refusal("The problem has no 'appetite' to vary. Add one, with any 'max'.", "study", "over")
        if study.appetite is not None:
            check_known(study.appetite, problem.appetite, "appetite", "study", "appetite")
        elif study.varied_appetite(problem.appetite) is None:
            raise refusal(f"Say which appetite to vary: {listed(problem.appetite)}.", "study", "appetite")
        if study.over == "appetite" and study.values:
            _check_values_are_costs(study.values, str(study.varied_appetite(problem.appetite)), problem)


def _check_values_are_costs(values: list[float], name: str, problem: ProgrammeProblem) -> None:
    """A frontier varies the limit on the cost, even of an appetite that is stated as a ratio or a chance."""
    appetite = problem.appetite[name]
    like_ratios = min(values) > 0 and max(values) < min(LEAST_PERCENTAGE, appetite.max / 10)
    if not (appetite.on_the_accounts and like_ratios):
        return
    detail = f"These are amounts: the most that {appetite.risk.describe()} of the year's cost may be."
    if appetite.solvency_ratio:
        ratios = values[:MOST_SUGGESTED]
        limits = (appetite.model_copy(update={"solvency_ratio": ratio}) for ratio in ratios)
        amounts = ", ".join(plain(limit.on_the_cost(problem.accounts).max) for limit in limits)
        detail += f" For solvency ratios of {', '.join(map(plain, ratios))}, give {amounts}."
    else:
        detail += " For other chances of a loss, solve once with each 'loss_probability'."
    raise refusal(f"{detail} Or leave 'values' out, for the whole range.", "study", "values")


def _check_comparison(study: CompareStudy, problem: Purchasing) -> None:
    for name, contract in study.contracts.items():
        path = ("study", "contracts", name)
        if isinstance(problem, ProgrammeProblem):
            check_given_programme(contract, problem, path)
        elif contract.covers or contract.towers:
            detail = "A transfer has no covers or towers. Give each line's layers under 'lines'."
            raise refusal(detail, *path, "covers" if contract.covers else "towers")
        elif (lines := line_names(problem.losses)) is not None:
            check_names(contract.lines, lines, (*path, "lines"))


def _check_holdout(study: HoldoutStudy, problem: Purchasing) -> None:
    if isinstance(problem, TransferProblem) and problem.contracts != "comonotone":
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


def draws_afresh(problem: Problem) -> bool:
    """Whether a stability study simulates new years. Given recoveries belong to the years that there are."""
    covers = problem.covers.values() if isinstance(problem, ProgrammeProblem) else ()
    return can_redraw(problem.losses) and not any(cover.pays for cover in covers)


def _check_stability(problem: Problem) -> None:
    own = stated_weights(problem.losses)
    for name, weights in _row_weights(problem):
        if draws_afresh(problem):
            kinds = "'scaled' or 'losses'" if problem.type == "programme" else "'distributions' or 'fitted'"
            raise refusal(
                "A stability study draws fresh scenarios, to which weights given row by row don't apply. "
                f"Use a {kinds} model.",
                *("problem", "models", name),
            )
        if own is not None and weights[own == 0].any():
            detail = "This model weights a scenario whose own weight is 0, which a bootstrap never draws."
            raise refusal(detail, "problem", "models", name)


def _row_weights(problem: Problem) -> Iterator[tuple[str, Floats]]:
    for name, model in () if isinstance(problem, GroupProblem) else problem.models.items():
        if isinstance(model, WeightsModel):
            yield name, model.weights
        elif isinstance(model, LineWeightsModel):
            yield from ((name, weights) for weights in model.weights.values())
