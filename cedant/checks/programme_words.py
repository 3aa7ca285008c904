"""What a programme's result says in words: why it fails, what is proved, and what to be wary of."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.checks import placement, prices
from cedant.checks.recoveries import beyond_the_loss
from cedant.checks.tails import if_thin, scenarios_that_count
from cedant.covers.menu.market import Market
from cedant.figures import level, number
from cedant.formulation.formulation import ConstraintKind, Limit, RiskTerm
from cedant.formulation.programme import MenuFormulation
from cedant.measures.curve import Curve, Mean
from cedant.measures.largest import OfLargest
from cedant.methods.programmes import MenuAnswer
from cedant.notices import Notice, notice
from cedant.presentation.phrases import FIGURES
from cedant.request.covers import SHARE_TOLERANCE
from cedant.request.programmes import Appetite, ProgrammeProblem
from cedant.result.solution import ConstraintResult

DIGITS = 7
# The left sides of these are differences, which would mean nothing to a buyer.
WITHOUT_A_FIGURE = (ConstraintKind.MAX_PREMIUM_SHARE, ConstraintKind.SAME_SHARE_AS)
# The notices that say nothing where no programme is shown.
ABOUT_THE_COVERS = ("recovers_more_than_loss", "less_than_deemed", *prices.CODES, *placement.CODES)


def _limit_name(problem: ProgrammeProblem, kind: ConstraintKind, owner: str | None) -> str:
    if kind is ConstraintKind.BUDGET:
        return f"the budget of {number(problem.budget, DIGITS)}"
    if kind is ConstraintKind.MAX_PREMIUM_SHARE:
        most = level(problem.reinsurers[str(owner)].max_premium_share or 0.0)
        return f"the cap on reinsurer {owner!r} (max_premium_share: at most {most} of the premium)"
    if kind is ConstraintKind.MAX_LIMIT:
        most = number(problem.reinsurers[str(owner)].max_limit, DIGITS)
        return f"the cap on reinsurer {owner!r} (max_limit: at most {most} of limit)"
    if kind is ConstraintKind.SAME_SHARE_AS:
        return f"the tie of {owner!r} to the share of {problem.covers[str(owner)].same_share_as!r}"
    if kind is not ConstraintKind.APPETITE:
        return f"the {kind.replace('_', ' ')} of {owner!r}"
    appetite = problem.appetite[str(owner)]
    where = f" on {' and '.join(appetite.lines)}" if appetite.lines else ""
    what = f"{appetite.risk.describe()} of {FIGURES[appetite.of]}{where}"
    return f"the appetite {owner!r} ({what} at most {number(appetite.max, DIGITS)}{_aim(problem, appetite)})"


def _aim(problem: ProgrammeProblem, appetite: Appetite) -> str:
    """What a limit on the accounts asked for, unless a frontier or a confidence has moved its `max`."""
    if not (problem.accounts and appetite.on_the_accounts) or appetite != appetite.on_the_cost(
        problem.accounts
    ):
        return ""
    if appetite.solvency_ratio:
        return f", for a solvency ratio of {level(appetite.solvency_ratio)}"
    return f", for a loss probability of {level(appetite.loss_probability or 0.0)}"


def _as_solvency(problem: ProgrammeProblem, limit: Limit, figure: float) -> str:
    """The solvency ratio that a figure gives, where that is how its limit is stated."""
    (kind, owner), accounts = limit, problem.accounts
    if kind is not ConstraintKind.APPETITE or not problem.appetite[str(owner)].solvency_ratio:
        return ""
    if not (accounts and accounts.own_funds) or (capital := figure - accounts.break_even_cost) <= 0:
        return ""
    # Rounded down, so that it can be asked for.
    return f", a solvency ratio of {level(math.floor(100 * accounts.own_funds / capital) / 100)}"


def why_none(problem: ProgrammeProblem, answer: MenuAnswer) -> str:
    assert answer.failure is not None
    at_odds, proved = answer.failure.at_odds, answer.failure.is_proved
    limits = " together with ".join(
        _limit_name(problem, *limit) for limit in dict.fromkeys(row.limit for row in at_odds)
    )
    cap, advice = problem.max_changes, "Ease a limit"
    if cap is not None:
        limits += f" with at most {cap} change{'s' * (cap != 1)} from the expiring programme (max_changes)"
        advice += ", allow more changes"
    if proved:
        sentences = [f"No programme meets {limits}."]
    else:
        sentences = [f"No programme was found that meets {limits}, and it was not proved that there is none."]
    has_others = len({row.limit for row in answer.formulation.constraints}) > 1
    for reach in (reach for reach in answer.reaches if reach.limit.kind not in WITHOUT_A_FIGURE):
        if reach.alone and has_others and reach.limit.kind is ConstraintKind.BUDGET:
            rest = "appetite" if problem.appetite else "other limits"
            sentences.append(f"With no budget at all, nothing was found that meets the {rest} either.")
            continue
        what = "premium" if reach.limit.kind is ConstraintKind.BUDGET else f"figure for {reach.limit.owner!r}"
        if reach.limit.kind is ConstraintKind.MAX_LIMIT:
            if reach.alone:  # With no other limit, it would be that of buying nothing.
                continue
            what = f"limit with {reach.limit.owner!r}"
        within = "" if not has_others else " on its own" if reach.alone else " within the other limits"
        known = "that can be reached" if reach.is_proved else "that was found"
        figure = number(reach.figure, DIGITS) + _as_solvency(problem, reach.limit.limit, reach.figure)
        sentences.append(f"The lowest {what} {known}{within} is {figure}.")
    if proved:
        return " ".join([*sentences, f"{advice}, or offer more cover."])
    return " ".join([*sentences, f"The nearest programme is shown. {advice}, or raise options.time_limit."])


def what_it_breaks(problem: ProgrammeProblem, constraints: Sequence[ConstraintResult]) -> str:
    broken = sorted((found for found in constraints if found.broken), key=lambda found: found.left)
    worst = {(ConstraintKind(found.name), found.entity): found.left for found in broken}
    breaks = (
        _limit_name(problem, kind, owner) + f", at {number(left, DIGITS)}" * (kind not in WITHOUT_A_FIGURE)
        for (kind, owner), left in worst.items()
    )
    return f"This programme breaks {' and '.join(breaks)}."


def cautions(formulation: MenuFormulation, shares: Floats) -> Iterator[Notice]:
    market = formulation.covers.market
    caveats = dict.fromkeys(caveat for sample in market.payouts_on for caveat in sample.caveats)
    yield from (notice("doubtful_data", text=caveat) for caveat in caveats)
    yield from _thin_tails(formulation)
    yield from _less_than_deemed(market, shares)
    yield from prices.doubtful_prices(market, shares)
    yield from placement.doubtful_placement(market, shares)
    yield from beyond_the_loss(market, shares)


def _thin_tails(formulation: MenuFormulation) -> Iterator[Notice]:
    rows = [(None, case) for case in formulation.goals[0].cases.values()]
    appetites = [(row.owner, row) for row in formulation.constraints if row.kind is ConstraintKind.APPETITE]
    fewest: dict[str | None, float] = {}
    for name, row in [*rows, *appetites]:
        counts = [_years_that_count(formulation.terms[index]) for index in row.expression]
        fewest[name] = min(fewest.get(name, np.inf), *counts)
    for name, count in fewest.items():
        yield from if_thin(count, "year", of="objective" if name is None else "appetite", name=name)


def _years_that_count(term: RiskTerm) -> float:
    blocks, law, gross = [term.block], term.laws[0], term.parts[0].amount.gross
    if isinstance(term.block, OfLargest):
        groups = term.block.groups
        blocks, law, gross = [block for _, block in term.block.inner], groups.law, groups.largest(gross)
    curves = [block for block in blocks if isinstance(block, Curve) and not isinstance(block, Mean)]
    return min((scenarios_that_count(curve, law, lambda: gross) for curve in curves), default=np.inf)


def _less_than_deemed(market: Market, shares: Floats) -> Iterator[Notice]:
    bought = [offer for offer, span in zip(market.offers, market.spans, strict=True) if shares[span].any()]
    for cover, share in zip(market.covers, shares, strict=False):
        relying = [offer.name for offer in bought if cover.name in offer.subject.net_of]
        if relying and share < (deemed := market.inuring[cover.name]) - SHARE_TOLERANCE:
            yield notice(
                "less_than_deemed", name=cover.name, share=share, deemed=deemed, relied_on_by=relying
            )
