"""A program: weighted measures of sums of ceded vectors, under constraints of the same form.

    minimise    premium_cost * P + the sum over goals of weight * (the largest of the goal's cases)
    subject to  expression + premium_sign * P <= bound, for each limit
                premium_min <= P <= premium_max

The unknowns are the premium P and the *flows*: ceded vectors, each out of one line, which together take
at most the line's loss and stay within the class of contracts. Cases and limits are *expressions*: sums of
*terms* with non-negative weights. A term is a building block applied to parts of the losses.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cedant.arrays import Floats
from cedant.measures.block import Block
from cedant.measures.distortions import Distortion, Mean
from cedant.measures.law import Law
from cedant.request.problems import Contracts
from cedant.scenarios.book import Book

# The weight of each term, by the term's index in the program.
Expression = dict[int, float]


@dataclass(frozen=True)
class Stake:
    """The sum of some flows out of a line or, if `retained`, the line's loss less that sum."""

    line: int
    flows: tuple[int, ...]
    retained: bool = False

    @property
    def sign(self) -> float:
        return -1.0 if self.retained else 1.0


@dataclass(frozen=True)
class Part:
    """A sum of stakes in different lines, under a law. It is never negative."""

    stakes: tuple[Stake, ...]
    law: Law
    # Where the part is a function of one line's loss, its outcomes are that line's distinct losses.
    line: int | None
    # Whether every contract in the class leaves the outcomes in ascending order.
    ascending: bool


@dataclass(frozen=True)
class Term:
    block: Block
    parts: tuple[Part, ...]

    @property
    def laws(self) -> list[Law]:
        return [part.law for part in self.parts]

    @property
    def is_linear(self) -> bool:
        """A distortion of outcomes in a known order is linear in them, VaR included."""
        ordered_distortion = isinstance(self.block, Distortion) and self.parts[0].ascending
        return ordered_distortion or isinstance(self.block, Mean)

    def value(self, outcomes: list[Floats]) -> float:
        if isinstance(self.block, Distortion) and self.parts[0].ascending:
            return self.block.ascending_value(outcomes[0], self.parts[0].law)
        return self.block.value(outcomes, self.laws)


@dataclass(frozen=True)
class Goal:
    name: str
    weight: float
    cases: dict[str, Expression]


@dataclass(frozen=True)
class Limit:
    name: str
    expression: Expression
    premium_sign: float
    bound: float
    belief: str | None = None
    entity: str | None = None


@dataclass(frozen=True)
class Window:
    """The part of a line's loss that may be ceded, and the largest share of it, and in how many layers."""

    low: float = 0.0
    high: float = np.inf
    share: float = 1.0
    layers: float = np.inf  # Not convex, so bounds ignore it.


@dataclass(frozen=True, eq=False)
class Program:
    book: Book
    contracts: Contracts
    sources: list[int]  # The line that each flow comes out of.
    terms: list[Term]
    goals: list[Goal]
    limits: list[Limit]
    premium_cost: float = 0.0
    premium_min: float = 0.0
    premium_max: float = 0.0
    windows: dict[int, Window] = field(default_factory=dict)

    @cached_property
    def flows_of(self) -> list[list[int]]:
        """The flows out of each line."""
        flows: list[list[int]] = [[] for _ in self.book.sample.names]
        for flow, line in enumerate(self.sources):
            flows[line].append(flow)
        return flows

    @property
    def premium_ceiling(self) -> float:
        """No valid premium is higher, since no expression is negative."""
        return min([self.premium_max, *(limit.bound for limit in self.limits if limit.premium_sign > 0)])

    @property
    def weight_unit(self) -> float:
        """The weight that solvers see as 1."""
        return max([abs(self.premium_cost), *(goal.weight for goal in self.goals)])

    @property
    def caps_layers(self) -> bool:
        return any(window.layers < np.inf for window in self.windows.values())

    def matrix(self, expressions: Sequence[Expression]) -> Floats:
        """A row of term weights for each expression."""
        weights = np.zeros((len(expressions), len(self.terms)))
        for row, expression in enumerate(expressions):
            weights[row, list(expression)] = list(expression.values())
        return weights

    def window(self, line: int) -> Window:
        return self.windows.get(line, Window())

    def room(self, line: int) -> Floats:
        """The most that can be ceded of each of the line's slices."""
        if line not in self.windows:
            return self.book.widths(line)
        window = self.windows[line]
        edges = np.clip(self.book.values(line), window.low, window.high)
        return window.share * np.diff(edges, prepend=window.low)


def total_of(expression: Expression, term_values: Floats) -> float:
    return float(sum(weight * term_values[term] for term, weight in expression.items()))
