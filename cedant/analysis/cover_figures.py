"""The figures of a programme's covers and layers, all from the returned shares."""

from typing import NamedTuple

import numpy as np

from cedant.arrays import Floats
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
        through = large.take(large.loss >= (wording.layer.attachment + limit) * (1 - EDGE_TOLERANCE)).years
        exhausts = min(float(probabilities[through].sum()), 1.0)
    if np.isfinite(wording.aggregate_limit):
        most = wording.after_loss_ratios(np.array([wording.aggregate_limit]))
        exhausts_aggregate = min(float(paying @ (recovery >= most * (1 - EDGE_TOLERANCE))), 1.0)
    return WholeCover(
        upfront=flows.upfront,
        means=flows.means(probabilities),
        later=[flow for flow in flows.in_years if flow != RECOVERY],
        deficit=_reinsurer_deficit(flows, probabilities),
        attaches=min(float(paying @ (recovery > 0)), 1.0),
        exhausts=exhausts,
        exhausts_aggregate=exhausts_aggregate,
    )


def describe_column(
    market: Market, column: int, share: float, break_even: float | None, vectors: bool
) -> CoverResult:
    index, layer = market.locate(column)
    offer, probabilities = market.offers[index], market.law.probabilities
    wording, premium = offer.wording(layer), float(market.premiums[column])
    payouts = market.payouts_on[market.sample].by_offer[index]
    whole = payouts.recall(layer, ("whole", premium), lambda: _whole_cover(market, column))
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
    if vectors:
        years, flows = len(probabilities), market.cash_flows(column)
        by_year = {
            flow: share * flows.by_year(flow, years) if share else np.zeros(years)
            for flow in {RECOVERY, Reinstatements.cash_flow, *later}
        }
        described.recoveries = np.abs(by_year[RECOVERY])
        described.reinstatement_premiums = by_year[Reinstatements.cash_flow]
        adjustments = {flow.name: by_year[flow] for flow in later if flow != Reinstatements.cash_flow}
        described.adjustments = adjustments or None
    return described


def _reinsurer_deficit(flows: CashFlows, probabilities: Floats) -> float | None:
    """E max(R - premiums net of commissions, 0) / E premiums. The flows add up to the reinsurer's gain."""
    if (premiums := flows.by_account(probabilities)["premium"]) <= 0:
        return None
    quiet = max(-flows.quiet_cost, 0.0)
    deficits = np.maximum(-flows.quiet_cost - flows.extra_cost, 0.0)
    return (quiet + float(probabilities[flows.years] @ (deficits - quiet))) / premiums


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
    payouts, losses = market.payouts_on[market.sample].by_offer, events.total(events.lines)
    net, is_reached = np.empty(events.size), np.zeros(events.size, dtype=bool)
    for column in np.flatnonzero(shares).tolist():
        index, layer = market.locate(column)
        if market.offers[index].reduces_events:
            rows, recovered = payouts[index].by_event(layer)
            first_time = rows[~is_reached[rows]]
            net[first_time], is_reached[first_time] = losses[first_time], True
            net[rows] -= shares[column] * recovered
    reached = np.flatnonzero(is_reached)
    key = "largest of the rest", np.packbits(is_reached).tobytes()
    rest = memo.recall(key, lambda: events.largest(np.where(is_reached, 0.0, losses)))
    largest_gross, largest_net, year = rest.copy(), rest.copy(), events.year[reached]
    np.maximum.at(largest_gross, year, losses[reached])
    np.maximum.at(largest_net, year, net[reached])
    return largest_gross, largest_net
