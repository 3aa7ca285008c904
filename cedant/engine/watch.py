"""Gathers the checks of the inputs. They are about a whole request, so a study gives each of them once."""

from collections.abc import Iterable

from cedant.checks import extremes, units
from cedant.checks.parameters import doubtful_parameters
from cedant.engine.base import Engine
from cedant.engine.programmes import ProgrammeEngine
from cedant.figures import counted
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.studies import Study
from cedant.result.solution import Result

# A pasted table slips in every row, and a few rows make the point.
MOST_SLIPS = 4


def doubtful_inputs(engine: Engine, study: Study | None) -> list[str]:
    slips = list(dict.fromkeys(_slips(engine, study)))
    if len(slips) > MOST_SLIPS + 1:
        rest = counted(len(slips) - MOST_SLIPS, "more amount")
        slips[MOST_SLIPS:] = [f"{rest} look to be in other units than the losses."]
    return [*slips, *doubtful_parameters(engine.problem)]


def _slips(engine: Engine, study: Study | None) -> Iterable[str]:
    problem = engine.problem
    if isinstance(engine, ProgrammeEngine):
        formulation = engine.compile(problem)
        values = engine.cache.gross.of(formulation.covers, formulation.terms)
        gross = {row.owner: row.total(values) for row in formulation.constraints if row.owner is not None}
        return units.in_a_programme(problem, study, engine.market, gross)
    if isinstance(problem, GroupProblem):
        return units.in_a_group(problem, engine.sample)
    return units.in_a_transfer(problem, study, engine.sample)


def doubtful_answer(engine: Engine, result: Result) -> Iterable[str]:
    problem = engine.problem
    if isinstance(problem, TransferProblem):
        return extremes.in_a_transfer(problem, engine.sample, result)
    if isinstance(problem, GroupProblem):
        return extremes.in_a_group(problem, result)
    return extremes.in_a_programme(problem, engine.sample, result)
