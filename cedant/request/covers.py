"""What a programme may buy: covers on stated terms, and towers whose layers Cedant chooses."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from cedant.figures import plain
from cedant.request.losses import Losses
from cedant.request.prices import Price
from cedant.schema import (
    Amount,
    Count,
    Flag,
    Fraction,
    LineNames,
    Name,
    Names,
    Number,
    Positive,
    RequestModel,
    refusal,
)
from cedant.treaties.clauses.catalogue import LossSensitiveTerms
from cedant.treaties.clauses.clause import Clause, PaymentClause, Quote
from cedant.treaties.clauses.excess_of_loss import AggregateTerms, Commission, Excess, Reinstatements
from cedant.treaties.clauses.sections import CoverSection, EventLimit, Sections
from cedant.treaties.wording import Wording

Basis = Literal["risk", "occurrence", "annual"]
CoverForm = Literal["layer", "quota_share", "sections", "given"]

MOST_EDGES, MOST_SECTIONS = 100, 50
# No treaty charges this many times its premium to reinstate, so such a rate is a percentage.
PERCENTAGE_FROM = 10
# Three steps of 0.1 are not 0.3 in floating point, so shares this close count as equal.
SHARE_TOLERANCE = 1e-9
TOWER_MIN_SHARE = 0.25
REPLACED_BY_PAYS = (
    *("on", "basis", "net_of", "attachment", "franchise", "sections", "event_limit", "deemed_share"),
    *("aggregate_deductible", "aggregate_limit", "reinstatements", *LossSensitiveTerms.model_fields),
)


def _rate(rate: float) -> float:
    if rate >= PERCENTAGE_FROM:
        raise refusal(
            f"A reinstatement's rate is a multiple of the premium, not a percentage: "
            f"for {plain(rate)}% say {plain(rate / 100)}."
        )
    return rate


ShareStep = Annotated[Fraction, Field(ge=1e-4)]
Rates = Annotated[list[Annotated[Number, Field(ge=0), AfterValidator(_rate)]], Field(max_length=100)]


class Treaty(RequestModel):
    """The terms that a cover and each layer of a tower have in common."""

    on: LineNames | None = Field(None, description="Lines whose losses are summed first; all by default.")
    basis: Basis | None = Field(
        None,
        description="Each claim, occurrence or year. By default `occurrence`, if all of `on` have events.",
    )
    net_of: Names = Field([], description="Covers that inure to this one.")
    reinstatements: Rates | None = Field(
        None, description="The rate of each: [] is none, [1.0] one at 100%. Unlimited and free by default."
    )
    pro_rata_time: Flag = Field(False, description="Reinstate only for the part of the year that is left.")
    price: Price | None = Field(None, description="The problem's by default.")
    commission: Fraction = Field(0.0, description="The part of the up-front premium that comes back.")
    share: Fraction | None = Field(None, description="Fixes the share; chosen by default.")
    min_share: Fraction | None = Field(
        None, description=f"The least if any is bought: 0 for a cover and {TOWER_MIN_SHARE} for a tower."
    )
    max_share: Fraction = 1.0
    share_step: ShareStep | None = Field(None, description="1 is all or nothing.")

    def wording_of(self, attachment: float, limit: float) -> Wording:
        """A layer on these terms."""
        clauses: list[Clause] = []
        if (rates := self.reinstatements) is not None:
            clauses.append(Reinstatements(tuple(rates), limit, self.pro_rata_time and any(rates)))
        if self.commission:
            clauses.append(Commission(self.commission))
        return Wording(Excess(attachment, limit), tuple(clauses))

    @property
    def share_range(self) -> tuple[float, float]:
        """The least and the largest share that may be bought, other than none."""
        if self.share is not None:
            return self.share, self.share
        least, most, step = self._least_share(), self.max_share, self.share_step
        if step is None:
            return least, most
        steps = max(math.ceil(least / step - SHARE_TOLERANCE), 1), math.floor(most / step + SHARE_TOLERANCE)
        return min(round(steps[0] * step, 12), 1.0), min(round(steps[1] * step, 12), most)

    @property
    def kept_share(self) -> float | None:
        """The expiring share, if it may stand. It need be on no step, and may be under the least share."""
        return 0.0

    @property
    def largest_share(self) -> float:
        """That may be bought or kept."""
        return max(self.share_range[1], self.kept_share or 0.0)

    def _least_share(self) -> float:
        return self.min_share or 0.0

    @model_validator(mode="after")
    def _some_share_is_allowed(self) -> Self:
        least, most = self.share_range
        if (self.min_share or 0.0) > self.max_share:
            raise refusal(
                f"min_share, {plain(self.min_share)}, is above max_share, {plain(self.max_share)}.",
                "min_share",
            )
        if self.max_share > 0 and least > most + SHARE_TOLERANCE:
            span = f"from {plain(self._least_share())} to {plain(self.max_share)}"
            raise refusal(f"No multiple of {plain(self.share_step)} is a share {span}.", "share_step")
        if self.share:
            steps = self.share / (self.share_step or self.share)
            within = (self.min_share or 0.0) <= self.share <= self.max_share
            if not within or abs(steps - round(steps)) > SHARE_TOLERANCE * steps:
                rules = "min_share, max_share or share_step"
                raise refusal(
                    f"The fixed share, {plain(self.share)}, breaks this cover's own {rules}.", "share"
                )
        return self


class Cover(LossSensitiveTerms, Treaty):
    """An excess of loss layer or, with no attachment and no limit, a quota share. Amounts are for 100%."""

    attachment: Amount = 0.0
    limit: Positive | None = Field(None, description="The layer's width, not its top. Unlimited by default.")
    aggregate_deductible: Amount = 0.0
    aggregate_limit: Positive | None = None
    franchise: Amount = Field(0.0, description="An event smaller than this recovers nothing.")
    sections: Annotated[list[CoverSection], Field(min_length=1, max_length=MOST_SECTIONS)] | None = Field(
        None, description="Occurrence layers whose recoveries add up. `limit` then caps the sum for an event."
    )
    event_limit: Positive | None = Field(
        None, description="Caps what an occurrence recovers under a per-risk cover or a quota share."
    )
    pays: Losses | None = Field(
        None, description="Its recoveries by year, summed over their lines, in place of terms on the losses."
    )
    deemed_share: Fraction | None = Field(
        None, description="The share at which it inures to other covers, whatever is bought."
    )
    premium: Amount | None = Field(None, description="The quote.")
    rate_on_line: Amount | None = Field(None, description="The quote, as premium / limit.")
    reinsurer: Name | None = Field(None, description="Who writes it. The result has totals for each.")
    same_share_as: Name | None = Field(None, description="Another cover, whose share this one takes.")
    expiring_share: Fraction = Field(0.0, description="What is held in the programme in force.")

    @property
    def quote(self) -> float | None:
        return self.premium if self.rate_on_line is None else self.rate_on_line * (self.limit or 0.0)

    @property
    def wording(self) -> Wording:
        limit = self.limit or math.inf
        clauses = [*self.wording_of(self.attachment, limit).clauses, *self.loss_sensitive.values()]
        if self.aggregate_deductible or self.aggregate_limit:
            clauses.insert(0, AggregateTerms(self.aggregate_deductible, self.aggregate_limit or math.inf))
        if self.event_limit:
            clauses.insert(0, EventLimit(self.event_limit))
        if self.sections:
            clauses.insert(0, Sections(self.sections_on_lines))
        quoted = math.nan if self.quote is None else self.quote
        return Wording(Excess(self.attachment, limit, self.franchise), tuple(clauses), quoted)

    @property
    def sections_on_lines(self) -> tuple[CoverSection, ...]:
        """A section that names no lines is on the cover's own, and not on those that other sections add."""
        return tuple(own.model_copy(update={"on": own.on or self.on}) for own in self.sections or ())

    @property
    def is_quota_share(self) -> bool:
        return not (self.attachment or self.limit or self.sections or self.pays)

    @property
    def form(self) -> CoverForm:
        if self.pays or self.sections:
            return "given" if self.pays else "sections"
        return "quota_share" if self.is_quota_share else "layer"

    @property
    def kept_share(self) -> float | None:
        may_stand = self.expiring_share <= self.max_share and self.share in (None, self.expiring_share)
        return self.expiring_share if may_stand else None

    @property
    def inuring_share(self) -> float:
        """What the covers that are net of this one deem to be in place."""
        return next(share for share in (self.deemed_share, self.share, self.max_share) if share is not None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        prices = [name for name in ("premium", "rate_on_line", "price") if getattr(self, name) is not None]
        if len(prices) > 1:
            raise refusal(f"A cover has one price. Give {prices[0]!r} or {prices[1]!r}, not both.", prices[1])
        if self.limit is None and self.rate_on_line is not None:
            raise refusal("A rate on line needs a 'limit'. Without one, give the 'premium'.", "rate_on_line")
        if self.limit is None and self.reinstatements is not None:
            raise refusal("Only a cover with a 'limit' can be reinstated.", "reinstatements")
        if self.reinstatements is not None and self.aggregate_limit is not None:
            count = len(self.reinstatements) + 1
            detail = (
                f"These reinstatements already make the aggregate limit {count} x 'limit'. Give only one."
            )
            raise refusal(detail, "aggregate_limit")
        return self

    @model_validator(mode="after")
    def _one_way_to_recover(self) -> Self:
        if self.pays and (name := self._first_stated(REPLACED_BY_PAYS)):
            detail = f"'pays' gives this cover's recoveries as they are, so {name!r} would change nothing."
            raise refusal(f"{detail} Allow for it in those recoveries, or leave it out.", name)
        if self.sections and (name := self._first_stated(["attachment", "franchise"])):
            raise refusal(f"With 'sections', each section has its own {name!r}. Give it there.", name)
        if self.sections and self.basis not in (None, "occurrence"):
            raise refusal("Sections apply to each occurrence, so the basis is 'occurrence'.", "basis")
        if self.event_limit and not (self.is_quota_share or self.basis == "risk"):
            raise refusal(
                "An event limit caps a per-risk cover or a quota share. For a layer on each claim, say "
                '"basis": "risk". A layer on each occurrence is already capped by its \'limit\'.',
                "event_limit",
            )
        return self

    def _first_stated(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if getattr(self, name) != Cover.model_fields[name].default), None)

    @model_validator(mode="after")
    def _clauses_fit_the_quote(self) -> Self:
        for name, clause in self.loss_sensitive.items():
            if not self.quote:
                detail = f"{name!r} depends on the loss ratio, so it needs a quoted 'premium' above 0."
                raise refusal(detail, name)
            clause.check(Quote(self.quote, self.commission))
        paid = [name for name, clause in self.loss_sensitive.items() if isinstance(clause, PaymentClause)]
        if len(paid) > 1:
            detail = f"{paid[0]!r} and {paid[1]!r} would each adjust the same premium. A cover has only one."
            raise refusal(detail, paid[1])
        return self


class TowerDesign(Treaty):
    """Layers for Cedant to choose. Each has these terms and share rules, and a price of its own."""

    edges: Annotated[list[Amount], Field(min_length=2, max_length=MOST_EDGES)] | None = Field(
        None,
        description="Every attachment and exhaustion is one of these. By default, about 30 round amounts.",
    )
    max_layers: Annotated[Count, Field(le=MOST_EDGES)] = 3
    holes: Flag = Field(False, description="Whether there may be a gap between layers.")

    def _least_share(self) -> float:
        if self.min_share is not None:
            return self.min_share
        steps = math.floor(self.max_share / self.share_step + SHARE_TOLERANCE) if self.share_step else 0
        return min(TOWER_MIN_SHARE, steps * self.share_step if self.share_step else self.max_share)

    @field_validator("edges")
    @classmethod
    def _ascending(cls, edges: list[float] | None) -> list[float] | None:
        if edges and len(set(edges)) < 2:
            raise refusal("A layer needs two different edges.")
        return edges and sorted(set(edges))
