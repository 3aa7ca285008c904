"""A programme's covers, what was declined, and the appetite."""

from app.cli.terminal import Money, Screen, percent, ratio
from cedant.figures import chance
from cedant.presentation.phrases import cover_title, has_spread, is_budget, is_scored, state
from cedant.presentation.tables import covers_of, is_reinstated, reinstatement_terms
from cedant.result.solution import Result

MOST_DECLINED = 20


def show_programme(screen: Screen, result: Result, money: Money) -> None:
    if result.objective is not None:
        # Cover that is bought only to meet a limit saves nothing, and its cost is shown already.
        saves = (result.saving or 0.0) > 0
        screen.figures(
            {
                "Objective": money(result.objective),
                "Saving": money(result.saving) if saves else "",
                "Premium": money(result.premium),
                "Expected recoveries": money(result.expected_ceded),
                "Expected cost of cover": money(result.margin),
            }
        )
        if saves:
            screen.saving_interval(result.saving_interval, money)
        elif result.saving_interval and has_spread(result.saving_interval):
            low, high = (money(-end) for end in reversed(result.saving_interval))
            screen.say(f"On fresh years the cover adds {low} to {high} to the objective (90% interval).")
        _bought(screen, result, money)
        if result.status != "unknown" and not is_scored(result):
            _declined(screen, result, money)
    _appetite(screen, result, money)
    for fit in result.price_fits or ():
        name = max(fit.errors, key=lambda quote: abs(fit.errors[quote]))
        screen.say()
        screen.say(
            f"Fitted price: {fit.principle.describe()}. It misses no quote by more than "
            f"{percent(abs(fit.errors[name]))} ({name})."
        )
    if result.diagnostics.proof and not is_scored(result):
        screen.say()
        screen.say(result.diagnostics.proof)


def _bought(screen: Screen, result: Result, money: Money) -> None:
    rows = [
        [
            cover_title(name, number),
            cover.basis,
            reinstatement_terms(cover.reinstatements) if is_reinstated(cover) else "",
            money(cover.limit) or "unlimited",
            money(cover.attachment),
            percent(cover.share),
            money(cover.premium),
            money(cover.expected_recovery),
            percent(cover.rate_on_line),
        ]
        for name, number, cover in covers_of(result)
        if cover.share
    ]
    first = "Buy" if result.status in ("optimal", "feasible") and not is_scored(result) else "Cover"
    figures = ["Limit", "Attachment", "Share", "Premium", "Exp. recovery", "ROL"]
    screen.table([first, "Basis", "Reinstatements", *figures], rows, labels=3)
    if not rows:
        screen.say()
        screen.say("No cover is bought.")


def _declined(screen: Screen, result: Result, money: Money) -> None:
    rows = [
        [
            name,
            percent(cover.share) if cover.share else "",
            money(cover.full_premium),
            money(cover.break_even_premium),
        ]
        for name, cover in (result.covers or {}).items()
        if not cover.share or cover.break_even_premium is not None
    ]
    screen.table(["Not taken in full", "Share", "Premium for 100%", "Buy more below"], rows[:MOST_DECLINED])
    if len(rows) > MOST_DECLINED:
        screen.say(f"There are {len(rows) - MOST_DECLINED:,} more, which --layers writes.")


def _appetite(screen: Screen, result: Result, money: Money) -> None:
    """Where no programme is valid and none is shown, a net figure would belong to nothing."""
    is_shown = result.objective is not None
    rows = [
        [
            name,
            state(appetite) if is_shown else "",
            money(appetite.gross),
            money(appetite.net) if is_shown else "",
            money(appetite.max),
            money(appetite.best),
            ratio(appetite.shadow_price) if appetite.binding else "",
            " to ".join(map(money, appetite.interval or ())),
            "" if appetite.breach_probability is None else chance(appetite.breach_probability),
        ]
        for name, appetite in (result.appetite or {}).items()
    ]
    for budget in result.diagnostics.constraints:
        if is_budget(budget) and is_shown:
            figures = [
                money(budget.left),
                money(budget.right),
                "",
                ratio(budget.shadow_price) if budget.binding else "",
            ]
            rows.append(["(budget)", state(budget), "", *figures, "", ""])
    headings = ["Limit", "State", "Gross", "Net", "At most", "Best reached", "Shadow price"]
    screen.table([*headings, "Net, 90% interval", "Chance over"], rows, labels=2)
