"""The figures of a group, all from the returned cession."""

from typing import Any

import numpy as np

from cedant.analysis.fitting import fit_retained
from cedant.analysis.layers import describe_layers
from cedant.arrays import Floats, sum_of
from cedant.certificate.assessment import Assessment, value_terms
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.parts import Line
from cedant.formulation.rows import total_of
from cedant.formulation.terms import FlowFormulation, FlowTerms
from cedant.request.problems import GroupProblem
from cedant.result.solution import ConstraintResult, EntityResult, LineResult
from cedant.scenarios.beliefs import Belief
from cedant.treaties.tower import Band, Tower, blend


def group_figures(
    problem: GroupProblem,
    belief: Belief,
    formulation: FlowFormulation,
    cession: FlowCession,
    assessment: Assessment,
    gross: Floats,
    constraints: list[ConstraintResult],
) -> dict[str, Any]:
    """`gross` holds the terms' values where nothing is passed on."""
    book, names = formulation.covers.book, formulation.covers.book.sample.names
    limits, routes = {found.entity: found for found in constraints}, formulation.covers.routes
    lines, entities = {}, {}
    for line, name, goal in zip(formulation.covers.lines, names, formulation.goals, strict=True):
        outflows, limit, risk = formulation.covers.flows_of[line], limits.get(name), goal.cases[belief.name]
        lines[name] = LineResult(
            expected_loss=book.mean_losses[line], expected_ceded=sum(map(cession.mean, outflows))
        )
        entities[name] = EntityResult(
            before=risk.total(gross),
            after=risk.total(assessment.term_values),
            transferred_risk=limit.left
            if limit
            else _transferred_risk(problem, belief, formulation, cession, line),
            transfer_limit=limit.right if limit else None,
            shadow_price=limit.shadow_price if limit else None,
        )
        if formulation.covers.contracts == "comonotone":
            towers = {names[routes[flow].receiver]: cession.towers[flow] for flow in outflows}
            whole = blend(list(towers.values()), [1.0] * len(towers)).without_rounding()
            lines[name].layers = describe_layers(book, line, whole, None)
            lines[name].layers_to = {
                to: describe_layers(book, line, tower, None) for to, tower in towers.items()
            }
        else:
            losses = book.sample.annual[line]
            retained = losses - sum_of(cession.by_scenario[flow] for flow in outflows)
            entities[name].fits = fit_retained(losses, retained, book.sample.probabilities)
    return {"lines": lines, "entities": entities}


def _transferred_risk(
    problem: GroupProblem, belief: Belief, formulation: FlowFormulation, cession: FlowCession, line: Line
) -> float:
    names, terms = formulation.covers.book.sample.names, FlowTerms(formulation.covers)
    risk = terms.measure(problem.entities[names[line]].risk, [formulation.covers.ceded(line)], belief)
    return total_of(risk, value_terms(terms.terms, cession))


def add_pooled_layers(entities: dict[str, EntityResult], on_total: FlowCession) -> None:
    """`on_total` passes a tower to each entity but the first, which keeps the rest."""
    others = on_total.towers
    whole = Tower.of([Band(0.0, np.inf, 1.0)], others[0].knots[-1])
    rest = blend([whole, *others], [1.0] + [-1.0] * len(others)).without_rounding()
    for entity, tower in zip(entities.values(), [rest, *others], strict=True):
        entity.layers_on_total = describe_layers(on_total.book, 0, tower, None)
