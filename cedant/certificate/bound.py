"""A lower bound on the objective of every valid contract, by weak (Lagrangian) duality.

Add the constraints to the objective with non-negative multipliers, replace each goal's largest case by an
average of its cases, and replace each term by a linear minorant. None of this can raise the objective of a
valid contract, and what remains is linear, so the cover set's pricing step finds its minimum over the class:

    bound = min over cessions of (sum over terms of w_t (q_t . outcomes_t + offset_t))
            + min over P of slope * P  -  multipliers . bounds

The dual solution is forced into validity here, so the bound holds whatever a method hands in.
"""

from copy import copy

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.duals import DualSolution, Subgradients
from cedant.certificate.ground import Ground
from cedant.covers.cover_set import Minorant, Pricing
from cedant.formulation.formulation import Formulation

# Taken off the bound, relative to the size of the sums that cancel in it.
ROUNDING_ALLOWANCE = 1e-13
# A term with less weight than this is left out, which moves the bound by less than any rounding.
NEGLIGIBLE_WEIGHT = 1e-100


class Bound:
    """It works its value out from the duals, so a method can claim a number only by naming its search."""

    def __init__(self, formulation: Formulation, duals: DualSolution, pricing: Pricing) -> None:
        """Made by `lower_bound`, from valid duals and the pricing step's answer to them."""
        slope = duals.multipliers.premium_slope(formulation)
        amounts = [
            *pricing.amounts,
            slope * (formulation.premium_min if slope >= 0 else formulation.highest_premium),
            -float(duals.multipliers.by_row @ formulation.rows.bounds),
        ]
        value = sum(amounts) - ROUNDING_ALLOWANCE * sum(map(abs, amounts))
        self.duals, self._ground = duals, Ground.DUALITY
        self._value = value if np.isfinite(value) else -np.inf

    @property
    def value(self) -> float:
        return self._value

    @property
    def ground(self) -> Ground:
        return self._ground

    def raised(self, value: float, search: Ground) -> "Bound":
        """The bound that a search has shown. It keeps these duals, for their shadow prices."""
        if not isinstance(search, Ground) or search is Ground.DUALITY:
            raise ValueError(f"A bound that the duals don't prove must name its search, not {search!r}.")
        bound = copy(self)
        bound._value, bound._ground = value, search
        return bound


def lower_bound(formulation: Formulation, duals: DualSolution) -> tuple[Bound, Pricing]:
    multipliers = duals.multipliers.valid(formulation)
    minorants, offsets = _minorants(formulation, multipliers.term_weights(formulation), duals.subgradients)
    pricing = formulation.covers.price(minorants, multipliers.of_covers)
    pricing = Pricing([*pricing.amounts, *offsets], pricing.reduced_costs)
    return Bound(formulation, DualSolution(multipliers, duals.subgradients), pricing), pricing


def _minorants(
    formulation: Formulation, term_weights: Floats, subgradients: Subgradients
) -> tuple[list[Minorant], list[float]]:
    """With their constants. A linear term needs no subgradient, and any other without one is at its floor."""
    minorants, offsets = [], []
    for index in np.flatnonzero(term_weights > NEGLIGIBLE_WEIGHT).tolist():
        term, weight = formulation.terms[index], float(term_weights[index])
        given = subgradients.get(index)
        if curve := term.linear_curve:
            minorants.append(Minorant(term.parts[0], weight, curve))
        elif given and all(np.isfinite(vector.sum()) for vector in given):
            weights = term.block.minorant(given, term.laws)
            minorants += [Minorant(part, weight, q) for part, q in zip(term.parts, weights, strict=True)]
            offsets.append(weight * term.offset(weights))
        else:
            offsets.append(weight * term.floor)
    return minorants, offsets
