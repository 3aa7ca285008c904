"""Subject losses on one sample: the loss on a cover's lines, less what inures to it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.covers.menu.large_losses import LargeLosses
from cedant.covers.menu.offers import CoverOffer
from cedant.request.subjects import Subject
from cedant.scenarios.events import Events
from cedant.scenarios.sample import Sample
from cedant.treaties.clauses.clause import LossRatioClause, Payout
from cedant.treaties.wording import Wording


class SubjectLosses:
    """On the basis `annual` each year is one event, so the same clauses serve both bases."""

    def __init__(self, sample: Sample, covers: Sequence[CoverOffer]) -> None:
        self.sample = sample
        self._covers = {cover.name: cover for cover in covers}
        self._large: dict[Subject, dict[float, LargeLosses]] = {}

    @cached_property
    def _years(self) -> Events:
        return Events(self.sample.size, np.arange(self.sample.size), self.sample.lines)

    def table(self, subject: Subject) -> Events:
        events = self.sample.events
        return events if events and subject.basis == "occurrence" else self._years

    def losses(self, subject: Subject) -> Floats:
        """For each row of the subject's table."""
        losses = self.table(subject).total(subject.lines)
        if subject.net_of:
            losses = losses.copy()
        for cover in (self._covers[name] for name in subject.net_of):
            if subject.basis == "annual":
                rows, recovered, _ = self.payout(cover.subject, cover.wording())
            else:
                rows, recovered = self.recoveries(cover.subject, cover.wording())
            losses[rows] = np.maximum(losses[rows] - cover.terms.deemed_share * recovered, 0.0)
        return losses

    def large_losses(self, subject: Subject, threshold: float) -> LargeLosses:
        """Picked from the nearest set below that is known, so ask for a subject's lowest threshold first."""
        known = self._large.setdefault(subject, {})
        if threshold not in known:
            below = [floor for floor in known if floor < threshold]
            if below:
                known[threshold] = known[max(below)].above(threshold)
            else:
                known[threshold] = LargeLosses.of(self.table(subject), self.losses(subject), threshold)
        return known[threshold]

    def payout(self, subject: Subject, wording: Wording) -> Payout:
        if not wording.is_proportional:
            return self.large_losses(subject, wording.layer.threshold).payout(wording)
        if subject.net_of:
            totals = self.table(subject).by_year(self.losses(subject))
        else:
            totals = sum_of(self.sample.lines[line] for line in subject.lines)
        years = np.flatnonzero(totals)
        return Payout(years, wording.after_loss_ratios(totals[years]), np.zeros(len(years)))

    def recoveries(self, subject: Subject, wording: Wording) -> tuple[Indices, Floats]:
        """The rows of the events that may recover anything, and what each does."""
        if not wording.is_proportional or wording.of_kind(LossRatioClause):
            return self.large_losses(subject, wording.layer.threshold).recoveries(wording)
        losses = self.losses(subject)
        rows = np.flatnonzero(losses)
        return rows, losses[rows]

    def largest(self, subject: Subject) -> Floats:
        """Each year's largest subject loss."""
        return self.table(subject).largest(self.losses(subject))
