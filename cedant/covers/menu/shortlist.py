"""The master's columns for a menu: the shares of some columns, and the unknowns that their rules need.

- A switch z, 0 or 1: least_bought * z <= share <= high * z.
- A whole number n of steps: share = step * n.
- A tower's switches add up to at most max_layers. With holes, those on each stretch add up to at most 1.
- Without holes: at each edge, (layers that attach) - (layers that end) <= start, and the starts add up to 1.
- Under a cap on changes, a flag c, 0 or 1: share = (1 - c) expiring + x, with 0 <= x <= high * c. Switches
  and steps then apply to x. The flags add up to at most the spare changes.
"""

import numpy as np
from scipy import sparse

from cedant.arrays import Floats, Indices
from cedant.covers.columns import Columns, Rules
from cedant.covers.menu.amounts import Amount, MenuPart
from cedant.covers.menu.menu import Menu, Purchase
from cedant.covers.menu.offers import TowerOffer
from cedant.measures.curve import Curve


class Shortlist(Columns[Purchase]):
    """Switches and counts are `whole`: an integer solver keeps them so, and any other relaxes them."""

    def __init__(self, menu: Menu, chosen: Indices) -> None:
        """`chosen` ascend, and include every column whose share can't be 0."""
        self.menu, self.chosen = menu, chosen
        self._high = menu.high[chosen].tolist()
        self._entries: list[tuple[Indices, Floats, float]] = []
        overlaps = menu.overlaps[:, chosen]
        for row in range(overlaps.shape[0]):
            entries = slice(overlaps.indptr[row], overlaps.indptr[row + 1])
            self._add_row(overlaps.indices[entries], overlaps.data[entries], 1.0)
        self._top, self._may_change = menu.high_if_changed[chosen], menu.may_change[chosen]
        self._switched = np.flatnonzero(menu.is_switched[chosen])
        self._flags = self._add_flags()
        self._switches = self._add_switches()
        self._stepped = np.flatnonzero(menu.step[chosen] * (self._top - menu.least_bought[chosen]) > 0)
        self._counts = self._add_counts()
        for tower, span in menu.towers:
            own = (chosen[self._switched] >= span.start) & (chosen[self._switched] < span.stop)
            self._add_tower(tower, chosen[self._switched[own]] - span.start, self._switches[own])
        self._cap_changes()
        self.size = len(self._high)
        self.whole = np.concatenate([self._switches, self._counts, list(self._flags.values())]).astype(
            np.intp
        )
        self._bases: dict[Amount, sparse.csc_array] = {}

    def _unknowns(self, highs: Floats) -> Indices:
        self._high += highs.tolist()
        return np.arange(len(self._high) - len(highs), len(self._high))

    def _add_row(
        self, unknowns: Indices | list[int], weights: Floats | list[float] | float, right: float
    ) -> None:
        self._entries.append((np.asarray(unknowns), np.broadcast_to(weights, len(unknowns)), right))

    def _add_bound(self, share: int, sign: float, unknown: int, times: float) -> None:
        """sign * (x - times * unknown) <= 0, where x is the share unless that is kept, and then 0."""
        weights, expiring = {share: sign, unknown: -sign * times}, 0.0
        if (flag := self._flags.get(share)) is not None:
            expiring = self.menu.expiring[self.chosen[share]]
            weights[flag] = weights.get(flag, 0.0) + sign * expiring
        self._add_row(list(weights), list(weights.values()), sign * expiring)

    def _add_flags(self) -> dict[int, int]:
        """By the share's place. Where nothing expires, a switch serves as the flag."""
        is_flagged = self._may_change.copy()
        is_flagged[self._switched] &= self.menu.expiring[self.chosen[self._switched]] > 0
        shares = np.flatnonzero(is_flagged).tolist()
        return dict(zip(shares, self._unknowns(np.ones(len(shares))).tolist(), strict=True))

    def _cap_changes(self) -> None:
        for share, flag in self._flags.items():
            self._add_bound(share, 1.0, flag, self._top[share])
            self._add_bound(share, -1.0, flag, 0.0)
        counted = dict(zip(self._switched.tolist(), self._switches.tolist(), strict=True)) | self._flags
        if changes := [flag for share, flag in counted.items() if self._may_change[share]]:
            self._add_row(changes, 1.0, min(self.menu.spare_changes, len(changes)))

    def _add_switches(self) -> Indices:
        switches = self._unknowns(np.ones(len(self._switched)))
        for share, switch in zip(self._switched.tolist(), switches.tolist(), strict=True):
            self._add_bound(share, 1.0, switch, self._top[share])
            self._add_bound(share, -1.0, switch, self.menu.least_bought[self.chosen[share]])
        return switches

    def _add_counts(self) -> Indices:
        steps = self.menu.step[self.chosen[self._stepped]]
        counts = self._unknowns((self._top[self._stepped] / steps).round())
        for share, count, step in zip(self._stepped.tolist(), counts.tolist(), steps, strict=True):
            self._add_bound(share, 1.0, count, step)
            self._add_bound(share, -1.0, count, step)
        return counts

    def _add_tower(self, tower: TowerOffer, layers: Indices, switches: Indices) -> None:
        feet, tops = tower.ends[0][layers], tower.ends[1][layers]
        self._add_row(switches, 1.0, tower.terms.max_layers)
        attachments = np.unique(feet).tolist()
        if tower.terms.holes:
            for edge in attachments:
                self._add_row(switches[(feet <= edge) & (edge < tops)], 1.0, 1.0)
            return
        starts = self._unknowns(np.ones(len(attachments)))
        self._add_row(starts, 1.0, 1.0)
        for edge, start in zip(attachments, starts.tolist(), strict=True):
            balance = (feet == edge).astype(float) - (tops == edge)
            self._add_row([*switches[balance != 0], start], [*balance[balance != 0], -1.0], 0.0)

    def bounds(self) -> tuple[Floats, Floats]:
        return self._padded(self.menu.low[self.chosen]), np.array(self._high)

    def rules(self) -> Rules | None:
        if not self._entries:
            return None
        unknowns, weights, right = zip(*self._entries, strict=True)
        rows = np.repeat(np.arange(len(right)), [len(own) for own in unknowns])
        places = rows, np.concatenate(unknowns).astype(np.intp)
        matrix = sparse.coo_array((np.concatenate(weights), places), (len(right), self.size))
        return Rules(matrix, np.array(right, dtype=float), priced=self.menu.overlaps.shape[0])

    def cleaned(self, shares: Floats) -> Floats:
        shares = self.snapped(shares)
        shares[: len(self.chosen)] = self.menu.inside(self.cession(shares).shares)[self.chosen]
        return shares

    def rounded(self, unknowns: Floats) -> Purchase:
        """An integer solver's answer, exactly on the switches, steps and expiring shares that it chose."""
        menu, shares = self.menu, np.minimum(self.snapped(unknowns)[: len(self.chosen)], self._top)
        columns, is_on = self.chosen[self._switched], unknowns[self._switches] > 0.5
        shares[self._switched] = np.where(
            is_on, np.maximum(shares[self._switched], menu.least_bought[columns]), 0
        )
        columns = self.chosen[self._stepped]
        on_steps = (unknowns[self._counts].round() * menu.step[columns]).round(12)
        shares[self._stepped] = np.minimum(on_steps, self._top[self._stepped])
        kept = [share for share, flag in self._flags.items() if unknowns[flag] < 0.5]
        shares[kept] = menu.expiring[self.chosen[kept]]
        purchase = self.cession(shares)
        return Purchase(menu.around(purchase).inside(purchase.shares))

    def cession(self, shares: Floats) -> Purchase:
        of_all = np.zeros(self.menu.market.size)
        of_all[self.chosen] = shares[: len(self.chosen)]
        return Purchase(of_all)

    def shares(self, cession: Purchase) -> Floats:
        return self._padded(cession.shares[self.chosen])

    def linear(self, part: MenuPart, curve: Curve) -> tuple[Floats, Floats]:
        slopes = self._padded(part.amount.mean_slopes(part.law)[self.chosen])
        return slopes[None, :] / self.menu.unit, np.array([part.gross_mean / self.menu.unit])

    def basis(self, part: MenuPart, rows: Indices | None = None) -> sparse.csr_array:
        """The gross amount, a column of ones for the fixed parts, and the varying parts."""
        amount = part.amount
        if rows is not None:
            varying = amount.on_rows(rows, self.chosen)
            return _compressed(np.column_stack([amount.gross[rows], np.ones(len(rows)), varying]))
        if amount not in self._bases:
            every = np.arange(len(amount.gross))
            columns = [
                (every, amount.gross),
                (every, np.ones(len(every))),
                *map(amount.column, self.chosen.tolist()),
            ]
            outcomes, values = zip(*columns, strict=True)
            starts = np.cumsum([0, *map(len, values)])
            stacked = np.concatenate(values), np.concatenate(outcomes), starts
            self._bases[amount] = sparse.csc_array(stacked, (len(every), len(columns)))
        return self._bases[amount]

    def from_basis(self, part: MenuPart, sums: Floats) -> tuple[Floats, Floats]:
        slopes = sums[:, 2:] + np.outer(sums[:, 1], part.amount.fixed[self.chosen])
        return self._padded(slopes) / self.menu.unit, sums[:, 0] / self.menu.unit

    def on_rows(self, part: MenuPart, rows: Indices) -> tuple[Floats, Floats]:
        slopes = part.amount.on_rows(rows, self.chosen) + part.amount.fixed[self.chosen]
        return self._padded(slopes / self.menu.unit), part.amount.gross[rows] / self.menu.unit

    def most(self, slopes: Floats) -> Floats:
        """Only some layers and changes can be had at once, so this is far lower than by the bounds."""
        if not (self.menu.towers or self._may_change.any()):
            return super().most(slopes)
        costs = np.negative(slopes[:, : len(self.chosen)].T, order="C")
        return -self.menu.cheapest(self.chosen, costs)[0].sum(axis=0)

    def _padded(self, of_shares: Floats) -> Floats:
        """With zeros for the other unknowns."""
        padded = np.zeros((*of_shares.shape[:-1], len(self._high)))
        padded[..., : len(self.chosen)] = of_shares
        return padded


def _compressed(table: Floats) -> sparse.csr_array:
    """Several times quicker than scipy's own conversion, which goes by way of coordinates."""
    (height, width), cells = table.shape, table.ravel()
    places = np.flatnonzero(cells != 0)
    starts = np.searchsorted(places, np.arange(height + 1) * width)
    columns = places - np.repeat(np.arange(height) * width, np.diff(starts))
    return sparse.csr_array((cells[places], columns, starts), table.shape)
