"""A sample with the tables that every solve on it shares."""

from functools import cached_property

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.measures.law import Law, increments
from cedant.scenarios.sample import Sample


class Book:
    """Tables are built when first asked for. Lines go by their index in the sample."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.size = sample.size
        self.mean_losses = [float(sample.probabilities @ losses) for losses in sample.annual]
        self.mean_loss = sum(self.mean_losses)
        # Each entry keeps its vector alive, so that no other vector can take its id.
        self._laws: dict[tuple[int, int | None], tuple[Floats, Law]] = {}
        self._widths: dict[int, Floats] = {}

    @cached_property
    def total(self) -> Floats:
        """The sum over lines, by scenario."""
        return sum_of(self.sample.annual)

    @cached_property
    def unit(self) -> float:
        """The amount of money that solvers see as 1."""
        return self.mean_loss or float(self.total.max()) or 1.0

    @cached_property
    def of_total(self) -> "Book":
        """The total as the only line."""
        return Book(Sample({"total": self.total}, self.sample.probabilities))

    def values(self, line: int) -> Floats:
        """The line's distinct losses, ascending."""
        return self.sample.ranked[line].values

    def widths(self, line: int) -> Floats:
        """Of the line's slices. Slice j runs up to distinct loss j from the one before it, or from zero."""
        if line not in self._widths:
            self._widths[line] = increments(self.values(line))
        return self._widths[line]

    def law(self, probabilities: Floats, line: int | None = None) -> Law:
        """The law of the scenarios or, given a line, of its distinct losses."""
        key = (id(probabilities), line)
        if key not in self._laws:
            self._laws[key] = probabilities, self._new_law(probabilities, line)
        return self._laws[key][1]

    def scenario_probabilities(self, law: Law) -> Floats:
        """The vector that a law was made from."""
        return next(probabilities for probabilities, known in self._laws.values() if known is law)

    def _new_law(self, probabilities: Floats, line: int | None) -> Law:
        if line is None:
            return Law(probabilities)
        ranked = self.sample.ranked[line]
        if not self.law(probabilities).is_uniform:
            return Law(ranked.pooled(probabilities))
        # With equal probabilities, counting gives the survival function without a long sum's rounding.
        law = Law(probabilities if ranked.starts is None else ranked.counts * probabilities[0])
        law.survival = (
            self.size - (np.arange(self.size) if ranked.starts is None else ranked.starts)
        ) / self.size
        return law
