"""Solves and scores on one sample: request, scenarios, covers, formulation, method, certificate, result."""

from cedant.engine.base import Engine
from cedant.engine.flows import GroupEngine
from cedant.engine.programmes import ProgrammeEngine
from cedant.engine.transfers import TransferEngine
from cedant.request.problems import Problem
from cedant.scenarios.sample import Sample

__all__ = ["Engine", "ProgrammeEngine", "TransferEngine", "engine_for"]

ENGINES: dict[str, type[Engine]] = {
    "transfer": TransferEngine,
    "group": GroupEngine,
    "programme": ProgrammeEngine,
}


def engine_for(problem: Problem, sample: Sample | None = None) -> Engine:
    """A `sample` takes the place of the problem's own losses."""
    return ENGINES[problem.type](problem, sample)
