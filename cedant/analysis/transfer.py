"""The figures of a transfer, all from the returned cession."""

from typing import Any

import numpy as np

from cedant.analysis.constraints import TIGHT
from cedant.analysis.layers import describe_layers
from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.covers.flows.cession import FlowCession
from cedant.figures import plain
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.rows import Goal, total_of
from cedant.formulation.terms import FlowFormulation
from cedant.methods.tools.answer import NoValidPoint
from cedant.request.problems import TransferProblem
from cedant.result.solution import Exposure, Layer, LineResult, PartyResult
from cedant.scenarios.beliefs import Beliefs

PREMIUM_KINDS = {
    ConstraintKind.PREMIUM_MIN,
    ConstraintKind.PREMIUM_PRINCIPLE,
    ConstraintKind.INSURER_RATIONALITY,
    ConstraintKind.REINSURER_RATIONALITY,
}


def transfer_figures(
    problem: TransferProblem,
    beliefs: Beliefs,
    formulation: FlowFormulation,
    cession: FlowCession,
    assessment: Assessment,
    gross: Floats,
    tops: list[float] | None = None,
) -> dict[str, Any]:
    """`gross` holds the terms' values where nothing is ceded.

    A layer that reaches its line's largest loss ends at that line's entry in `tops`, or where the terms say.
    """
    book, premium = formulation.covers.book, assessment.premium
    prices = _line_prices(formulation, assessment) if problem.premium.basis == "per_line" else None
    lines = {}
    for line, name in zip(formulation.covers.lines, book.sample.names, strict=True):
        (flow,), layers = formulation.covers.flows_of[line], None
        if cession.towers:
            principle = problem.premium.lines.get(name, problem.premium.principle)
            views = [
                belief.lines[line] if prices or principle.line_by_line else belief.joint
                for belief in beliefs.reinsurer
            ]
            pricing = principle.blocks(book.size), list({id(view): view for view in views}.values())
            top = tops[line] if tops else formulation.covers.window(line).high
            layers = describe_layers(book, line, cession.towers[flow], pricing, top)
        lines[name] = LineResult(
            layers=layers,
            expected_loss=book.mean_losses[line],
            expected_ceded=cession.mean(flow),
            price=prices[line] if prices else None,
        )
    low, high = assessment.premium_range
    parties = {
        goal.name: _party(goal, gross, assessment, sign * premium)
        for goal, sign in zip(formulation.goals, (1, -1), strict=False)
    }
    return {
        "premium": premium,
        "premium_range": (min(low, premium), max(high, premium)) if low <= high else (premium, premium),
        "lines": lines,
        **parties,
    }


def layers_on_total(problem: TransferProblem, beliefs: Beliefs, on_total: FlowCession) -> list[Layer]:
    """A transfer is solved on the total only under one belief, and with one principle for all its lines."""
    first_line = next(iter(problem.premium.lines.values()), problem.premium.principle)
    pricing = first_line.blocks(on_total.book.size), [beliefs.reinsurer[0].joint]
    return describe_layers(on_total.book, 0, on_total.towers[0], pricing)


def _party(goal: Goal, gross: Floats, assessment: Assessment, paid: float) -> PartyResult:
    beliefs = {
        name: Exposure(before=case.total(gross), after=case.total(assessment.term_values) + paid)
        for name, case in goal.cases.items()
    }
    worst = max(beliefs, key=lambda name: beliefs[name].after)
    before = max(exposure.before for exposure in beliefs.values())
    return PartyResult(before=before, after=beliefs[worst].after, worst_belief=worst, beliefs=beliefs)


def _line_prices(formulation: FlowFormulation, assessment: Assessment) -> list[float]:
    """Under the belief with the highest total."""
    prices = [
        row.expression for row in formulation.constraints if row.kind is ConstraintKind.PREMIUM_PRINCIPLE
    ]
    by_line = np.zeros(len(formulation.covers.lines))
    for index, weight in max(prices, key=lambda price: total_of(price, assessment.term_values)).items():
        by_line[formulation.terms[index].parts[0].portions[0].line] += weight * assessment.term_values[index]
    return by_line.tolist()


def why_infeasible(formulation: FlowFormulation, nearest: Assessment, failure: NoValidPoint) -> str:
    kinds = dict.fromkeys(row.kind for row in failure.at_odds)
    if formulation.premium_min > 0 and kinds.keys() <= PREMIUM_KINDS:
        return _minimum_too_high(formulation, nearest, formulation.premium_min - failure.shortfall)
    return (
        f"No contract keeps {' and '.join(kinds)}: "
        f"the nearest that one can come is {plain(failure.shortfall, 7)} short."
    )


def _minimum_too_high(formulation: FlowFormulation, nearest: Assessment, highest: float) -> str:
    """`nearest` is the cession that supports the highest premium, and `highest` a proved limit to it."""
    rational = [row for row in formulation.constraints if row.kind is ConstraintKind.INSURER_RATIONALITY]
    tightest = min(rational, key=lambda row: row.bound - row.total(nearest.term_values))
    after = tightest.total(nearest.term_values)
    if after <= TIGHT * nearest.scale:
        after = 0.0
    belief = f"under the belief {tightest.belief!r}, " if len(rational) > 1 else ""
    reason = (
        f"premium_min is {plain(formulation.premium_min)}, but insurer_rationality allows a premium of "
        f"at most {plain(highest, 7)}: {belief}the insurer's risk is {plain(tightest.bound, 7)} without "
        f"cover and {plain(after, 7)} with the most that it can buy."
    )
    floors = [
        row.kind
        for row in formulation.constraints
        if row.premium_sign < 0
        and row.total(nearest.term_values) > nearest.premium_range[1] - TIGHT * nearest.scale
    ]
    if floors and after:
        reason += f" More cover would cost more than it saves ({' and '.join(dict.fromkeys(floors))})."
    if formulation.covers.windows:
        reason += " The treaty terms also limit the cover."
    return reason + " Lower premium.min."
