"""A formulation over a few shares, as dense rows on which many points, or whole boxes, can be tried quickly.

The question is whether any programme has an objective of at most some target, so the objective's cases are
rows like the constraints. Money is in the menu's unit. A box is given by its centre and its half-widths, and
an affine map is least on it at offset + slopes . centre - |slopes| . half-widths.
"""

from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.menu.menu import Purchase
from cedant.covers.menu.shortlist import Shortlist
from cedant.formulation.programme import MenuFormulation
from cedant.methods.var.quantiles import ValueAtRisk

# A row is broken only if it is above this, in the menu's unit.
SLACK = 1e-9
# The years that are seen: so many tails, and so many more, of the worst at each purchase that is looked at.
TAILS, EXTRA = 4.0, 50
# Least squares understates the multiple of a paired row that rules out most, by about this factor.
LEANING = 1.5
# Many boxes are tested together in single precision. Its error is below this, relative to what it adds up.
SINGLE_ROUNDING = 4e-6


@dataclass(frozen=True, eq=False)
class Rows:
    """Affine maps that must not be positive: slopes @ shares + offsets - per_target * the target."""

    slopes: Floats  # (rows x shares)
    offsets: Floats
    per_target: Floats

    def joined(self, other: "Rows") -> "Rows":
        mine, theirs = vars(self).values(), vars(other).values()
        return Rows(*(np.concatenate(pair) for pair in zip(mine, theirs, strict=True)))

    def on(self, places: Indices) -> "Rows":
        """Where only the shares in these places are not 0."""
        return replace(self, slopes=self.slopes[:, places])

    def mixed(self, weights: Floats) -> "Rows":
        """One row, their weighted sum."""
        return Rows(*(weights[None] @ own for own in vars(self).values()))

    def at(self, shares: Floats, target: float) -> Floats:
        """For shares (boxes x shares): (boxes x rows)."""
        return shares @ self.slopes.T + (self.offsets - self.per_target * target - SLACK)

    def rule_out(self, centres: Floats, halves: Floats, target: float) -> np.ndarray:
        return (self.at(centres, target) - halves @ np.abs(self.slopes.T)).max(axis=1) > 0


@dataclass(frozen=True, eq=False)
class ChanceRow:
    """A row with VaR in it: an affine map for each outcome, which may be positive only in so many years."""

    slopes: Floats  # (outcomes x shares)
    offsets: Floats
    per_target: float
    year: Indices | None  # Ascending. None where each year has one outcome.
    masses: Floats  # Of each outcome's year, the largest being 1.
    room: float  # The mass of the years that may break it.
    is_uniform: bool

    def on(self, places: Indices) -> "ChanceRow":
        return replace(self, slopes=self.slopes.take(places, axis=1))

    def within(self, centre: Floats, half: Floats, target: float) -> "ChanceRow":
        """The same row on one box, without the years that it settles."""
        middle = self.slopes @ centre + (self.offsets - self.per_target * target)
        spread = np.abs(self.slopes) @ half
        is_lost = middle - spread > SLACK
        lost = np.flatnonzero(is_lost)
        if self.year is not None:
            years, firsts = np.unique(self.year[lost], return_index=True)
            lost, is_lost = lost[firsts], np.isin(self.year, years)
        kept = np.flatnonzero((middle + spread > SLACK) & ~is_lost)
        year = None if self.year is None else self.year[kept]
        return replace(
            self,
            slopes=self.slopes.take(kept, axis=0),
            offsets=self.offsets[kept],
            year=year if year is not None and (year[1:] == year[:-1]).any() else None,
            masses=self.masses[kept],
            room=self.room - float(self.masses[lost].sum()),
        )

    def paired(self, other: Rows, half: Floats, target: float) -> "ChanceRow":
        """A multiple of another row is added to each outcome's, to cancel most of its slope.

        Where the other row holds, a sum that is positive still shows that the year breaks this one.
        """
        weights = other.slopes[0] * half
        multiples = LEANING * np.maximum(self.slopes @ (-weights * half), 0.0) / (weights @ weights + 1e-300)
        offset = other.offsets[0] - other.per_target[0] * target - SLACK
        slopes = self.slopes + multiples[:, None] * other.slopes
        return replace(self, slopes=slopes, offsets=self.offsets + multiples * offset)

    def rule_out(
        self, centres: Floats, halves: Floats, target: float, centre: Floats, half: Floats
    ) -> np.ndarray:
        """Whether too many years break it throughout each box. They all lie in the box `centre`, `half`."""
        if not len(self.offsets):
            return np.full(len(centres), self.room < 0)
        sizes = np.abs(self.slopes)
        middle = self.slopes @ centre + (self.offsets - self.per_target * target - SLACK)
        middle -= SINGLE_ROUNDING * (np.abs(middle) + 2 * sizes @ half)
        maps = np.concatenate([self.slopes, sizes, middle[:, None]], axis=1, dtype=np.float32)
        boxes = np.concatenate(
            [centres - centre, -halves, np.ones((len(centres), 1))], axis=1, dtype=np.float32
        )
        broken, masses = maps @ boxes.T, self.masses
        if self.year is not None:
            starts = np.flatnonzero(np.diff(self.year, prepend=-1))
            broken, masses = np.maximum.reduceat(broken, starts), masses[starts]
        return (_counted(broken > 0) if self.is_uniform else masses @ (broken > 0)) > self.room


def _counted(marks: np.ndarray) -> np.ndarray:
    """Down each column. Adding bytes is several times quicker than adding in any wider type."""
    counts, marks = np.zeros(marks.shape[1], dtype=np.int32), marks.view(np.uint8)
    for start in range(0, len(marks), 255):
        counts += np.add.reduce(marks[start : start + 255], dtype=np.uint8)
    return counts


def linearised(formulation: MenuFormulation, columns: Indices, at: Purchase) -> Rows:
    """Every row with each VaR at its floor, and each other term replaced by its tangent at a purchase."""
    unit, rows, count = formulation.covers.unit, formulation.rows, len(columns)
    slopes, offsets = np.zeros((len(formulation.terms), count)), np.zeros(len(formulation.terms))
    for index, term in enumerate(formulation.terms):
        part = term.parts[0]
        if term.is_linear:
            slopes[index], offsets[index] = part.amount.mean_slopes(part.law)[columns], part.gross_mean
        elif term.is_quantile:
            offsets[index] = term.floor
        else:
            (q,) = term.block.minorant(term.block.subgradient([at.outcomes(part)], term.laws), term.laws)
            slopes[index] = part.amount.slopes(q)[columns]
            offsets[index] = q @ part.amount.gross + term.offset([q])
    return Rows(
        rows.terms @ slopes / unit, (rows.terms @ offsets - rows.bounds) / unit, rows.goals.sum(axis=1)
    )


class DenseFormulation:
    """The rows on some columns, as far as they are known: a relaxation that tightens where it is tried."""

    def __init__(
        self, formulation: MenuFormulation, columns: Shortlist, risks: list[ValueAtRisk], near: Purchase
    ) -> None:
        self._formulation, self._columns, self._risks = formulation, columns, risks
        self._is_curved = any(not (term.is_quantile or term.is_linear) for term in formulation.terms)
        overlaps = columns.menu.overlaps[:, columns.chosen].toarray()
        self._rest = linearised(formulation, columns.chosen, near)
        # Its own rows and then the overlaps.
        self.rows = self._rest.joined(Rows(overlaps, np.full(len(overlaps), -1.0), np.zeros(len(overlaps))))
        self._years = [risk.worst_years(risk.at(formulation.covers.least()), TAILS, EXTRA) for risk in risks]
        self.chances: list[ChanceRow] = []
        self._add_years(near)

    def look_at(self, purchase: Purchase) -> bool:
        """Adds the other terms' tangents there, and its worst years. Returns whether any year is new."""
        if self._is_curved:
            self.rows = self.rows.joined(linearised(self._formulation, self._columns.chosen, purchase))
        is_known = (
            np.isin(risk.worst_years(risk.at(purchase), 1.0, 2), years).all()
            for risk, years in zip(self._risks, self._years, strict=True)
        )
        if all(is_known):
            return False
        self._add_years(purchase)
        return True

    def _add_years(self, purchase: Purchase) -> None:
        self.chances = []
        for index, risk in enumerate(self._risks):
            self._years[index] = np.union1d(
                self._years[index], risk.worst_years(risk.at(purchase), TAILS, EXTRA)
            )
            self.chances += chance_rows(
                self._formulation, self._columns, risk, self._years[index], self._rest
            )


def chance_rows(
    formulation: MenuFormulation, columns: Shortlist, risk: ValueAtRisk, years: Indices, rest: Rows
) -> list[ChanceRow]:
    """One for each row that holds this VaR, on some years in ascending order. `rest` is `linearised`."""
    outcomes, place = risk.outcomes_of(years)
    slopes, offsets = columns.on_rows(risk.part, outcomes)
    probabilities, weights = risk.law.probabilities[years], formulation.rows.terms[:, risk.index]
    largest = float(probabilities.max())
    return [
        ChanceRow(
            weights[row] * slopes[:, : len(columns.chosen)] + rest.slopes[row],
            weights[row] * (offsets - risk.floor / formulation.covers.unit) + rest.offsets[row],
            float(rest.per_target[row]),
            place if risk.groups else None,
            probabilities[place] / largest,
            risk.reach / largest,
            is_uniform=probabilities.min() == largest,
        )
        for row in np.flatnonzero(weights)
    ]
