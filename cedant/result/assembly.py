"""Assembles a result. Every figure is computed here afresh from the cession that is returned."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.certificate.assessment import Assessment, assess, assess_cession
from cedant.certificate.bound import Bound
from cedant.program.cession import Cession
from cedant.program.group import routes
from cedant.program.program import Program
from cedant.request.losses import is_drawn
from cedant.request.problems import GroupProblem, Problem
from cedant.result import warnings as cautions
from cedant.result.group import group_figures
from cedant.result.solution import Diagnostics, Result
from cedant.result.transfer import transfer_figures, why_infeasible
from cedant.result.verdict import describe_constraints, verdict_on
from cedant.scenarios.beliefs import Beliefs


@dataclass(frozen=True, eq=False)
class Assembler:
    problem: Problem
    beliefs: Beliefs
    program: Program
    gross: Floats  # The terms' values where nothing is ceded.

    def result(
        self, cession: Cession, bound: Bound | None, wanted_gap: float, premium: float | None = None
    ) -> Result:
        """Without vectors, and with the diagnostics' method and timing still to be filled in."""
        problem, program = self.problem, self.program
        assessment = assess_cession(program, cession, premium)
        verdict = verdict_on(program, assessment, bound, wanted_gap)
        constraints = describe_constraints(program, assessment, bound if verdict.is_close else None)
        if isinstance(problem, GroupProblem):
            belief = self.beliefs.insurer[0]
            figures = group_figures(problem, belief, program, cession, assessment, self.gross, constraints)
        else:
            figures = transfer_figures(problem, self.beliefs, program, cession, assessment, self.gross)
        lines = figures["lines"]
        warnings = [*program.book.sample.caveats, *self.beliefs.warnings, *cautions.thin_tails(program)]
        if program.contracts == "free" and not cession.towers:
            warnings.append(cautions.NO_TREATY)
        if not isinstance(problem, GroupProblem):
            warnings += cautions.many_layers({name: len(line.layers or ()) for name, line in lines.items()})
        broken = {
            found.name: f"{found.name} ({found.left:,.7g} against {found.right:,.7g})"
            for found in constraints
            if found.broken
        }
        return Result(
            type=problem.type,
            status=verdict.status,
            reason=f"This contract breaks {' and '.join(broken.values())}."
            if verdict.status == "infeasible"
            else None,
            scenarios=program.book.size,
            objective=assessment.objective,
            saving=assess(program, self.gross, premium=0.0).objective - assessment.objective,
            expected_ceded=sum(line.expected_ceded for line in lines.values()),
            models=self.beliefs.models,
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

    def infeasible(self, nearest: Assessment, highest_premium: float) -> Result:
        """`nearest` is the cession that supports the highest premium."""
        program = self.program
        at_least_premium = assess(program, nearest.term_values, program.premium_min)
        constraints = describe_constraints(program, at_least_premium, None)
        return Result(
            type=self.problem.type,
            status="infeasible",
            reason=why_infeasible(program, nearest, highest_premium),
            scenarios=program.book.size,
            models=self.beliefs.models,
            diagnostics=Diagnostics(
                method="",
                iterations=0,
                seconds=0.0,
                constraints=constraints,
                warnings=[*program.book.sample.caveats, *self.beliefs.warnings],
            ),
        )

    def add_vectors(self, result: Result, cession: Cession) -> None:
        sample, flows = self.program.book.sample, cession.by_scenario
        for line, described in enumerate(result.lines.values()):
            outflows = self.program.flows_of[line]
            described.ceded = np.minimum(sum_of(flows[flow] for flow in outflows), sample.annual[line])
            if isinstance(self.problem, GroupProblem):
                receivers = [receiver for sender, receiver in routes(len(sample.names)) if sender == line]
                described.ceded_to = {
                    sample.names[to]: flows[f] for to, f in zip(receivers, outflows, strict=True)
                }
            if is_drawn(self.problem.losses):
                described.losses = sample.annual[line]
