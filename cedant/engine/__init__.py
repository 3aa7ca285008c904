"""Solves and scores on one sample: request, scenarios, covers, formulation, method, certificate, result."""

from cedant.engine.base import Engine
from cedant.engine.flows import FlowEngine
from cedant.engine.programmes import ProgrammeEngine
from cedant.request.problems import Problem
from cedant.request.programmes import ProgrammeProblem
from cedant.scenarios.sample import Sample

__all__ = ["Engine", "FlowEngine", "ProgrammeEngine", "engine_for"]


def engine_for(problem: Problem, sample: Sample | None = None) -> Engine:
    """A `sample` takes the place of the problem's own losses."""
    if isinstance(problem, ProgrammeProblem):
        return ProgrammeEngine(problem, sample)
    return FlowEngine(problem, sample)
