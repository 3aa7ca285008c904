"""How large a request's work is: for the service's limits, the tenants' quotas and the hard stop."""

from dataclasses import dataclass, replace
from typing import Self

from cedant.request import Request
from cedant.request.covers import MOST_EDGES
from cedant.request.datasets import losses_in
from cedant.request.losses import Losses, event_count, is_drawn, line_names, scenario_count
from cedant.request.problems import GroupProblem, Problem
from cedant.request.programmes import ProgrammeProblem, ScaledModel
from cedant.request.studies import StabilityStudy, resampled_years
from cedant.result.programme import YearFigures

OWN_LOSSES = ("problem", "losses")


@dataclass(frozen=True)
class TableSize:
    years: int
    lines: int
    claims: int  # An event that is not split into claims counts as one.

    @classmethod
    def of(cls, losses: Losses, stored_claims: int = 0) -> Self:
        """`stored_claims` are those that were left out where only a dataset's shape has been put in."""
        lines = len(line_names(losses) or [])
        return cls(scenario_count(losses) or 0, lines, event_count(losses, by_claim=True) + stored_claims)

    @property
    def cells(self) -> int:
        return (self.years + self.claims) * self.lines

    def in_a_sample(self, size: int, own: Self) -> Self:
        """As a stability study draws it, where the problem's `own` table is drawn at `size`."""
        years = resampled_years(size, own.years, self.years)
        return replace(self, years=years, claims=self.claims * years // self.years)


def cover_count(problem: Problem) -> int:
    """The covers on offer, and the most layers that the towers can have."""
    if not isinstance(problem, ProgrammeProblem):
        return 0
    return len(problem.covers) + sum(tower.max_layers for tower in problem.towers.values())


def scaled_models(problem: Problem) -> list[str]:
    """Each is solved on a copy of the problem's own losses."""
    return [name for name, model in getattr(problem, "models", {}).items() if isinstance(model, ScaledModel)]


def result_bytes(request: Request, size: TableSize) -> int:
    """About what the result's vectors will take. A study's result has none."""
    problem = request.problem
    if request.study or not request.options.vectors:
        return 0
    vectors = size.lines
    if isinstance(problem, ProgrammeProblem):
        vectors = len(YearFigures.model_fields) + 2 * cover_count(problem)
    if isinstance(problem, GroupProblem):
        vectors += size.lines * (size.lines - 1)
    if is_drawn(problem.losses) or size.claims:
        vectors += size.lines
    return 8 * size.years * vectors


def cells_to_prepare(request: Request) -> int:
    """How many numbers are drawn, sorted or passed through covers before a solve's own clock starts."""
    problem = request.problem
    own, *others = (TableSize.of(losses) for _, losses in losses_in(problem))
    resampled = request.study.sizes if isinstance(request.study, StabilityStudy) else []
    copies = [own for _ in scaled_models(problem)]
    tables = [table.in_a_sample(max([own.years, *resampled]), own) for table in (own, *others, *copies)]
    # Every layer that a tower's edges allow is priced, at about the cost of a cover for each edge.
    edges = sum(len(tower.edges or range(MOST_EDGES)) for tower in getattr(problem, "towers", {}).values())
    return sum(table.cells + table.years * (cover_count(problem) + edges) for table in tables)
