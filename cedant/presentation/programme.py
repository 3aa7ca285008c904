"""A programme's summary: what to buy, whether it keeps the limits, and what it costs."""

from collections.abc import Sequence

from cedant.figures import money
from cedant.presentation.accounts import accounts_movement, lines_section, positions_section
from cedant.presentation.asked import (
    capped_figure,
    minimises_margin,
    objective_name,
    on_the_accounts,
    programme_of,
)
from cedant.presentation.blocks import Block, Section, Summary, note, sentences
from cedant.presentation.cells import Badge, Interval, Money
from cedant.presentation.certificate import certificate_sections
from cedant.presentation.changes import changes_section
from cedant.presentation.covers import (
    bought_section,
    chances_section,
    costs_table,
    declined_section,
    placement_section,
)
from cedant.presentation.fresh_years import breach_alert, qualified, safety_words
from cedant.presentation.inuring import inuring_words
from cedant.presentation.limits import appetite_section
from cedant.presentation.models import labelled, own_model, worst_movement
from cedant.presentation.offers import ListedCover, listed_covers
from cedant.presentation.panel import has_caps, reinsurers_section
from cedant.presentation.phrases import BADGES, bought_name, capitalised, is_scored, settled, some
from cedant.presentation.prices import fit_sections, quotes_to_get
from cedant.presentation.risks import risk_table, saving, saving_interval
from cedant.request import Request
from cedant.request.losses import line_names
from cedant.result.solution import Result
from cedant.result.studies import has_contract

MOST_LIMITS_NAMED = 2


def programme_summary(result: Result, request: Request | None) -> Summary:
    covers = listed_covers(programme_of(request), result)
    bought = [cover for cover in covers if cover.figures.share]
    is_valid, limits = has_contract(result), appetite_section(result, request)
    placement = [
        placement_section(bought, result, inuring_words(programme_of(request), covers)),
        reinsurers_section(bought, result),
    ]
    if is_scored(result):
        badge = Badge("Scored, not optimised", "plain") if is_valid else Badge("Breaks a limit", "bad")
        board = _for_the_board("The programme", covers, result, request)
        first = [*board, *placement, limits] if is_valid else [limits, *board, *placement]
    elif is_valid:
        badge = BADGES[result.status]
        declined = declined_section(covers, result, own_model(result, request))
        first = [*_for_the_board("What to buy", covers, result, request), *placement, declined, limits]
    else:
        badge = BADGES[result.status]
        caveat = "It breaks a limit. It is a guide to what is within reach, and is no recommendation."
        first = [limits, bought_section("The nearest programme found", bought, result, caveat), *placement]
    own = own_model(result, request)
    figures = {
        "Premium": Money(result.premium),
        labelled("Expected recoveries", own): Money(result.expected_ceded),
        labelled("Expected cost of reinsurance", own): Money(settled(result.margin, result)),
    }
    return Summary(
        "Reinsurance programme",
        _finding(result, bought, request),
        sentences(_lead(result, request), quotes_to_get(bought)) if is_valid else _why_not(result, bought),
        qualified(badge, result),
        figures if is_valid else {},
        [
            *first,
            _worth(result, bought, request),
            chances_section(bought, own),
            *fit_sections(result.price_fits or []),
            *certificate_sections(result, request),
        ],
        alert=breach_alert(result, request),
    )


def _for_the_board(
    title: str, covers: Sequence[ListedCover], result: Result, request: Request | None
) -> list[Section]:
    """The first page, and then the lines."""
    return [
        bought_section(title, [cover for cover in covers if cover.figures.share], result),
        changes_section(covers),
        positions_section(result, request),
        lines_section(result, request),
    ]


def _finding(result: Result, bought: Sequence[ListedCover], request: Request | None) -> str:
    name = bought_name([cover.figures for cover in bought])
    if is_scored(result):
        what = f"This programme, {name}," if bought else "With no cover, the book"
        if result.status == "infeasible":
            return f"{what} breaks a limit."
        return f"{what} has a premium of {money(result.premium)}." if bought else "No cover is in place."
    if not has_contract(result) and any(
        one.sample_max is not None for one in (result.appetite or {}).values()
    ):
        found = "on offer keeps" if result.status == "infeasible" else "was found that keeps"
        return f"No programme {found} the limits with the confidence asked for."
    if result.status == "infeasible":
        return "No programme on offer meets all the limits."
    if result.status == "unknown":
        return "No programme was found that meets all the limits, but one may exist."
    chosen = [cover.figures for cover in bought if not cover.is_fixed]
    beside = " beside the cover in force" if len(chosen) < len(bought) else ""
    if not chosen:
        if result.status == "optimal":
            return f"Buy nothing{beside}: on these terms, no cover on offer is worth its price."
        return f"No cover was found that is worth buying{beside}."
    if request is None:  # Some of it may be in force already.
        return f"The programme is {name}, for a premium of {money(result.premium)}."
    premium, lines = money(sum(cover.premium for cover in chosen)), chosen[0].on
    is_a_part = len(lines) < len(line_names(request.problem.losses) or ())
    where = f" for {some(lines, ' + ')}" if is_a_part and all(c.on == lines for c in chosen) else ""
    reinsurers = {cover.reinsurer for cover in chosen}
    if len(reinsurers) > 1 and None not in reinsurers:
        where += f" from {len(reinsurers)} reinsurers"
    return f"Buy {bought_name(chosen)}{where}{beside}, for a premium of {premium}."


def _why_not(result: Result, bought: Sequence[ListedCover]) -> str:
    is_bare = result.status == "unknown" and not bought
    return sentences(
        result.reason, is_bare and "The search found nothing nearer to the limits than buying no cover."
    )


def _lead(result: Result, request: Request | None) -> str:
    appetite, objective = result.appetite or {}, objective_name(request)
    has_budget = any(limit.name == "budget" for limit in result.diagnostics.constraints)
    limits = " and ".join(
        ["the appetite"] * bool(appetite)
        + ["the budget"] * has_budget
        + ["the reinsurers' caps"] * has_caps(result)
    )
    within = f", within {limits}" if limits else ""
    if is_scored(result):
        parts = ["Every share was given, so nothing was chosen.", limits and f"It keeps within {limits}."]
    elif result.status == "optimal":
        parts = [f"This minimises {objective}{within}."]
    else:
        parts = [f"This is the best that was found for {objective}{within}. A better programme may exist."]
    if (risk := result.insurer) and not minimises_margin(result, request):
        subject = capitalised(objective) + "," * ("," in objective) if is_scored(result) else "That"
        by_model = {name: (under.before, under.after) for name, under in risk.beliefs.items()}
        parts.append(f"{subject} {worst_movement(by_model, result)}.")
    for name in sorted(appetite, key=lambda name: not appetite[name].binding)[:MOST_LIMITS_NAMED]:
        if on_the_accounts(name, request) and (said := accounts_movement(name, result, request)):
            parts.append(said)
            continue
        change = worst_movement(
            {model: (one.gross, one.net) for model, one in appetite[name].models.items()}, result
        )
        parts.append(f"{capitalised(capped_figure(name, request))} {change}.")
    return sentences(*parts, safety_words(result, request))


def _worth(result: Result, bought: Sequence[ListedCover], request: Request | None) -> Section:
    own = own_model(result, request)
    blocks: list[Block] = [
        own and f"Expected amounts are {own}.",
        costs_table(bought, result),
        note(
            any(cover.figures.expected_reinsurer_deficit is not None for cover in bought)
            and "The expected reinsurer deficit is the reinsurer's mean loss on a cover, counting gains "
            "as 0, over its premiums, undiscounted. Auditors commonly look for 1%.",
            "Amounts are for the share bought. Beside the recovery, the buyer pays what is positive.",
            labelled(f"The expected gross loss is {money(result.expected_loss)}", own) + ".",
        ),
    ]
    if result.insurer and not minimises_margin(result, request):
        title = capitalised(objective_name(request))
        blocks += [risk_table("The objective", title, result.insurer, result), saving(result)]
    elif result.insurer and (saved := saving_interval(result)):
        blocks.append(
            f"The expected cost of reinsurance is {money(settled(result.margin, result))} on these years. "
            f"On fresh years, at these premiums, it is {Interval((-saved[1], -saved[0]))} (a 90% interval)."
        )
    return Section("What the cover costs and pays", blocks if bought else [], sheet="Placement")
