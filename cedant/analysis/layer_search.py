"""The least-squares layer, share * min(max(x - attachment, 0), exhaustion - attachment), by branch and bound.

Once it is known between which losses the attachment and the exhaustion lie, the problem is a convex one
with a closed form. The same form, leaving out the losses within two ranges, bounds every layer that starts
in one range and ends in the other. So ranges are halved, and dropped as soon as they can't win. Each pair
takes constant time, from running sums. A ground-up layer visits at most 2n. Any other visits about n of the
n^2, and many more only if the target is noise that has nothing to do with the loss.
"""

from typing import NamedTuple

import numpy as np

from cedant.arrays import LAST_PLACES, TINY, Floats, Indices

# Ranges that can't explain this much more of the sum of squares are ties.
TIE = 1e-14
# Pairs of ranges in one batch, which bounds the memory.
MOST_AT_ONCE = 20_000


class _Sums(NamedTuple):
    """Weighted sums over the losses x inside a layer and their targets y, and over those above it."""

    weight: Floats
    x: Floats
    xx: Floats
    y: Floats
    xy: Floats
    weight_above: Floats
    y_above: Floats
    rounding: Floats

    def explained(self, start: Floats, end: Floats) -> Floats:
        """The fall in the sum of squares from this layer at its best share: (sum w f y)^2 / sum w f^2.

        The whole layer pays f = x - start inside it, and its width above it.
        """
        width = end - start
        product = self.xy - start * self.y + width * self.y_above
        square = self.xx - start * (2 * self.x - start * self.weight) + width**2 * self.weight_above
        return np.maximum(product, 0) ** 2 / (np.maximum(square, 0) + self.rounding)

    def best_start(self, end: Floats | None) -> Floats:
        """Where the regression line meets zero. Given an end, the losses above count as lying at it."""
        weight, x, xx, y, xy = self[:5]
        if end is not None:
            weight, x, xx = (
                weight + self.weight_above,
                x + end * self.weight_above,
                xx + end**2 * self.weight_above,
            )
            y, xy = y + self.y_above, xy + end * self.y_above
        return (x * xy - xx * y) / (weight * xy - x * y)

    def best_end(self, start: Floats) -> Floats:
        """Where the regression line through the start reaches the mean of the targets above."""
        slope = (self.xy - start * self.y) / (self.xx - start * (2 * self.x - start * self.weight))
        return start + self.y_above / self.weight_above / slope


class LayerSearch:
    """`values` are positive, distinct and ascending, with positive `weights` and mean `targets`."""

    def __init__(self, values: Floats, weights: Floats, targets: Floats) -> None:
        self._unit = float(values[-1])
        x, y = values / self._unit, targets / targets.max()
        self._knots = np.concatenate([[0.0], x])
        # (6 x knots): w, w x, w x^2, w y, w x y and w y^2. `_from` has the suffix sums of w and w y.
        terms = np.zeros((6, len(x) + 1))
        terms[:, 1:] = weights, weights * x, weights * x * x, weights * y, weights * x * y, weights * y * y
        self._up_to = np.cumsum(terms, axis=1)
        self._from = np.cumsum(np.pad(terms[[0, 3]], ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]

    def best(self, ground_up: bool) -> tuple[float, float]:
        """The attachment, which is 0 if `ground_up`, and the exhaustion."""
        gaps, tie = len(self._knots) - 1, TIE * self._up_to[5, -1]
        best, layer = -1.0, (0.0, 1.0)
        origin = np.zeros(1, dtype=np.intp)
        pending = [(origin, origin, 1 << (gaps - 1).bit_length())]
        while pending:
            starts, ends, span = pending.pop()
            bound, start, end = self._bound(starts, 0 if ground_up else span, ends, span)
            explained = self._explained(start, end)
            top = explained.argmax()
            if explained[top] > best:
                best, layer = explained[top], (start[top], end[top])
            if span > 1:
                open_ = bound > best + tie
                pending += _split(starts[open_], ends[open_], span, gaps, ground_up)
        return float(layer[0] * self._unit), float(layer[1] * self._unit)

    def _sums(self, after: Indices, through: Indices, above: Indices) -> _Sums:
        """For the knots in (after, through], and those from `above` on."""
        top = self._up_to[:5, np.maximum(through, after)]
        weight, x, xx, y, xy = top - self._up_to[:5, after]
        # Keeps a sliver of a layer, whose sums are all rounding, from seeming to explain anything.
        rounding = np.where(through > after, LAST_PLACES * top[2], 0.0) + TINY
        return _Sums(weight, x, xx, y, xy, self._from[0, above], self._from[1, above], rounding)

    def _explained(self, start: Floats, end: Floats) -> Floats:
        after, through = (np.searchsorted(self._knots, edge, side="right") - 1 for edge in (start, end))
        return np.where(end > start, self._sums(after, through, through + 1).explained(start, end), 0.0)

    def _bound(
        self, starts: Indices, start_span: int, ends: Indices, span: int
    ) -> tuple[Floats, Floats, Floats]:
        """The most that a layer within each pair of ranges can explain, and the layer that suggests."""
        last = len(self._knots) - 1
        last_starts, last_ends = np.minimum(starts + start_span, last), np.minimum(ends + span, last)
        after = np.maximum(last_starts - 1, 0)
        sums = self._sums(after, ends, last_ends)
        squares = self._up_to[5]
        left_out = squares[last_ends - 1] - squares[ends]
        left_out += np.where(starts < ends, squares[after] - squares[starts], 0.0)

        # The optimum has each edge at one end of its range, or stationary inside it.
        start_range = self._knots[starts], self._knots[last_starts]
        end_range = self._knots[ends], self._knots[last_ends]
        with np.errstate(all="ignore"):
            options = [(start, end) for start in start_range for end in end_range]
            options += [(sums.best_start(end), end) for end in end_range]
            options += [(start, sums.best_end(start)) for start in (*start_range, sums.best_start(None))]
        # Unlike clip, fmax and fmin turn the NaN of a singular case into an end of the range.
        # Each is (options x pairs of ranges).
        start, end = (
            np.fmin(np.fmax(edges, low), high)
            for edges, (low, high) in zip(np.swapaxes(options, 0, 1), (start_range, end_range), strict=True)
        )
        explained = sums.explained(start, end)
        pick = explained.argmax(axis=0), np.arange(len(starts))
        return explained[pick] + left_out, start[pick], end[pick]


def _split(
    starts: Indices, ends: Indices, span: int, gaps: int, ground_up: bool
) -> list[tuple[Indices, Indices, int]]:
    """Halves each range, and returns the pairs of halves that can hold a layer, in batches."""
    span //= 2
    start_steps, end_steps = ([0, 0], [0, span]) if ground_up else ([0, 0, span, span], [0, span, 0, span])
    starts, ends = np.add.outer(starts, start_steps).ravel(), np.add.outer(ends, end_steps).ravel()
    valid = (starts <= ends) & (ends < gaps)
    starts, ends = starts[valid], ends[valid]
    return [
        (starts[first : first + MOST_AT_ONCE], ends[first : first + MOST_AT_ONCE], span)
        for first in range(0, len(starts), MOST_AT_ONCE)
    ]
