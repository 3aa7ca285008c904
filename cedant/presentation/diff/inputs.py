"""The inputs in which two requests differ, in a buyer's words.

Every field of the request's models is walked, so a new one is compared without being named here.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel, RootModel

from cedant.figures import percent, rounded
from cedant.presentation.asked import appetite_name
from cedant.presentation.diff.losses import are_equal, changed_losses
from cedant.presentation.diff.words import LOSSES, amount, label, written
from cedant.presentation.phrases import capitalised, extent, some
from cedant.request import Request
from cedant.request.covers import Cover, Treaty
from cedant.request.losses import can_redraw, event_lines, line_names
from cedant.request.problems import Terms
from cedant.request.programmes import Appetite

# Fields of a problem that hold named things, and what one of those is called.
NAMED = {
    "covers": "Cover",
    "towers": "Tower",
    "appetite": "Limit",
    "models": "Model",
    "reinsurers": "Reinsurer",
    "entities": "Entity",
    "terms": "Terms on",
}
PARTS = ("insurer", "reinsurer", "premium", "accounts")
# The order in which they are listed.
KINDS = [title.split()[0].capitalize() for title in (*NAMED.values(), *PARTS, "Problem", "Study", "Solver")]
UNORDERED = {"on", "net_of", "lines", "beliefs", "to"}


class Difference(NamedTuple):
    subject: str
    field: str
    before: str
    after: str


@dataclass(frozen=True)
class ChangedSubject:
    """A cover, a limit or another part of a request. One with an `outline` can be added or dropped."""

    fields: dict[str, Any]
    outline: str = ""
    model: BaseModel | None = None


def differing_inputs(before: Request, after: Request) -> list[Difference]:
    """A request's name, source and labels are no inputs."""
    old, new = _subjects(before), _subjects(after)
    found = [
        Difference("Losses", *one) for one in changed_losses(before.problem.losses, after.problem.losses)
    ]
    if found:
        found += (Difference("Losses", *one) for one in _changed_simulation(before, after))
    if before.problem.type != after.problem.type:
        return [Difference("Problem", "Type", before.problem.type, after.problem.type), *found]
    for title in sorted(old | new, key=lambda title: KINDS.index(title.split()[0])):
        one, other = old.get(title, ChangedSubject({})), new.get(title, ChangedSubject({}))
        if title not in old and other.outline:
            found.append(Difference(title, "Added", "", other.outline))
        elif title not in new and one.outline:
            found.append(Difference(title, "Dropped", one.outline, ""))
        else:
            found += (Difference(title, *change) for change in _changed_subject(one, other))
    covers = [title for title in old if title in new and isinstance(old[title].model, Cover)]
    return _said_once(found, covers)


def _subjects(request: Request) -> dict[str, ChangedSubject]:
    problem, found = request.problem, {}
    # A treaty already holds the share rules that the problem hands down.
    rest = {name: value for name, value in problem if name not in ("losses", "share_step", "min_share")}
    for name in [name for name in rest if name in NAMED]:
        for own, model in rest.pop(name).items():
            outline = "" if isinstance(model, Terms) or name == "reinsurers" else _outline(model)
            found[f"{NAMED[name]} {own}"] = ChangedSubject(_fields(model, request), outline, model)
    for line in line_names(problem.losses) or () if problem.type == "transfer" else ():
        found.setdefault(f"{NAMED['terms']} {line}", ChangedSubject(dict(Terms())))
    for name in [name for name in rest if name in PARTS]:
        if part := rest.pop(name):
            found[capitalised(name)] = ChangedSubject(_fields(part, request), _outline(part))
    found["Problem"] = ChangedSubject({**rest, "currency": request.currency})
    found["Study"] = ChangedSubject(dict(request.study or {}))
    found["Solver"] = ChangedSubject(dict(request.options))
    return found


def _fields(model: BaseModel, request: Request) -> dict[str, Any]:
    """With one spelling for each default that depends on the rest of the request."""
    fields, problem = dict(model), request.problem
    lines = line_names(problem.losses) or []
    everything = {"on": lines, "lines": lines, "beliefs": getattr(problem, "models", {})}
    for name, whole in everything.items():
        if isinstance(fields.get(name), list) and set(fields[name]) == set(whole):
            fields[name] = None
    if isinstance(model, Appetite) and model.on_the_accounts:  # These two follow from the accounts.
        del fields["risk"], fields["max"]
    if isinstance(model, Treaty):
        if model.basis is None and (by_event := event_lines(problem.losses)) is not None:
            has_events = all(line in by_event for line in model.on or lines)
            fields["basis"] = "occurrence" if has_events else "annual"
        if model.share_range == model.model_copy(update={"min_share": None}).share_range:
            fields["min_share"] = None
        if model.price == getattr(problem, "price", None):
            fields["price"] = None
    if isinstance(model, Cover):
        del fields["premium"], fields["rate_on_line"]
        fields["quote"] = None if model.quote is None else rounded(model.quote, 12)
    return fields


def _outline(model: BaseModel) -> str:
    if isinstance(model, Cover):
        where = f" on {some(model.on, ' + ')}" if model.on else ""
        quote = "" if model.quote is None else f", for {_quote(model)}"
        return extent(model) + where + quote + (f", from {model.reinsurer}" if model.reinsurer else "")
    if isinstance(model, Appetite):
        if name := model.on_the_accounts:
            return f"{label(name)} {written(name, getattr(model, name))}"
        return f"{appetite_name(model)} at most {amount(model.max)}"
    return written("", model) or "on the default terms"


def _quote(cover: Cover) -> str:
    quote = cover.quote or 0.0
    return amount(quote) + (f" ({percent(quote / cover.limit)} on line)" if cover.limit else "")


def _changed_simulation(before: Request, after: Request) -> Iterator[tuple[str, str, str]]:
    """The parameters that differ, where both draw their losses in the same way."""
    old, new = before.problem.losses, after.problem.losses
    if can_redraw(old) and type(old) is type(new):
        for path, one, other in _changed((), dict(old), dict(new)):
            if path[1] not in ("years", "scenarios"):
                yield "Simulated " + ": ".join(path[1:]).removeprefix("lines: "), one, other


def _changed_subject(before: ChangedSubject, after: ChangedSubject) -> Iterator[tuple[str, str, str]]:
    for path, old, new in _changed((), before.fields, after.fields):
        if path == (label("quote"),):
            old, new = (
                _quote(one.model) if isinstance(one.model, Cover) and one.model.quote is not None else text
                for one, text in ((before, old), (after, new))
            )
        yield capitalised(": ".join(path)), old, new


def _changed(
    path: tuple[str, ...], before: dict[str, Any], after: dict[str, Any], are_names: bool = False
) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """`are_names` says that the keys are the user's own, such as lines, and not fields."""
    for key in before | after:
        old: Any = before.get(key)
        new: Any = after.get(key)
        name = "" if are_names else key
        here = (*path, key if are_names else label(key))
        if isinstance(old, LOSSES) and isinstance(new, LOSSES):
            yield from (((*here, what), one, other) for what, one, other in changed_losses(old, new))
        elif are_equal(_plain(name, old), _plain(name, new)):
            continue
        elif isinstance(old, dict) and isinstance(new, dict):
            yield from _changed(here, old, new, are_names=True)
        elif isinstance(old, BaseModel) and isinstance(new, type(old)) and not _is_said_whole(old, new):
            yield from _changed(here, dict(old), dict(new))
        else:
            texts = written(name, old), written(name, new)
            yield here, texts[0], texts[1] + (", with other values" if texts[0] == texts[1] else "")


def _is_said_whole(before: BaseModel, after: Any) -> bool:
    """Whether they are of two kinds, or have short words, as a measure has, that tell them apart."""
    if type(before) is not type(after):
        return True
    return isinstance(before, RootModel) or (
        hasattr(before, "describe") and written("", before) != written("", after)
    )


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump()
    if isinstance(value, dict):
        return {key: _plain("", one) for key, one in value.items()}
    if isinstance(value, list):
        return sorted(value) if name in UNORDERED else [_plain("", one) for one in value]
    return value


def _said_once(found: list[Difference], covers: list[str]) -> list[Difference]:
    """A change that is the same on every cover, such as the share step, takes one row."""
    counts = Counter(one[1:] for one in found if one.subject in covers)
    everywhere = {change for change, count in counts.items() if count == len(covers) > 1}
    return list(
        dict.fromkeys(
            one._replace(subject="Every cover in both")
            if one.subject in covers and one[1:] in everywhere
            else one
            for one in found
        )
    )
