"""Measures whose tails rest on a handful of scenarios."""

from collections.abc import Callable, Iterator

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.formulation.formulation import ConstraintKind, RiskTerm
from cedant.formulation.terms import FlowFormulation
from cedant.measures.curve import Curve, Mean
from cedant.measures.law import Law, increments
from cedant.measures.tails import Quantile, TailMean
from cedant.notices import Notice, notice
from cedant.scenarios.book import Book

FEW_SCENARIOS = 20
# The scenarios looked at; where fewer than FEW_SCENARIOS count, these hold nearly all the weight.
WORST_SCENARIOS = 400


def thin_tails(formulation: FlowFormulation) -> Iterator[Notice]:
    """One notice for each goal whose measure of the gross loss rests on a handful of scenarios."""
    is_transfer = any(row.kind is ConstraintKind.INSURER_RATIONALITY for row in formulation.constraints)
    for goal in formulation.goals:
        if goal.weight == 0:
            continue
        terms = {
            formulation.terms[index] for case in list(goal.cases.values())[:16] for index in case.expression
        }
        fewest = min(_of_term(formulation.covers.book, term) for term in terms)
        yield from if_thin(fewest, "scenario", of="party" if is_transfer else "entity", name=goal.name)


def if_thin(count: float, unit: str, **whose: str | None) -> Iterator[Notice]:
    if count < FEW_SCENARIOS - 0.5:
        yield notice("thin_tail", **whose, count=max(round(count), 1), unit=unit)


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
