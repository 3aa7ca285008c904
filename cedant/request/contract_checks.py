"""Checks that a comparison's programme could be bought of its problem's covers and towers."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from cedant.request.contracts import LayerTerms, Programme, check_within_the_loss
from cedant.request.covers import Cover
from cedant.request.losses import event_lines, line_names
from cedant.request.names import listed
from cedant.request.near_misses import did_you_mean
from cedant.request.programmes import ProgrammeProblem
from cedant.request.side_by_side import APPLIES_TO
from cedant.request.subjects import Subject, bands_of, subject_of
from cedant.schema import refusal
from cedant.treaties.layers import LayerLike


class _Bought(NamedTuple):
    """A cover or a tower, with each layer or section of it and the lines on which that pays."""

    name: str
    subject: Subject
    layers: Sequence[tuple[tuple[str, ...], LayerLike]]
    cover: Cover | None = None


def check_known(name: str, known: Collection[str], noun: str, *path: str) -> None:
    if name not in known:
        theirs = f"The problem has {listed(known)}" if known else "The problem has none"
        raise refusal(f"There is no {noun} {name!r}.{did_you_mean(name, known)} {theirs}.", *path)


def check_given_programme(contract: Programme, problem: ProgrammeProblem, path: tuple[str, ...]) -> None:
    if contract.lines:
        detail = (
            "In a programme, give shares of its 'covers' and layers of its 'towers', in place of 'lines'."
        )
        raise refusal(detail, *path, "lines")
    for name in contract.towers:
        check_known(name, problem.towers, "tower", *path, "towers", name)
    for name in contract.covers:
        check_known(name, problem.covers, "cover", *path, "covers", name)
    _check_quotes(contract, problem, path)
    bought = list(_bought(contract, problem))
    alike: dict[tuple[Subject, bool], list[_Bought]] = defaultdict(list)
    for each in bought:
        alike[each.subject, bool(each.cover and each.cover.is_quota_share)].append(each)
    for ones, others in combinations(alike.values(), 2):
        if not ones[0].subject.line_set.isdisjoint(others[0].subject.line_set):
            for one, other in product(ones, others):
                _check_side_by_side(one, other, path)
    by_line: dict[tuple[str, tuple[str, ...]], list[LayerLike]] = defaultdict(list)
    for each in bought:
        for lines, layer in each.layers:
            for line in lines:
                by_line[line, each.subject.net_of].append(layer)
    for (line, _), layers in by_line.items():
        check_within_the_loss(layers, *path, loss=f"the loss on {line!r}")


def _check_quotes(contract: Programme, problem: ProgrammeProblem, path: tuple[str, ...]) -> None:
    for name, cover in problem.covers.items():
        part, place = contract.share_of(name, cover), (*path, "covers", name)
        if cover.limit is None and part.rate_on_line is not None:
            detail = f"A rate on line needs a limit, and {name!r} has none. Give the 'premium'."
            raise refusal(detail, *place, "rate_on_line")
        is_free = part.quote(cover.limit) == 0
        if cover.loss_sensitive and (is_free or (part.share and contract.premium == 0)):
            clause = next(iter(cover.loss_sensitive))
            detail = f"The {clause!r} of {name!r} depends on the loss ratio, so it needs a premium above 0."
            raise refusal(detail, *(place if is_free else (*path, "premium")))
    if contract.premium is not None and contract.quotes_a_part(problem):
        raise refusal("Quote for the whole programme or for its parts, not both.", *path, "premium")
    if contract.premium and not any(part.share for part in contract.parts(problem)):
        raise refusal("This programme buys nothing, so it can't have a premium.", *path, "premium")


def _bought(contract: Programme, problem: ProgrammeProblem) -> Iterator[_Bought]:
    """Given recoveries may overlap anything, so they are left out."""
    lines, by_event = line_names(problem.losses), event_lines(problem.losses)
    if lines is None or by_event is None:
        return
    shares = {name: contract.share_of(name, cover).share for name, cover in problem.covers.items()}
    deemed = {
        name: cover.deemed_share if problem.inuring == "bought" else cover.inuring_share
        for name, cover in contract.covers_held(problem).items()
    }

    def in_effect(subject: Subject) -> Subject:
        net_of = (name for name in subject.net_of if shares[name] or deemed[name])
        return replace(subject, net_of=tuple(net_of))

    for name, cover in problem.covers.items():
        if shares[name] and not cover.pays:
            subject = in_effect(subject_of(cover, lines, by_event))
            layers = [
                (on, LayerTerms.model_construct(attachment=foot, limit=top - foot, share=shares[name]))
                for on, foot, top in bands_of(cover, subject)
            ]
            yield _Bought(name, subject, layers, cover)
    for name, tower in contract.towers.items():
        subject = in_effect(subject_of(problem.towers[name], lines, by_event))
        if placed := [(subject.lines, layer) for layer in tower if layer.share]:
            yield _Bought(name, subject, placed)


def _check_side_by_side(one: _Bought, other: _Bought, path: tuple[str, ...]) -> None:
    """The problem has checked this of all but the covers whose share it holds at 0."""
    first, second = one.subject, other.subject
    if (one.cover and one.name in second.net_of_set) or (other.cover and other.name in first.net_of_set):
        return
    if first.net_of != second.net_of:
        why = "they are net of different covers"
    elif first.basis == second.basis or any(own.cover and own.cover.is_quota_share for own in (one, other)):
        return
    else:
        why = f"one applies to {APPLIES_TO[first.basis]} and the other to {APPLIES_TO[second.basis]}"
    line = next(line for line in first.lines if line in second.line_set)
    raise refusal(
        f"This programme buys both {one.name!r} and {other.name!r}, which could recover the same loss on "
        f"{line!r}, as {why}. Give one a share of 0 here or, if its wording has it pay only on what "
        "the other leaves, say so in its 'net_of'.",
        *path,
    )
