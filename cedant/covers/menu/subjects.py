"""What covers apply to on one sample, and what they recover of it.

A *cell* is one line of one claim, or of one year where the line has only totals. A subject is the cells of
some lines, less what inures to each. Whatever a cover recovers, it takes pro rata from the cells that it
looked at, so it can inure to a cover on any lines and any basis.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple, Self

import numpy as np

from cedant.arrays import Floats, Indices, sum_of
from cedant.covers.menu.large_losses import LargeLosses
from cedant.covers.menu.offers import CoverOffer
from cedant.covers.menu.tables import LossTables, is_finer
from cedant.request.covers import Basis
from cedant.request.subjects import Subject
from cedant.scenarios.memo import Memo, Value
from cedant.scenarios.sample import Sample
from cedant.treaties.clauses.clause import LossRatioClause, Payout
from cedant.treaties.clauses.excess_of_loss import Excess
from cedant.treaties.wording import Wording

# A set of large losses may come to hold its years, and a copy of it all in order of time.
LARGE_LOSSES_GROW = 4
# The bytes that all ways of inuring keep between them: three such sets of every row, and some to spare.
ROOM_PER_ROW, SPARE_ROOM = 3 * 24 * LARGE_LOSSES_GROW, 20_000_000

# The shares on which a subject's losses depend.
Inuring = tuple[float, ...]


class Recoveries(NamedTuple):
    """What one layer or section takes from some rows of its subject's table, at 100%."""

    subject: Subject
    rows: Indices
    loss: Floats  # Positive.
    recovered: Floats


class SubjectLosses:
    def __init__(self, sample: Sample, covers: Sequence[CoverOffer]) -> None:
        self.sample, self.tables = sample, LossTables(sample)
        self._covers = {cover.name: cover for cover in covers}
        self.inuring = {cover.name: cover.terms.inuring_share for cover in covers}
        self._beneath: dict[str, set[str]] = {}  # Each cover, and all that inure to it through any others.
        for name in TopologicalSorter({cover.name: cover.subject.net_of for cover in covers}).static_order():
            self._beneath[name] = {name}.union(
                *map(self._beneath.__getitem__, self._covers[name].subject.net_of)
            )
        self._lowest: dict[Subject, float] = {}  # Threshold, of those expected or asked for.
        rows = max(sample.size, sample.events.claim_count if sample.events else 0)
        self.memo = Memo(SPARE_ROOM + ROOM_PER_ROW * rows)

    def inuring_at(self, shares: Mapping[str, float]) -> Self:
        """The same losses, with these covers inuring at these shares."""
        other = copy(self)
        other.inuring = {**self.inuring, **shares}
        return other

    def has_same(self, subject: Subject, other: Self) -> bool:
        """Whether the subject's losses are the same in that other way of inuring."""
        return self._inuring_to(subject) == other._inuring_to(subject)

    def _inuring_to(self, subject: Subject) -> Inuring:
        names = set().union(*map(self._beneath.__getitem__, subject.net_of))
        return tuple(self.inuring[name] for name in sorted(names))

    def losses(self, subject: Subject) -> Floats:
        """For each row of the subject's table. It is negative where more than the loss inures."""
        losses = self.tables[subject.basis].total(subject.lines)
        inuring = [self._covers[name] for name in subject.net_of if self.inuring[name]]
        losses = losses.copy() if inuring else losses
        for cover in inuring:
            if not (lines := tuple(line for line in subject.lines if line in cover.subject.lines)):
                continue
            if cover.wording().is_whole_loss and not cover.subject.net_of:
                losses -= self.inuring[cover.name] * self.tables[subject.basis].total(lines)
                continue
            rows, recovered = self.memo.recall(
                (cover.name, lines, subject.basis, self._inuring_to(cover.subject)),
                partial(self.recoveries, cover.subject, cover.wording(), lines, subject.basis),
            )
            losses[rows] -= self.inuring[cover.name] * recovered
        return losses

    def largest(self, subject: Subject) -> Floats:
        """Each year's largest subject loss."""
        table = self.tables[subject.basis]
        return self.recall(subject, None, "largest", lambda: table.largest(self.losses(subject)))

    def recall(
        self,
        subject: Subject,
        wording: Wording | None,
        what: Hashable,
        work_out: Callable[[], Value],
        grows: int = 1,
    ) -> Value:
        """From an earlier solve on this sample, where nothing else in the problem has a say in it."""
        if not self.sample.memo.room or subject.net_of or (wording and wording.given):
            return work_out()
        return self.sample.memo.recall((subject, wording and wording.key, what), work_out, grows)

    def expect(self, subject: Subject, threshold: float) -> None:
        """Says that these large losses will be wanted, so that the subject's table is sorted only once."""
        self._lowest[subject] = min(threshold, self._lowest.get(subject, threshold))

    def large_losses(self, subject: Subject, threshold: float) -> LargeLosses:
        """Picked from those above the subject's lowest threshold, which their use keeps in the memo."""
        self.expect(subject, threshold)

        def picked() -> LargeLosses:
            if (lowest := self._lowest[subject]) < threshold:
                return self.large_losses(subject, lowest).above(threshold)
            return LargeLosses.of(self.tables[subject.basis], self.losses(subject), threshold)

        recalled = partial(self.recall, subject, None, threshold, picked, LARGE_LOSSES_GROW)
        return self.memo.recall((subject, self._inuring_to(subject), threshold), recalled, LARGE_LOSSES_GROW)

    def payout(self, subject: Subject, wording: Wording) -> Payout:
        """By year."""
        return self.recall(subject, wording, "payout", lambda: self._payout(subject, wording))

    def _payout(self, subject: Subject, wording: Wording) -> Payout:
        if wording.given:
            payout = _yearly(self.sample.pays[wording.given.cover])
        elif wording.is_proportional and not subject.net_of:
            payout = _yearly(sum_of(self.sample.lines[line] for line in subject.lines))
        elif wording.is_one_layer:
            payout = self.large_losses(subject, wording.layer.threshold).payout(wording)
        else:
            layers, uncapped = self._layers(subject, wording)
            payout = self._occurrences(layers).payout(_on_occurrences(wording))
            if uncapped:
                totals = np.zeros(self.sample.size)
                totals[uncapped.rows] = uncapped.recovered
                totals[payout.years] += payout.recovery
                payout = _yearly(totals)
        return payout._replace(recovery=wording.after_loss_ratios(payout.recovery))

    def recoveries(
        self, subject: Subject, wording: Wording, lines: tuple[str, ...], basis: Basis
    ) -> tuple[Indices, Floats]:
        """On these of the cover's lines: the rows of that basis that may recover, and what each does."""
        if basis == "annual" and lines == subject.lines:
            return self.payout(subject, wording)[:2]
        return self.recall(
            subject,
            wording,
            (lines, basis),
            lambda: self._on_lines(self._sections(subject, wording), lines, basis),
        )

    def recoveries_by_line(self, subject: Subject, wording: Wording) -> list[tuple[Indices, Floats]]:
        """For each of the cover's lines: the years that may recover, and what each does."""
        sections = self._sections(subject, wording)
        return [self._on_lines(sections, (line,), "annual") for line in subject.lines]

    def _on_lines(
        self, sections: list[Recoveries], lines: tuple[str, ...], basis: Basis
    ) -> tuple[Indices, Floats]:
        found = [self._spread(own, lines, basis) for own in sections]
        if len(found) == 1:
            return found[0]
        rows, places = np.unique(np.concatenate([rows for rows, _ in found]), return_inverse=True)
        amounts = np.concatenate([recovered for _, recovered in found])
        return rows, np.bincount(places, amounts, len(rows)).astype(float, copy=False)

    def _sections(self, subject: Subject, wording: Wording) -> list[Recoveries]:
        """After all the clauses."""
        if wording.is_one_layer and subject.basis != "risk":
            sections = [self._of_layer(subject, wording)]
        else:
            layers, uncapped = self._layers(subject, wording)
            large, recovered = self._occurrences(layers).recoveries(_on_occurrences(wording))
            left = np.zeros(large.events.size)
            left[large.rows] = recovered / large.loss
            sections = [*(self._cut(own, left, "occurrence") for own in layers), *filter(None, [uncapped])]
        if not wording.of_kind(LossRatioClause):
            return sections
        before = sum(self.tables[own.subject.basis].by_year(own.recovered, own.rows) for own in sections)
        left = wording.after_loss_ratios(np.asarray(before)) / np.where(before > 0, before, 1.0)
        return [self._cut(own, left, "annual") for own in sections]

    def _layers(self, subject: Subject, wording: Wording) -> tuple[list[Recoveries], Recoveries | None]:
        """What each layer makes of claims or occurrences; and a quota share, of lines with only totals."""
        if wording.sections:
            return [
                self._of_layer(subject.within(section.on), Wording(section.layer, section.aggregate_terms))
                for section in wording.sections
            ], None
        layer, by_event = Wording(wording.layer), self.tables.known_by_event(subject.lines)
        basis: Basis = "risk" if subject.basis == "risk" else "occurrence"
        totals = Subject(
            tuple(line for line in subject.lines if line not in by_event), "annual", subject.net_of
        )
        uncapped = self._of_layer(totals, layer) if totals.lines else None
        return [self._of_layer(Subject(by_event, basis, subject.net_of), layer)], uncapped

    def _of_layer(self, subject: Subject, wording: Wording) -> Recoveries:
        large, recovered = self.large_losses(subject, wording.layer.threshold).recoveries(wording)
        return Recoveries(subject, large.rows, large.loss, recovered)

    def _occurrences(self, layers: list[Recoveries]) -> LargeLosses:
        """With what these layers recover of each, between them, as its loss."""
        events = self.tables["occurrence"]
        totals = np.zeros(events.size)
        for own in layers:
            np.add.at(
                totals, self.tables.containing(own.rows, own.subject.basis, "occurrence"), own.recovered
            )
        return LargeLosses.of(events, totals, 0.0)

    def _cut(self, own: Recoveries, left: Floats, basis: Basis) -> Recoveries:
        """`left` is the part that is left of the recoveries in each row of that basis."""
        within = self.tables.containing(own.rows, own.subject.basis, basis)
        return own._replace(recovered=own.recovered * left[within])

    def _spread(self, own: Recoveries, lines: tuple[str, ...], basis: Basis) -> tuple[Indices, Floats]:
        """Pro rata over the cells, of which those on these lines are then summed into rows of that basis."""
        shared = own.subject.within(lines)
        if not shared.lines:
            return own.rows[:0], own.recovered[:0]
        if is_finer(basis, shared.basis):
            part = np.zeros(self.tables[shared.basis].size)
            part[own.rows] = own.recovered / own.loss
            cells = self.losses(replace(shared, basis=basis))
            cells = cells * part[self.tables.containing(np.arange(len(cells)), basis, shared.basis)]
            rows = np.flatnonzero(cells)
            return rows, cells[rows]
        recovered = own.recovered
        if shared != own.subject:
            recovered = recovered * (self.losses(shared)[own.rows] / own.loss)
        return self.tables.summed(own.rows, recovered, shared.basis, basis)


def _yearly(recovery: Floats) -> Payout:
    years = np.flatnonzero(recovery)
    return Payout(years, recovery[years], np.zeros(len(years)))


def _on_occurrences(wording: Wording) -> Wording:
    """The rest of the wording, as a layer on what each occurrence has recovered so far."""
    return replace(wording, layer=Excess(limit=wording.event_limit))
