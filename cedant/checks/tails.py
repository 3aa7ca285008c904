"""What a reader should know before trusting a result."""

from collections.abc import Callable

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.figures import counted, money, percent
from cedant.formulation.formulation import ConstraintKind, RiskTerm
from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law, increments
from cedant.measures.tails import Quantile, TailMean
from cedant.result.solution import SimpleResult
from cedant.scenarios.book import Book

FEW_SCENARIOS = 20
# The scenarios looked at; where fewer than FEW_SCENARIOS count, these hold nearly all the weight.
WORST_SCENARIOS = 400
MANY_LAYERS = 8

THIN_TAIL = "rests on a tail of only about"
NO_TREATY = (
    "A 'free' solution depends on the whole scenario, not on each line's own loss. It is a bound on what "
    "any treaty could do, and no treaty itself. Ask for 'comonotone' contracts to get layers."
)


def thin_tails(formulation: FlowFormulation) -> list[str]:
    """One warning for each goal whose measure of the gross loss rests on a handful of scenarios."""
    warnings = []
    is_transfer = any(row.kind is ConstraintKind.INSURER_RATIONALITY for row in formulation.constraints)
    for goal in formulation.goals:
        if goal.weight == 0:
            continue
        terms = {
            formulation.terms[index] for case in list(goal.cases.values())[:16] for index in case.expression
        }
        fewest = min(_of_term(formulation.covers.book, term) for term in terms)
        if fewest < FEW_SCENARIOS - 0.5:
            whose = f"The {goal.name}'s risk" if is_transfer else f"Entity {goal.name!r}: its risk"
            warnings.append(thin_tail(whose, fewest, "scenario"))
    return warnings


def thin_tail(whose: str, count: float, noun: str) -> str:
    return (
        f"{whose} {THIN_TAIL} {counted(max(round(count), 1), noun)}, so another sample "
        f"could give a quite different answer. Use more {noun}s or a lower level."
    )


def _of_term(book: Book, term: RiskTerm) -> float:
    curve, part = term.block, term.parts[0]
    if not isinstance(curve, Curve) or isinstance(curve, Mean):
        return np.inf
    portions = [portion for portion in part.portions if portion.retained] or part.portions
    law = book.law(book.scenario_probabilities(part.law))
    return scenarios_that_count(
        curve, law, lambda: sum_of(book.sample.annual[portion.line] for portion in portions)
    )


def scenarios_that_count(curve: Curve, law: Law, gross: Callable[[], Floats]) -> float:
    """1 / the sum of the squared weights that the curve puts on the scenarios of the gross loss."""
    probabilities = law.probabilities
    if law.is_uniform:
        probabilities = probabilities[:WORST_SCENARIOS]
    else:
        rows = np.flatnonzero(probabilities)
        losses = -gross()[rows]
        worst = np.argpartition(losses, min(WORST_SCENARIOS, len(rows)) - 1)[:WORST_SCENARIOS]
        probabilities = probabilities[rows[worst[np.argsort(losses[worst])]]]
    curve = TailMean(curve.tail) if isinstance(curve, Quantile) else curve
    weights = increments(curve(np.minimum(np.cumsum(probabilities), 1.0)))
    return 1 / max(float(weights @ weights), 1e-300)


def many_layers(layer_counts: dict[str, int], simple: SimpleResult | None, was_sought: bool) -> list[str]:
    name, most = max(layer_counts.items(), key=lambda pair: pair[1])
    if most <= MANY_LAYERS and (simple or not was_sought):
        return []
    if simple:
        layers = counted(sum(len(line.layers) for line in simple.lines.values()), "round layer")
        share = f" ({percent(simple.gives_up_share)} of the saving)" if simple.gives_up_share else ""
        cost = f"gives up {money(simple.gives_up)}{share}" if simple.gives_up > 0 else "does at least as well"
        advice = f"For a tower that can be placed, see 'simple': with {layers} in all, it {cost}."
    elif was_sought:
        advice = (
            "No simple tower that keeps every constraint was found in the time. For fewer layers, "
            "set max_layers in 'terms', or raise options.time_limit."
        )
    else:
        advice = (
            "For a tower that can be placed, solve for 'comonotone' contracts with options.simple on, "
            "outside a study."
        )
    return [f"The optimum has {most} layers on line {name!r}, as it follows the sample closely. {advice}"]
