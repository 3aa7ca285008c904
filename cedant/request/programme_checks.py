"""Checks of a programme's covers, prices, appetite and models against its losses and each other."""

from collections.abc import Collection, Sequence

import numpy as np

from cedant.figures import counted
from cedant.measures.mean_sd import MeanSd
from cedant.request.beliefs import WeightsModel
from cedant.request.covers import Cover, Treaty
from cedant.request.losses import Losses, Path, event_lines, line_names, scenario_count, stated_weights
from cedant.request.names import check_names, listed
from cedant.request.near_misses import did_you_mean
from cedant.request.prices import FittedPrinciple, MarketPrice, PowerCurve, Price
from cedant.request.programmes import Appetite, LossesModel, ProgrammeProblem, ScaledModel
from cedant.request.side_by_side import check_no_loss_is_recovered_twice
from cedant.request.subjects import (
    Subject,
    check_inuring_names,
    subject_of,
    treaties_of,
)
from cedant.schema import refusal

OCCURRENCE_TERMS = ("reinstatements", "aggregate_deductible", "aggregate_limit", "pro_rata_time", "franchise")
GIVE_EVENTS = (
    "Give the losses by event. For a dataset, upload the file again with its 'year' column, so that its "
    "events are kept."
)


def check_programme(problem: ProgrammeProblem) -> None:
    """What depends on a dataset is checked once its losses have been put in."""
    check_inuring_names(problem)
    checked: set[Path] = set()
    for path, treaty in treaties_of(problem):
        _check_price(problem, path, treaty, checked)
    _check_deviations(problem)
    lines, timed = line_names(problem.losses), event_lines(problem.losses)
    if lines is None or timed is None:
        return
    subjects = {}
    for path, treaty in treaties_of(problem):
        check_names(treaty.on or [], lines, (*path, "on"))
        for index, section in enumerate(getattr(treaty, "sections", None) or ()):
            check_names(section.on or [], lines, (*path, "sections", index, "on"))
        subjects[path] = subject_of(treaty, lines, timed)
        _check_basis(path, treaty, subjects[path], timed)
    check_no_loss_is_recovered_twice(problem, subjects)
    # Covers on the same lines stand or fall together, so the first speaks for all.
    indemnities: dict[tuple[str, ...], Path] = {}
    for path, treaty in treaties_of(problem):
        if not getattr(treaty, "pays", None):
            indemnities.setdefault(subjects[path].lines, path)
    for name, appetite in problem.appetite.items():
        _check_appetite(("problem", "appetite", name), appetite, lines, timed, indemnities)
    for field in ("premium_income", "expenses"):
        if isinstance(by_line := getattr(problem.accounts, field, None), dict):
            check_names(by_line, lines, ("problem", "accounts", field))
    _check_models(problem, lines, subjects)


def check_forced_changes(problem: ProgrammeProblem) -> None:
    """The fewest changes that would part overlapping covers take a search, so the solve counts those."""
    forced = [name for name, cover in problem.covers.items() if cover.kept_share is None]
    if problem.max_changes is not None and len(forced) > problem.max_changes:
        raise refusal(too_few_changes(forced, problem.max_changes), "problem", "max_changes")


def too_few_changes(names: Sequence[str], allowed: int) -> str:
    return (
        f"max_changes is {allowed}, but must be at least {len(names)}: a fixed share, a max_share, a tie "
        f"or an overlap with another cover rules out the expiring share of {listed(names)}."
    )


def price_of(problem: ProgrammeProblem, path: Path, treaty: Treaty) -> tuple[Path, Price] | None:
    """The price that applies to a cover or tower, and where it stands. None if it is quoted, or has none."""
    if isinstance(treaty, Cover) and treaty.quote is not None:
        return None
    if treaty.price:
        return (*path, "price"), treaty.price
    return (("problem", "price"), problem.price) if problem.price else None


def _check_price(problem: ProgrammeProblem, path: Path, treaty: Treaty, checked: set[Path]) -> None:
    """`checked` gathers the principles whose quotes are in order, as many covers may share one."""
    if isinstance(treaty, Cover) and treaty.quote is not None:
        return
    if (found := price_of(problem, path, treaty)) is None:
        own = "a 'premium', a 'rate_on_line' or a 'price'" if isinstance(treaty, Cover) else "a 'price'"
        raise refusal(f"{path[2]!r} has no price. Give it {own}, or give the problem a 'price'.", *path)
    place, principle = (*found[0], "principle"), found[1].principle
    is_curve = isinstance(principle, PowerCurve) or getattr(principle, "family", None) == "power_curve"
    if is_curve and isinstance(treaty, Cover) and treaty.limit is None:
        detail = f"A power curve gives a rate on line, but {path[2]!r} has no limit. Give it its own price."
        raise refusal(detail, *path)
    if isinstance(principle, MarketPrice):
        _check_market_can_price(path, treaty)
    if isinstance(principle, FittedPrinciple | MarketPrice) and place not in checked:
        _check_quotes(problem, principle, place)
        checked.add(place)


def _check_market_can_price(path: Path, treaty: Treaty) -> None:
    if isinstance(treaty, Cover) and treaty.limit is None:
        limit = "" if treaty.is_quota_share else "a 'limit', "
        raise refusal(
            f"{path[2]!r} has no price, as the market's is a rate on line and it has no limit. Give it "
            f"{limit}a 'premium', or a 'price' of its own such as "
            '{"principle": {"type": "wang", "shift": 0.3}}.',
            *path,
        )
    if treaty.commission == 1:
        detail = f"With all its premium returned, no premium pays for {path[2]!r}. Lower its commission."
        raise refusal(detail, *path, "commission")


def _check_quotes(problem: ProgrammeProblem, principle: FittedPrinciple | MarketPrice, place: Path) -> None:
    quoted = dict.fromkeys(name for name, cover in problem.covers.items() if cover.quote is not None)
    for index, name in enumerate(principle.to or []):
        if name not in quoted:
            known = f"The quoted covers are {listed(quoted)}" if quoted else "No cover has one"
            hint = "" if name in problem.covers else did_you_mean(name, quoted)
            raise refusal(f"There is no cover {name!r} with a quote.{hint} {known}.", *place, "to", index)
    if isinstance(principle, MarketPrice):
        if not quoted and principle.shift is None:
            raise refusal(
                "The market's price has no quote to be fitted to. Add covers with a 'premium' or "
                "'rate_on_line' (a 'share' of 0 keeps one from being bought), or give it a 'shift', such "
                "as 0.4.",
                *place,
            )
        return
    needed, given = 2 if principle.family == "power_curve" else 1, len(set(principle.to or quoted))
    if given < needed:
        raise refusal(
            f"Fitting {principle.family!r} takes at least {counted(needed, 'quote')}, but there "
            f"{'is 1' if given else 'are none'}. Add covers with a 'premium' or 'rate_on_line' (a 'share' of "
            "0 keeps one from being bought), or state the principle.",
            *place,
        )


def _check_basis(path: Path, treaty: Treaty, subject: Subject, timed: dict[str, bool]) -> None:
    annual_only = [line for line in subject.lines if line not in timed]
    why = f"line {annual_only[0]!r} has only annual totals. {GIVE_EVENTS}" if annual_only else ""
    has_sections = bool(getattr(treaty, "sections", None))
    if (subject.basis != "annual" or has_sections) and annual_only:
        each = "claim" if subject.basis == "risk" else "occurrence"
        detail = f"{path[2]!r} is to apply to each {each}, but {why} Or name its lines in 'on'."
        raise refusal(detail, *path, "sections" if has_sections else "basis")
    if getattr(treaty, "event_limit", None) and len(annual_only) == len(subject.lines):
        raise refusal(f"An event limit needs events, but {why}", *path, "event_limit")
    for term in OCCURRENCE_TERMS if subject.basis == "annual" else ():
        if getattr(treaty, term, None) not in (None, False, 0.0):
            why = (
                why
                or "its basis is 'annual', where 'attachment' and 'limit' already apply to the year's total."
            )
            raise refusal(f"{term!r} is a term of occurrence cover, but {why}", *path, term)
    untimed = [line for line in subject.lines if not timed.get(line)]
    if treaty.pro_rata_time and untimed:
        detail = f"Pro rata as to time needs each event's 'time', which the events on {untimed[0]!r} lack."
        raise refusal(detail, *path, "pro_rata_time")


def _check_appetite(
    path: Path,
    appetite: Appetite,
    lines: list[str],
    timed: Collection[str],
    covered: dict[tuple[str, ...], Path],
) -> None:
    check_names(appetite.lines or [], lines, (*path, "lines"))
    within = set(appetite.lines or lines)
    if appetite.of == "occurrence":
        annual_only = [line for line in lines if line in within and line not in timed]
        if annual_only and (appetite.lines or not timed):
            detail = (
                f"Line {annual_only[0]!r} has only annual totals, so it has no largest event. {GIVE_EVENTS}"
            )
            raise refusal(detail, *path, "of")
    for on, place in covered.items() if appetite.lines else ():
        own = [line for line in on if appetite.of != "occurrence" or line in timed]
        inside = [line for line in own if line in within]
        if inside and (outside := [line for line in own if line not in within]):
            raise refusal(
                f"{place[2]!r} covers both {inside[0]!r} and {outside[0]!r}, so there is no telling how much "
                f"of its recovery belongs to these lines. Add {outside[0]!r} here, or split it by line.",
                *(*path, "lines"),
            )


def _check_models(problem: ProgrammeProblem, lines: list[str], subjects: dict[Path, Subject]) -> None:
    years = scenario_count(problem.losses)
    for name, model in problem.models.items():
        path: Path = ("problem", "models", name)
        if isinstance(model, WeightsModel) and len(model.weights) != years:
            raise refusal(f"There are {len(model.weights):,} weights for {years:,} years.", *path, "weights")
        if isinstance(model, ScaledModel) and isinstance(model.factor, dict):
            check_names(model.factor, lines, (*path, "factor"))
        if isinstance(model, LossesModel):
            _check_other_table(problem, (*path, "losses"), model.losses, lines, subjects)


def _check_other_table(
    problem: ProgrammeProblem, path: Path, losses: Losses, lines: list[str], subjects: dict[Path, Subject]
) -> None:
    theirs, timed = line_names(losses), event_lines(losses)
    if theirs is None or timed is None:
        return
    if set(theirs) != set(lines):
        raise refusal(f"A model needs the same lines, {listed(lines)}, but has {listed(theirs)}.", *path)
    by_event = {line for subject in subjects.values() if subject.basis != "annual" for line in subject.lines}
    own_events = event_lines(problem.losses)
    for name, cover in problem.covers.items():
        if cover.event_limit:
            by_event.update(subjects["problem", "covers", name].within(own_events).lines)
    for appetite in problem.appetite.values():
        if appetite.of == "occurrence":
            by_event.update(appetite.lines or own_events or ())
    if missing := [line for line in lines if line in by_event and line not in timed]:
        raise refusal(f"This model has only annual totals for {missing[0]!r}. {GIVE_EVENTS}", *path)
    for place, treaty in treaties_of(problem):
        if treaty.pro_rata_time and not all(timed[line] for line in subjects[place].lines):
            raise refusal(
                f"{place[2]!r} is pro rata as to time, but this model's events have no 'time'.", *path
            )


def _check_deviations(problem: ProgrammeProblem) -> None:
    own = [stated_weights(problem.losses)]
    modelled = own + [
        stated_weights(model.losses) if isinstance(model, LossesModel) else getattr(model, "weights", None)
        for model in problem.models.values()
    ]
    measures: list[tuple[Path, object, list]] = [(("problem", "minimise"), problem.minimise, modelled)]
    if problem.accounts:
        measures.append((("problem", "accounts", "capital"), problem.accounts.capital, own))
    measures += [
        (("problem", "appetite", name, "risk"), cap.risk, modelled) for name, cap in problem.appetite.items()
    ]
    prices = filter(None, (price_of(problem, *found) for found in treaties_of(problem)))
    measures += [((*path, "principle"), price.principle, own) for path, price in prices]
    for path, measure, weights in measures:
        if not isinstance(measure, MeanSd):
            continue
        if measure.independent_lines:
            detail = "A programme's covers may span lines, so its lines can't be taken as independent."
            raise refusal(detail, *path, "independent_lines")
        if measure.unbiased and any(given is not None and np.ptp(given) > 0 for given in weights):
            detail = "'unbiased' needs equally likely years, but weights or models make them unequal."
            raise refusal(detail, *path, "unbiased")
