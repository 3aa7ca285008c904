"""Whether a programme's limits will hold on other years than the sample's, and what making sure costs."""

from collections.abc import Iterator

from cedant.figures import chance, level, money, percent
from cedant.presentation.asked import breach_words, minimises_margin, on_the_accounts
from cedant.presentation.blocks import Alert, sentences
from cedant.presentation.cells import Badge
from cedant.presentation.models import labelled, worst_model
from cedant.presentation.phrases import is_scored, quoted, settled, some
from cedant.request import Request
from cedant.result.programme import AppetiteResult
from cedant.result.solution import Result
from cedant.result.studies import has_contract

MORE_LIKELY_THAN_NOT, WORTH_A_WORD = 0.5, 0.1
USUAL_CONFIDENCE = 0.9


def net_model(limit: AppetiteResult, result: Result) -> str:
    return worst_model({name: under.net for name, under in limit.models.items()}, result)


def likely_breaches(result: Result) -> dict[str, AppetiteResult]:
    """The limits that are met on the sample, and more likely than not to break on fresh years."""
    limits = (result.appetite or {}) if has_contract(result) else {}
    return {
        name: limit
        for name, limit in limits.items()
        if (limit.breach_probability or 0) > MORE_LIKELY_THAN_NOT or (limit.years_needed and limit.binding)
    }


def qualified(badge: Badge, result: Result) -> Badge:
    """A proof about the sample earns no green where fresh years will probably break a limit."""
    return Badge(badge.text, "plain") if badge.tone == "good" and likely_breaches(result) else badge


def breach_alert(result: Result, request: Request | None) -> Alert | None:
    if not (limits := likely_breaches(result)):
        return None
    findings = []
    for name, limit in limits.items():
        figure, beyond = breach_words(name, limit.max, request)
        subject = f"the {figure}" if on_the_accounts(name, request) else quoted(name)
        if limit.breach_probability is None:
            findings.append(f"{subject} may well be {beyond}")
        else:
            beyond = labelled(beyond, net_model(limit, result))
            findings.append(f"{subject} is {chance(limit.breach_probability)} likely to be {beyond}")
    unsure = [quoted(name) for name, limit in limits.items() if limit.confidence is None]
    needed = max(limit.years_needed or 0 for limit in limits.values())
    freed = "let Cedant choose some shares, and " * is_scored(result)
    text = sentences(
        f"On fresh years, {some(findings)}.",
        unsure
        and f"To mend that, {freed}give {some(unsure, ' and ')} a confidence, such as {USUAL_CONFIDENCE} "
        f"({level(USUAL_CONFIDENCE)}).",
        needed and f"The confidence that was asked for needs about {needed:,} years.",
    )
    return Alert(Badge("Likely to break a limit", "bad"), text)


def safety_words(result: Result, request: Request | None) -> str:
    """The confidence that the programme has, and its cost."""
    limits = (result.appetite or {}).items()
    kept = [
        f"{quoted(name)} with {level(limit.confidence)} confidence"
        for name, limit in limits
        if limit.confidence and not limit.years_needed
    ]
    if result.safety is None or not kept:
        return ""
    holds, cost = f"On fresh years it keeps {some(kept, ' and ')}.", settled(result.safety.cost, result)
    if not cost:
        return sentences(holds, not is_scored(result) and "That safety costs nothing.")
    saved, margin = settled(result.safety.saved_by_tenfold_years, result), result.margin or 0
    if not minimises_margin(result, request):
        costs = f"adds {money(cost)} to the objective"
    elif cost < margin:
        costs = f"costs {money(cost)}, which is {percent(cost / margin)} of the expected cost of reinsurance"
    else:
        costs = f"costs {money(cost)}"
    rough = money(float(f"{float(saved):.2}"))
    return sentences(
        holds, f"That safety {costs}.", saved and f"Ten times the years would save roughly {rough} of it."
    )


def on_fresh_years(
    name: str, limit: AppetiteResult, is_just_met: bool, request: Request | None
) -> Iterator[str]:
    """How a limit stands on the sample, and how it may on other years. Nothing, if it is safe anyway."""
    over, most = limit.breach_probability, money(limit.max)
    figure, beyond = breach_words(name, limit.max, request)
    is_likely = (over or 0) >= WORTH_A_WORD
    if over is None:
        doubt = f"the true {figure} may well be {beyond}. Its tail is too thin to say how likely that is"
    else:
        doubt = f"the chance that the true {figure} is {beyond} is {'about ' * (0.01 <= over <= 0.99)}"
        doubt += chance(over)
    if limit.confidence and limit.sample_max is not None and limit.sample_max < limit.max:
        yield (
            f"For {level(limit.confidence)} confidence, the limit {quoted(name)} was lowered from {most} to "
            f"{money(limit.sample_max)} on these years, and the certificate is about that. So {doubt}."
        )
    elif is_just_met or is_likely:
        yield f"The limit {quoted(name)} is {'just ' * is_just_met}met on these years."
        yield f"They are only a sample, so {doubt}."
        if is_likely and limit.confidence is None:
            yield "For a margin of safety, give it a confidence."
