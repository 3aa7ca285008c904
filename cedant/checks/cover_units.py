"""A cover's amounts and its quote, against the losses that it applies to."""

from collections.abc import Iterator
from dataclasses import replace

from cedant.checks.yardsticks import HUGE, TINY, TINY_ATTACHMENT, Yardstick, odd
from cedant.covers.menu.offers import CoverOffer
from cedant.covers.menu.subjects import SubjectLosses
from cedant.notices import Notice, notice
from cedant.request.subjects import EDGE_TOLERANCE, Subject
from cedant.treaties.clauses.clause import LossRatioClause
from cedant.treaties.clauses.swing import Swing

# A quote is at least 1 / CHEAP of its expected recovery, and at most DEAR times it or DEAR_RATE of its limit.
CHEAP, DEAR, DEAR_RATE = 30.0, 30.0, 0.3
# A quota share's expected loss ratio. Above this, its premium is probably that of a share and not of 100%.
HIGHEST_LOSS_RATIO = 1.5
LOSS_NAMES = {"risk": "year's largest claim", "occurrence": "year's largest event", "annual": "annual loss"}


class SubjectSizes:
    """The yardstick of each subject, worked out once."""

    def __init__(self, losses: SubjectLosses) -> None:
        self.losses = losses
        self._known: dict[Subject, Yardstick] = {}

    def of(self, subject: Subject) -> Yardstick:
        """What inures may go unbought, so an amount is too large only beside the gross loss."""
        if subject not in self._known:
            probabilities = self.losses.sample.probabilities
            own = self.losses.recall(
                subject,
                None,
                "yardstick",
                lambda: Yardstick.of(LOSS_NAMES[subject.basis], self.losses.largest(subject), probabilities),
            )
            if subject.net_of:
                gross = self.of(replace(subject, net_of=()))
                own = replace(own, largest=gross.largest) if own.mean > 0 else gross
            self._known[subject] = own
        return self._known[subject]


def in_a_cover(offer: CoverOffer, sizes: SubjectSizes, book: Yardstick) -> Iterator[Notice]:
    """A quote can't be judged against a layer that is in other units."""
    name, cover = offer.name, offer.terms
    if cover.pays:
        most = float(sizes.losses.sample.pays[name].max())
        if cover.limit and most > cover.limit * (1 + EDGE_TOLERANCE):
            yield notice("pays_above_limit", name=name, most=most, limit=cover.limit)
        faults = list(book.if_odd_spend(most, "term", term="largest given recovery", name=name))
    else:
        most, faults = sizes.of(offer.subject).largest, _in_its_layers(offer, sizes)
    yield from faults
    if faults:
        return
    for term in ("aggregate_limit", "aggregate_deductible", "franchise"):
        if amount := getattr(cover, term):
            yield from sizes.of(offer.subject).if_tiny(amount, "term", TINY_ATTACHMENT, term=term, name=name)
    if cover.quote:
        yield from _in_its_quote(offer, cover.quote, cover.limit or most, sizes.losses)


def _in_its_layers(offer: CoverOffer, sizes: SubjectSizes) -> list[Notice]:
    name, cover, subject = offer.name, offer.terms, offer.subject
    faults = sizes.of(subject).if_odd_layer(cover.attachment, cover.limit, "term", name=name)
    for place, section in enumerate(cover.sections or (), 1):
        own, which = sizes.of(subject.within(section.on)), {"name": name, "section": str(place)}
        found = own.if_odd_layer(section.attachment, section.limit, "section", **which)
        for term in ("aggregate_deductible", "franchise"):
            found += own.if_tiny(getattr(section, term), "section", TINY_ATTACHMENT, term=term, **which)
        faults += found[:1]
    if cover.event_limit and not faults:
        lines, which = (
            sizes.losses.tables.known_by_event(subject.lines),
            {"term": "event_limit", "name": name},
        )
        events = Subject(lines, "occurrence", subject.net_of)
        # A per-risk cover's event limit is a few times its limit, however large an event's whole loss is.
        least = sizes.of(subject if subject.basis == "risk" else events)
        faults += least.if_tiny(cover.event_limit, "term", TINY, **which)
        faults += sizes.of(events).if_huge(cover.event_limit, "term", HUGE**2, **which)
    return faults


def _in_its_quote(offer: CoverOffer, quote: float, most: float, losses: SubjectLosses) -> Iterator[Notice]:
    """`most` is its limit, or else the largest loss that it could pay."""
    name, cover, probabilities = offer.name, offer.terms, losses.sample.probabilities
    # A cap on the loss ratio would shrink the recovery to suit any quote.
    uncapped = tuple(own for own in offer.wording().clauses if not isinstance(own, LossRatioClause))
    wording = replace(offer.wording(), clauses=uncapped)

    def recovered_and_paid() -> tuple[float, float]:
        """A swing's quote is only a deposit."""
        payout = losses.payout(offer.subject, wording)
        swing = wording.cash_flows(payout, quote).means(probabilities).get(Swing.cash_flow, 0.0)
        return float(probabilities[payout.years] @ payout.recovery), quote + swing

    recovery, paid = losses.recall(offer.subject, wording, ("quote", quote), recovered_and_paid)
    is_dear = paid > DEAR * recovery and paid > DEAR_RATE * most > 0
    if is_dear and offer.subject.net_of:
        gross = losses.payout(replace(offer.subject, net_of=()), wording)
        is_dear = paid > DEAR * float(probabilities[gross.years] @ gross.recovery)
    if is_dear or paid * CHEAP < recovery:
        if cover.swing:
            yield odd(paid, "term", "expected_recovery", recovery, term="mean final premium", name=name)
        elif is_dear and (rate := cover.rate_on_line):
            yield notice("rate_as_percentage", name=name, rate=rate, meant=rate / 100, recovery=recovery)
        else:
            yield odd(quote, "quote", "expected_recovery", recovery, name=name)
    elif cover.is_quota_share and cover.share is None and recovery > HIGHEST_LOSS_RATIO * paid > 0:
        yield notice("premium_of_a_share", name=name, premium=quote, loss_ratio=recovery / quote)
