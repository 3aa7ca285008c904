"""The figures of a programme's covers and layers, all from the returned shares."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.menu.market import Market
from cedant.request.subjects import EDGE_TOLERANCE
from cedant.result.programme import CoverResult, YearFigures
from cedant.treaties.clauses.clause import RECOVERY, CashFlow
from cedant.treaties.clauses.excess_of_loss import Reinstatements
from cedant.treaties.wording import CashFlows


class WholeCover(NamedTuple):
    """The figures of 100% of a column, which serve for any share."""

    upfront: float
    means: dict[CashFlow, float]
    later: list[CashFlow]  # The flows that vary by year, other than the recovery.
    deficit: float | None
    attaches: float  # This and the next two are probabilities.
    exhausts: float | None
    exhausts_aggregate: float | None


def _whole_cover(market: Market, column: int) -> WholeCover:
    index, layer = market.locate(column)
    offer, probabilities, flows = market.offers[index], market.law.probabilities, market.cash_flows(column)
    wording, recovery, paying = offer.wording(layer), -flows.in_years[RECOVERY], probabilities[flows.years]
    exhausts = exhausts_aggregate = None
    if np.isfinite(limit := wording.layer.limit) and not (wording.sections or wording.given):
        large = market.payouts_on[market.sample].subjects.large_losses(offer.subject, wording.layer.threshold)
        through = large.years_reaching((wording.layer.attachment + limit) * (1 - EDGE_TOLERANCE))
        exhausts = min(float(probabilities[through].sum()), 1.0)
    if np.isfinite(wording.aggregate_limit):
        most = wording.after_loss_ratios(np.array([wording.aggregate_limit]))
        exhausts_aggregate = min(float(paying @ (recovery >= most * (1 - EDGE_TOLERANCE))), 1.0)
    means = flows.means(probabilities)
    return WholeCover(
        upfront=flows.upfront,
        means=means,
        later=[flow for flow in flows.in_years if flow != RECOVERY],
        deficit=_reinsurer_deficit(flows, means, paying),
        attaches=min(float(paying @ (recovery > 0)), 1.0),
        exhausts=exhausts,
        exhausts_aggregate=exhausts_aggregate,
    )


def describe_column(market: Market, column: int, share: float, break_even: float | None) -> CoverResult:
    index, layer = market.locate(column)
    offer = market.offers[index]
    wording, premium = offer.wording(layer), float(market.premiums[column])
    payouts = market.payouts_on[market.sample].by_offer[index]
    recalled = partial(payouts.recall, layer, ("whole", premium), partial(_whole_cover, market, column))
    whole = payouts.figure(("whole", layer, premium), recalled)
    means, later, mean_recovery = whole.means, whole.later, abs(whole.means[RECOVERY])
    described = CoverResult(
        share=share,
        expiring_share=getattr(offer.terms, "expiring_share", 0.0),
        attachment=wording.layer.attachment,
        limit=None,
        basis=offer.subject.basis,
        on=list(offer.subject.lines),
        form=getattr(offer.terms, "form", "layer"),
        net_of=list(offer.terms.net_of),
        reinsurer=getattr(offer.terms, "reinsurer", None),
        reinstatements=offer.terms.reinstatements,
        terms=wording.describe(),
        full_premium=premium,
        premium=share * whole.upfront,
        expected_recovery=share * mean_recovery,
        expected_reinstatement_premium=share * means.get(Reinstatements.cash_flow, 0.0),
        expected_cash_flows={flow.name: share * means[flow] + 0.0 for flow in later},
        margin=share * sum(means.values()) + 0.0,
        attachment_probability=whole.attaches,
        exhaustion_probability=whole.exhausts,
        aggregate_exhaustion_probability=whole.exhausts_aggregate,
        expected_reinsurer_deficit=whole.deficit,
        break_even_premium=break_even,
    )
    if np.isfinite(limit := wording.layer.limit):
        described.limit, described.rate_on_line = limit, premium / limit
        described.loss_on_line = mean_recovery / limit
        if (fit := market.fit_of.get(offer)) and fit.quoted:
            described.outside_quotes = fit.is_outside(mean_recovery / limit)
    return described


def add_vectors(market: Market, described: Mapping[int, CoverResult]) -> None:
    """Gives each of these columns' figures its cash flows by year."""
    years, always = market.sample.size, (RECOVERY.name, Reinstatements.cash_flow.name)
    names = {column: [*always, *(own.expected_cash_flows or ())] for column, own in described.items()}
    paid = {column: _by_year(market, column, own.share) for column, own in described.items()}
    # Most covers go unbought, and one large block of zeros takes no memory until it is written to.
    zeros = iter(np.zeros((sum(len({*names[column]}) - len(own) for column, own in paid.items()), years)))
    for column, cover in described.items():
        own = paid[column]
        by_year = {name: own[name] if name in own else next(zeros) for name in dict.fromkeys(names[column])}
        cover.recoveries, cover.reinstatement_premiums = map(by_year.pop, always)
        cover.adjustments = by_year or None


def _by_year(market: Market, column: int, share: float) -> dict[str, Floats]:
    """The flows that vary by year, with recoveries positive. There are none at a share of 0."""
    if not share:
        return {}
    flows, years = market.cash_flows(column), market.sample.size
    return {
        flow.name: flows.by_year(flow, years, -share if flow == RECOVERY else share)
        for flow in flows.in_years
    }


def _reinsurer_deficit(flows: CashFlows, means: dict[CashFlow, float], paying: Floats) -> float | None:
    """E max(R - premiums net of commissions, 0) / E premiums. The flows add up to the reinsurer's gain."""
    if (premiums := sum(mean for flow, mean in means.items() if flow.account == "premium")) <= 0:
        return None
    quiet = max(-flows.quiet_cost, 0.0)
    deficits = np.maximum(-flows.quiet_cost - flows.extra_cost, 0.0)
    return (quiet + float(paying @ (deficits - quiet))) / premiums


def year_figures(
    market: Market, shares: Floats, retained: Floats, cost: Floats, gross: Floats
) -> YearFigures:
    figures = YearFigures(gross=gross, retained=retained, cost=cost)
    if market.sample.events:
        figures.largest_gross, figures.largest_net = _largest_events(market, shares)
    return figures


def _largest_events(market: Market, shares: Floats) -> tuple[Floats, Floats]:
    """Each year's, gross and net. Few events recover anything, and the rest are the same under any shares."""
    events, memo = market.sample.events, market.sample.memo
    assert events is not None
    payouts, is_reached = market.payouts_on[market.sample].by_offer, np.zeros(events.size, dtype=bool)
    bought = [(shares[column], *market.locate(column)) for column in np.flatnonzero(shares).tolist()]
    losses = events.total(events.lines)
    net = losses.copy() if len(events.lines) == 1 else losses  # A sum is ours to change.
    for share, index, layer in bought:
        if market.offers[index].reduces_events:
            rows, recovered = payouts[index].by_event(layer)
            is_reached[rows] = True
            net[rows] -= share * recovered
    reached = np.flatnonzero(is_reached)
    net_of_reached, net[reached] = net[reached], 0.0
    key = "largest of the rest", np.packbits(is_reached).tobytes()
    rest = memo.recall(key, lambda: events.largest(net))
    largest_gross, largest_net, year = rest.copy(), rest.copy(), events.year[reached]
    np.maximum.at(largest_gross, year, sum_of(own[reached] for own in events.lines.values()))
    np.maximum.at(largest_net, year, net_of_reached)
    return largest_gross, largest_net
