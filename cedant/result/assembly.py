"""Assembles a result. Every figure is computed here afresh from the cession that is returned."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.certificate.assessment import assess, assess_cession
from cedant.certificate.bound import Bound
from cedant.certificate.verdict import verdict_on
from cedant.covers.flows.cession import FlowCession
from cedant.methods.tools.answer import NoValidPoint
from cedant.program.terms import FlowProgram
from cedant.request.losses import is_drawn
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.result import warnings as cautions
from cedant.result.constraints import broken_in_words, describe_constraints
from cedant.result.group import group_figures
from cedant.result.solution import Diagnostics, ModelResult, Result
from cedant.result.transfer import transfer_figures, why_infeasible
from cedant.scenarios.beliefs import Beliefs


@dataclass(frozen=True, eq=False)
class Assembler:
    """For a transfer or a group. The diagnostics' method and timing are left for the engine to fill in."""

    problem: TransferProblem | GroupProblem
    beliefs: Beliefs
    program: FlowProgram
    gross: Floats  # The terms' values where nothing is ceded.

    def result(
        self, cession: FlowCession, bound: Bound | None, wanted_gap: float, premium: float | None = None
    ) -> Result:
        """Without vectors."""
        problem, program = self.problem, self.program
        assessment = assess_cession(program, cession, premium)
        verdict = verdict_on(program, assessment, bound, wanted_gap)
        constraints = describe_constraints(program, assessment, bound if verdict.has_shadow_prices else None)
        if isinstance(problem, GroupProblem):
            belief = self.beliefs.insurer[0]
            figures = group_figures(problem, belief, program, cession, assessment, self.gross, constraints)
        else:
            figures = transfer_figures(problem, self.beliefs, program, cession, assessment, self.gross)
        lines = figures["lines"]
        warnings = [*filter(None, [verdict.fault]), *self._warnings, *cautions.thin_tails(program)]
        if not cession.ranked:
            warnings.append(cautions.NO_TREATY)
        if not isinstance(problem, GroupProblem):
            warnings += cautions.many_layers({name: len(line.layers or ()) for name, line in lines.items()})
        breaks = f"This contract breaks {broken_in_words(constraints)}."
        return Result(
            type=problem.type,
            status=verdict.status,
            reason=breaks if verdict.status == "infeasible" else None,
            scenarios=program.covers.size,
            objective=assessment.objective,
            saving=assess(program, self.gross, premium=0.0).objective - assessment.objective,
            expected_ceded=sum(line.expected_ceded for line in lines.values()),
            models=self._models,
            diagnostics=Diagnostics(
                lower_bound=verdict.lower_bound,
                gap=verdict.gap,
                max_violation=assessment.violation,
                method="",
                iterations=0,
                seconds=0.0,
                constraints=constraints,
                warnings=warnings,
            ),
            **figures,
        )

    def infeasible(self, nearest: FlowCession, failure: NoValidPoint) -> Result:
        program = self.program
        assessment = assess_cession(program, nearest, program.premium_min)
        constraints = describe_constraints(program, assessment, None)
        return Result(
            type=self.problem.type,
            status="infeasible",
            reason=why_infeasible(program, assessment, failure),
            scenarios=program.covers.size,
            models=self._models,
            diagnostics=Diagnostics(
                method="", iterations=0, seconds=0.0, constraints=constraints, warnings=self._warnings
            ),
        )

    def add_vectors(self, result: Result, cession: FlowCession) -> None:
        covers, flows = self.program.covers, cession.by_scenario
        sample = covers.book.sample
        for outflows, losses, described in zip(
            covers.flows_of, sample.annual, result.lines.values(), strict=True
        ):
            described.ceded = np.minimum(sum_of(flows[flow] for flow in outflows), losses)
            if isinstance(self.problem, GroupProblem):
                described.ceded_to = {
                    sample.names[covers.routes[flow].receiver]: flows[flow] for flow in outflows
                }
            if is_drawn(self.problem.losses):
                described.losses = losses

    @property
    def _warnings(self) -> list[str]:
        return [*self.program.covers.book.sample.caveats, *self.beliefs.warnings]

    @property
    def _models(self) -> dict[str, ModelResult]:
        return {name: ModelResult(**model._asdict()) for name, model in self.beliefs.models.items()}
