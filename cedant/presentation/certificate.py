"""What is proved of a solve, and how a study's solves ended."""

from collections import Counter
from collections.abc import Iterable

from cedant.figures import counted, money, number, of_margin
from cedant.presentation.asked import gap_asked
from cedant.presentation.blocks import Facts, Section, note, sentences
from cedant.presentation.cells import Figure, Gap, Money, Value
from cedant.presentation.models import own_model
from cedant.presentation.phrases import BADGES, is_scored, settled
from cedant.request import Request
from cedant.result.gaps import margin_gap
from cedant.result.solution import Result

MOST_TOWERS = 20
ENDINGS = {
    "within_error": "within the sampling error",
    "not_shrinking": "the gap had stopped shrinking",
    "slow": "too slow for the time left",
    "time": "at the time limit",
    "stalled": "it could get no further",
    "stopped": "on request",
}


def certificate_sections(result: Result, request: Request | None) -> list[Section]:
    found, towers = result.diagnostics, result.towers or {}
    claim = sentences(
        _claim(result, request),
        not is_scored(result) and found.proof,
        towers and found.proof and "A tower on other edges may do better.",
    )
    figures: dict[str, Value] = {
        "Objective": Figure(result.objective, digits=9),
        "Lower bound": Figure(found.lower_bound, digits=9),
        "Gap": Gap(found.gap),
        "Gap, as a part of the margin": Gap(margin_gap(result)),
        "Sampling error": Money(found.sampling_error),
        "Search ended": ENDINGS.get(found.ending or "", ""),
        "Largest violation": Gap(found.max_violation),
        "Method": f"{found.method}; {counted(found.iterations, 'iteration')} in {number(found.seconds, 2)} s",
    }
    edges = {
        f"Edges of {name}": "; ".join(map(money, tower.edges))
        for name, tower in list(towers.items())[:MOST_TOWERS]
    }
    small_print = note(
        found.gap is not None
        and not is_scored(result)
        and "The gap and the violation are relative to the larger of the objective's size and the mean loss.",
        "All this holds for this sample and these measures and prices;",
        "it does not say how well they describe the future.",
    )
    return [
        Section("Certificate", [claim, "" if is_scored(result) else Facts(figures)]),
        Section("", [Facts(edges), small_print], is_detail=True),
    ]


def _claim(result: Result, request: Request | None) -> str:
    noun, limit = ("programme", "limit") if result.type == "programme" else ("contract", "constraint")
    is_lowered = any(one.sample_max not in (None, one.max) for one in (result.appetite or {}).values())
    lowered = ", as lowered for the confidence" * is_lowered
    if is_scored(result):
        return (
            "The figures are computed from the given shares. Nothing was optimised, so nothing says that "
            "these shares are the best. Take away a cover's share to have it chosen."
        )
    if result.status == "infeasible":
        return f"On this sample, no {noun} of the kind allowed meets all the {limit}s{lowered}."
    if result.status == "unknown":
        return (
            f"Nothing is proved. The search neither found a {noun} that meets all the {limit}s, "
            "nor showed that there is none."
        )
    valid, bound = f"The {noun} meets every {limit}{lowered}", result.diagnostics.lower_bound
    if bound is None:
        return (
            f"{valid}, but it is not proved optimal. "
            "There is no lower bound, so how much better another could be is not known."
        )
    room = max(settled((result.objective or 0) - bound, result), 0)
    part = _beside_the_margin(result, request) if room else ""
    if result.status == "optimal":
        by = f" by more than {money(room)}{part}" if room else ""
        return (
            f"{valid}, and none that does so has a lower objective{by}. "
            f"The gap is within {gap_asked(request)}."
        )
    return (
        f"{valid}, but it is not proved optimal. "
        f"A better one may exist, with an objective lower by at most {money(room)}{part}."
    )


def _beside_the_margin(result: Result, request: Request | None) -> str:
    """The margin is a yardstick for any objective, as all are in money."""
    if (part := margin_gap(result)) is not None:
        return f", which is {of_margin(part)} {own_model(result, request)}".rstrip()
    return "" if result.margin is None else "; there is no positive margin to compare that with"


def each_is_certified(noun: str, request: Request | None, margin_gaps: Iterable[float | None]) -> str:
    widest = max(filter(None, margin_gaps), default=None)
    return sentences(
        f"Each {noun} is solved and certified on its own. A proof has a gap within {gap_asked(request)}.",
        widest and f"The widest gap of any {noun} is {of_margin(widest)}.",
    )


def statuses_section(
    statuses: Iterable[str], margin_gaps: Iterable[float | None], noun: str, request: Request | None
) -> Section:
    ended = Counter(statuses)
    counts = (
        f"{BADGES[status].text}: {ended[status]} of {ended.total()}." for status in BADGES if ended[status]
    )
    return Section("Certificate", [sentences(each_is_certified(noun, request, margin_gaps), *counts)])
