"""Clauses that say what an occurrence recovers, where that is more than one layer of its loss."""

import math
from dataclasses import dataclass

from pydantic import Field

from cedant.figures import money
from cedant.schema import Amount, LineNames, Positive, RequestModel
from cedant.treaties.clauses.clause import Clause
from cedant.treaties.clauses.excess_of_loss import AggregateTerms, Excess


class CoverSection(RequestModel):
    """One of the occurrence layers of a cover that has several."""

    on: LineNames | None = Field(None, description="The cover's by default.")
    attachment: Amount = 0.0
    limit: Positive | None = Field(None, description="The layer's width, not its top. Unlimited by default.")
    franchise: Amount = 0.0
    aggregate_deductible: Amount = Field(0.0, description="Of this section alone.")

    @property
    def layer(self) -> Excess:
        return Excess(self.attachment, self.limit or math.inf, self.franchise)

    @property
    def aggregate_terms(self) -> tuple[AggregateTerms, ...]:
        return (AggregateTerms(self.aggregate_deductible),) if self.aggregate_deductible else ()

    def describe(self) -> str:
        extent = f"{money(self.limit) if self.limit else 'unlimited'} xs {money(self.attachment)}"
        extent += f" on {' + '.join(self.on)}" if self.on else ""
        terms = filter(None, (clause.describe() for clause in (self.layer, *self.aggregate_terms)))
        return ", ".join([extent, *terms])


@dataclass(frozen=True)
class Sections(Clause):
    """Their recoveries add up, and the cover's own limit caps the sum for an occurrence."""

    sections: tuple[CoverSection, ...]

    def describe(self) -> str:
        return "sections: " + " and ".join(f"({section.describe()})" for section in self.sections)


@dataclass(frozen=True)
class EventLimit(Clause):
    """Caps what one occurrence recovers. Lines with only annual totals pass uncapped."""

    limit: float

    def describe(self) -> str:
        return f"event limit {money(self.limit)}"


@dataclass(frozen=True)
class GivenRecoveries(Clause):
    """Stands in place of all the terms that would work a recovery out from the losses."""

    cover: str  # Under which a sample keeps them.

    def describe(self) -> str:
        return "pays the recoveries that were given"
