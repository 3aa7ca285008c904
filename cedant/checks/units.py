"""Amounts that look to be in other units than the losses.

A slip of units is a factor of 1,000 or more, and a percentage for a fraction is a factor of 100. Each
threshold lies between what a buyer might mean and what such a slip gives.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.menu.market import Market
from cedant.covers.menu.offers import Offer
from cedant.figures import exact, money, percent
from cedant.request.covers import Cover
from cedant.request.problems import GroupProblem, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.request.studies import BUDGETS, CompareStudy, FrontierStudy, Study
from cedant.scenarios.sample import Sample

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

    def if_tiny(self, what: str, amount: float | None, factor: float = TINY) -> Iterator[str]:
        if amount and amount * factor < self.typical:
            yield _slip(what, amount, f"a typical {self.name} is {money(self.typical)}")

    def if_huge(self, what: str, amount: float | None) -> Iterator[str]:
        if amount and 0 < HUGE * self.largest < amount:
            yield _slip(what, amount, f"no {self.name} is over {money(self.largest)}")

    def if_odd_spend(self, what: str, amount: float | None) -> Iterator[str]:
        """A steady book needs little cover, so its spread is the yardstick where that is the smaller."""
        if amount and amount * TINY < min(self.mean, self.sd):
            yield _slip(what, amount, f"the mean {self.name} is {money(self.mean)}")
        yield from self.if_huge(what, amount)

    def if_odd_layer(self, whose: str, attachment: float, limit: float | None) -> Iterator[str]:
        """One warning at most, since a layer's amounts usually slip together."""
        faults = [
            *self.if_huge(f"The attachment of {whose}", attachment),
            *self.if_tiny(f"The top of {whose}", limit and attachment + limit),
            *self.if_tiny(f"The attachment of {whose}", attachment, TINY_ATTACHMENT),
        ]
        if limit and limit * TINY < attachment:
            faults.append(_slip(f"The limit of {whose}", limit, f"it attaches at {money(attachment)}"))
        yield from faults[:1]


def _slip(what: str, amount: float, yardstick: str) -> str:
    return f"{what} is {exact(amount)}, but {yardstick}. Is it in the same units as the losses?"


def in_a_transfer(problem: TransferProblem, study: Study | None, sample: Sample) -> Iterator[str]:
    if problem.premium.max or problem.premium.min or study:
        book = Yardstick.annual(sample, sample.names)
        yield from book.if_odd_spend("The budget, premium.max,", problem.premium.max)
        yield from book.if_odd_spend("The minimum premium", problem.premium.min)
        yield from _spends_of(study, book)
        for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
            for line, layers in contract.lines.items():
                own = Yardstick.annual(sample, [line])
                for layer in layers:
                    yield from own.if_odd_layer(
                        f"a layer of {name!r} on {line!r}", layer.attachment, layer.limit
                    )
    for line, terms in problem.terms.items():
        if terms.min_attachment or terms.max_exhaustion:
            own, whose = Yardstick.annual(sample, [line]), f" on {line!r}"
            yield from own.if_tiny(f"min_attachment{whose}", terms.min_attachment)
            yield from own.if_huge(f"min_attachment{whose}", terms.min_attachment)
            yield from own.if_tiny(f"max_exhaustion{whose}", terms.max_exhaustion)


def _spends_of(study: Study | None, book: Yardstick) -> Iterator[str]:
    if isinstance(study, FrontierStudy) and study.over in BUDGETS and study.values:
        yield from book.if_odd_spend("The frontier's largest budget", max(study.values))
    for name, contract in study.contracts.items() if isinstance(study, CompareStudy) else ():
        yield from book.if_odd_spend(f"The quote for {name!r}", contract.premium)


def in_a_group(problem: GroupProblem, sample: Sample) -> Iterator[str]:
    for name, entity in problem.entities.items():
        if amount := entity.transfer_limit and entity.transfer_limit.amount:
            yield from Yardstick.annual(sample, [name]).if_odd_spend(
                f"The transfer limit of {name!r}", amount
            )


def in_a_programme(
    problem: ProgrammeProblem, study: Study | None, market: Market, gross: dict[str, float]
) -> Iterator[str]:
    """`gross` has each appetite's figure with no cover."""
    sample = market.sample
    covered = {line for offer in market.offers for line in offer.subject.lines}
    book = Yardstick.annual(sample, (line for line in sample.names if line in covered))
    yield from book.if_odd_spend("The budget", problem.budget)
    yield from _spends_of(study, book)
    caps = {name: appetite.max for name, appetite in problem.appetite.items()}
    if isinstance(study, FrontierStudy) and (varied := study.varied_appetite(caps)):
        caps[varied] = max(study.values or [0.0])
    for name, cap in caps.items():
        if cap and gross[name] and not 1 / TINY <= cap / gross[name] <= HUGE**2:
            yield _slip(f"The appetite {name!r}", cap, f"with no cover its figure is {money(gross[name])}")
    contracts = study.contracts if isinstance(study, CompareStudy) else {}
    stated: list[Offer] = [
        *market.covers,
        *(tower for tower in market.towers if tower.terms.edges or contracts),
    ]
    yardsticks = {
        subject: Yardstick.of(
            "annual loss" if subject.basis == "annual" else "year's largest event",
            market.ledgers[sample].subjects.largest(subject),
            sample.probabilities,
        )
        for subject in {offer.subject for offer in stated}
    }
    for cover, recovery in zip(market.covers, market.mean_recoveries.tolist(), strict=False):
        yield from _in_a_cover(cover.name, cover.terms, recovery, yardsticks[cover.subject])
    for tower in market.towers:
        if edges := [edge for edge in tower.terms.edges or () if edge]:
            yield from yardsticks[tower.subject].if_tiny(f"The highest edge of {tower.name!r}", edges[-1])
            yield from yardsticks[tower.subject].if_huge(f"The lowest edge of {tower.name!r}", edges[0])
        for name, contract in contracts.items():
            for layer in contract.towers.get(tower.name, ()):
                whose = f"a layer of {name!r} in {tower.name!r}"
                yield from yardsticks[tower.subject].if_odd_layer(whose, layer.attachment, layer.limit)


def _in_a_cover(name: str, cover: Cover, recovery: float, subject: Yardstick) -> Iterator[str]:
    """`recovery` is expected at 100%. A quote can't be judged against a layer that has slipped."""
    if faults := list(subject.if_odd_layer(repr(name), cover.attachment, cover.limit)):
        yield from faults
        return
    for term in ("aggregate_limit", "aggregate_deductible", "franchise"):
        yield from subject.if_tiny(f"The {term} of {name!r}", getattr(cover, term), TINY_ATTACHMENT)
    if not (quote := cover.quote):
        return
    expected = f"its expected recovery is {money(recovery)}"
    is_dear = quote > DEAR * recovery and quote > DEAR_RATE * (cover.limit or subject.largest) > 0
    if (rate := cover.rate_on_line) and is_dear:
        yield (
            f"The rate on line of {name!r} is {exact(rate)}, which is {percent(rate)} of its limit, but "
            f"{expected}. It looks like a percentage: for {exact(rate)}%, say {exact(rate / 100)}."
        )
    elif is_dear or quote * CHEAP < recovery:
        yield _slip(f"The quote for {name!r}", quote, expected)
