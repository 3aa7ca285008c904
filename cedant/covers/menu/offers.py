"""What is on offer, apart from any sample or price."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.request.covers import Cover, TowerDesign, Treaty
from cedant.request.subjects import Subject
from cedant.treaties.clauses import Clauses


@dataclass(frozen=True, eq=False)
class CoverOffer:
    """One column."""

    name: str
    subject: Subject
    terms: Cover
    size = 1

    @property
    def attachments(self) -> Floats:
        return np.array([self.terms.attachment])

    @property
    def limits(self) -> Floats:
        return np.array([self.terms.limit or np.inf])

    def clauses(self, layer: int = 0) -> Clauses:
        cover = self.terms
        clauses = _layer(cover, cover.attachment, cover.limit or np.inf)
        top = cover.aggregate_limit or clauses.aggregate_limit
        return replace(
            clauses, franchise=cover.franchise, deductible=cover.aggregate_deductible, aggregate_limit=top
        )


@dataclass(frozen=True, eq=False)
class TowerOffer:
    """A column for each pair of edges, in order of attachment and then of exhaustion."""

    name: str
    subject: Subject
    terms: TowerDesign
    edges: Floats

    @cached_property
    def ends(self) -> tuple[Indices, Indices]:
        """Each layer's lower and upper edge, by index."""
        feet, tops = np.triu_indices(len(self.edges), 1)
        return feet, tops

    @property
    def size(self) -> int:
        return len(self.ends[0])

    @cached_property
    def attachments(self) -> Floats:
        return self.edges[self.ends[0]]

    @cached_property
    def limits(self) -> Floats:
        return self.edges[self.ends[1]] - self.attachments

    def clauses(self, layer: int) -> Clauses:
        return _layer(self.terms, float(self.attachments[layer]), float(self.limits[layer]))


Offer = CoverOffer | TowerOffer


def _layer(treaty: Treaty, attachment: float, limit: float) -> Clauses:
    rates = treaty.reinstatements
    aggregate_limit = np.inf if rates is None else (len(rates) + 1) * limit
    by_time = treaty.pro_rata_time and any(rates or ())
    return Clauses(attachment, limit, 0.0, 0.0, aggregate_limit, tuple(rates or ()), by_time)
