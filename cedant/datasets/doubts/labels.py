"""Labels that give each year or event several rows. Those may be its parts, or the same loss again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint, levels_of
from cedant.datasets.cells.table import Column
from cedant.datasets.cells.vocabulary import (
    Role,
    is_summary_label,
    lines_of_business,
    names_a_total,
    role_by_name,
    word_set,
    words_of,
)
from cedant.datasets.doubts.relations import Overlap, Pair, named_parts, related_pairs
from cedant.datasets.meaning.keys import LINES, RISKS, is_worded, names_valuations, names_years
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.sums import WHOLE_LOSS, find_sums
from cedant.datasets.meaning.valuations import record_of
from cedant.datasets.names import listed
from cedant.datasets.options import ReadOptions, unreadable

MOST_LABELS = 60
MOST_KEYS = 2_000
# Fewer years than this can add up by chance.
FEWEST_KEYS = 4
VIEWS = word_set("perspective persp basis view vendor version measure metric variant sensitivity")
VIEWS |= word_set("stat statistic calc calculation")
# OpenQuake lists these among its kinds of loss.
HEADCOUNTS = word_set("occupants residents fatalities deaths injured injuries homeless number area")
VENDORS = word_set("rms moody air verisk touchstone eqecat corelogic kcc jba")
STOCHASTIC = word_set("stc stoc stoch stochastic sim simulated synthetic probabilistic modelled modeled")
DETERMINISTIC = word_set(
    "hist his historic historical rds det deterministic eds ww scenario stress actual observed"
)
SURELY_DETERMINISTIC = word_set("hist historic historical rds")
KEEP_ONE = "Keep the rows of one with `where`."


@dataclass(frozen=True)
class Split:
    """A label's amounts laid side by side, with a row for each year or event."""

    column: Column
    amounts: dict[str, Floats]
    counts: dict[str, Floats]

    def are_paired(self, first: str, second: str) -> bool:
        """Whether the labels come in the same places and numbers, as two views of one thing would."""
        one, other = self.counts[first], self.counts[second]
        shared = (one > 0) & (other > 0)
        is_usual = 2 * shared.sum() >= min(np.count_nonzero(one), np.count_nonzero(other))
        return bool(shared.any() and is_usual and (one == other)[shared].mean() >= 0.9)


def _keys(losses: LossTable) -> list[Indices]:
    """The finest key that the table has, and then its year."""
    year = [codes_of(losses.year)] if losses.year else []
    named = losses.keys.claim or losses.keys.event or record_of(losses)
    finest = [joint(*year, codes_of(named))] if named else []
    return [dense(key) for key in finest + year]


def _splits(losses: LossTable, key: Indices) -> Iterator[Split]:
    size = int(key.max()) + 1
    if size == len(key):
        return
    keys = losses.keys
    for column in losses.others:
        is_label = losses.roles[column] in (Role.TEXT, Role.CODE, Role.IDENTIFIER, Role.DOUBTFUL, Role.LOSS)
        is_key = column in (losses.year, keys.event, keys.claim, keys.weight, *keys.time)
        if not is_label or is_key or len(set(column.sample)) > MOST_LABELS or names_valuations(column):
            continue
        codes, labels = levels_of(column)
        if not 1 < len(labels) <= MOST_LABELS or count_distinct(joint(key, codes)) == size:
            continue
        amounts, counts = (
            np.bincount(codes * size + key, of, len(labels) * size).reshape(-1, size)[:, :MOST_KEYS]
            for of in (losses.total, np.ones(len(key)))
        )
        yield Split(column, dict(zip(labels, amounts, strict=True)), dict(zip(labels, counts, strict=True)))


def without_total_labels(losses: LossTable, options: ReadOptions) -> LossTable:
    """Drops the rows of a label whose amounts are, year by year, the sum of other labels'."""
    if not losses.others or options.as_given:
        return losses
    excerpt = losses.excerpt
    for split in (split for key in _keys(excerpt) for split in _splits(excerpt, key)):
        for label, parts in find_sums(split.amounts).items():
            is_convincing = np.count_nonzero(split.amounts[label]) >= FEWEST_KEYS
            if not names_a_total(label) and (WHOLE_LOSS & set(words_of(label)) or not is_convincing):
                continue
            name = split.column.name
            fact = f"rows in which {name!r} is {label!r}: they are the totals of {listed(parts)}"
            if options.totals == "keep":
                losses.table.doubt(name, "totals", f"Counted twice, because of `totals`, the {fact}.")
                return losses
            totals = losses.table.at(split.column.position).equals(label)
            losses.table.notes.append(f"Left out the {np.count_nonzero(totals):,} {fact}.")
            return (
                without_total_labels(losses.take(np.flatnonzero(~totals)), options)
                if totals.any()
                else losses
            )
    return losses


def check_splits(losses: LossTable) -> None:
    excerpt = losses.excerpt
    for key in _keys(excerpt)[:1]:
        for split in _splits(excerpt, key):
            name, is_line = split.column.name, split.column is excerpt.keys.line
            if any(doubt.column == name for doubt in losses.table.doubts):
                continue
            if fault := _fault_by_names(split) or _fault_by_amounts(split, is_line=is_line):
                losses.table.doubt(name, "where", fault)
            elif (
                not losses.keys.line
                and losses.keys.year
                and len(losses.lines) == 1
                and is_worded(split.column)
            ):
                added = f"The rows of {listed(split.amounts, most=5)} in {name!r} were added up."
                losses.table.notes.append(f"{added} To make each a line, say `line={name}`.")


def _fault_by_names(split: Split) -> str | None:
    name, labels = split.column.name, list(split.amounts)
    opening = f"Column {name!r} holds {listed(labels, most=6)}"
    others = [label for label in labels if role_by_name(label) in (Role.OTHER, Role.FREQUENCY)]
    beside_loss = any(role_by_name(label) is Role.LOSS and not lines_of_business(label) for label in labels)
    if others := (others if beside_loss else []) + [label for label in labels if label.lower() in HEADCOUNTS]:
        return f"{opening}, and the rows of {listed(others)} may not be losses. Keep the losses with `where`."
    totals = [label for label in labels if is_summary_label(label) and names_a_total(label)]
    if totals and "loss" not in totals[0].lower():
        return f"{opening}, and the rows of {totals[0]!r} may count the others again. Choose with `where`."
    if pairs := [pair for pair in named_parts(split.amounts) if split.are_paired(pair.larger, pair.smaller)]:
        wholes = [label for label in labels if label not in {pair.smaller for pair in pairs}]
        choice = " and ".join(f"`where={name}={label}`" for label in wholes[:6])
        advice = f"For the whole of each loss, say {choice}." if len(wholes) <= 6 else "Choose with `where`."
        return f"{opening}. {_stated(pairs[0])}, so those losses count twice. {advice}"
    vendors = [label for label in labels if VENDORS & set(words_of(label))]
    are_views = bool(VIEWS & set(words_of(name))) or len({words_of(label)[0] for label in vendors}) > 1
    if are_views and split.are_paired(*labels[:2]):
        return f"{opening}, which may be several views of each loss, and all were counted. {KEEP_ONE}"
    return None


def _fault_by_amounts(split: Split, *, is_line: bool) -> str | None:
    """Regions, layers and lines may well move together."""
    if (LINES | RISKS) & set(words_of(split.column.name)):
        return None
    for pair in related_pairs(split.amounts):
        if split.are_paired(pair.larger, pair.smaller) and not (
            is_line and pair.overlap is Overlap.NEAR_COPY
        ):
            return (
                f"Column {split.column.name!r} gives each year or event several rows. {_stated(pair)}, so "
                "they may be one loss twice, and both were counted. Keep each loss once with `where`."
            )
    return None


def _stated(pair: Pair) -> str:
    if pair.overlap is Overlap.PART:
        return f"{pair.smaller!r} seems to be a part of {pair.larger!r}"
    return f"The amount of {pair.larger!r} {pair.overlap.value} that of {pair.smaller!r}"


def check_shared_events(losses: LossTable) -> None:
    """With `line` but no event, a number that several lines share in a year may be the event's."""
    excerpt = losses.excerpt
    keys = excerpt.keys
    if not keys.line or not keys.year or keys.event or keys.claim:
        return
    year, line = codes_of(keys.year), codes_of(keys.line)
    if count_distinct(joint(year, line)) == len(year):
        return
    for column in excerpt.others:
        is_reference = excerpt.roles[column] in (Role.IDENTIFIER, Role.DOUBTFUL, Role.LOSS, Role.TEXT)
        if column in keys.columns or not is_reference or (LINES | RISKS) & set(words_of(column.name)):
            continue
        event = joint(year, codes_of(column))
        rows = count_distinct(joint(event, line))
        is_varied = len(set(column.sample)) > len(column.sample) / 10
        if is_varied and rows >= 0.6 * len(year) and count_distinct(event) <= 0.8 * rows:
            losses.table.doubt(
                column.name,
                "event",
                f"Several lines share values of {column.name!r} within a year, but each row was kept as its "
                "own event. If that column identifies occurrences, name it in `event`.",
            )
            return


def check_catalogues(losses: LossTable) -> None:
    """Historical events and disaster scenarios have year numbers too, but are no part of those years."""
    for column in losses.others:
        by_name = any(word.startswith(("catalog", "katalog")) for word in words_of(column.name))
        by_name = by_name and not names_years(column) and column not in (losses.keys.year, losses.keys.event)
        if (column.text is None and not by_name) or len(set(column.sample)) > MOST_LABELS:
            continue
        labels = (
            levels_of(column)[1]
            if column.text is None
            else column.encoded.dictionary[:MOST_LABELS].to_pylist()
        )
        labels = list({label.lower(): label for label in labels}.values())
        stochastic = [label for label in labels if label.lower() in STOCHASTIC]
        mixed = stochastic and any(DETERMINISTIC & set(words_of(label)) for label in labels)
        has_history = any(label.lower() in SURELY_DETERMINISTIC for label in labels)
        if len(labels) < 2 or not (by_name or mixed or has_history):
            continue
        advice = (
            f"For the simulated years, say `where={column.name}={stochastic[0]}`." if stochastic else KEEP_ONE
        )
        held = listed(labels, most=6)
        message = f"Column {column.name!r} mixes catalogues ({held}), which don't add up. {advice}"
        if mixed and losses.keys.year and column is not losses.keys.line:
            raise unreadable(message, "where")
        losses.table.doubt(column.name, "where", message)
