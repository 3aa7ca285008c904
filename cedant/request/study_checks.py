"""Checks that a study suits its problem."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from cedant.arrays import Floats
from cedant.request.beliefs import LineWeightsModel, WeightsModel
from cedant.request.contracts import LayerTerms, Programme, check_within_the_loss
from cedant.request.losses import can_redraw, event_lines, line_names, scenario_count, stated_weights
from cedant.request.names import check_names, listed
from cedant.request.near_misses import did_you_mean
from cedant.request.problems import GroupProblem, Problem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import CompareStudy, FrontierStudy, HoldoutStudy, StabilityStudy, Study
from cedant.request.subjects import Subject, subject_of
from cedant.schema import refusal
from cedant.treaties.layers import LayerLike

Purchasing = TransferProblem | ProgrammeProblem

_NOT_FOR_GROUPS = {
    "frontier": "A frontier varies the premium or the parties' weights, and a group has neither.",
    "compare": "A comparison scores what a reinsurer sells, so it needs a 'transfer' or a 'programme'.",
    "holdout": "A holdout scores cover bought from a reinsurer, so it needs a 'transfer' or a 'programme'. "
    "For a group, a 'stability' study shows how far the answer depends on the sample.",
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
        if study.over == "appetite":
            raise refusal("Only a 'programme' has an appetite to vary.", "study", "over")
        if study.over == "insurer_weight" and not (problem.reinsurer and problem.reinsurer.risk):
            detail = (
                "A frontier over the weights trades one party's risk for the other's. Give 'reinsurer.risk'."
            )
            raise refusal(detail, "study", "over")
    elif study.over == "insurer_weight":
        raise refusal("A programme has no weights. Vary its 'budget' or an 'appetite'.", "study", "over")
    elif study.over == "appetite":
        if not problem.appetite:
            raise refusal("The problem has no 'appetite' to vary. Add one, with any 'max'.", "study", "over")
        if study.appetite is not None:
            _check_known(study.appetite, problem.appetite, "appetite", "study", "appetite")
        elif len(problem.appetite) > 1:
            raise refusal(f"Say which appetite to vary: {listed(problem.appetite)}.", "study", "appetite")


def _check_known(name: str, known: Collection[str], noun: str, *path: str) -> None:
    if name not in known:
        theirs = f"The problem has {listed(known)}" if known else "The problem has none"
        raise refusal(f"There is no {noun} {name!r}.{did_you_mean(name, known)} {theirs}.", *path)


def _check_comparison(study: CompareStudy, problem: Purchasing) -> None:
    for name, contract in study.contracts.items():
        path = ("study", "contracts", name)
        if isinstance(problem, ProgrammeProblem):
            _check_given_programme(contract, problem, path)
        elif contract.covers or contract.towers:
            detail = "A transfer has no covers or towers. Give each line's layers under 'lines'."
            raise refusal(detail, *path, "covers" if contract.covers else "towers")
        elif (lines := line_names(problem.losses)) is not None:
            check_names(contract.lines, lines, (*path, "lines"))


def _check_given_programme(contract: Programme, problem: ProgrammeProblem, path: tuple[str, ...]) -> None:
    if contract.lines:
        detail = (
            "In a programme, give shares of its 'covers' and layers of its 'towers', in place of 'lines'."
        )
        raise refusal(detail, *path, "lines")
    for name in contract.towers:
        _check_known(name, problem.towers, "tower", *path, "towers", name)
    for name in contract.covers:
        _check_known(name, problem.covers, "cover", *path, "covers", name)
        cover = problem.covers[name]
        if cover.limit is None and contract.share_of(name, cover).rate_on_line is not None:
            detail = f"A rate on line needs a limit, and {name!r} has none. Give the 'premium'."
            raise refusal(detail, *path, "covers", name, "rate_on_line")
    if contract.premium is not None and contract.quotes_a_part(problem):
        raise refusal("Quote for the whole programme or for its parts, not both.", *path, "premium")
    if contract.premium and not any(part.share for part in contract.parts(problem)):
        raise refusal("This programme buys nothing, so it can't have a premium.", *path, "premium")
    for layers in _by_subject(contract, problem).values():
        check_within_the_loss(layers, *path)


def _by_subject(contract: Programme, problem: ProgrammeProblem) -> dict[Subject, list[LayerLike]]:
    lines, by_event = line_names(problem.losses), event_lines(problem.losses)
    layers: dict[Subject, list[LayerLike]] = defaultdict(list)
    if lines is None or by_event is None:
        return layers
    for name, cover in problem.covers.items():
        share = contract.share_of(name, cover).share
        held = LayerTerms(attachment=cover.attachment, limit=cover.limit, share=share)
        layers[subject_of(cover, lines, by_event)].append(held)
    for name, given in contract.towers.items():
        layers[subject_of(problem.towers[name], lines, by_event)] += given
    return layers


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


def _check_stability(problem: Problem) -> None:
    own = stated_weights(problem.losses)
    for name, weights in _row_weights(problem):
        if can_redraw(problem.losses):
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
