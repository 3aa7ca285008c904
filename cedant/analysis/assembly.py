"""Assembles a result. Every figure is computed here afresh from the cession that is returned."""

from dataclasses import dataclass

import numpy as np

from cedant.analysis.constraints import broken_in_words, describe_constraints
from cedant.analysis.group import add_pooled_layers, group_figures
from cedant.analysis.transfer import layers_on_total, transfer_figures, why_infeasible
from cedant.arrays import Floats, sum_of
from cedant.certificate.assessment import Assessment, assess, assess_cession
from cedant.certificate.bound import Bound
from cedant.certificate.verdict import verdict_on
from cedant.checks.tails import thin_tails
from cedant.covers.flows.cession import FlowCession
from cedant.formulation.terms import FlowFormulation
from cedant.methods.tools.answer import NoValidPoint
from cedant.methods.towers.grid import round_ceiling
from cedant.notices import Notice, notice
from cedant.request.losses import is_drawn
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.result.solution import Diagnostics, ModelResult, Result, SimpleLine, SimpleResult
from cedant.scenarios.beliefs import Beliefs


@dataclass(frozen=True, eq=False)
class Assembler:
    """For a transfer or a group. The diagnostics' method and timing are left for the engine to fill in."""

    problem: TransferProblem | GroupProblem
    beliefs: Beliefs
    formulation: FlowFormulation
    gross: Floats  # The terms' values where nothing is ceded.

    def result(
        self,
        cession: FlowCession,
        bound: Bound | None,
        wanted_gap: float,
        premium: float | None = None,
        on_total: FlowCession | None = None,
    ) -> Result:
        """Without vectors. `on_total` is the same contract as towers on the total, where it is that."""
        problem, formulation = self.problem, self.formulation
        assessment = assess_cession(formulation, cession, premium)
        verdict = verdict_on(formulation, assessment, bound, wanted_gap)
        has_prices = verdict.has_shadow_prices and not formulation.quantile_terms
        constraints = describe_constraints(formulation, assessment, bound if has_prices else None)
        if isinstance(problem, GroupProblem):
            belief = self.beliefs.insurer[0]
            figures = group_figures(
                problem, belief, formulation, cession, assessment, self.gross, constraints
            )
            if on_total:
                add_pooled_layers(figures["entities"], on_total)
        else:
            figures = transfer_figures(problem, self.beliefs, formulation, cession, assessment, self.gross)
            figures["layers_on_total"] = on_total and layers_on_total(problem, self.beliefs, on_total)
        lines = figures["lines"]
        notices = [*filter(None, [verdict.fault]), *self._notices, *thin_tails(formulation)]
        if not (cession.ranked or on_total):
            notices.append(notice("no_treaty"))
        breaks = f"This contract breaks {broken_in_words(constraints)}."
        return Result(
            type=problem.type,
            status=verdict.status,
            reason=breaks if verdict.status == "infeasible" else None,
            scenarios=formulation.covers.size,
            objective=assessment.objective,
            saving=assess(formulation, self.gross, premium=0.0).objective - assessment.objective,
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
                notices=notices,
            ),
            **figures,
        )

    def simple(self, cession: FlowCession, assessment: Assessment, optimum: Result) -> SimpleResult:
        """`assessment` is the certificate's own."""
        problem, formulation = self.problem, self.formulation
        assert isinstance(problem, TransferProblem)
        assert optimum.objective is not None and optimum.saving is not None
        tops = [round_ceiling(formulation.covers.window(line)) for line in formulation.covers.lines]
        figures = transfer_figures(problem, self.beliefs, formulation, cession, assessment, self.gross, tops)
        lines = {name: SimpleLine(**dict(line)) for name, line in figures.pop("lines").items()}
        gives_up = assessment.objective - optimum.objective
        return SimpleResult(
            lines=lines,
            objective=assessment.objective,
            expected_ceded=sum(line.expected_ceded for line in lines.values()),
            saving=optimum.saving - gives_up,
            gives_up=gives_up,
            gives_up_share=gives_up / optimum.saving if optimum.saving > 0 else None,
            **figures,
        )

    def infeasible(self, nearest: FlowCession, failure: NoValidPoint) -> Result:
        formulation = self.formulation
        assessment = assess_cession(formulation, nearest, formulation.premium_min)
        constraints = describe_constraints(formulation, assessment, None)
        return Result(
            type=self.problem.type,
            status="infeasible",
            reason=why_infeasible(formulation, assessment, failure),
            scenarios=formulation.covers.size,
            models=self._models,
            diagnostics=Diagnostics(
                method="", iterations=0, seconds=0.0, constraints=constraints, notices=self._notices
            ),
        )

    def add_vectors(self, result: Result, cession: FlowCession) -> None:
        covers, flows = self.formulation.covers, cession.by_scenario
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
    def _notices(self) -> list[Notice]:
        caveats = self.formulation.covers.book.sample.caveats
        return [*(notice("doubtful_data", text=caveat) for caveat in caveats), *self.beliefs.notices]

    @property
    def _models(self) -> dict[str, ModelResult]:
        return {name: ModelResult(**model._asdict()) for name, model in self.beliefs.models.items()}
