"""A programme's offers as one list of columns, with their premiums."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from cedant.arrays import Floats
from cedant.covers.menu.edges import placeable_edges, round_edges
from cedant.covers.menu.grid import GridPayouts
from cedant.covers.menu.market_fit import MarketFit, fit_market
from cedant.covers.menu.offers import CoverOffer, Offer, TowerOffer
from cedant.covers.menu.payouts import Payouts
from cedant.covers.menu.price_fits import PriceFit, fit_price
from cedant.covers.menu.prices import Pricer
from cedant.covers.menu.subjects import SubjectLosses
from cedant.errors import InvalidRequest
from cedant.measures.law import Law
from cedant.request.covers import TowerDesign
from cedant.request.losses import Path
from cedant.request.prices import FittedPrinciple, MarketPrice, Price
from cedant.request.programme_checks import price_of
from cedant.request.programmes import ProgrammeProblem
from cedant.request.subjects import Subject, subject_of
from cedant.scenarios.sample import Sample
from cedant.treaties.wording import CashFlows


class SamplePayouts:
    """What every offer pays on one sample."""

    def __init__(
        self, subjects: SubjectLosses, offers: Sequence[Offer], known: "SamplePayouts | None" = None
    ) -> None:
        """`known` is of another way of inuring, and lends the payouts that are the same in this one."""
        self.sample, self.subjects = subjects.sample, subjects
        lent = known.by_offer if known else []
        same = {own.offer: own for own in lent if subjects.has_same(own.offer.subject, own.subjects)}
        for offer in offers:
            wording = offer.wording(0)
            if wording.is_one_layer and not wording.is_proportional:
                subjects.expect(offer.subject, wording.layer.threshold)
        self.by_offer: list[Payouts] = [same.get(offer) or _payouts(offer, subjects) for offer in offers]


def _payouts(offer: Offer, subjects: SubjectLosses) -> Payouts:
    if isinstance(offer, TowerOffer) and GridPayouts.knows(offer):
        return GridPayouts(offer, subjects)
    return Payouts(offer, subjects)


class PricedOffer(NamedTuple):
    """For 100% of each of its columns."""

    pricer: Pricer
    premiums: Floats
    upfront: Floats  # What is paid at inception.
    quiet_costs: Floats  # All that a year with no recovery costs.


class Market:
    """The covers' columns come first, and then each tower's. Arrays have an entry for each column."""

    _priced: dict[Payouts, PricedOffer]

    def __init__(self, problem: ProgrammeProblem, sample: Sample, others: Sequence[Sample] = ()) -> None:
        """`sample` holds the problem's own losses, on which covers are priced. `others` are its models'."""
        self._problem, self.sample, self.law = problem, sample, Law(sample.probabilities)
        lines, by_event = sample.names, list(sample.events.lines if sample.events else ())
        self.covers = [
            CoverOffer(name, subject_of(cover, lines, by_event), cover)
            for name, cover in problem.covers.items()
        ]
        losses = {each: SubjectLosses(each, self.covers) for each in (sample, *others)}
        self.towers = [
            self._tower(name, subject_of(tower, lines, by_event), tower, list(losses.values()))
            for name, tower in problem.towers.items()
        ]
        self.offers: list[Offer] = [*self.covers, *self.towers]
        self.payouts_on = {each: SamplePayouts(subjects, self.offers) for each, subjects in losses.items()}
        ends = list(accumulate(offer.size for offer in self.offers))
        self.size, self.spans = ends[-1], [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.offer_of = np.repeat(np.arange(len(self.offers)), np.diff([0, *ends]))
        self.attachments = np.concatenate([offer.attachments for offer in self.offers])
        self.limits = np.concatenate([offer.limits for offer in self.offers])
        # Each fit, by what it was asked to be, and the fit that priced each offer.
        self.fits: dict[tuple[object, ...], PriceFit] = {}
        self.fit_of: dict[Offer, PriceFit] = {}
        self._price({})

    @property
    def inuring(self) -> Mapping[str, float]:
        """The share at which each cover inures to those that are net of it."""
        return self.payouts_on[self.sample].subjects.inuring

    def inuring_at(self, shares: Mapping[str, float]) -> Self:
        """The same columns, priced on the subjects that these shares leave. Quotes and fits stay as they are.

        A fit made afresh would load prices less wherever less inures, and an optimiser would go there.
        """
        market = copy(self)
        market.payouts_on = {
            each: SamplePayouts(known.subjects.inuring_at(shares), self.offers, known)
            for each, known in self.payouts_on.items()
        }
        market._price(self._priced)
        return market

    def _price(self, known: Mapping[Payouts, PricedOffer]) -> None:
        by_offer = self.payouts_on[self.sample].by_offer
        self._pricers = [known[own].pricer if own in known else Pricer(own, self.law) for own in by_offer]
        self._priced = {}
        for payouts, pricer in zip(by_offer, self._pricers, strict=True):
            if (priced := known.get(payouts)) is None:
                premiums = self._premiums(pricer)
                priced = PricedOffer(pricer, premiums, *payouts.quiet_costs(premiums))
            self._priced[payouts] = priced
        self.mean_recoveries = np.concatenate([pricer.mean_recovery for pricer in self._pricers])
        self.premiums = np.concatenate([own.premiums for own in self._priced.values()])
        self.upfront = np.concatenate([own.upfront for own in self._priced.values()])
        self.quiet_costs = np.concatenate([own.quiet_costs for own in self._priced.values()])

    @cached_property
    def recovers_at_most_the_loss(self) -> bool:
        """Whether that is sure. Layers side by side on different lines can each count a loss as their own."""
        for cover in self.covers:
            terms, deemed = cover.terms, cover.terms.deemed_share
            if terms.pays or terms.sections or (deemed is not None and deemed < terms.largest_share):
                return False
        layers = (
            own for own in self.offers if not (isinstance(own, CoverOffer) and own.terms.is_quota_share)
        )
        subjects = {(offer.subject.lines, offer.subject.net_of) for offer in layers}
        cells = [(line, net_of) for lines, net_of in subjects for line in lines]
        return len(cells) == len(set(cells))

    def by_column(self, by_offer: Sequence[float]) -> Floats:
        return np.array(by_offer, dtype=float)[self.offer_of]

    def locate(self, column: int) -> tuple[int, int]:
        """The index of a column's offer, and of its layer there."""
        offer = int(self.offer_of[column])
        return offer, column - self.spans[offer].start

    def cash_flows(self, column: int, premium: float | None = None) -> CashFlows:
        """For 100%, on the problem's own losses. By default, at the column's own premium."""
        offer, layer = self.locate(column)
        premium = float(self.premiums[column]) if premium is None else premium
        return self.payouts_on[self.sample].by_offer[offer].cash_flows(layer, premium)

    def _premiums(self, pricer: Pricer) -> Floats:
        offer = pricer.offer
        if isinstance(offer, CoverOffer) and offer.terms.quote is not None:
            return np.array([offer.terms.quote], dtype=float)
        place, price = self._price_of(offer)
        if isinstance(price.principle, FittedPrinciple | MarketPrice):
            self.fit_of[offer] = self._fit(price.principle, price.min_rate_on_line, (*place, "principle"))
        premiums = self.priced_as(offer, pricer)
        if not np.isfinite(premiums).all():
            detail = (
                f"No premium for {offer.name!r} meets this principle, whose loading is too heavy. Lower it."
            )
            raise InvalidRequest.at(place, detail)
        return premiums

    def _price_of(self, offer: Offer) -> tuple[Path, Price]:
        path = ("problem", "covers" if isinstance(offer, CoverOffer) else "towers", offer.name)
        found = price_of(self._problem, path, offer.terms)
        assert found is not None
        return found

    def priced_as(self, offer: Offer, pricer: Pricer) -> Floats:
        """The premiums of any layers, under the price of this offer, which has no quote."""
        if isinstance(fit := self.fit_of.get(offer), MarketFit):
            return fit.premiums(pricer)
        _, price = self._price_of(offer)
        principle = fit.principle if fit else price.principle
        assert not isinstance(principle, FittedPrinciple | MarketPrice)
        limits = np.where(np.isfinite(pricer.offer.limits), pricer.offer.limits, 0.0)
        return np.maximum(pricer.premiums(principle), (price.min_rate_on_line or 0.0) * limits)

    def pricer_of(self, offer: Offer) -> Pricer:
        return self._pricers[self.offers.index(offer)]

    def _quotes(self) -> Mapping[str, tuple[Pricer, float]]:
        covers = zip(self.covers, self._pricers, strict=False)
        return {
            cover.name: (pricer, cover.terms.quote)
            for cover, pricer in covers
            if cover.terms.quote is not None
        }

    def _fit(self, wanted: FittedPrinciple | MarketPrice, min_rate: float | None, path: Path) -> PriceFit:
        to = frozenset(wanted.to or ())
        if isinstance(wanted, MarketPrice):
            if (key := (to, wanted.shift, min_rate)) not in self.fits:
                self.fits[key] = wanted._fit or fit_market(wanted, min_rate, self._quotes(), path)
            return self.fits[key]
        return self._fit_family(wanted, path)

    def _fit_family(self, wanted: FittedPrinciple, path: Path) -> PriceFit:
        key = frozenset(wanted.to or ()), wanted.family
        if key not in self.fits:
            try:
                self.fits[key] = fit_price(wanted, self._quotes(), path)
            except InvalidRequest as error:
                quoted = (cover for cover in self.covers if cover.name in (wanted.to or self._quotes()))
                beneath = {name for cover in quoted for name in cover.subject.net_of}
                if not (free := [name for name in self._problem.inuring_as_bought if name in beneath]):
                    raise
                how = f"Quotes are fitted net of {free[0]!r} at its 'max_share', so try a lower one."
                raise InvalidRequest.at(path, f"{error.errors[0].detail} {how}") from None
        return self.fits[key]

    def _tower(
        self, name: str, subject: Subject, tower: TowerDesign, losses: list[SubjectLosses]
    ) -> TowerOffer:
        """One list of edges serves every way of inuring, so it spans what the most and the least leave."""
        if tower.edges:
            return TowerOffer(name, subject, tower, np.array(tower.edges))
        least = dict.fromkeys(self._problem.inuring_as_bought, 0.0)
        ways = [losses, [each.inuring_at(least) for each in losses]]
        ways = ways[:1] if losses[0].has_same(subject, ways[1][0]) else ways
        largest = np.concatenate([own.largest(subject) for own, *_ in ways])
        others = (other.losses(subject).max(initial=0.0) for way in ways for other in way[1:])
        probabilities = np.tile(losses[0].sample.probabilities / len(ways), len(ways))
        top = float(max([largest.max(), *others]))
        found = price_of(self._problem, ("problem", "towers", name), tower)
        if not (found and isinstance(found[1].principle, MarketPrice)):
            return TowerOffer(name, subject, tower, round_edges(largest, probabilities, top))
        beside = [cover.terms for cover in self.covers if cover.subject == subject]
        quoted = [end for own in beside if own.limit for end in (own.attachment, own.attachment + own.limit)]
        return TowerOffer(name, subject, tower, placeable_edges(largest, probabilities, top, quoted))
