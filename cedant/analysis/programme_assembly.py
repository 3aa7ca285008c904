"""Assembles a programme's result. Every figure is computed here afresh from the shares that are returned."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cedant.analysis.constraints import describe_constraints
from cedant.analysis.cover_figures import add_vectors, describe_column, year_figures
from cedant.analysis.panel_figures import add_totals, known_break_evens, with_exact_ties
from cedant.analysis.price_figures import describe_fits
from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment, assess, assess_cession
from cedant.certificate.bound import Bound
from cedant.certificate.verdict import verdict_on
from cedant.checks import programme_words as words
from cedant.covers.menu.menu import Purchase
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.programme import MenuFormulation, MenuTerms
from cedant.methods.programmes import MenuAnswer
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import AppetiteResult, GrossAndNet, TowerResult, YearFigures
from cedant.result.solution import ConstraintResult, Diagnostics, Exposure, ModelResult, PartyResult, Result
from cedant.scenarios.beliefs import effective_scenarios


@dataclass(frozen=True, eq=False)
class ProgrammeAssembler:
    """The diagnostics' method and timing are left for the engine to fill in."""

    problem: ProgrammeProblem
    terms: MenuTerms
    formulation: MenuFormulation
    gross: Floats  # The terms' values with no cover at all.

    def result(
        self,
        purchase: Purchase,
        bound: Bound | None,
        wanted_gap: float,
        vectors: bool,
        break_evens: Mapping[int, float] | None = None,
    ) -> Result:
        purchase = with_exact_ties(self.problem, self.formulation, purchase)
        formulation, market, shares = self.formulation, self.formulation.covers.market, purchase.shares
        assessment = assess_cession(formulation, purchase)
        verdict = verdict_on(formulation, assessment, bound, wanted_gap)
        has_prices = verdict.has_shadow_prices and formulation.is_convex
        constraints = describe_constraints(formulation, assessment, bound if has_prices else None)
        break_evens = known_break_evens(break_evens or {}, purchase, constraints)
        described = {
            column: describe_column(market, column, float(shares[column]), break_evens.get(column))
            for column in np.union1d(np.arange(len(market.covers)), np.flatnonzero(shares)).tolist()
        }
        if vectors:
            add_vectors(market, described)
        premium = float(market.upfront @ shares)
        recovered = sum(cover.expected_recovery for cover in described.values())
        result = Result(
            type="programme",
            status=verdict.status,
            reason=words.what_it_breaks(self.problem, constraints)
            if verdict.status == "infeasible"
            else None,
            scenarios=market.sample.size,
            objective=assessment.objective,
            saving=assess(formulation, self.gross).objective - assessment.objective,
            premium=premium,
            expected_loss=formulation.covers.mean_loss,
            expected_ceded=recovered,
            margin=sum(cover.margin or 0.0 for cover in described.values()),
            insurer=self._insurer(assessment),
            covers={cover.name: described[column] for column, cover in enumerate(market.covers)},
            towers={
                tower.name: TowerResult(
                    edges=tower.edges.tolist(),
                    layers=[layer for column, layer in described.items() if span.start <= column < span.stop],
                )
                for tower, span in zip(market.towers, market.spans[len(market.covers) :], strict=True)
            },
            appetite=self._appetite(constraints),
            price_fits=describe_fits(market),
            models={
                view.name: ModelResult(effective_scenarios=effective_scenarios(view.probabilities))
                for view in (self.terms.views if self.problem.models else ())
            },
            diagnostics=Diagnostics(
                lower_bound=verdict.lower_bound,
                gap=verdict.gap,
                max_violation=assessment.violation,
                proof=self._proof(None if verdict.lower_bound is None else bound),
                method="",
                iterations=0,
                seconds=0.0,
                constraints=constraints,
                notices=[*filter(None, [verdict.fault]), *words.cautions(formulation, shares)],
            ),
        )
        add_totals(result, self.problem)
        if vectors:
            result.by_year = self.by_year(shares)
        return result

    def by_year(self, shares: Floats) -> YearFigures:
        market = self.formulation.covers.market
        retained, cost = (self.terms.amount(market.sample, figure) for figure in ("retained", "cost"))
        return year_figures(market, shares, retained.at(shares), cost.at(shares), cost.gross)

    def failed(self, answer: MenuAnswer, vectors: bool) -> Result:
        """The nearest programme is shown where nothing is proved, or where there was nothing to choose."""
        menu, failure = self.formulation.covers, answer.failure
        assert failure is not None
        was_fixed = np.array_equal(menu.low, menu.high)
        result = self.result(answer.cession, None, 0.0, vectors and (was_fixed or not failure.is_proved))
        if was_fixed:
            return result
        result.reason = words.why_none(self.problem, answer)
        for reach in answer.reaches:
            if result.appetite and reach.limit.kind is ConstraintKind.APPETITE:
                result.appetite[str(reach.limit.owner)].best = reach.figure
        if not failure.is_proved:
            result.status = "unknown"
            return result
        result.diagnostics.max_violation, result.diagnostics.proof = (
            None,
            self._proof(failure.bound),
        )
        notices = result.diagnostics.notices
        result.diagnostics.notices = [each for each in notices if each.code not in words.ABOUT_THE_COVERS]
        hidden = dict.fromkeys(["objective", "saving", "premium", "expected_ceded", "margin", "insurer"])
        bare = {
            name: TowerResult(edges=tower.edges, layers=[]) for name, tower in (result.towers or {}).items()
        }
        return result.model_copy(
            update={**hidden, "covers": {}, "towers": bare, "layers": [], "reinsurers": {}}
        )

    def _proof(self, bound: Bound | None) -> str | None:
        market = self.formulation.covers.market
        scope = market.covers, market.towers, self.problem.inuring_as_bought
        return bound.ground.proof(*map(bool, scope)) if bound else None

    def _insurer(self, assessment: Assessment) -> PartyResult | None:
        """The measure that is minimised, with no cover and with this programme."""
        if self.problem.minimise == "premium":
            return None
        models = {
            name: Exposure(before=case.total(self.gross), after=case.total(assessment.term_values))
            for name, case in self.formulation.goals[0].cases.items()
        }
        worst, before = (
            max(models, key=lambda name: models[name].after),
            max(m.before for m in models.values()),
        )
        return PartyResult(before=before, after=models[worst].after, worst_belief=worst, beliefs=models)

    def _appetite(self, constraints: list[ConstraintResult]) -> dict[str, AppetiteResult]:
        described = {}
        for name, appetite in self.problem.appetite.items():
            own = [
                pair
                for pair in zip(self.formulation.constraints, constraints, strict=True)
                if pair[0].limit == (ConstraintKind.APPETITE, name)
            ]
            models = {
                str(row.belief): GrossAndNet(gross=row.total(self.gross), net=found.left)
                for row, found in own
            }
            prices = [found.shadow_price for _, found in own if found.shadow_price is not None]
            described[name] = AppetiteResult(
                gross=max(figures.gross for figures in models.values()),
                net=max(figures.net for figures in models.values()),
                max=appetite.max,
                confidence=appetite.confidence,
                binding=any(found.binding for _, found in own),
                broken=any(found.broken for _, found in own),
                shadow_price=sum(prices) if prices else None,
                models=models,
            )
        return described
