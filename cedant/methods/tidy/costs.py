"""What cover costs, so that a tower can be reshaped without changing what it costs."""

from functools import partial

import numpy as np

from cedant.arrays import Floats
from cedant.measures.distortions import Mean
from cedant.methods.layers.linear import LinearPiece
from cedant.methods.layers.pieces import Pieces
from cedant.methods.search import Search
from cedant.methods.tidy.shapes import Cost
from cedant.program.program import Part, Stake, Term


def flow_costs(search: Search, pieces: Pieces) -> list[Cost]:
    """Each flow's linear terms in the limits that bind, or else its expected loss."""
    program, book = search.program, search.program.book
    prices: list[list[tuple[float, LinearPiece]]] = [[] for _ in program.sources]
    multipliers = search.bound.evidence.multipliers.limits if search.bound else np.ones(len(program.limits))
    for limit, multiplier in zip(program.limits, multipliers, strict=True):
        for index, weight in limit.expression.items() if multiplier > 1e-3 * multipliers.max() else ():
            term, stake = program.terms[index], program.terms[index].parts[0].stakes[0]
            if term.is_linear and term.parts[0].ascending and not stake.retained:
                for flow in stake.flows:
                    prices[flow].append((weight * multiplier / multipliers.sum(), pieces.linear(term)))
    for flow, line in enumerate(program.sources):
        if not prices[flow]:
            part = Part(
                (Stake(line, (flow,)),), book.law(book.sample.probabilities, line), line, ascending=True
            )
            prices[flow].append((1.0, pieces.linear(Term(Mean(), (part,)))))
    return [partial(_per_segment, weighted) for weighted in prices]


def _per_segment(weighted: list[tuple[float, LinearPiece]], knots: Floats) -> Floats:
    return np.maximum(sum(weight * piece.per_segment(knots) for weight, piece in weighted), 0.0)
