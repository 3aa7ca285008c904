"""A lower bound on the objective of every valid contract, by weak duality.

Add the limits to the objective with non-negative multipliers, replace each goal's largest case by an average
of its cases, and replace each term by a linear minorant. None of this can raise the objective of a valid
contract, and what remains is linear in the flows, so one pass finds its minimum over the whole class.
Evidence is forced into validity here, so the bound holds whatever a method hands in.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices, add_weighted
from cedant.certificate.evidence import Evidence, Witnesses
from cedant.measures.distortions import Distortion
from cedant.measures.law import suffix_sums
from cedant.program.program import Part, Program, Stake
from cedant.scenarios.book import Book

# Taken off the bound, relative to the size of the sums that cancel in it.
ROUNDING_ALLOWANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    evidence: Evidence


def lower_bound(program: Program, evidence: Evidence) -> tuple[Bound, list[Floats]]:
    """Also returns each flow's reduced costs: by scenario if `free`, and otherwise by slice.

    Linear terms need no witness. Any other term without one counts as zero, which no term is below.
    """
    multipliers, witnesses = evidence.multipliers.valid(program), evidence.witnesses
    costs, gross = _reduced_costs(program, multipliers.term_weights(program), witnesses)
    slope = multipliers.premium_slope(program)
    pieces = [
        gross,
        slope * (program.premium_min if slope >= 0 else program.premium_ceiling),
        -float(multipliers.limits @ [limit.bound for limit in program.limits]),
        *(
            _least(program, line, [costs[flow] for flow in flows])
            for line, flows in enumerate(program.flows_of)
        ),
    ]
    value = sum(pieces) - ROUNDING_ALLOWANCE * sum(map(abs, pieces))
    return Bound(value if np.isfinite(value) else -np.inf, Evidence(multipliers, witnesses)), costs


def _reduced_costs(
    program: Program, term_weights: Floats, witnesses: Witnesses
) -> tuple[list[Floats], float]:
    """The Lagrangian's slope in each flow, and the value of its terms where nothing is ceded."""
    book, by_slice = program.book, program.contracts != "free"
    slopes: dict[Stake, list[tuple[float, Floats]]] = defaultdict(list)
    scenario_weights: dict[tuple[Stake, ...], Floats] = {}
    for index in np.flatnonzero(term_weights > 1e-100):
        term, weight = program.terms[index], float(term_weights[index])
        first = term.parts[0]
        if term.is_linear and first.line is not None and isinstance(term.block, Distortion):
            slopes[first.stakes[0]].append((weight, first.law.distorted(term.block)))
            continue
        for part, vector in _minorants(program, int(index), witnesses):
            if part.line is None:
                scenario_weights[part.stakes] = scenario_weights.get(part.stakes, 0.0) + weight * vector
            else:
                slopes[part.stakes[0]].append((weight, suffix_sums(vector)))

    sizes = [len(book.values(line)) if by_slice else book.size for line in program.sources]
    costs, gross = [np.zeros(size) for size in sizes], 0.0

    def add(stake: Stake, weighted: list[tuple[float, Floats]]) -> float:
        for flow in stake.flows:
            add_weighted(costs[flow], [(stake.sign * weight, slope) for weight, slope in weighted])
        amounts = book.widths(stake.line) if by_slice else book.sample.annual[stake.line]
        return sum(weight * float(slope @ amounts) for weight, slope in weighted) if stake.retained else 0.0

    for stake, weighted in slopes.items():
        gross += add(stake, weighted)
    for stakes, vector in scenario_weights.items():
        support = np.flatnonzero(vector)
        for stake in stakes:
            gross += add(stake, [(1.0, _by_slice(book, stake.line, vector, support) if by_slice else vector)])
    return costs, gross


def _minorants(program: Program, index: int, witnesses: Witnesses) -> list[tuple[Part, Floats]]:
    term = program.terms[index]
    witness = witnesses.get(index, [])
    if not term.is_linear and not (witness and all(np.isfinite(vector.sum()) for vector in witness)):
        return []
    return list(zip(term.parts, term.block.minorant(witness, term.laws), strict=True))


def _by_slice(book: Book, line: int, weights: Floats, support: Indices) -> Floats:
    """The total weight of the scenarios that reach each slice."""
    ranked = book.sample.ranked[line]
    if len(support) > book.size // 16:
        return suffix_sums(ranked.pooled(weights))
    ranks = ranked.rank[support]
    order = np.argsort(ranks)
    runs = np.diff(ranks[order], prepend=-1, append=len(ranked.values) - 1)
    return np.repeat(np.append(suffix_sums(weights[support[order]]), 0.0), runs)


def _least(program: Program, line: int, costs: list[Floats]) -> float:
    """The minimum over the class of the flows out of one line."""
    cheapest = costs[0] if len(costs) == 1 else np.min(costs, axis=0)
    if program.contracts == "retained_monotone":
        # Each slice of the retained loss is kept from some loss upwards: take the best place to start.
        best_kept = np.maximum.accumulate(cheapest[::-1])[::-1]
        return float((cheapest - np.maximum(best_kept, 0.0)) @ program.book.widths(line))
    room = program.book.sample.annual[line] if program.contracts == "free" else program.room(line)
    return float(np.minimum(cheapest, 0.0) @ room)
