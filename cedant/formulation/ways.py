"""A programme in each of its ways of inuring.

Once the inuring covers' shares are fixed, every amount is linear in the other shares again. So each way is an
ordinary formulation, with the same columns, terms and rows as any other, and only its figures differ.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.menu import Menu, Purchase
from cedant.formulation.programme import MenuFormulation, MenuTerms
from cedant.request.covers import SHARE_TOLERANCE
from cedant.request.inuring import choices_of
from cedant.request.programmes import ProgrammeProblem

# States a problem, or a variant of it, in the terms of one way.
Compiler = Callable[[MenuTerms], MenuFormulation]


class Ways:
    """Only the latest way's terms are kept. Where inuring is deemed, there is only one way."""

    def __init__(self, problem: ProgrammeProblem, deemed: MenuTerms) -> None:
        is_bought, may_keep = problem.inuring == "bought", problem.max_changes is not None
        self._choices = choices_of(problem.covers, problem.towers, may_keep) if is_bought else {}
        inuring = {name for offer in deemed.menu.market.offers for name in offer.subject.net_of}
        self._as_bought = {
            name: column
            for column, (name, cover) in enumerate(problem.covers.items())
            if problem.inuring == "bought" and name in inuring and cover.deemed_share is None
        }
        # Of the inuring covers whose shares are free.
        self.columns = np.array(
            [self._as_bought[name] for own in self._choices for name in own], dtype=np.intp
        )
        self._latest = deemed

    @property
    def are_several(self) -> bool:
        return bool(self._choices)

    @cached_property
    def shares(self) -> Floats:
        """(ways x `columns`), without those that would recover a loss twice. The first buys none."""
        menu, widths = self._latest.menu, list(map(len, self._choices))
        shares = np.repeat(np.array(list(product(*self._choices.values()))), widths, axis=1)
        covered = menu.overlaps[:, self.columns] @ shares.T + (menu.overlaps @ menu.low)[:, None]
        return shares[(covered <= 1 + SHARE_TOLERANCE).all(axis=0)]

    def terms_of(self, purchase: Purchase) -> MenuTerms:
        """With covers inuring as they do in this purchase, which need keep none of the rules on shares."""
        menu = self._latest.menu
        wanted = {name: float(purchase.shares[column]) for name, column in self._as_bought.items()}
        if not wanted.items() <= menu.market.inuring.items():
            self._latest = MenuTerms(menu.on(menu.market.inuring_at(wanted)), self._latest.views)
        return self._latest

    def terms_at(self, inuring: Floats) -> MenuTerms:
        """With these shares of the `columns`."""
        shares = self._latest.menu.low.copy()
        shares[self.columns] = inuring
        return self.terms_of(Purchase(shares))

    def menu_under(self, compiler: Compiler) -> Menu:
        """Its rules on shares are those of every way."""
        return compiler(self._latest).covers


@dataclass(frozen=True, eq=False)
class FormulationByWay:
    ways: Ways
    compiler: Compiler

    @property
    def menu(self) -> Menu:
        return self.ways.menu_under(self.compiler)

    @cached_property
    def shares(self) -> Floats:
        """Of the ways that a cap on changes leaves."""
        shares, menu = self.ways.shares, self.menu
        if menu.max_changes is None:
            return shares
        return shares[[not menu.has_too_many_changes(least.shares) for least in self.least_of_each_way()]]

    def least_of_each_way(self) -> Iterator[Purchase]:
        menu = self.menu
        return (menu.fixing(self.ways.columns, shares).least() for shares in self.ways.shares)

    def __len__(self) -> int:
        return len(self.shares)

    def __getitem__(self, way: int) -> MenuFormulation:
        """With that way's shares fixed."""
        shares = self.shares[way]
        formulation = self.compiler(self.ways.terms_at(shares))
        return replace(formulation, covers=formulation.covers.fixing(self.ways.columns, shares))

    def varied(self, change: Callable[[MenuFormulation], MenuFormulation]) -> "FormulationByWay":
        return replace(self, compiler=lambda terms: change(self.compiler(terms)))

    def distances(self, purchase: Purchase) -> Floats:
        """How far each way's shares are from the purchase's."""
        return np.abs(self.shares - purchase.shares[self.ways.columns]).sum(axis=1)

    def moved(self, purchases: Sequence[Purchase], way: int) -> list[Purchase]:
        """The same purchases, but for that way's shares."""
        moved = [Purchase(purchase.shares.copy()) for purchase in purchases]
        for purchase in moved:
            purchase.shares[self.ways.columns] = self.shares[way]
        return moved
