"""A programme's covers: what the result says of each, beside the terms on which it was offered."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from cedant.presentation.cells import Extent
from cedant.presentation.phrases import BASES, capitalised, cover_title, extent, some
from cedant.presentation.tables import covers_of, is_reinstated
from cedant.request.covers import SHARE_TOLERANCE, Cover, Treaty
from cedant.request.prices import FittedPrinciple, Price
from cedant.request.programmes import ProgrammeProblem
from cedant.result.panel import as_one, by_layer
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
    def subject(self) -> str:
        """Given recoveries belong to no line."""
        figures = self.figures
        on = "On" if figures.form == "quota_share" else f"{BASES[figures.basis].capitalize()} on"
        net = f", net of {some(figures.net_of, ', ')}" if figures.net_of else ""
        return "" if figures.form == "given" else f"{on} {some(figures.on, ' + ')}{net}"

    @property
    def terms(self) -> list[str]:
        is_free = is_reinstated(self.figures) and self.figures.reinstatements is None
        # A stored result may not list them.
        terms = self.figures.terms or (clauses(self.offer) if self.offer else [])
        return [*["unlimited free reinstatements"] * is_free, *terms]

    @property
    def placement(self) -> list[str]:
        reinsurer, leader = self.figures.reinsurer, getattr(self.offer, "same_share_as", None)
        return list(
            filter(None, [reinsurer and f"written by {reinsurer}", leader and f"same share as {leader}"])
        )

    @property
    def conditions(self) -> str:
        return phrase([self.subject, *self.terms, *self.placement])

    @property
    def priced_as(self) -> str:
        if self.price is None:
            return "quoted" if self.offer else ""
        # With no quotes, the market's price is only a model.
        is_fitted = (
            isinstance(self.price.principle, FittedPrinciple) or self.figures.outside_quotes is not None
        )
        return "fitted" if is_fitted else "modelled"

    def is_priced_by(self, fit: PriceFitResult) -> bool:
        if fit.curves:
            return self.price is not None and any(self.name in curve.priced for curve in fit.curves)
        principle = self.price and self.price.principle
        if not isinstance(principle, FittedPrinciple) or principle.family != fit.principle.type:
            return False
        return principle.to is None or fit.quoted.keys() <= set(principle.to)


@dataclass(frozen=True)
class ListedLayer:
    """The bought covers that share one layer."""

    covers: list[ListedCover]

    @cached_property
    def figures(self) -> CoverResult:
        return as_one([cover.figures for cover in self.covers])

    @property
    def title(self) -> str:
        return str(layer_cell(self.figures))

    @property
    def subject(self) -> str:
        return self.covers[0].subject

    @property
    def terms(self) -> list[str]:
        """Those that all its covers have."""
        return [term for term in self.covers[0].terms if all(term in cover.terms for cover in self.covers)]


def listed_layers(bought: Sequence[ListedCover]) -> list[ListedLayer]:
    layers = by_layer([cover.figures for cover in bought])
    return [ListedLayer([bought[at] for at in layer]) for layer in layers]


def layer_cell(figures: CoverResult) -> Extent | str:
    is_layer = figures.form == "layer"
    return Extent(figures.limit, figures.attachment) if is_layer else capitalised(extent(figures))


def phrase(parts: Iterable[str]) -> str:
    return capitalised("; ".join(filter(None, parts)))


def listed_covers(problem: ProgrammeProblem | None, result: Result) -> list[ListedCover]:
    if problem is None:
        return [ListedCover(*found) for found in covers_of(result)]
    listed = []
    for name, number, figures in covers_of(result):
        offer = problem.covers[name] if number is None else problem.towers[name]
        is_quoted = isinstance(offer, Cover) and offer.quote is not None
        price = None if is_quoted else offer.price or problem.price
        # A stored result may not say what a cover is net of.
        figures = figures.model_copy(update={"net_of": list(offer.net_of)})
        listed.append(ListedCover(name, number, figures, offer, price))
    return listed


def clauses(offer: Treaty) -> list[str]:
    """In words. A tower's are the same for every layer."""
    return (offer.wording if isinstance(offer, Cover) else offer.wording_of(0, 1)).describe()
