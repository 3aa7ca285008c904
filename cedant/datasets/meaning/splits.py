"""Labels that give each year or event several rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import codes_of, count_distinct, dense, joint, levels_of
from cedant.datasets.cells.table import Column
from cedant.datasets.meaning.keys import names_valuations
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.sums import find_sums, is_whole_loss
from cedant.datasets.meaning.valuations import record_of
from cedant.datasets.names import listed
from cedant.datasets.naming import names_a_total
from cedant.datasets.vocabulary import Role

MOST_LABELS = 60


MOST_KEYS = 2_000


# Fewer years than this can add up by chance.
FEWEST_KEYS = 4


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


def row_groups(losses: LossTable) -> list[Indices]:
    """The finest key that the table has, and then its year."""
    year = [codes_of(losses.year)] if losses.year else []
    named = losses.keys.claim or losses.keys.event or record_of(losses)
    finest = [joint(*year, codes_of(named))] if named else []
    return [dense(key) for key in finest + year]


def splits_of(losses: LossTable, key: Indices) -> Iterator[Split]:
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


def total_label(losses: LossTable) -> tuple[Column, str, str] | None:
    """A label whose amounts are, year by year, the sum of other labels': its column, itself, and in words."""
    excerpt = losses.excerpt
    for split in (split for key in row_groups(excerpt) for split in splits_of(excerpt, key)):
        for label, parts in find_sums(split.amounts).items():
            is_convincing = np.count_nonzero(split.amounts[label]) >= FEWEST_KEYS
            if names_a_total(label) or (is_convincing and not is_whole_loss(label)):
                fact = (
                    f"rows in which {split.column.name!r} is {label!r}: they are the totals of "
                    f"{listed(parts)}"
                )
                return split.column, label, fact
    return None
