"""Checks of one part of a problem against another: names, lengths and convexity."""

from collections.abc import Iterator

import numpy as np

from cedant.measures.mean_sd import MeanSd
from cedant.measures.measure import Measure
from cedant.request.beliefs import DistributionsModel, EmpiricalModel, LineWeightsModel, WeightsModel
from cedant.request.given_recoveries import check_given_recoveries
from cedant.request.losses import Path, line_names, scenario_count, stated_weights
from cedant.request.names import check_names, listed
from cedant.request.near_misses import did_you_mean
from cedant.request.problems import FlowProblem, GroupProblem, Problem, TransferProblem
from cedant.request.programme_checks import check_programme
from cedant.request.programmes import ProgrammeProblem
from cedant.schema import refusal

MOST_MIXES = 256


def check_problem(problem: Problem) -> None:
    """What depends on a dataset is checked once its losses have been put in."""
    if isinstance(problem, ProgrammeProblem):
        check_given_recoveries(problem)
        check_programme(problem)
        return
    lines = line_names(problem.losses)
    _check_unbiased(problem)
    if isinstance(problem, GroupProblem):
        _check_group(problem, lines)
        return
    _check_beliefs(problem, lines)
    _check_var(problem, several_lines=lines is not None and len(lines) > 1)
    if lines is not None:
        check_names(problem.premium.lines, lines, ("problem", "premium", "lines"))
        check_names(problem.terms, lines, ("problem", "terms"))
        _check_models(problem, lines)


def _measures(problem: FlowProblem) -> Iterator[tuple[Path, Measure]]:
    if isinstance(problem, GroupProblem):
        for name, entity in problem.entities.items():
            yield ("problem", "entities", name, "risk"), entity.risk
        return
    yield ("problem", "insurer", "risk"), problem.insurer.risk
    if problem.reinsurer and problem.reinsurer.risk:
        yield ("problem", "reinsurer", "risk"), problem.reinsurer.risk
    yield ("problem", "premium", "principle"), problem.premium.principle
    for name, principle in problem.premium.lines.items():
        yield ("problem", "premium", "lines", name), principle


def _check_group(problem: GroupProblem, lines: list[str] | None) -> None:
    if lines is not None:
        check_names(problem.entities, lines, ("problem", "entities"), all_needed=True)
    if len(problem.entities) < 2:
        raise refusal("A group needs at least two entities, each with its own line.", "problem", "entities")
    for path, measure in _measures(problem):
        if not measure.is_convex:
            raise refusal("VaR of a mix of lines is not convex. Use 'cvar' or 'cost_of_capital'.", *path)


def _check_var(problem: TransferProblem, several_lines: bool) -> None:
    towers = problem.contracts == "comonotone"
    one_line_class = problem.contracts == "retained_monotone" and not several_lines
    for path, measure in _measures(problem):
        if measure.is_convex:
            continue
        if path[1] == "insurer":
            allowed = towers or one_line_class
            where = "The insurer's VaR needs 'comonotone' contracts, or 'retained_monotone' on one line"
        elif path[1] == "reinsurer":
            allowed = towers and not several_lines
            where = "The reinsurer's VaR needs one line with 'comonotone' contracts"
        else:
            allowed = towers and not (several_lines and problem.premium.basis == "aggregate")
            where = "VaR as a price needs 'comonotone' contracts and the basis 'per_line'"
        if not allowed:
            raise refusal(f"VaR is not convex here. {where}; 'cvar' works everywhere.", *path)


def _check_unbiased(problem: FlowProblem) -> None:
    for path, measure in _measures(problem):
        if not (isinstance(measure, MeanSd) and measure.unbiased):
            continue
        weights = stated_weights(problem.losses)
        if (weights is not None and np.ptp(weights) > 0) or _reweighted(problem, party=str(path[1])):
            detail = "'unbiased' needs equally likely scenarios, but weights or models make them unequal."
            raise refusal(detail, *path, "unbiased")


def _reweighted(problem: FlowProblem, party: str) -> bool:
    if isinstance(problem, GroupProblem):
        return False
    holder = problem.insurer if party == "insurer" else problem.reinsurer
    believed = (holder and holder.beliefs) or problem.models
    return any(
        name in believed and not isinstance(model, EmpiricalModel) for name, model in problem.models.items()
    )


def _check_beliefs(problem: TransferProblem, lines: list[str] | None) -> None:
    for role, party in (("insurer", problem.insurer), ("reinsurer", problem.reinsurer)):
        named = (party and party.beliefs) or []
        for index, name in enumerate(named):
            if name not in problem.models:
                known = (
                    f"The models are {listed(problem.models)}" if problem.models else "Define it in 'models'"
                )
                detail = f"There is no model {name!r}.{did_you_mean(name, problem.models)} {known}."
                raise refusal(detail, "problem", role, "beliefs", index)
        if not problem.mix_models:
            continue
        believed = set(named or problem.models)
        for name in sorted(believed):
            if isinstance(problem.models[name], WeightsModel):
                detail = f"Model {name!r} weights whole scenarios, so it can't be mixed. Use 'line_weights'."
                raise refusal(detail, "problem", "mix_models")
        if lines is not None and len(believed) ** min(len(lines), 64) > MOST_MIXES:
            raise refusal(
                f"The {role}'s {len(believed)} beliefs on {len(lines)} lines make over "
                f"{MOST_MIXES} mixes. List fewer beliefs, or turn mix_models off.",
                "problem",
                "mix_models",
            )


def _check_models(problem: TransferProblem, lines: list[str]) -> None:
    scenarios = scenario_count(problem.losses)
    for name, model in problem.models.items():
        path: Path = ("problem", "models", name)
        vectors = {}
        if isinstance(model, WeightsModel):
            vectors = {(*path, "weights"): model.weights}
        elif isinstance(model, LineWeightsModel):
            check_names(model.weights, lines, (*path, "weights"), all_needed=True)
            vectors = {(*path, "weights", line): weights for line, weights in model.weights.items()}
        elif isinstance(model, DistributionsModel):
            check_names(model.lines, lines, (*path, "lines"), all_needed=True)
        for place, weights in vectors.items():
            if scenarios is not None and len(weights) != scenarios:
                raise refusal(f"There are {len(weights)} weights for {scenarios} scenarios.", *place)
