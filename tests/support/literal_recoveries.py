"""What a cover pays, claim by claim and cell by cell, in plain Python. It shares no code with `cedant`.

Covers are plain dicts, as they are in JSON. A year's amounts are dicts by `Cell`.
"""

from collections import defaultdict, namedtuple
from itertools import pairwise
from math import inf

import numpy as np

# One line of one claim. A line with only totals has one cell a year, with no occurrence and no claim.
Cell = namedtuple("Cell", "occurrence claim line")


class Table:
    """By year, `cells` has the losses and `times` has each occurrence's time, in date order."""

    def __init__(self, losses, factor=1.0):
        sources = losses.get("combine", [losses])
        first = sources[0]
        self.years = (
            first["events"]["years"] if "events" in first else len(next(iter(first["lines"].values())))
        )
        self.cells, self.times = [{} for _ in range(self.years)], [{} for _ in range(self.years)]
        self.totals, self.by_event, self.known, weights = {}, set(), {}, np.ones(self.years)
        for number, source in enumerate(sources):
            weights = source.get("weights", weights)
            for year, cell, loss in self._read(number, source):
                loss *= factor.get(cell.line, 1.0) if isinstance(factor, dict) else factor
                self.totals[cell.line][year] += loss
                if loss:
                    self.cells[year][cell] = loss
        self.probabilities = np.asarray(weights, dtype=float) / np.sum(weights)
        self.times = [dict(sorted(times.items(), key=lambda item: item[1])) for times in self.times]

    def _read(self, number, source):
        table = source.get("events", source)
        self.totals |= {line: np.zeros(self.years) for line in table["lines"]}
        if "events" not in source:
            for line, losses in table["lines"].items():
                yield from ((year, Cell(None, None, line), loss) for year, loss in enumerate(losses))
            return
        self.by_event |= set(table["lines"])
        for row, year in enumerate(table["year"]):
            occurrence, times = (
                (number, table["event"][row] if table.get("event") else row),
                self.times[year - 1],
            )
            times[occurrence] = min(
                times.get(occurrence, inf), table["time"][row] if table.get("time") else 0.0
            )
            for line, losses in table["lines"].items():
                yield year - 1, Cell(occurrence, (number, row), line), losses[row]

    def lines_of(self, cover):
        named = [own.get("on") or cover.get("on") or self.totals for own in cover.get("sections", [cover])]
        return [line for line in self.totals if any(line in own for own in named)]

    def basis_of(self, cover):
        has_events = "sections" in cover or self.by_event >= set(self.lines_of(cover))
        return cover.get("basis", "occurrence" if has_events else "annual")

    def by_occurrence(self, yearly_cells, lines=None):
        """One amount for each occurrence, year after year."""
        amounts = []
        for times, cells in zip(self.times, yearly_cells, strict=True):
            sums = dict.fromkeys([None, *times], 0.0)
            for cell, amount in cells.items():
                sums[cell.occurrence] += amount if lines is None or cell.line in lines else 0.0
            amounts += [sums[occurrence] for occurrence in times]
        return np.array(amounts)


def is_quota_share(cover):
    return not cover.keys() & {"attachment", "limit", "sections", "pays"}


def quote_of(cover):
    return cover["rate_on_line"] * cover["limit"] if "rate_on_line" in cover else cover.get("premium")


def deemed(cover):
    return cover.get("deemed_share", cover.get("share", cover.get("max_share", 1.0)))


def clip(amount, low, high):
    return min(max(amount, low), high)


def grouped(cells, field):
    groups = defaultdict(dict)
    for cell, amount in cells.items():
        groups[field and getattr(cell, field)][cell] = amount
    return groups


def total(cells):
    return sum(cells.values())


def scaled_to(amount, cells):
    """Whatever a step takes off, it takes pro rata from the cells that it looked at."""
    before = total(cells)
    return {cell: own * (amount / before) for cell, own in cells.items()} if amount else {}


def layered(terms, cells, field):
    """The layer of each claim or occurrence, or with no `field`, of the year."""
    paid = {}
    for group in grouped(cells, field).values():
        if total(group) >= terms.get("franchise", 0.0):
            paid |= scaled_to(
                clip(total(group) - terms.get("attachment", 0.0), 0.0, terms.get("limit", inf)), group
            )
    return paid


def capped_by_event(limit, cells):
    paid = {}
    for occurrence, group in grouped(cells, "occurrence").items():
        paid |= group if occurrence is None or total(group) <= limit else scaled_to(limit, group)
    return paid


def in_date_order(terms, cells, times):
    """After the aggregate terms: the recoveries, and the reinstatement premium over the premium."""
    if not terms.keys() & {"aggregate_deductible", "aggregate_limit", "reinstatements"}:
        return cells, 0.0
    rates, limit, groups = terms.get("reinstatements"), terms.get("limit"), grouped(cells, "occurrence")
    most = terms.get("aggregate_limit", inf) if rates is None else (len(rates) + 1) * limit
    deductible, so_far, reinstated, paid = terms.get("aggregate_deductible", 0.0), 0.0, 0.0, groups[None]
    for occurrence, time in times.items():
        claimed = total(groups[occurrence])
        kept = min(claimed, deductible)
        deductible -= kept
        now = min(claimed - kept, most - so_far)
        for number, rate in enumerate(rates or []):
            restored = max(min(so_far + now, (number + 1) * limit) - max(so_far, number * limit), 0.0)
            reinstated += rate * restored / limit * (1 - time if terms.get("pro_rata_time") else 1)
        so_far += now
        paid |= scaled_to(now, groups[occurrence])
    return paid, reinstated


def after_corridor_and_cap(cover, recovered):
    premium = quote_of(cover)
    if corridor := cover.get("corridor"):
        width = (corridor["upper"] - corridor["lower"]) * premium
        recovered -= corridor.get("kept", 1.0) * clip(recovered - corridor["lower"] * premium, 0.0, width)
    return min(recovered, cover["loss_ratio_cap"] * premium) if "loss_ratio_cap" in cover else recovered


def adjustment(cover, premium, recovered):
    """D, for one year."""
    commission = cover.get("commission", 0.0)
    if profit := cover.get("profit_commission"):
        return -profit["rate"] * max(
            premium * (1 - commission - profit.get("expenses", 0.0)) - recovered, 0.0
        )
    if swing := cover.get("swing"):
        return clip(swing.get("basic", 0.0) + swing["load"] * recovered, swing["min"], swing["max"]) - premium
    if "sliding_scale" not in cover:
        return 0.0
    points, ratio = cover["sliding_scale"], recovered / premium
    final = points[0][1] if ratio <= points[0][0] else points[-1][1]
    for (low, first), (high, second) in pairwise(points):
        if low < ratio <= high:
            final = first + (second - first) * (ratio - low) / (high - low)
    return premium * (commission - final)


def in_year(table, cover, subject, times):
    """Steps 2 to 6, at 100%: the recoveries by cell, and the reinstatement premium over the premium."""
    if "sections" in cover:
        paid = defaultdict(float)
        for section in cover["sections"]:
            lines = section.get("on") or cover.get("on") or table.totals
            own = {cell: amount for cell, amount in subject.items() if cell.line in lines}
            for cell, amount in in_date_order(section, layered(section, own, "occurrence"), times)[0].items():
                paid[cell] += amount
        paid = capped_by_event(cover.get("limit", inf), paid)
    else:
        basis = (
            "occurrence"
            if "event_limit" in cover and table.basis_of(cover) == "annual"
            else table.basis_of(cover)
        )
        paid = layered(cover, subject, {"risk": "claim", "occurrence": "occurrence", "annual": None}[basis])
    paid, reinstated = in_date_order(cover, capped_by_event(cover.get("event_limit", inf), paid), times)
    if cover.keys() & {"corridor", "loss_ratio_cap"}:
        paid = scaled_to(after_corridor_and_cap(cover, total(paid)), paid)
    return paid, reinstated


def chain_of(covers, cover):
    """All that decides what a cover pays."""
    return cover, [(deemed(covers[name]), chain_of(covers, covers[name])) for name in cover.get("net_of", [])]


def remembered(work_out):
    """An enumeration asks for the same cover on the same subject many times."""

    def recall(table, covers, cover):
        key = work_out, repr(chain_of(covers, cover))
        if key not in table.known:
            table.known[key] = work_out(table, covers, cover)
        return table.known[key]

    return recall


@remembered
def by_cell(table, covers, cover):
    """Step 1 and then `in_year`, for each year."""
    lines = table.lines_of(cover)
    subjects = [{cell: loss for cell, loss in cells.items() if cell.line in lines} for cells in table.cells]
    for name in cover.get("net_of", []):
        for subject, (paid, _) in zip(subjects, by_cell(table, covers, covers[name]), strict=True):
            for cell in paid.keys() & subject.keys():
                subject[cell] -= deemed(covers[name]) * paid[cell]
    return [in_year(table, cover, *year) for year in zip(subjects, table.times, strict=True)]


@remembered
def payouts(table, covers, cover):
    """At 100%: R and G by year, and what comes off each occurrence in the largest event."""
    nothing = np.zeros(sum(map(len, table.times)))
    if "pays" in cover:
        return sum(Table(cover["pays"]).totals.values()), np.zeros(table.years), nothing
    paid, reinstated = zip(*by_cell(table, covers, cover), strict=True)
    is_annual_layer = table.basis_of(cover) == "annual" and not is_quota_share(cover)
    each = nothing if is_annual_layer else table.by_occurrence(paid)
    return np.array([total(cells) for cells in paid], dtype=float), np.array(reinstated), each
