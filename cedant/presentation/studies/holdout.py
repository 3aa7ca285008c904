"""A holdout test's summary: how the cover does on years that did not choose it."""

from cedant.figures import counted, money
from cedant.presentation.asked import transfer_of
from cedant.presentation.blocks import Row, Section, Summary, note, sentences, table
from cedant.presentation.cells import Cell, Figure, Interval, Money, Value
from cedant.presentation.certificate import statuses_section
from cedant.presentation.limits import at_most, limit_title
from cedant.presentation.phrases import BADGES, net_of_noise, quoted, towers_name
from cedant.presentation.studies.phrases import faults, programme_name
from cedant.request import Request
from cedant.result.studies import Fold, HoldoutResult


def held_out_saving(part: Fold | HoldoutResult) -> float | None:
    """At the premium paid. A result that was stored without that has only the saving if priced afresh."""
    return part.out_of_sample_saving if part.saving_at_premium_paid is None else part.saving_at_premium_paid


def holdout_summary(outcome: HoldoutResult, request: Request | None) -> Summary:
    scored = [fold for fold in outcome.folds if fold.out_of_sample is not None]
    sections = [
        _appetite(outcome, scored, request),
        _folds(outcome, request),
        statuses_section(
            (fold.status for fold in outcome.folds),
            (fold.margin_gap for fold in outcome.folds),
            "fold",
            request,
        ),
    ]
    if not scored:
        return Summary("Holdout test", _finding(outcome), sections=sections)
    savings = [held_out_saving(fold) or 0 for fold in scored]
    lead = sentences(
        f"In each of {counted(len(scored), 'fold')}, cover is chosen and its premium agreed without that",
        "fold's years, and it is then scored on them.",
        "A saving is the objective without cover, less the objective with it.",
    )
    if outcome.too_few_years:
        spread = f"{money(min(savings))} to {money(max(savings))}"
        lead += f" The means below are no guide: the folds' savings run from {spread}."
    else:
        lead = sentences(
            lead,
            outcome.saving_interval
            and f"Held out, it is {Interval(outcome.saving_interval)} (a 90% interval).",
            outcome.appetite
            and (outcome.in_sample_saving or 0) < 0
            and "It is below zero, as this cover is bought to meet a limit.",
        )
    paid = ", at the premium paid" * (outcome.saving_at_premium_paid is not None)
    figures = {
        "Saving in sample": Money(outcome.in_sample_saving),
        f"Saving held out{paid}": Money(held_out_saving(outcome)),
        "Overfitting": Money(net_of_noise(outcome.overfitting, outcome.out_of_sample)),
    }
    return Summary("Holdout test", _finding(outcome), lead, figures=figures, sections=sections)


def _appetite(outcome: HoldoutResult, scored: list[Fold], request: Request | None) -> Section:
    rows = []
    for name, limit in (outcome.appetite or {}).items():
        by_fold = [(fold.appetite or {})[name] for fold in scored]
        held_out = [one.out_of_sample for one in by_fold]
        cells: dict[str, Value | Cell] = {
            "Limit": limit_title(name, request),
            "At most": at_most(limit.max, limit.confidence),
            "Solved for": Money(limit.sample_max),
            "In sample": Money(limit.in_sample),
            "Held out": Money(limit.out_of_sample),
            "Overfitting": Money(net_of_noise(limit.overfitting, limit.max)),
            "Folds over the limit": Cell(Figure(sum(one.broken for one in by_fold)), f"of {len(scored)}"),
            "Range over the folds": Interval((min(held_out), max(held_out))),
        }
        rows.append(Row(cells))
    small_print = note(
        "These are means over the folds. A limit that just binds is broken in about half the folds by chance",
        "alone. Overfitting is how much higher the figure is on years that did not choose the cover than on",
        "years that did. A margin of safety should be at least that.",
        any(limit.confidence for limit in (outcome.appetite or {}).values())
        and "Folds are judged against the limit that was asked for. A confidence is about the true figure, "
        "and a fold's few years stray far from that, so more folds may be over than it suggests.",
    )
    return Section(
        "The appetite on unseen years", [table("The appetite", rows), small_print] if rows else [], "limits"
    )


def _folds(outcome: HoldoutResult, request: Request | None) -> Section:
    is_programme = any(fold.covers is not None for fold in outcome.folds)
    has_both = not is_programme and outcome.saving_at_premium_paid is not None
    rows = []
    for number, fold in enumerate(outcome.folds, start=1):
        amounts = {
            "Premium agreed": fold.premium,
            "Saving in sample": fold.in_sample_saving,
            "Saving held out": held_out_saving(fold),
            "Saving if priced afresh": fold.out_of_sample_saving if has_both else None,
            "Overfitting": fold.overfitting,
        }
        cells = {heading: Money(net_of_noise(one, fold.out_of_sample)) for heading, one in amounts.items()}
        rows.append(
            Row(
                {
                    "Fold": str(number),
                    "Years held out": Figure(fold.scenarios),
                    **cells,
                    "Cover": _cover(fold),
                }
            )
        )
    small_print = note(
        "Quotes stay as quoted. Other prices, and a tower's default edges, "
        "come from the years that chose the cover."
        if is_programme
        else "Priced afresh, layers cost what the held-out years say that they are worth, and so nothing in "
        "a fold where they never pay. No buyer gets that price.",
        "Overfitting compares like with like. On each fold's years, it is the objective of the cover chosen",
        "without them, less the mean objective of the other folds' covers, which were chosen with them.",
        (problem := transfer_of(request))
        and problem.premium.max is not None
        and "Each is priced afresh, and charged for that price at the budget's shadow price, "
        "so that overspending is no advantage.",
    )
    return Section("The folds", [table("The folds", rows), small_print])


def _cover(fold: Fold) -> Cell:
    badge = None if fold.status == "optimal" else BADGES[fold.status]
    if fold.out_of_sample is None:
        return Cell(fold.reason or "", badge=badge)
    name, when = (
        (towers_name(fold.layers), "Priced afresh")
        if fold.covers is None
        else (programme_name(fold), "Held out")
    )
    return Cell(name, f"{when}: {'; '.join(faults(fold))}" if faults(fold) else "", badge)


def _finding(outcome: HoldoutResult) -> str:
    scored = [fold for fold in outcome.folds if fold.out_of_sample is not None]
    if not scored:
        return "No fold gave a contract that could be scored, so there is nothing to test."
    if not any(any(fold.layers.values()) or programme_name(fold) != "no cover" for fold in scored):
        return "No fold buys any cover, so there is nothing to overfit."
    if outcome.too_few_years:
        return "There are too few years to tell how the cover does on years that it has not seen."
    if outcome.appetite and (outcome.in_sample_saving or 0.0) <= 0:  # The cover is there to meet a limit.
        excess = {
            name: (one.out_of_sample - one.max) / (abs(one.max) or 1)
            for name, one in outcome.appetite.items()
        }
        name = max(excess, key=lambda name: excess[name])
        limit = outcome.appetite[name]
        figures = f"{money(limit.out_of_sample)}, against a limit of {money(limit.max)}"
        return f"On years that the cover has not seen, {quoted(name)} comes to {figures}."
    saving, price = outcome.saving_at_premium_paid, "at the premium paid"
    if saving is None:  # A result that was stored without it.
        saving, price = outcome.out_of_sample_saving or 0.0, "priced afresh"
    effect = f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving))}"
    return f"On years that it has not seen, the cover {effect}, {price}."
