"""What a reader should know before trusting a result."""

import numpy as np

from cedant.arrays import sum_of
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import increments
from cedant.measures.tails import Quantile, TailMean
from cedant.program.program import ConstraintKind, RiskTerm
from cedant.program.terms import FlowProgram
from cedant.scenarios.book import Book

FEW_SCENARIOS = 20
# The scenarios looked at; where fewer than FEW_SCENARIOS count, these hold nearly all the weight.
WORST_SCENARIOS = 400
MANY_LAYERS = 8

NO_TREATY = (
    "A 'free' solution depends on the whole scenario, not on each line's own loss. It is a bound on what "
    "any treaty could do, and no treaty itself. Ask for 'comonotone' contracts to get layers."
)


def thin_tails(program: FlowProgram) -> list[str]:
    """One warning for each goal whose measure of the gross loss rests on a handful of scenarios."""
    warnings = []
    for goal in program.goals:
        if goal.weight == 0:
            continue
        terms = {program.terms[index] for case in list(goal.cases.values())[:16] for index in case.expression}
        fewest = min(_scenarios_that_count(program.covers.book, term) for term in terms)
        if fewest < FEW_SCENARIOS - 0.5:
            party = (
                f"The {goal.name}'s"
                if any(row.kind is ConstraintKind.INSURER_RATIONALITY for row in program.constraints)
                else f"Entity {goal.name!r}: its"
            )
            count = "1 scenario" if fewest < 1.5 else f"{fewest:.0f} scenarios"
            warnings.append(
                f"{party} risk rests on a tail of only about {count}, so another sample could give a "
                "quite different answer. Use more scenarios or a lower level."
            )
    return warnings


def _scenarios_that_count(book: Book, term: RiskTerm) -> float:
    """1 / the sum of the squared weights that the measure puts on the scenarios."""
    curve, part = term.block, term.parts[0]
    if not isinstance(curve, Curve) or isinstance(curve, Mean):
        return np.inf
    probabilities = book.scenario_probabilities(part.law)
    if probabilities.min() == probabilities.max():
        probabilities = probabilities[:WORST_SCENARIOS]
    else:
        lines = [stake.line for stake in part.stakes if stake.retained] or [
            stake.line for stake in part.stakes
        ]
        rows = np.flatnonzero(probabilities)
        losses = -sum_of(book.sample.annual[line] for line in lines)[rows]
        worst = np.argpartition(losses, min(WORST_SCENARIOS, len(rows)) - 1)[:WORST_SCENARIOS]
        probabilities = probabilities[rows[worst[np.argsort(losses[worst])]]]
    curve = TailMean(curve.tail) if isinstance(curve, Quantile) else curve
    weights = increments(curve(np.minimum(np.cumsum(probabilities), 1.0)))
    return 1 / max(float(weights @ weights), 1e-300)


def many_layers(layer_counts: dict[str, int]) -> list[str]:
    name, most = max(layer_counts.items(), key=lambda pair: pair[1], default=("", 0))
    if most <= MANY_LAYERS:
        return []
    return [
        f"Line {name!r} has {most} layers, as the best share changes gradually with the loss. "
        "Set max_layers in 'terms' for a tower that can be placed, and to see what that costs."
    ]
