"""Amounts that look to be in other units than the losses.

A mistake of units is a factor of 1,000 or more, and a percentage for a fraction is a factor of 100. Each
threshold lies between what a buyer might mean and what such a mistake gives.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.menu.offers import CoverOffer
from cedant.covers.menu.subjects import SubjectLosses
from cedant.measures.law import Law
from cedant.notices import Notice, notice
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.programmes import Appetite, ProgrammeProblem
from cedant.request.studies import BUDGETS, CompareStudy, FrontierStudy, Study
from cedant.request.subjects import Subject, subject_of
from cedant.scenarios.sample import Sample
from cedant.scenarios.views import ModelView

# An amount this many times smaller than its yardstick is too small to have been meant.
TINY = 300.0
# An attachment alone may well be small, as under a per-risk cover.
TINY_ATTACHMENT = 3000.0
# An amount this many times the largest loss is too large to have been meant.
HUGE = 10.0
# A quote is at least 1 / CHEAP of its expected recovery, and at most DEAR times it or DEAR_RATE of its limit.
CHEAP, DEAR, DEAR_RATE = 30.0, 30.0, 0.3


@dataclass(frozen=True)
class Yardstick:
    """The sizes of some loss that has a figure for each year: its total, or its largest event."""

    name: str
    mean: float
    sd: float
    typical: float  # The mean of the years that have a loss.
    largest: float

    @classmethod
    def of(cls, name: str, losses: Floats, probabilities: Floats) -> "Yardstick":
        mean, deviations = float(probabilities @ losses), losses - probabilities @ losses
        sd = float(np.einsum("i,i,i", probabilities, deviations, deviations)) ** 0.5
        return cls(name, mean, sd, mean and mean / float(probabilities @ (losses > 0)), float(losses.max()))

    @classmethod
    def annual(cls, sample: Sample, lines: Iterable[str]) -> "Yardstick":
        return cls.of("annual loss", sum_of(sample.lines[line] for line in lines), sample.probabilities)

    def if_tiny(
        self, amount: float | None, what: str, factor: float = TINY, **which: str
    ) -> Iterator[Notice]:
        """`what` and `which` say whose amount it is, as the catalogue's "odd_units" lists."""
        if amount and amount * factor < self.typical:
            yield _odd(amount, what, "typical_loss", self.typical, loss=self.name, **which)

    def if_huge(self, amount: float | None, what: str, **which: str) -> Iterator[Notice]:
        if amount and 0 < HUGE * self.largest < amount:
            yield _odd(amount, what, "largest_loss", self.largest, loss=self.name, **which)

    def if_odd_spend(self, amount: float | None, what: str, **which: str) -> Iterator[Notice]:
        """A steady book needs little cover, so its spread is the yardstick where that is the smaller."""
        if amount and amount * TINY < min(self.mean, self.sd):
            yield _odd(amount, what, "mean_loss", self.mean, loss=self.name, **which)
        yield from self.if_huge(amount, what, **which)

    def if_odd_layer(self, attachment: float, limit: float | None, what: str, **which: str) -> list[Notice]:
        """One notice at most, since a layer's amounts are usually in the same units."""
        faults = [
            *self.if_huge(attachment, what, term="attachment", **which),
            *self.if_tiny(limit and attachment + limit, what, TINY, term="top", **which),
            *self.if_tiny(attachment, what, TINY_ATTACHMENT, term="attachment", **which),
        ]
        if limit and limit * TINY < attachment:
            faults.append(_odd(limit, what, "attachment", attachment, term="limit", **which))
        return faults[:1]


def _odd(amount: float, what: str, against: str, figure: float, **which: str) -> Notice:
    return notice("odd_units", what=what, **which, amount=amount, against=against, figure=figure)


def in_a_transfer(problem: TransferProblem, study: Study | None, sample: Sample) -> Iterator[Notice]:
    if problem.premium.max or problem.premium.min or study:
        book = Yardstick.annual(sample, sample.names)
        yield from book.if_odd_spend(problem.premium.max, "premium_max")
        yield from book.if_odd_spend(problem.premium.min, "premium_min")
        yield from _spends_of(study, book)
        for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
            for line, layers in contract.lines.items():
                own = Yardstick.annual(sample, [line])
                for layer in layers:
                    yield from own.if_odd_layer(
                        layer.attachment, layer.limit, "line_layer", name=name, line=line
                    )
    for line, terms in problem.terms.items():
        if terms.min_attachment or terms.max_exhaustion:
            own = Yardstick.annual(sample, [line])
            yield from own.if_tiny(terms.min_attachment, "line_term", term="min_attachment", name=line)
            yield from own.if_huge(terms.min_attachment, "line_term", term="min_attachment", name=line)
            yield from own.if_tiny(terms.max_exhaustion, "line_term", term="max_exhaustion", name=line)


def _spends_of(study: Study | None, book: Yardstick) -> Iterator[Notice]:
    if isinstance(study, FrontierStudy) and study.over in BUDGETS and study.values:
        yield from book.if_odd_spend(max(study.values), "frontier_budget")
    for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
        yield from book.if_odd_spend(contract.premium, "quote", name=name)


def in_a_group(problem: GroupProblem, sample: Sample) -> Iterator[Notice]:
    for name, entity in problem.entities.items():
        if amount := entity.transfer_limit and entity.transfer_limit.amount:
            own = Yardstick.annual(sample, [name])
            yield from own.if_odd_spend(amount, "term", term="transfer limit", name=name)


def in_a_programme(
    problem: ProgrammeProblem,
    study: Study | None,
    sample: Sample,
    subjects: SubjectLosses | None,
    views: Sequence[ModelView],
) -> Iterator[Notice]:
    by_event = list(sample.events.lines if sample.events else ())
    covers = [
        CoverOffer(name, subject_of(one, sample.names, by_event), one) for name, one in problem.covers.items()
    ]
    towers = {name: subject_of(tower, sample.names, by_event) for name, tower in problem.towers.items()}
    losses = (subjects or SubjectLosses(sample, covers)).inuring_at(
        dict.fromkeys(problem.inuring_as_bought, 0.0)
    )

    @cache
    def yardstick(subject: Subject) -> Yardstick:
        name = "annual loss" if subject.basis == "annual" else "year's largest event"
        return Yardstick.of(name, losses.largest(subject), sample.probabilities)

    covered = {
        line for subject in (*(one.subject for one in covers), *towers.values()) for line in subject.lines
    }
    book = Yardstick.annual(sample, (line for line in sample.names if line in covered))
    yield from book.if_odd_spend(problem.budget, "budget")
    yield from _spends_of(study, book)
    caps = {name: appetite.max for name, appetite in problem.appetite.items()}
    if isinstance(study, FrontierStudy) and (varied := study.varied_appetite(caps)):
        caps[varied] = max(study.values or [0.0])
    for name, cap in caps.items():
        gross = max(_with_no_cover(problem.appetite[name], view, by_event) for view in views)
        if cap and gross and not 1 / TINY <= abs(cap / gross) <= HUGE**2:
            yield _odd(cap, "appetite", "gross", gross, name=name)
    for cover in covers:
        yield from _in_a_cover(cover, losses, yardstick(cover.subject))
    contracts = study.contracts if isinstance(study, CompareStudy) else {}
    for tower, subject in towers.items():
        if edges := [edge for edge in problem.towers[tower].edges or () if edge]:
            yield from yardstick(subject).if_tiny(edges[-1], "term", term="highest edge", name=tower)
            yield from yardstick(subject).if_huge(edges[0], "term", term="lowest edge", name=tower)
        for name, contract in contracts.items():
            for layer in contract.towers.get(tower, ()):
                yield from yardstick(subject).if_odd_layer(
                    layer.attachment, layer.limit, "tower_layer", name=name, tower=tower
                )


def _with_no_cover(appetite: Appetite, view: ModelView, by_event: list[str]) -> float:
    sample, events = view.sample, view.sample.events
    if appetite.of == "occurrence" and events:
        gross = events.largest(events.total(appetite.lines or by_event))
    else:
        gross = sum_of(sample.lines[line] for line in appetite.lines or sample.names)
    laws = [Law(view.probabilities)]
    return sum(weight * block.value([gross], laws) for weight, block in appetite.risk.blocks(sample.size))


def _in_a_cover(offer: CoverOffer, losses: SubjectLosses, subject: Yardstick) -> Iterator[Notice]:
    """A quote can't be judged against a layer that is in other units."""
    name, cover = offer.name, offer.terms
    if faults := subject.if_odd_layer(cover.attachment, cover.limit, "term", name=name):
        yield from faults
        return
    for term in ("aggregate_limit", "aggregate_deductible", "franchise"):
        yield from subject.if_tiny(getattr(cover, term), "term", TINY_ATTACHMENT, term=term, name=name)
    if not (quote := cover.quote):
        return
    years, recovered, _ = losses.payout(offer.subject, offer.wording())
    recovery = float(losses.sample.probabilities[years] @ recovered)
    is_dear = quote > DEAR * recovery and quote > DEAR_RATE * (cover.limit or subject.largest) > 0
    if (rate := cover.rate_on_line) and is_dear:
        yield notice("rate_as_percentage", name=name, rate=rate, meant=rate / 100, recovery=recovery)
    elif is_dear or quote * CHEAP < recovery:
        yield _odd(quote, "quote", "expected_recovery", recovery, name=name)
