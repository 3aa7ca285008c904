"""The panel's caps and ties, as rules on shares. With s the shares and U the up-front premiums:

max_premium_share c    the reinsurer's sum of s U  <=  c x the whole sum of s U
max_limit M            its sum of s x limit  <=  M
same_share_as          s - the other's s  <=  0, and the reverse
"""

from collections.abc import Iterator

import numpy as np

from cedant.covers.menu.menu import Menu
from cedant.formulation.formulation import ConstraintKind
from cedant.formulation.share_rules import ShareRule
from cedant.request.programmes import ProgrammeProblem


def panel_rules(problem: ProgrammeProblem, menu: Menu) -> Iterator[ShareRule]:
    market = menu.market
    columns = {cover.name: column for column, cover in enumerate(market.covers)}
    for reinsurer, caps in problem.reinsurers.items():
        is_own = np.zeros(market.size)
        is_own[[columns[name] for name, cover in problem.covers.items() if cover.reinsurer == reinsurer]] = 1
        if caps.max_premium_share is not None:
            over = is_own - caps.max_premium_share
            paid = market.by_column([1 - offer.terms.commission for offer in market.offers])
            kind = ConstraintKind.MAX_PREMIUM_SHARE
            yield ShareRule(kind, reinsurer, over * market.upfront, 0.0, over * paid)
        if caps.max_limit is not None:
            limits = np.where(np.isfinite(market.limits), market.limits, 0.0)
            yield ShareRule(ConstraintKind.MAX_LIMIT, reinsurer, is_own * limits, caps.max_limit)
    for name, cover in problem.covers.items():
        if cover.same_share_as is not None:
            apart = np.zeros(market.size)
            apart[[columns[name], columns[cover.same_share_as]]] = menu.unit, -menu.unit
            yield from (ShareRule(ConstraintKind.SAME_SHARE_AS, name, side, 0.0) for side in (apart, -apart))
