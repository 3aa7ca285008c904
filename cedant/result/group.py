"""The figures of a group, all from the returned cession."""

from typing import Any

from cedant.arrays import Floats, sum_of
from cedant.certificate.assessment import Assessment, value_terms
from cedant.program.cession import Cession
from cedant.program.group import passed_on, routes
from cedant.program.program import Program, total_of
from cedant.program.terms import TermList
from cedant.request.problems import GroupProblem
from cedant.result.layers import describe_layers
from cedant.result.solution import ConstraintResult, EntityResult, LineResult
from cedant.scenarios.beliefs import Belief
from cedant.treaties.fitting import fit_retained
from cedant.treaties.tower import blend


def group_figures(
    problem: GroupProblem,
    belief: Belief,
    program: Program,
    cession: Cession,
    assessment: Assessment,
    gross: Floats,
    constraints: list[ConstraintResult],
) -> dict[str, Any]:
    """`gross` holds the terms' values where nothing is passed on."""
    book, names = program.book, program.book.sample.names
    limits, flows = {found.entity: found for found in constraints}, routes(len(names))
    lines, entities = {}, {}
    for line, (name, goal) in enumerate(zip(names, program.goals, strict=True)):
        outflows, limit, risk = program.flows_of[line], limits.get(name), goal.cases[belief.name]
        lines[name] = LineResult(
            expected_loss=book.mean_losses[line], expected_ceded=sum(map(cession.mean, outflows))
        )
        entities[name] = EntityResult(
            before=total_of(risk, gross),
            after=total_of(risk, assessment.term_values),
            transferred_risk=limit.left
            if limit
            else _transferred_risk(problem, belief, program, cession, line),
            transfer_limit=limit.right if limit else None,
            shadow_price=limit.shadow_price if limit else None,
        )
        if program.contracts == "comonotone":
            towers = {names[flows[flow][1]]: cession.towers[flow] for flow in outflows}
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
    problem: GroupProblem, belief: Belief, program: Program, cession: Cession, line: int
) -> float:
    names, terms = program.book.sample.names, TermList(program.book, program.contracts)
    risk = terms.measure(problem.entities[names[line]].risk, [passed_on(line, len(names))], belief)
    return total_of(risk, value_terms(terms.terms, cession))
