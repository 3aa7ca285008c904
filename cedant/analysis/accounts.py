"""A book's accounts under one programme, in total and by line.

They add up the covers' cash flows by account and their recoveries by cell, so they know of no clause.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.certificate.assessment import VIOLATION_LIMIT
from cedant.covers.menu.market import Market
from cedant.measures.law import Law, probability_of
from cedant.measures.measure import Measure
from cedant.measures.tails import CostOfCapital, CVaR, VaR
from cedant.request.accounts import SOLVENCY_LEVEL, Accounts, in_total
from cedant.result.accounts import BookAccounts, LineAccounts

# Relative to the largest figure in it. A difference this small is rounding.
ROUNDING = 1e-12


@dataclass
class LineMeans:
    """Each array has an entry for each line."""

    loss: Floats
    recovery: Floats
    ceded_premium: Floats
    commission: Floats
    upfront: Floats
    tail_cost: Floats  # The mean net cost in the years beyond the VaR.


def book_accounts(
    accounts: Accounts, market: Market, shares: Floats, cost: Floats, gross_capital: float | None = None
) -> BookAccounts:
    """`cost` is each year's, at these shares. With no `gross_capital`, these are the gross accounts."""
    law, break_even = market.law, accounts.break_even_cost
    capital = _measured(accounts.capital, cost, law) - break_even
    means = _line_means(market, shares, _beyond_var(accounts.capital, cost, law))
    capitals = capital * _proportions(means.tail_cost, means.loss)
    totals = _underwriting(means, slice(None), in_total(accounts.premium_income), in_total(accounts.expenses))
    scale = max(totals["expected_loss"], abs(break_even))
    relief = 0.0 if gross_capital is None else gross_capital - capital
    # A binding limit leaves some years exactly at break-even, to the precision that limits are met with.
    losing = cost > break_even + VIOLATION_LIMIT * scale
    funds = accounts.own_funds
    return BookAccounts(
        **totals,
        capital=capital,
        loss_probability=min(probability_of(losing, law.probabilities), 1.0),
        solvency_ratio=funds / capital if funds and capital > ROUNDING * scale else None,
        cost_of_relief=totals["margin"] / relief if relief > ROUNDING * scale else None,
        lines={
            line: LineAccounts(
                **_underwriting(
                    means, index, _of_line(accounts.premium_income, line), _of_line(accounts.expenses, line)
                ),
                capital=float(capitals[index]) + 0.0,
            )
            for index, line in enumerate(market.sample.names)
        },
    )


def _underwriting(
    means: LineMeans, lines: int | slice, income: float | None, expenses: float | None
) -> dict[str, Any]:
    loss, recovery, ceded, commission, upfront = (
        float(np.sum(amounts[lines])) + 0.0
        for amounts in (means.loss, means.recovery, means.ceded_premium, means.commission, means.upfront)
    )
    figures: dict[str, Any] = {
        "premium_income": income,
        "expenses": expenses,
        "expected_loss": loss,
        "expected_recovery": recovery,
        "premium": upfront,
        "ceded_premium": ceded,
        "commission": commission,
        "margin": ceded - commission - recovery,
    }
    if income is not None and expenses is not None:
        outgo, net_premium = loss - recovery + expenses - commission, income - ceded
        figures["underwriting_result"] = net_premium - outgo
        figures["combined_ratio"] = outgo / net_premium if net_premium > ROUNDING * income else None
    return figures


def _of_line(amounts: float | Mapping[str, float], line: str) -> float | None:
    return amounts.get(line, 0.0) if isinstance(amounts, Mapping) else None


def _measured(measure: Measure, cost: Floats, law: Law) -> float:
    return sum(weight * block.value([cost], [law]) for weight, block in measure.blocks(len(cost)))


def _beyond_var(capital: Measure, cost: Floats, law: Law) -> Floats:
    """Each year's probability, given that it is beyond the VaR; or at it, where no year is worse."""
    level = capital.level if isinstance(capital, VaR | CVaR | CostOfCapital) else SOLVENCY_LEVEL
    var = _measured(VaR(level=level), cost, law)
    weights = law.probabilities * (cost > var + VIOLATION_LIMIT * abs(var))
    if not weights.any():
        weights = law.probabilities * (cost >= var - VIOLATION_LIMIT * abs(var))
    return weights / weights.sum()


def _proportions(amounts: Floats, otherwise: Floats) -> Floats:
    """They add up to 1. Where both add up to nothing, they are equal."""
    for weights in (amounts, otherwise):
        if abs(total := weights.sum()) > ROUNDING * np.abs(weights).sum():
            return weights / total
    return np.full(len(amounts), 1 / len(amounts))


def _line_means(market: Market, shares: Floats, tail: Floats) -> LineMeans:
    names, chances = list(market.sample.names), market.law.probabilities
    loss, tail_cost = (
        np.array([weights @ market.sample.lines[line] for line in names]) for weights in (chances, tail)
    )
    recovery, ceded_premium, commission, upfront = np.zeros((4, len(names)))
    for column in np.flatnonzero(shares).tolist():
        share, flows = shares[column], market.cash_flows(column)
        own = [names.index(line) for line in market.offers[market.locate(column)[0]].subject.lines]
        recovered, in_tail = np.transpose(
            [
                (chances[years] @ amounts, tail[years] @ amounts)
                for years, amounts in _recoveries_by_line(market, column, loss[own])
            ]
        )
        # A cover that never pays is charged to its lines by their expected losses.
        parts, paid = share * _proportions(recovered, loss[own]), flows.by_account(chances)
        paid_in_tail = flows.by_account(tail)
        recovery[own] += share * recovered
        ceded_premium[own] += parts * paid["premium"]
        commission[own] -= parts * paid["commission"]
        upfront[own] += parts * flows.upfront
        tail_cost[own] += parts * (paid_in_tail["premium"] + paid_in_tail["commission"]) - share * in_tail
    return LineMeans(loss, recovery, ceded_premium, commission, upfront, tail_cost)


def _recoveries_by_line(market: Market, column: int, mean_losses: Floats) -> Iterator[tuple[Indices, Floats]]:
    """At 100%, for each of the column's lines: the years that may recover, and what each does."""
    index, layer = market.locate(column)
    on_sample, offer = market.payouts_on[market.sample], market.offers[index]
    subject, wording = offer.subject, offer.wording(layer)
    years, recovery, _ = on_sample.by_offer[index].by_year(layer)
    if len(subject.lines) == 1:
        yield years, recovery
    elif wording.given or (wording.is_proportional and not subject.net_of):
        # By the year's losses. Given recoveries have no cells, and may come in a year with no loss.
        losses = [market.sample.lines[line][years] for line in subject.lines]
        total = sum_of(losses)
        for loss, usual in zip(losses, _proportions(mean_losses, mean_losses), strict=True):
            yield years, recovery * np.divide(loss, total, out=np.full(len(years), usual), where=total > 0)
    else:
        yield from on_sample.subjects.recoveries_by_line(subject, wording)
