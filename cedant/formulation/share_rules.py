"""Linear rules on a programme's shares, such as a cap on what one reinsurer writes.

A rule is a constraint like any other, on an amount with one sure outcome. So every method keeps it, it has a
shadow price, and where it can't be kept phase I proves that and names it. The least cover need not keep it.
"""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.amounts import PremiumAmount
from cedant.covers.menu.market import Market
from cedant.formulation.formulation import ConstraintKind


@dataclass(frozen=True, eq=False)
class ShareRule:
    """weights . shares <= bound, with a weight of either sign for each of the market's columns.

    Both sides are money, as violations are: state a rule on shares alone in multiples of the menu's `unit`.
    An equation is two rules with one kind and owner.
    """

    kind: ConstraintKind
    owner: str
    weights: Floats
    bound: float
    # How fast each weight rises with its own column's premium, if it does. Break-even premiums need it.
    per_premium: Floats | None = None


class RuleAmount(PremiumAmount):
    """A rule's left side."""

    def __init__(self, market: Market, rule: ShareRule) -> None:
        super().__init__(market)
        self.fixed, self._per_premium = rule.weights, rule.per_premium

    def floor(self, high: Floats) -> float:
        return float(np.minimum(self.fixed, 0.0) @ high)

    def slope_at(self, weights: Floats, column: int, premium: float) -> float:
        rate = 0.0 if self._per_premium is None else self._per_premium[column]
        return float((self.fixed[column] + rate * (premium - self.market.premiums[column])) * weights.sum())
