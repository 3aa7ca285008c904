"""What is on offer, apart from any sample or price."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.request.covers import Cover, TowerDesign
from cedant.request.subjects import Subject
from cedant.treaties.clauses.sections import GivenRecoveries
from cedant.treaties.wording import Wording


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

    def wording(self, layer: int = 0) -> Wording:
        return self._wording

    @cached_property
    def _wording(self) -> Wording:
        wording = self.terms.wording
        given = (GivenRecoveries(self.name),) if self.terms.pays else ()
        return replace(wording, clauses=given + wording.clauses)

    @property
    def reduces_events(self) -> bool:
        """Whether the largest event is net of it."""
        return self.terms.is_quota_share or not (self.subject.basis == "annual" or self.terms.pays)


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

    @property
    def widest(self) -> int:
        """The layer from the lowest edge to the highest."""
        return len(self.edges) - 2

    @cached_property
    def attachments(self) -> Floats:
        return self.edges[self.ends[0]]

    @cached_property
    def limits(self) -> Floats:
        return self.edges[self.ends[1]] - self.attachments

    def wording(self, layer: int) -> Wording:
        return self.terms.wording_of(float(self.attachments[layer]), float(self.limits[layer]))

    @property
    def reduces_events(self) -> bool:
        return self.subject.basis != "annual"


Offer = CoverOffer | TowerOffer
