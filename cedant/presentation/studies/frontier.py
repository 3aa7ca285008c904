"""A frontier's summary: what each step of a budget, an appetite or a weight brings."""

from itertools import pairwise

from cedant.figures import gap, level, money, percent
from cedant.presentation.asked import capped_figure, insurers_risk, objective_name
from cedant.presentation.blocks import Row, Section, ShownTable, Summary, note, sentences
from cedant.presentation.cells import Cell, Figure, Money, Ratio, Share, Value
from cedant.presentation.certificate import statuses_section
from cedant.presentation.fresh_years import net_model
from cedant.presentation.models import labelled, own_model
from cedant.presentation.phrases import BADGES, capitalised, movement, quoted, settled
from cedant.presentation.studies.changes import Gains, changes_name
from cedant.presentation.studies.phrases import programme_name
from cedant.presentation.transfer import cover_name
from cedant.request import Request
from cedant.result.gaps import margin_gap
from cedant.result.studies import FrontierPoint, FrontierResult, buyers_figure, has_contract

MOST_POINTS = 100
# The share of the best saving that a headline calls most of it.
MOST_OF_THE_SAVING = 0.8


def varied(outcome: FrontierResult) -> str:
    if outcome.over == "insurer_weight":
        return "insurer's weight"
    if outcome.over == "max_changes":
        return "changes allowed"
    return "budget" if outcome.appetite is None else outcome.over


def solved_points(outcome: FrontierResult) -> list[FrontierPoint]:
    return sorted(filter(has_contract, outcome.distinct_points()), key=lambda point: point.value)


def marginal_savings(solved: list[FrontierPoint]) -> dict[float, float]:
    """The fall in the objective per extra unit, from the point before, by each point's value."""
    return {
        high.value: (settled(high.saving, high) - settled(low.saving, low)) / (high.value - low.value)
        for low, high in pairwise(solved)
    }


def frontier_summary(outcome: FrontierResult, request: Request | None) -> Summary:
    solved = solved_points(outcome)
    if not solved:
        words = "No point of the frontier has a contract that meets all the constraints.", ""
    elif outcome.over == "insurer_weight":
        words = _over_weights(solved)
    elif outcome.over == "confidence":
        words = _over_confidence(solved, str(outcome.appetite), request)
    elif outcome.over == "max_changes":
        words = Gains(outcome, solved).words(request)
    elif solved[0].type == "programme":
        words = _of_a_programme(solved, outcome.appetite, request)
    else:
        words = _of_a_transfer(solved, request)
    ended = (point.status for point in outcome.distinct_points())
    statuses = statuses_section(ended, map(margin_gap, solved), "point", request)
    return Summary("Frontier", *words, sections=[_points(outcome, solved, request), statuses])


def _best_and_enough(solved: list[FrontierPoint]) -> tuple[FrontierPoint, FrontierPoint]:
    """The first point that saves all that can be saved, and the first that saves most of it."""
    most = max(settled(point.saving, point) for point in solved)
    # Past the value that stops binding, points differ only within their gaps.
    best = next(p for p in solved if settled(most - settled(p.saving, p), p) <= 1e-5 * abs(most))
    return best, next((p for p in solved if settled(p.saving, p) >= MOST_OF_THE_SAVING * most > 0), best)


def _most_of_it(enough: FrontierPoint, best: FrontierPoint) -> str:
    part = percent((enough.saving or 0) / (best.saving or 1))
    return f"A budget of {money(enough.value)} buys {part} of the saving that {money(best.value)} buys."


def _of_a_programme(
    solved: list[FrontierPoint], appetite: str | None, request: Request | None
) -> tuple[str, str]:
    first, (best, enough) = solved[0], _best_and_enough(solved)
    fall = settled((first.objective or 0) - (best.objective or 0), best)
    limit = "budget" if appetite is None else "limit"
    low, high, objective = money(first.value), money(best.value), money(best.objective)
    if fall == 0 and len(solved) > 1:
        headline = f"Every {limit} tried that can be met gives the same objective, {objective}."
    elif fall == 0:
        headline = f"The frontier has one point: a {limit} of {high}, with an objective of {objective}."
    elif appetite is not None:
        headline = f"Tightening {quoted(appetite)} from {high} to {low} costs {money(fall)}."
    elif first.value < enough.value < best.value:
        headline = _most_of_it(enough, best)
    else:
        headline = f"Raising the budget from {low} to {high} saves {money(fall)}."
    return headline, sentences(
        appetite
        and f"That appetite caps {capped_figure(appetite, request)}, "
        f"which is {money((best.appetite or {})[appetite].gross)} with no cover.",
        appetite
        and (sure := (best.appetite or {})[appetite].confidence)
        and f"Each limit is kept on fresh years with {level(sure)} confidence." * (best.safety is not None),
        request and f"The objective is {objective_name(request)}.",
        fall
        and f"The objective falls from {money(first.objective)} to {objective} "
        f"as the {limit} rises from {low} to {high}.",
        fall and best is not solved[-1] and "The larger values tried save no more.",
    )


def _over_confidence(solved: list[FrontierPoint], appetite: str, request: Request | None) -> tuple[str, str]:
    first, last = solved[0], solved[-1]
    limit, name = (last.appetite or {})[appetite], quoted(appetite)
    low, high = percent(first.value), percent(last.value)
    rise = settled((last.objective or 0) - (first.objective or 0), last)
    if limit.years_needed:
        headline = f"There are too few years to be sure of {name}: about {limit.years_needed:,} would do."
    elif first is last:
        headline = (
            f"The frontier has one point: {high} confidence, with an objective of {money(last.objective)}."
        )
    elif rise > 0:
        headline = f"Raising the confidence in {name} from {low} to {high} costs {money(rise)}."
    else:
        headline = f"Raising the confidence in {name} from {low} to {high} costs nothing."
    caps = f"That appetite caps {capped_figure(appetite, request)} at {money(limit.max)}"
    return headline, sentences(
        f"{labelled(caps, net_model(limit, last))}.",
        limit.sample_max not in (None, limit.max)
        and f"For {high} confidence, it is held to {money(limit.sample_max)} on these years.",
        request and f"The objective is {objective_name(request)}.",
    )


def _of_a_transfer(solved: list[FrontierPoint], request: Request | None) -> tuple[str, str]:
    best, enough = _best_and_enough(solved)
    if settled(best.saving, best) <= 0 or (risk := best.insurer) is None:
        return "At none of the budgets tried was cover found that improves on keeping the risk.", ""
    budget = f"budget of {money(best.value)}"
    return (
        f"A {budget} buys a saving of {money(best.saving)}." if enough is best else _most_of_it(enough, best),
        sentences(
            f"With a {budget}, {insurers_risk(request)} {movement(risk.before, risk.after, best)},",
            "premium included.",
            best is not solved[-1] and "The larger budgets tried save no more.",
        ),
    )


def _over_weights(solved: list[FrontierPoint]) -> tuple[str, str]:
    risks, premiums = list(map(buyers_figure, solved)), [point.premium or 0 for point in solved]
    if settled(max(risks) - min(risks), solved[0]) == 0:
        change = f"At every weight tried, the insurer's risk is {money(risks[0])}"
    else:
        span = f"from {money(min(risks))} to {money(max(risks))}"
        change = f"As the weight moves between the parties, the insurer's risk runs {span}"
    return f"{change}, premium included.", sentences(
        (risk := solved[0].insurer) and f"Without cover it is {money(risk.before)}.",
        f"The premium lies between {money(min(premiums))} and {money(max(premiums))}.",
    )


def _points(outcome: FrontierResult, solved: list[FrontierPoint], request: Request | None) -> Section:
    points = sorted(outcome.distinct_points(), key=lambda point: point.value)
    every = -(-len(points) // MOST_POINTS)
    by_weight, marginal = outcome.over == "insurer_weight", marginal_savings(solved)
    by_confidence, rows = outcome.over == "confidence", []
    by_changes = outcome.over == "max_changes"
    gains = Gains(outcome, solved) if by_changes and solved else None
    for point in [*points[:-1:every], points[-1]]:
        figures: dict[str, Value] = {"Premium": Money(point.premium)}
        if point.type == "programme":
            figures[labelled("Expected cost of reinsurance", own_model(point, request))] = Money(
                settled(point.margin, point)
            )
        else:
            figures["Insurer's risk, with premium"] = Money(buyers_figure(point))
        if by_weight:
            theirs = settled(point.reinsurer.after, point) if point.reinsurer else None
            figures["Reinsurer's risk, less premium"] = Money(theirs)
        else:
            figures["Objective"] = Money(point.objective)
            per_unit = Ratio(None if by_confidence else marginal.get(point.value))
            figures |= gains.figures(point) if gains else {"Saving per extra unit": per_unit}
        if limit := (point.appetite or {}).get(outcome.appetite or ""):
            figures["Solved for"] = Money(limit.sample_max)
        figures["Cost of the confidence"] = Money(settled(point.safety.cost, point) if point.safety else None)
        value = (
            Share(point.value) if by_confidence else Figure(point.value) if by_changes else Money(point.value)
        )
        cover = {"Changes" if by_changes else "Cover": _cover(point, by_changes)}
        shown = figures if has_contract(point) else dict.fromkeys(figures, "")
        rows.append(Row({capitalised(varied(outcome)): value, **shown, **cover}))
    small_print = note(
        "The insurer's weight is w, and the reinsurer's 1 - w."
        if by_weight
        else gains.small_print
        if gains
        else not by_confidence and "A saving is a fall in the objective.",
        any(point.safety for point in solved)
        and "A limit with a confidence is solved for a lower figure on these years. The cost of that is the "
        "objective, less that of the same point with no confidence.",
        points[0].type == "programme"
        and "The expected cost of reinsurance is all premiums less the expected recoveries.",
        "The JSON result has every point's cover and constraints.",
    )
    return Section("The points", [ShownTable("The points", rows, len(points) - len(rows)), small_print])


def _cover(point: FrontierPoint, as_changes: bool) -> Cell:
    if not has_contract(point):
        return Cell(note=point.reason or "", badge=BADGES[point.status])
    named = changes_name if as_changes else programme_name if point.type == "programme" else cover_name
    name = named(point)
    if point.status == "optimal":
        return Cell(name)
    found, of_margin = point.diagnostics.gap, margin_gap(point)
    part = "" if of_margin is None else f", or {gap(of_margin)} of the margin"
    return Cell(name, "" if found is None else f"Gap {gap(found)}{part}", BADGES[point.status])
