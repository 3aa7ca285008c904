"""The cover set of a programme: its columns, the rules on their shares, and the pricing step."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.covers.cover_set import Cession, CoverSet, Minorant, Pricing
from cedant.covers.menu.amounts import Amount, MenuPart
from cedant.covers.menu.changes import fewest_to_drop, price_of_a_change
from cedant.covers.menu.market import Market
from cedant.covers.menu.offers import TowerOffer
from cedant.covers.menu.overlaps import overlaps_of
from cedant.covers.menu.paths import TowerPaths
from cedant.measures.curve import Curve
from cedant.request.covers import SHARE_TOLERANCE

# A layer with no share at all would be a hole.
THINNEST_LAYER = 1e-8


class Purchase(Cession):
    """A share of each column."""

    def __init__(self, shares: Floats) -> None:
        self.shares = shares
        self._outcomes: dict[Amount, Floats] = {}

    def outcomes(self, part: MenuPart) -> Floats:
        if part.amount not in self._outcomes:
            self._outcomes[part.amount] = part.amount.at(self.shares)
        return self._outcomes[part.amount]

    def light(self) -> Self:
        return type(self)(self.shares)

    def linear_value(self, part: MenuPart, curve: Curve) -> float:
        return part.gross_mean + float(part.amount.mean_slopes(part.law) @ self.shares)


@dataclass(frozen=True, eq=False)
class ReducedCosts:
    """What pricing says of each column."""

    costs: Floats  # Its reduced cost, at 100%.
    penalties: Floats  # How much higher the bound is among the programmes that buy it.


class Menu(CoverSet[Purchase]):
    """A column's share is from `low` to `high`. Unless it is 0, it is also at least `least_bought` and a
    multiple of `step`, where those are positive. The layers bought of each of `towers` must make a tower.

    The `overlaps` keep any loss from being recovered twice, and `low` always keeps them. Any other linear
    rule on shares is one of the formulation's constraints.

    With `max_changes`, at most so many shares differ from the `expiring` ones. One from `low` to `high` may
    then stand whatever the other rules, and `high` reaches up to one that lies past the last step.
    """

    def __init__(self, market: Market) -> None:
        self.market, sample, offers = market, market.sample, market.offers
        self.size = sample.size
        self.mean_loss = sum(float(sample.probabilities @ losses) for losses in sample.annual)
        largest = max(float(losses.max()) for each in market.payouts_on for losses in each.annual)
        self.unit = self.mean_loss or largest or float(market.premiums.max()) or 1.0
        ranges = [offer.terms.share_range for offer in offers]
        self.high = market.by_column([most for _, most in ranges])
        self.least_bought = np.minimum(market.by_column([least for least, _ in ranges]), self.high)
        for offer, span in zip(offers, market.spans, strict=True):
            if isinstance(offer, TowerOffer):
                self.least_bought[span] = np.clip(self.least_bought[span], THINNEST_LAYER, self.high[span])
        self.low = np.zeros(market.size)
        self.low[: len(market.covers)] = [cover.terms.share or 0.0 for cover in market.covers]
        steps = [offer.terms.share_step or 0.0 if offer.terms.share is None else 0.0 for offer in offers]
        self.step = market.by_column(steps)
        self.towers = [
            (offer, span)
            for offer, span in zip(offers, market.spans, strict=True)
            if isinstance(offer, TowerOffer)
        ]
        self.expiring = np.zeros(market.size)
        self.expiring[: len(market.covers)] = [cover.terms.expiring_share for cover in market.covers]
        self.max_changes: int | None = None
        self._highest_bought = self.high
        self._highest_held = market.by_column([offer.terms.largest_share for offer in offers])
        self.overlaps = overlaps_of(market, self._highest_held)

    def changing_at_most(self, max_changes: int | None) -> "Menu":
        if max_changes is None:
            return self
        menu = copy(self)
        menu.max_changes, menu.high = max_changes, self._highest_held
        return menu

    @property
    def must_change(self) -> np.ndarray:
        return (self.expiring < self.low) | (self.expiring > self.high)

    @property
    def may_change(self) -> np.ndarray:
        """Whether each column either keeps its expiring share or uses up one of the `spare_changes`."""
        return ~self.must_change & (self.high > self.low) & (self.max_changes is not None)

    @property
    def spare_changes(self) -> int:
        return (self.max_changes or 0) - int(self.must_change.sum())

    @property
    def high_if_changed(self) -> Floats:
        return np.where(self.may_change, np.minimum(self.high, self._highest_bought), self.high)

    def is_kept(self, shares: Floats) -> np.ndarray:
        """Whether each share stands as it expired, and so saves a change."""
        return self.may_change & (shares == self.expiring)

    def has_too_many_changes(self, shares: Floats) -> bool:
        return self.max_changes is not None and int((shares != self.expiring).sum()) > self.max_changes

    def on(self, market: Market) -> "Menu":
        """The same rules on the same offers, in another way of inuring."""
        menu = copy(self)
        menu.market = market
        return menu

    def fixing(self, columns: Indices, shares: Floats) -> "Menu":
        """With these covers at these shares, which must keep the overlaps."""
        menu = copy(self)
        menu.low, menu.high, menu.least_bought, menu.step = map(
            np.copy, (self.low, self.high, self.least_bought, self.step)
        )
        menu.low[columns] = menu.high[columns] = menu.least_bought[columns] = shares
        menu.step[columns] = 0.0
        return menu

    def within(self, low: Floats, high: Floats) -> "Menu":
        """The convex menu of all shares in a box, with no other rule than that no loss is recovered twice."""
        box = copy(self)
        box.low, box.high, box.towers, box.max_changes = low, high, [], None
        box.least_bought = box.step = np.zeros(len(low))
        return box

    def around(self, purchase: Purchase) -> "Menu":
        """The box of shares that keep this purchase's layers, steps and choices of what to buy or change."""
        shares, switched = purchase.shares, self.is_switched
        low = np.where(shares > 0, np.maximum(self.low, self.least_bought), self.low)
        high = np.where(switched & (shares == 0), 0.0, self.high)
        is_held = (self.step > 0) | self.is_kept(shares)
        return self.within(np.where(is_held, shares, low), np.where(is_held, shares, high))

    def redesigning(self, purchase: Purchase, tower: TowerOffer) -> "Menu":
        """The menu in which only this tower may differ from the purchase."""
        menu, (span,) = (
            self.within(purchase.shares.copy(), purchase.shares.copy()),
            [own for each, own in self.towers if each is tower],
        )
        menu.low[span], menu.high[span], menu.towers = self.low[span], self.high[span], [(tower, span)]
        is_free = np.zeros(len(self.low), dtype=bool)
        is_free[span] = True
        menu.least_bought, menu.step = self.least_bought * is_free, self.step * is_free
        menu.max_changes = self.max_changes
        return menu

    def neighbours(self, columns: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """The nearest shares that may be bought: those up to these, and those from or past them."""
        step, least = self.step[columns], self.least_bought[columns]
        on_step = np.floor(shares / np.where(step > 0, step, 1.0)) * step
        below = np.where(step > 0, on_step.round(12), shares)
        above = np.where(step > 0, (on_step + step).round(12), shares)
        return np.where(shares < least, self.low[columns], below), np.maximum(above, least)

    @property
    def is_switched(self) -> np.ndarray:
        """Whether buying any of each column is a choice in itself."""
        switched = self.least_bought > self.low
        for _, span in self.towers:
            switched[span] = True
        return switched & (self.high > 0)

    @property
    def has_layouts(self) -> bool:
        """Whether there are choices that span several columns: a tower's layers, or what to change."""
        return bool(self.towers or self.may_change.any())

    @property
    def is_convex(self) -> bool:
        return not (self.is_switched | self.may_change).any()

    def least(self) -> Purchase:
        """Searches start here. Under a cap on changes, it is a purchase that makes the fewest."""
        if self.max_changes is None:
            return Purchase(self.low)
        shares = np.where(self.must_change, self.low, self.expiring)
        return Purchase(np.where(fewest_to_drop(self.overlaps, shares, self.low), self.low, shares))

    def largest_for(self, part: MenuPart) -> Purchase:
        return Purchase(self.low)

    def gross(self, part: MenuPart) -> Floats:
        return part.amount.gross

    def extremes(self, part: MenuPart, count: int) -> Indices:
        gross = part.amount.gross
        return np.argpartition(gross, -min(count, len(gross)))[-count:]

    def average(self, cessions: Sequence[Purchase], weights: Floats) -> Purchase:
        return Purchase(self.inside(weights @ np.array([purchase.shares for purchase in cessions])))

    def inside(self, shares: Floats) -> Floats:
        """Shares that are within the box and the overlaps but for rounding, put exactly within them."""
        shares = np.clip(shares, self.low, self.high)
        for row in np.flatnonzero(self.overlaps @ shares > 1).tolist():
            there, times = self.overlaps[[row]].indices, self.overlaps[[row]].data
            free, room = shares[there] - self.low[there], max(1 - times @ self.low[there], 0.0)
            if times @ free > room:
                shares[there] = self.low[there] + free * (room / (times @ free))
        return shares

    def price(self, minorants: Sequence[Minorant], cover_duals: Floats) -> Pricing:
        """With the overlaps relaxed by their duals, each cover stands alone and each tower is a path."""
        costs, amounts = cover_duals @ self.overlaps if len(cover_duals) else 0.0, [-float(cover_duals.sum())]
        by_amount: dict[Amount, Floats] = {}
        for minorant in minorants:
            part, weight, q = minorant.part, minorant.weight, minorant.q
            if isinstance(q, Curve):
                costs = costs + weight * part.amount.mean_slopes(part.law)
                amounts.append(weight * part.gross_mean)
            else:
                by_amount[part.amount] = by_amount.get(part.amount, 0.0) + weight * q
        for amount, weights in by_amount.items():
            costs = costs + amount.slopes(weights)
            amounts.append(float(weights @ amount.gross))
        costs = np.broadcast_to(costs, self.market.size)
        least, penalties = self.cheapest(np.arange(len(costs)), costs[:, None], with_penalties=True)
        return Pricing([*amounts, *least[least != 0].tolist()], ReducedCosts(costs, penalties[:, 0]))

    def cheapest(
        self, columns: Indices, costs: Floats, with_penalties: bool = False
    ) -> tuple[Floats, Floats]:
        """The least costs . shares that the offers' own rules allow, for k sets of costs at once.

        `costs` is (columns x k), and the columns ascend. Returns some rows that add up to the k least values,
        and if asked, (columns x k), how much higher each is where that column is bought. A cap on changes is
        relaxed by its best multiplier, which is exact where there is no tower.
        """
        low, high = self.low[columns, None], self.high_if_changed[columns, None]
        if_bought = np.minimum(costs * np.maximum(low, self.least_bought[columns, None]), costs * high)
        if_bought[high[:, 0] == 0] = np.inf
        towers = [
            (tower, columns[own] - span.start, own)
            for tower, span in self.towers
            for own in [slice(*np.searchsorted(columns, [span.start, span.stop]))]
        ]
        is_alone = np.ones(len(columns), dtype=bool)
        for _, _, own in towers:
            is_alone[own] = False
        least = np.minimum(costs[is_alone] * low[is_alone], costs[is_alone] * high[is_alone])
        penalties, totals = np.zeros(costs.shape if with_penalties else 0), []
        if (may_change := self.may_change[columns]).any():
            free, expiring = may_change[is_alone], self.expiring[columns, None]
            if_kept = (costs * expiring)[may_change & is_alone]
            by_count = [TowerPaths(one, layers, if_bought[own]).least_by_count for one, layers, own in towers]
            price = price_of_a_change(if_kept - least[free], by_count, self.spare_changes)
            least[free] = np.minimum(least[free] + price, if_kept)
            if_bought[may_change] += price
            held = may_change & (expiring[:, 0] > 0)
            if_bought[held] = np.minimum(if_bought[held], costs[held] * expiring[held])
            totals.append(-price * self.spare_changes)
        for tower, layers, own in towers:
            paths = TowerPaths(tower, layers, if_bought[own])
            totals.append(paths.least)
            if with_penalties:
                penalties[own] = paths.holding() - paths.least
        if with_penalties:
            penalties[is_alone] = if_bought[is_alone] - least
        return np.vstack([least, *totals]), penalties

    def contains(self, cession: Purchase) -> bool:
        shares, is_kept = cession.shares, self.is_kept(cession.shares)
        stepped = (self.step > 0) & ~is_kept
        steps = shares[stepped] / self.step[stepped]
        return bool(
            np.all((self.low <= shares) & (shares <= self.high))
            and np.all(is_kept | (shares == 0) | (shares >= self.least_bought - SHARE_TOLERANCE))
            and np.all(np.abs(steps - steps.round()) <= SHARE_TOLERANCE * steps)
            and np.all(self.overlaps @ shares <= 1 + SHARE_TOLERANCE)
            and not self.has_too_many_changes(shares)
            and all(_is_tower(tower, np.flatnonzero(shares[span])) for tower, span in self.towers)
        )


def _is_tower(tower: TowerOffer, layers: Indices) -> bool:
    gaps = tower.ends[0][layers[1:]] - tower.ends[1][layers[:-1]]
    return len(layers) <= tower.terms.max_layers and bool(
        np.all(gaps >= 0 if tower.terms.holes else gaps == 0)
    )
