"""The figures of a programme's covers and layers, all from the returned shares."""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.market import Market
from cedant.request.subjects import EDGE_TOLERANCE
from cedant.result.programme import CoverResult, YearFigures
from cedant.treaties.clauses.clause import RECOVERY
from cedant.treaties.clauses.excess_of_loss import Reinstatements
from cedant.treaties.wording import CashFlows


def describe_column(
    market: Market, column: int, share: float, break_even: float | None, vectors: bool
) -> CoverResult:
    index, layer = market.locate(column)
    offer, probabilities = market.offers[index], market.law.probabilities
    wording, premium, flows = offer.wording(layer), float(market.premiums[column]), market.cash_flows(column)
    means, recovery = flows.means(probabilities), -flows.in_years[RECOVERY]
    paying, mean_recovery = probabilities[flows.years], abs(means[RECOVERY])
    later = [flow for flow in flows.in_years if flow != RECOVERY]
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
        premium=share * flows.upfront,
        expected_recovery=share * mean_recovery,
        expected_reinstatement_premium=share * means.get(Reinstatements.cash_flow, 0.0),
        expected_cash_flows={flow.name: share * means[flow] + 0.0 for flow in later},
        margin=share * sum(means.values()) + 0.0,
        attachment_probability=min(float(paying @ (recovery > 0)), 1.0),
        expected_reinsurer_deficit=_reinsurer_deficit(flows, probabilities),
        break_even_premium=break_even,
    )
    if np.isfinite(limit := wording.layer.limit):
        described.limit, described.rate_on_line = limit, premium / limit
        described.loss_on_line = mean_recovery / limit
        if (fit := market.fit_of.get(offer)) and fit.quoted:
            described.outside_quotes = fit.is_outside(mean_recovery / limit)
    if np.isfinite(limit) and not (wording.sections or wording.given):
        large = market.payouts_on[market.sample].subjects.large_losses(offer.subject, wording.layer.threshold)
        through = large.take(large.loss >= (wording.layer.attachment + limit) * (1 - EDGE_TOLERANCE)).years
        described.exhaustion_probability = min(float(probabilities[through].sum()), 1.0)
    if np.isfinite(wording.aggregate_limit):
        used_up = recovery >= wording.after_loss_ratios(np.array([wording.aggregate_limit])) * (
            1 - EDGE_TOLERANCE
        )
        described.aggregate_exhaustion_probability = min(float(paying @ used_up), 1.0)
    if vectors:
        years = len(probabilities)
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
    if events := market.sample.events:
        losses = events.total(events.lines)
        net, payouts = losses.copy(), market.payouts_on[market.sample].by_offer
        for column in np.flatnonzero(shares).tolist():
            index, layer = market.locate(column)
            if market.offers[index].reduces_events:
                rows, recovered = payouts[index].by_event(layer)
                net[rows] -= shares[column] * recovered
        # Few events recover anything, so only they are gone through twice.
        figures.largest_net, reduced = events.largest(net), np.flatnonzero(net < losses)
        figures.largest_gross = figures.largest_net.copy()
        np.maximum.at(figures.largest_gross, events.year[reduced], losses[reduced])
    return figures
