"""The figures of a programme's covers and layers, all from the returned shares."""

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.market import Market
from cedant.request.subjects import EDGE_TOLERANCE
from cedant.result.programme import CoverResult, PriceFitResult, YearFigures


def describe_column(
    market: Market, column: int, share: float, break_even: float | None, vectors: bool
) -> CoverResult:
    index, layer = market.locate(column)
    offer, ledger, probabilities = (
        market.offers[index],
        market.ledgers[market.sample],
        market.law.probabilities,
    )
    clauses, premium = offer.clauses(layer), float(market.premiums[column])
    years, recovery, reinstated = ledger.payouts[index].by_year(layer)
    paying = probabilities[years]
    mean_recovery = float(paying @ recovery)
    described = CoverResult(
        share=share,
        attachment=clauses.attachment,
        limit=None,
        basis=offer.subject.basis,
        on=list(offer.subject.lines),
        reinstatements=offer.terms.reinstatements,
        full_premium=premium,
        premium=share * float(market.upfront[column]),
        expected_recovery=share * mean_recovery,
        expected_reinstatement_premium=share * premium * float(paying @ reinstated),
        attachment_probability=min(float(paying @ (recovery > 0)), 1.0),
        break_even_premium=break_even,
    )
    if np.isfinite(limit := clauses.limit):
        hits = ledger.subjects.hits(offer.subject, clauses.threshold)
        through = hits.take(hits.loss >= (clauses.attachment + limit) * (1 - EDGE_TOLERANCE)).years
        described.limit, described.rate_on_line, described.loss_on_line = (
            limit,
            premium / limit,
            mean_recovery / limit,
        )
        described.exhaustion_probability = min(float(probabilities[through].sum()), 1.0)
    if np.isfinite(clauses.aggregate_limit):
        used_up = recovery >= clauses.aggregate_limit * (1 - EDGE_TOLERANCE)
        described.aggregate_exhaustion_probability = min(float(paying @ used_up), 1.0)
    if vectors:
        described.recoveries, described.reinstatement_premiums = (
            np.zeros(len(probabilities)),
            np.zeros(len(probabilities)),
        )
        if share:
            described.recoveries[years] = share * recovery
            described.reinstatement_premiums[years] = share * premium * reinstated
    return described


def year_figures(
    market: Market, shares: Floats, retained: Floats, cost: Floats, gross: Floats
) -> YearFigures:
    figures = YearFigures(gross=gross, retained=retained, cost=cost)
    if events := market.sample.events:
        losses = events.total(events.lines)
        net, payouts = losses.copy(), market.ledgers[market.sample].payouts
        for column in np.flatnonzero(shares).tolist():
            index, layer = market.locate(column)
            if market.offers[index].subject.basis == "occurrence":
                rows, recovered = payouts[index].by_event(layer)
                net[rows] -= shares[column] * recovered
        # Few events recover anything, so only they are gone through twice.
        figures.largest_net, reduced = events.largest(net), np.flatnonzero(net < losses)
        figures.largest_gross = figures.largest_net.copy()
        np.maximum.at(figures.largest_gross, events.year[reduced], losses[reduced])
    return figures


def describe_fits(market: Market) -> list[PriceFitResult]:
    return [
        PriceFitResult(
            principle=fit.principle,
            quoted=fit.quoted,
            fitted=fit.fitted,
            errors={name: fit.fitted[name] / quoted - 1 for name, quoted in fit.quoted.items()},
        )
        for fit in market.fits.values()
    ]
