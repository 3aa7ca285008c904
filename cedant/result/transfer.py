"""The figures of a transfer, all from the returned cession."""

from typing import Any

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment
from cedant.measures.recipes import recipe_for
from cedant.program.cession import Cession
from cedant.program.program import Goal, Program, total_of
from cedant.request.problems import TransferProblem
from cedant.result.layers import describe_layers
from cedant.result.solution import Exposure, LineResult, PartyResult
from cedant.scenarios.beliefs import Beliefs


def transfer_figures(
    problem: TransferProblem,
    beliefs: Beliefs,
    program: Program,
    cession: Cession,
    assessment: Assessment,
    gross: Floats,
) -> dict[str, Any]:
    """`gross` holds the terms' values where nothing is ceded."""
    book, premium = program.book, assessment.premium
    prices = _line_prices(program, assessment) if problem.premium.basis == "per_line" else None
    lines = {}
    for line, name in enumerate(book.sample.names):
        layers = None
        if cession.towers:
            recipe = recipe_for(problem.premium.lines.get(name, problem.premium.principle), book.size)
            views = [
                belief.lines[line] if prices or recipe.line_by_line else belief.joint
                for belief in beliefs.reinsurer
            ]
            pricing = recipe, list({id(view): view for view in views}.values())
            layers = describe_layers(book, line, cession.towers[line], pricing, program.window(line).high)
        lines[name] = LineResult(
            layers=layers,
            expected_loss=book.mean_losses[line],
            expected_ceded=cession.mean(line),
            price=prices[line] if prices else None,
        )
    low, high = assessment.premium_range
    parties = {
        goal.name: _party(goal, gross, assessment, sign * premium)
        for goal, sign in zip(program.goals, (1, -1), strict=False)
    }
    return {
        "premium": premium,
        "premium_range": (min(low, premium), max(high, premium)) if low <= high else (premium, premium),
        "lines": lines,
        **parties,
    }


def _party(goal: Goal, gross: Floats, assessment: Assessment, paid: float) -> PartyResult:
    beliefs = {
        name: Exposure(before=total_of(case, gross), after=total_of(case, assessment.term_values) + paid)
        for name, case in goal.cases.items()
    }
    worst = max(beliefs, key=lambda name: beliefs[name].after)
    before = max(exposure.before for exposure in beliefs.values())
    return PartyResult(before=before, after=beliefs[worst].after, worst_belief=worst, beliefs=beliefs)


def _line_prices(program: Program, assessment: Assessment) -> list[float]:
    """Under the belief with the highest total."""
    prices = [limit.expression for limit in program.limits if limit.name == "premium_principle"]
    by_line = np.zeros(len(program.sources))
    for index, weight in max(prices, key=lambda price: total_of(price, assessment.term_values)).items():
        by_line[program.terms[index].parts[0].stakes[0].line] += weight * assessment.term_values[index]
    return by_line.tolist()


def why_infeasible(program: Program, best: Assessment, highest: float) -> str:
    """`best` is the cession that supports the highest premium, and `highest` a proved limit to it."""
    limit = min(
        (limit for limit in program.limits if limit.premium_sign > 0),
        key=lambda limit: limit.bound - total_of(limit.expression, best.term_values),
    )
    after = total_of(limit.expression, best.term_values)
    after *= after > 1e-6 * best.scale
    several = sum(other.name == limit.name for other in program.limits) > 1
    reason = (
        f"premium_min is {program.premium_min:,.10g}, but insurer_rationality allows a premium of at most "
        f"{highest:,.7g}: {f'under the belief {limit.belief!r}, ' if several else ''}the insurer's risk is "
        f"{limit.bound:,.7g} without cover and {after:,.7g} with the most "
        "that it can buy."
    )
    floors = [
        other.name
        for other, excess in zip(program.limits, best.excesses, strict=True)
        if other.premium_sign < 0 and excess > -1e-6 * best.scale
    ]
    if floors and after:
        reason += f" More cover would cost more than it saves ({' and '.join(dict.fromkeys(floors))})."
    if program.windows:
        reason += " The treaty terms also limit the cover."
    return reason + " Lower premium.min."
