"""A free group as a linear program in net transfers.

Under monotone measures it never pays an entity both to pass on and to take in one scenario. So a scenario's
m (m - 1) flows come down to the m amounts T_k >= 0 that the entities hold, which add up to its total loss.
Entity k passes on (x_k - T_k)+. Every term is a mixture of tail means, in Rockafellar and Uryasev's form:

    tail mean of z = the least, over an edge >= 0, of  edge + E (z - edge)+ / tail

Such a tail mean, of what one entity holds or of its net transfer, is a *hinge*.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from cedant.arrays import Floats, Indices
from cedant.covers.flows.classes import Free
from cedant.covers.flows.parts import Portion
from cedant.formulation.terms import FlowFormulation
from cedant.measures.block import Block
from cedant.measures.curve import Mean
from cedant.measures.distortions import Polyline
from cedant.measures.tails import TailMean, tail_mixture

# The steps cost the square of the number of hinges, so a finely drawn distortion is left to splitting.
MOST_PIECES = 8


class Hinge(NamedTuple):
    entity: int
    is_held: bool  # Otherwise it looks at the entity's net transfer.
    tail: float


@dataclass(frozen=True, eq=False)
class HingeProgram:
    """With money in the book's unit, and v the hinges' values:

    minimise  mean_costs . E T + costs . v   subject to  rows @ v <= bounds
    """

    entities: Indices  # (hinges)
    is_held: np.ndarray  # (hinges)
    tails: Floats  # (hinges)
    mean_costs: Floats  # (entities)
    costs: Floats  # (hinges)
    rows: Floats  # (constraints x hinges)
    bounds: Floats  # (constraints)
    # (terms x hinges): the mixture that makes each non-linear term.
    mixtures: Floats
    probabilities: Floats  # (scenarios)

    @cached_property
    def signs(self) -> Floats:
        """(entities x hinges): how each hinge's argument moves with each holding."""
        signs = np.zeros((len(self.mean_costs), len(self.tails)))
        signs[self.entities, np.arange(len(self.tails))] = np.where(self.is_held, 1.0, -1.0)
        return signs

    @cached_property
    def lift(self) -> Floats:
        """The matrix from a step in (edges, multipliers) to the step in (edges, prices)."""
        return block_diag(np.eye(len(self.tails)), (self.rows / self.tails).T)

    def weights(self, multipliers: Floats) -> Floats:
        """Each hinge's weight in the Lagrangian."""
        return self.costs + multipliers @ self.rows

    def arguments(self, losses: Floats, holdings: Floats) -> Floats:
        """What each hinge looks at (hinges x scenarios), from two (entities x scenarios) arrays."""
        return np.concatenate([losses - holdings, holdings])[
            np.where(self.is_held, self.entities + len(losses), self.entities)
        ]


def hinge_program(formulation: FlowFormulation) -> HingeProgram | None:
    """None unless the formulation is a free group under one law, whose measures are all piecewise linear."""
    covers, rows = formulation.covers, formulation.rows
    laws = {law for term in formulation.terms for law in term.laws}
    if not (_is_free_group(formulation) and len(laws) == 1):
        return None
    probabilities = laws.pop().probabilities
    # The objective, then each constraint, as weights on the terms.
    weights = np.vstack(
        [rows.goals @ rows.goal_weights @ rows.terms / formulation.weight_unit, rows.terms[rows.constraints]]
    )
    roles: dict[tuple[Portion, ...], tuple[int, bool]] = {
        (covers.ceded(line),): (int(line), False) for line in covers.lines
    }
    roles |= {covers.holding(party): (int(party), True) for party in covers.owners}
    # No tail is thinner than the least likely scenario.
    thinnest = float(probabilities.min(where=probabilities > 0, initial=1.0))

    mixtures: dict[Hinge, Floats] = defaultdict(lambda: np.zeros(len(formulation.terms)))
    means: dict[Portion, Floats] = defaultdict(lambda: np.zeros(len(weights)))
    for index, term in enumerate(formulation.terms):
        portions, pieces = term.parts[0].portions, _pieces(term.block)
        if isinstance(term.block, Mean):
            means[portions[0]] += weights[:, index]
        elif pieces is None or portions not in roles:
            return None
        else:
            for weight, tail in pieces:
                mixtures[Hinge(*roles[portions], max(tail, thinnest))][index] += weight
    columns: dict[Hinge, Floats] = defaultdict(lambda: np.zeros(len(weights)))
    columns.update({hinge: weights @ mixture for hinge, mixture in mixtures.items()})

    # Means come portion by portion. The objective's must add up to holdings, and the rest to transfers.
    mean_costs = np.array([means[covers.holding(party)[0]][0] for party in covers.owners])
    for party, cost in zip(covers.owners, mean_costs, strict=True):
        for portion in covers.holding(party):
            means[portion][0] -= cost
    for line in covers.lines:
        columns[Hinge(line, False, 1.0)] += means.pop(covers.ceded(line), 0.0)
    hinges = [hinge for hinge, column in columns.items() if column.any()]
    if not hinges or any(left.any() for left in means.values()) or min(map(min, columns.values())) < 0:
        return None
    matrix = np.transpose([columns[hinge] for hinge in hinges])
    entities, is_held, tails = map(np.array, zip(*hinges, strict=True))
    return HingeProgram(
        entities,
        is_held,
        tails,
        mean_costs,
        costs=matrix[0],
        rows=matrix[1:],
        bounds=rows.bounds[rows.constraints] / covers.unit,
        mixtures=np.transpose([mixtures[hinge] for hinge in hinges]),
        probabilities=probabilities,
    )


def _is_free_group(formulation: FlowFormulation) -> bool:
    """Each entity has one line and may pass it to any other. There is no premium, and no worst case."""
    covers, count = formulation.covers, len(formulation.covers.lines)
    return (
        isinstance(covers, Free)
        and covers.owners == list(range(count))
        and len(covers.routes) == count * (count - 1)
        and not formulation.rows.premium.any()
        and all(len(goal.cases) == 1 for goal in formulation.goals)
    )


def _pieces(block: Block) -> list[tuple[float, float]] | None:
    """The block as (weight, tail) pairs of tail means."""
    # A maximum prices the excess so highly that the interior point method stalls.
    if isinstance(block, TailMean) and block.tail > 0:
        return [(1.0, block.tail)]
    if isinstance(block, Polyline) and len(block.survivals) <= MOST_PIECES + 1:
        return tail_mixture(np.array(block.survivals), np.array(block.heights))
    return None
