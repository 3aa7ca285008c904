"""The dual simplex method, on hundreds of small linear programmes at once.

At a *vertex* a few rows are tight and as many variables are *basic*. The other variables are at their bounds.
An *edge* leads away from it for each of those, and for each tight row. The objective never falls along an
edge, so every vertex bounds its programme from below. All is worked out afresh from the basis at each pivot,
so no error builds up.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.methods.var.chance_program import ChanceProgram

# A row fails only by more than this. Programmes are scaled so that their numbers are near 1.
TOLERANCE = 1e-9
SMALLEST_PIVOT = 1e-9
# Added to each edge's cost when they are compared, so that ties go to the larger pivot.
TIE_BREAK = 1e-12
# The price of a row that no edge helps.
PROHIBITIVE = 1e12
PIVOTS_PER_VARIABLE = 20
# A year is priced at this multiple of the least price at which it could cost more than the target.
PRICE_MULTIPLE = 1.3
UNUSED = -1


class Stuck(Exception):
    """The simplex method is cycling, or rounding has spoilt it."""


@dataclass(eq=False)
class Vertices:
    points: Floats  # (vertices x variables)
    sides: np.ndarray  # Likewise: 1 at the lower bound, -1 at the upper, and 0 if basic.
    low: Floats
    high: Floats
    signs: np.ndarray  # (vertices x rows): 1 where it must hold, -1 where it must fail, or 0.
    tight: Indices  # (vertices x slots): rows, with as many unused slots as make the vertices alike.
    basic: Indices  # Likewise, of variables.
    inverse: Floats  # (vertices x slots x slots): of the tight rows' slopes on the basic variables.

    @classmethod
    def lowest(cls, program: ChanceProgram) -> "Vertices":
        sides, signs = (
            np.ones(len(program.low), np.int8),
            np.arange(len(program.offsets)) < program.fixed_rows,
        )
        own = (
            program.low,
            sides,
            program.low,
            program.high,
            signs.astype(np.int8),
            [UNUSED],
            [UNUSED],
            [[0.0]],
        )
        return cls(*(np.array([values]) for values in own))

    def take(self, which: Indices) -> "Vertices":
        return Vertices(*(values.take(which, axis=0) for values in vars(self).values()))

    def keep_a_slot_unused(self) -> None:
        if (self.tight != UNUSED).all(axis=1).any():
            unused = np.full((len(self.tight), 1), UNUSED)
            self.tight, self.basic = np.hstack([self.tight, unused]), np.hstack([self.basic, unused])
            self.inverse = np.pad(self.inverse, ((0, 0), (0, 1), (0, 1)))


class VertexBasis(NamedTuple):
    normals: Floats  # (vertices x slots x variables): the tight rows' slopes, times their signs.
    inverse: Floats
    basic: Indices

    def take(self, which: Indices) -> "VertexBasis":
        return VertexBasis(self.normals[which], self.inverse[which], self.basic[which])

    def along_edges(self, slopes: Floats) -> tuple[Floats, Floats]:
        """How maps (vertices x maps x variables) change as each variable rises, and as each tight row goes
        slack.
        """
        on_basic = slopes[np.arange(len(slopes))[:, None], :, self.basic].transpose(0, 2, 1)
        by_row = on_basic @ self.inverse
        return slopes - by_row @ self.normals, by_row


class Simplex:
    def __init__(self, program: ChanceProgram) -> None:
        self._program, self._size = program, len(program.low)
        # The last row, of zeros, stands in unused slots.
        self._slopes = np.vstack([program.slopes, np.zeros(self._size)])
        self._offsets = np.append(program.offsets, 0.0)
        self._normals = np.vstack([np.eye(self._size), -np.eye(self._size), program.slopes])
        self._ranges = np.abs(self._slopes) @ (program.high - program.low)  # Of each row's slack.

    def solve(self, vertices: Vertices, target: float) -> tuple[Vertices, Indices]:
        """Moves each to its optimum. Returns those that may reach the target, and which they are."""
        active, is_kept = np.arange(len(vertices.points)), np.ones(len(vertices.points), dtype=bool)
        vertices.keep_a_slot_unused()
        own, basis = vertices, self._basis(vertices)
        for _ in range(PIVOTS_PER_VARIABLE * self._size):
            vertices.points[active] = own.points = self._points(own, basis)
            rows = self._program.shortfalls(own.points) * own.signs
            short = np.concatenate([own.low - own.points, own.points - own.high, rows], axis=1)
            failing = np.flatnonzero(short.max(axis=1) > TOLERANCE)
            if len(failing) < len(active):
                own, basis, short = (
                    own.take(failing),
                    basis.take(failing),
                    short[failing],
                )
            if len(active := active[failing]):
                is_kept[active] = self._pivot(own, basis, short, target)
                vertices.sides[active], vertices.tight[active], vertices.basic[active] = (
                    own.sides,
                    own.tight,
                    own.basic,
                )
            if not len(active := active[is_kept[active]]):
                kept = np.flatnonzero(is_kept)
                return vertices.take(kept), kept
            vertices.keep_a_slot_unused()
            basis = self._basis(own := vertices.take(active))
            vertices.inverse[active] = basis.inverse[:] = _inverted(basis)
        raise Stuck

    def _basis(self, vertices: Vertices) -> VertexBasis:
        signs = vertices.signs[np.arange(len(vertices.tight))[:, None], vertices.tight]
        return VertexBasis(self._slopes[vertices.tight] * signs[:, :, None], vertices.inverse, vertices.basic)

    def _points(self, vertices: Vertices, basis: VertexBasis) -> Floats:
        points = np.where(vertices.sides < 0, vertices.high, vertices.low)
        each = np.arange(len(points))[:, None]
        offsets = self._offsets[vertices.tight] * vertices.signs[each, vertices.tight]
        moves = basis.inverse @ (basis.normals @ points[:, :, None] + offsets[:, :, None])
        which, slot = np.nonzero(vertices.basic != UNUSED)
        points[which, vertices.basic[which, slot]] -= moves[which, slot, 0]
        return points

    def _pivot(self, vertices: Vertices, basis: VertexBasis, short: Floats, target: float) -> np.ndarray:
        """Meets each one's worst bound or row along its cheapest edges. Returns which may reach the target.

        A variable goes all the way to its other bound if that is not enough, which saves many pivots.
        """
        each, size, entering = np.arange(len(short)), self._size, short.argmax(axis=1)
        row, by = entering - 2 * size, short[each, entering]
        maps = np.zeros((len(short), 2, size))
        maps[:, 0, -1] = 1.0
        maps[:, 1] = (
            self._normals[entering] * np.where(row < 0, 1, vertices.signs[each, row.clip(0)])[:, None]
        )
        by_variable, by_row = basis.along_edges(maps)
        costs, gains = np.concatenate([by_variable * vertices.sides[:, None], by_row], axis=2).transpose(
            1, 0, 2
        )
        helps = gains > SMALLEST_PIVOT
        prices = np.where(
            helps, (np.maximum(costs, 0.0) + TIE_BREAK) / np.maximum(gains, SMALLEST_PIVOT), PROHIBITIVE
        )
        most = np.full(gains.shape, np.inf)
        most[:, :size] = np.where(helps[:, :size], gains[:, :size] * (vertices.high - vertices.low), np.inf)
        order = np.argsort(prices, axis=1)
        is_crossed = np.cumsum(most[each[:, None], order], axis=1) < by[:, None] - TOLERANCE / 2
        leaving = order[each, is_crossed.sum(axis=1)]
        price = prices[each, leaving]

        is_kept = self._dual_bounds(vertices, basis, short, maps, by_row, price, by) <= target
        if (price[is_kept] >= PROHIBITIVE).any():
            raise Stuck
        which, rank = np.nonzero(is_crossed)
        vertices.sides[which, order[which, rank]] *= -1
        self._exchange(vertices, entering, leaving)
        return is_kept

    def _dual_bounds(
        self,
        vertices: Vertices,
        basis: VertexBasis,
        short: Floats,
        maps: Floats,
        by_row: Floats,
        price: Floats,
        by: Floats,
    ) -> Floats:
        """The Lagrangian's least value within the bounds, which holds whatever the multipliers' rounding."""
        multipliers = np.maximum(by_row[:, 0] - price[:, None] * by_row[:, 1], 0.0)
        slopes = maps[:, 0] - price[:, None] * maps[:, 1] - (multipliers[:, None, :] @ basis.normals)[:, 0]
        moves = np.where(slopes > 0, vertices.low, vertices.high) - vertices.points
        of_tight = short[np.arange(len(short))[:, None], 2 * self._size + vertices.tight] * (
            vertices.tight != UNUSED
        )
        at_point = vertices.points[:, -1] + price * by + np.einsum("ij,ij->i", multipliers, of_tight)
        return at_point + np.einsum("ij,ij->i", slopes, moves)

    def _exchange(self, vertices: Vertices, entering: Indices, leaving: Indices) -> None:
        """A row that enters, or a variable that reaches a bound, for the edge that was followed."""
        each, size, tight, basic = np.arange(len(entering)), self._size, vertices.tight, vertices.basic
        is_row, frees_variable = entering >= 2 * size, leaving < size
        bounded = np.where(is_row, UNUSED, entering % size)
        slot = (basic == bounded[:, None]).argmax(axis=1)  # Unused, for a row.
        slack = (leaving - size).clip(0)
        basic[each, slot] = np.where(frees_variable, leaving, np.where(is_row, UNUSED, basic[each, slack]))
        changed = np.flatnonzero(is_row | ~frees_variable)
        tight[changed, np.where(frees_variable, slot, slack)[changed]] = np.where(
            is_row, entering - 2 * size, UNUSED
        )[changed]
        basic[tight == UNUSED] = UNUSED
        vertices.sides[each[frees_variable], leaving[frees_variable]] = 0
        vertices.sides[each[~is_row], bounded[~is_row]] = np.where(entering < size, 1, -1)[~is_row]

    def overruns(self, vertices: Vertices, rows: Indices, short: Floats, target: float) -> Floats:
        """For some rows (vertices x rows) that are `short`: a bound on what holding each would cost, as a
        part of what is left to the target. At any price for the row, an edge gains at most over its whole
        length.
        """
        maps = self._slopes[rows] * (PRICE_MULTIPLE / short)[:, :, None]
        maps[:, :, -1] -= 1 / (np.maximum(target - vertices.points[:, -1:], 0.0) + TOLERANCE)
        lengths = (vertices.high - vertices.low) * vertices.sides, self._ranges[vertices.tight]
        overruns = np.full(short.shape, PRICE_MULTIPLE)
        for changes, length in zip(self._basis(vertices).along_edges(maps), lengths, strict=True):
            changes *= length[:, None]
            overruns -= np.maximum(changes, 0.0, out=changes) @ np.ones(changes.shape[2])
        return overruns


def _inverted(basis: VertexBasis) -> Floats:
    """With zeros in the unused slots."""
    slots, is_used = np.arange(basis.basic.shape[1]), (basis.basic != UNUSED)[:, :, None]
    transposed = basis.normals[np.arange(len(is_used))[:, None], :, basis.basic] * is_used
    transposed[:, slots, slots] += ~is_used[:, :, 0]
    try:
        return np.linalg.inv(transposed).transpose(0, 2, 1) * is_used
    except np.linalg.LinAlgError:
        raise Stuck from None
