"""A party's risk before and after, and what the cover saves."""

from cedant.figures import money
from cedant.presentation.blocks import Row, ShownTable, sentences, table
from cedant.presentation.cells import Change, Interval, Money, Value, bars
from cedant.presentation.phrases import isolated, settled
from cedant.result.solution import Exposure, PartyResult, Result

MOST_BELIEFS = 20


def by_belief(party: PartyResult, title: str) -> list[tuple[str, Exposure]]:
    """The party's own figures, and then each belief's, from the worst, if it has several."""
    beliefs = sorted(party.beliefs.items(), key=lambda belief: -belief[1].after)
    named = [
        (f"under {isolated(name)}{' (the worst after)' * (name == party.worst_belief)}", risk)
        for name, risk in beliefs
    ]
    return [(title, party), *(named if len(named) > 1 else [])]


def before_and_after(risk: Exposure, result: Result) -> dict[str, Value]:
    return {
        "Before": Money(risk.before),
        "After": Money(settled(risk.after, result)),
        "Change": Change.between(risk.before, risk.after),
    }


def risk_table(heading: str, title: str, party: PartyResult, result: Result) -> ShownTable:
    longest = max(party.before, party.after)
    rows = (
        Row(
            {heading: name, **before_and_after(risk, result), "": bars(risk.before, risk.after, longest)},
            "strong" if risk is party else "minor",
        )
        for name, risk in by_belief(party, title)
    )
    return table(f"{heading}, before and after", rows, 1 + MOST_BELIEFS)


def saving_interval(result: Result) -> tuple[float, float] | None:
    """With no cover, or with only its premium at stake, the interval is one point and says nothing."""
    interval = result.saving_interval
    return interval if interval and interval[0] < interval[1] else None


def saving(result: Result) -> str:
    saved = settled(result.saving, result)
    here = f"Against no cover, the saving is {money(saved)} on this sample."
    if (interval := saving_interval(result)) is None:
        return f"{here} How much of that is chance can't be told from it." if saved > 0 else ""
    return sentences(
        here,
        f"On fresh years, at this premium, it is {Interval(interval)} (a 90% interval).",
        interval[0] < 0 < interval[1]
        and "That includes zero, so the sample does not show that the cover is worth its price.",
    )
