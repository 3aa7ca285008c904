"""A programme's covers: what the result says of each, beside the terms on which it was offered."""

from dataclasses import dataclass

from cedant.presentation.phrases import BASES, cover_title, some
from cedant.presentation.tables import covers_of, is_reinstated
from cedant.request.covers import SHARE_TOLERANCE, Cover, Treaty
from cedant.request.prices import FittedPrinciple, Price
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import CoverResult, PriceFitResult
from cedant.result.solution import Result


@dataclass(frozen=True)
class ListedCover:
    """A cover or a tower's layer."""

    name: str
    number: int | None
    figures: CoverResult
    offer: Treaty | None = None  # None without the request.
    price: Price | None = None  # None for a quote, too.

    @property
    def title(self) -> str:
        return cover_title(self.name, self.number)

    @property
    def is_fixed(self) -> bool:
        return self.number is None and self.offer is not None and self.offer.share is not None

    @property
    def is_declined(self) -> bool:
        """Whether more of it was on offer than is bought."""
        most = self.offer.share_range[1] if self.offer else 1.0
        return self.number is None and self.figures.share < most - SHARE_TOLERANCE

    @property
    def net_of(self) -> list[str]:
        return list(self.offer.net_of) if self.offer else []

    @property
    def subject(self) -> str:
        net = f", net of {some(self.net_of, ', ')}" if self.net_of else ""
        return f"{BASES[self.figures.basis].capitalize()} on {some(self.figures.on, ' + ')}{net}"

    @property
    def conditions(self) -> str:
        is_free = is_reinstated(self.figures) and self.figures.reinstatements is None
        # A stored result may not list its terms.
        terms = self.figures.terms or (clauses(self.offer) if self.offer else [])
        return "; ".join([self.subject, *["unlimited free reinstatements"] * is_free, *terms])

    @property
    def priced_as(self) -> str:
        if self.price is None:
            return "quoted" if self.offer else ""
        return "fitted" if isinstance(self.price.principle, FittedPrinciple) else "modelled"

    def is_priced_by(self, fit: PriceFitResult) -> bool:
        principle = self.price and self.price.principle
        if not isinstance(principle, FittedPrinciple) or principle.family != fit.principle.type:
            return False
        return principle.to is None or fit.quoted.keys() <= set(principle.to)


def listed_covers(problem: ProgrammeProblem | None, result: Result) -> list[ListedCover]:
    if problem is None:
        return [ListedCover(*found) for found in covers_of(result)]
    listed = []
    for name, number, figures in covers_of(result):
        offer = problem.covers[name] if number is None else problem.towers[name]
        is_quoted = isinstance(offer, Cover) and offer.quote is not None
        price = None if is_quoted else offer.price or problem.price
        listed.append(ListedCover(name, number, figures, offer, price))
    return listed


def clauses(offer: Treaty) -> list[str]:
    """In words. A tower's are the same for every layer."""
    return (offer.wording if isinstance(offer, Cover) else offer.wording_of(0, 1)).describe()
