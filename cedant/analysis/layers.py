"""A tower as the layers of a result, each with what an actuary reads first."""

from collections.abc import Sequence

import numpy as np

from cedant.arrays import LAST_PLACES, Floats
from cedant.measures.curve import Curve
from cedant.measures.law import Law, increments
from cedant.measures.measure import Blocks
from cedant.result.solution import Layer
from cedant.scenarios.book import Book
from cedant.treaties.layers import recoveries
from cedant.treaties.tower import Band, Tower

# A principle's blocks, and the probabilities of each belief under which it must be paid.
Principle = tuple[Blocks, Sequence[Floats]]


def describe_layers(
    book: Book, line: int, tower: Tower, pricing: Principle | None, top: float = np.inf
) -> list[Layer]:
    """O(n) in all. A layer that reaches the largest loss is open-ended, or ends at a stated `top`."""
    values, law = book.values(line), book.law(book.sample.probabilities, line)
    layers = []
    for band in tower.bands:
        span = _Span(values, band)
        limit: float | None = band.limit
        if band.limit >= values[-1] - band.attachment:
            limit = None if top == np.inf else top - band.attachment
        price = None
        if pricing is not None:
            price = max(span.price(pricing[0], book.law(probabilities, line)) for probabilities in pricing[1])
        exhausted = np.searchsorted(values, (band.attachment + limit) * (1 - LAST_PLACES)) if limit else None
        layers.append(
            Layer(
                attachment=band.attachment,
                limit=limit,
                share=band.share,
                price=price,
                expected_loss=span.integral(law.survival),
                rate_on_line=price / (band.share * limit) if price is not None and limit else None,
                attachment_probability=_probability_from(law, span.first),
                exhaustion_probability=None if exhausted is None else _probability_from(law, int(exhausted)),
            )
        )
    return layers


def _probability_from(law: Law, index: int) -> float:
    return float(law.survival[index]) if index < len(law.survival) else 0.0


class _Span:
    """The distinct losses at which one layer's payment rises."""

    def __init__(self, values: Floats, band: Band) -> None:
        self.first = int(np.searchsorted(values, band.attachment, side="right"))
        self._stop = min(int(np.searchsorted(values, band.exhaustion)) + 1, len(values))
        self._paid = recoveries(values[self.first : self._stop], [band])
        self._rises = increments(self._paid)

    def integral(self, rates: Floats) -> float:
        """The sum over slices of rate * what the layer pays of the slice. Survival rates give its mean."""
        return float(rates[self.first : self._stop] @ self._rises)

    def price(self, blocks: Blocks, law: Law) -> float:
        """Of the layer alone. Blocks that are no distortion see the losses below it as one outcome of 0."""
        price = 0.0
        for weight, block in blocks:
            if isinstance(block, Curve):
                price += weight * self.integral(law.distorted(block))
            else:
                probabilities = -np.diff(law.survival[self.first : self._stop], prepend=1.0, append=0.0)
                price += weight * block.value([np.append(0.0, self._paid)], [Law(probabilities)])
        return price
