"""Whether two sets of amounts, row by row, are one loss twice or a loss and its exposure."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import permutations

import numpy as np
from scipy.special import stdtr

from cedant.arrays import Floats, Indices
from cedant.datasets.cells.codes import count_distinct, dense, joint, number_codes
from cedant.datasets.cells.rounding import COINCIDENCE, RELATIVE_ERROR, is_round, rounding_unit
from cedant.datasets.naming import lines_of_business, words_of
from cedant.datasets.vocabulary import BASIS_OF, BESIDE_A_BASIS, PARTS_OF

MOST_PAIRS = 300


class Overlap(Enum):
    """The values finish the sentence "A ... B"."""

    PART = "seems to hold, as a part of itself,"
    MULTIPLE = "is a multiple of"
    YEARLY_MULTIPLE = "is, in each year, a multiple of"
    NEAR_COPY = "rises and falls almost exactly with"
    BOUND = "follows, and is never less than,"


@dataclass(frozen=True)
class Pair:
    larger: str
    smaller: str
    overlap: Overlap


def named_parts(amounts: dict[str, Floats]) -> Iterator[Pair]:
    """Such as "Gross loss" and "Net loss", where the second seldom exceeds the first."""
    alike: dict[frozenset[str], dict[str, str]] = {}
    for name in amounts:
        words = [*words_of(re.sub(r"[(\[\])]", " ", name)), *re.findall(r"\d+", name)]
        basis = next((BASIS_OF[word] for word in words if word in BASIS_OF), "")
        alike.setdefault(frozenset(set(words) - BASIS_OF.keys() - BESIDE_A_BASIS), {})[name] = basis
    for group in alike.values():
        for whole, part in permutations(group, 2):
            if group[part] in PARTS_OF.get(group[whole], ()):
                stated = amounts[part] > 0
                if stated.any() and (amounts[part] <= amounts[whole])[stated].mean() >= 0.75:
                    yield Pair(whole, part, Overlap.PART)


def related_pairs(amounts: dict[str, Floats], year: Indices | None = None) -> Iterator[Pair]:
    """Give a sample of a long table. Lines that are named as different business may well move together."""
    names = sorted(amounts, key=lambda name: -amounts[name].sum())
    for first, second in _likeliest_pairs([amounts[name] for name in names]):
        larger, smaller = names[first], names[second]
        overlap = _overlap(amounts[larger], amounts[smaller], year)
        if overlap is None:
            continue
        business = [lines_of_business(name) for name in (larger, smaller)]
        are_apart = all(business) and business[0] != business[1]
        if not are_apart or overlap in (Overlap.MULTIPLE, Overlap.YEARLY_MULTIPLE):
            yield Pair(larger, smaller, overlap)


def _likeliest_pairs(lines: list[Floats]) -> list[tuple[int, int]]:
    first, second = np.triu_indices(len(lines), 1)
    if len(first) > MOST_PAIRS:
        ranks = np.argsort(np.argsort(lines, axis=1, kind="stable"), axis=1).astype(np.float64)
        closest = np.sort(np.argsort(-(ranks @ ranks.T)[first, second])[:MOST_PAIRS])
        first, second = first[closest], second[closest]
    return list(zip(first.tolist(), second.tolist(), strict=True))


def _overlap(larger: Floats, smaller: Floats, year: Indices | None) -> Overlap | None:
    both = (larger > 0) & (smaller > 0)
    count = int(np.count_nonzero(both))
    in_the_same_rows = count >= 0.95 * np.count_nonzero((larger > 0) | (smaller > 0))
    is_bound = bool((larger >= smaller).all())
    if count < 3 or not (in_the_same_rows or is_bound):
        return None
    larger, smaller = larger[both], smaller[both]
    logs = np.log([larger, smaller])
    spread, ratio_spread = logs.std(axis=1).min(), (logs[0] - logs[1]).std()
    if in_the_same_rows:
        if ratio_spread < 0.1 and _is_multiple(larger, smaller, np.zeros(count, np.intp)):
            return Overlap.MULTIPLE
        if year is not None and _is_multiple(larger, smaller, dense(year[both])):
            return Overlap.YEARLY_MULTIPLE
    # Rows that repeat each other are one piece of evidence.
    cases = count_distinct(smaller)
    if cases < 4 or spread == 0:
        return None
    closeness = ratio_spread / spread
    if is_bound and (_hugs(larger, smaller, closeness) or _is_no_accident(larger, smaller, cases)):
        return Overlap.BOUND
    if (
        in_the_same_rows
        and spread >= 0.3
        and closeness <= (0.25 if cases >= 10 else 0.2 if cases >= 7 else 0.1)
    ):
        return Overlap.NEAR_COPY
    return None


def _is_multiple(larger: Floats, smaller: Floats, group: Indices) -> bool:
    """Each group's largest row sets its factor, and at least two other rows must bear that out."""
    order = np.lexsort((larger, group))
    largest = order[np.append(np.diff(group[order]) != 0, True)][group]
    expected = larger * smaller[largest] / larger[largest]
    rounding = np.minimum(max(rounding_unit(larger), rounding_unit(smaller)) * 1.5, 0.005 * expected)
    fits = np.abs(smaller - expected) <= rounding + RELATIVE_ERROR * expected
    witnesses = larger != larger[largest]
    if not witnesses.any() or min(fits.mean(), fits[witnesses].mean()) < 0.9:
        return False
    return count_distinct(joint(group, number_codes(larger))[witnesses & fits]) >= 2


def _hugs(larger: Floats, smaller: Floats, closeness: float) -> bool:
    """A net loss often equals its gross, or stays just below it."""
    ties = np.unique(smaller[larger == smaller])
    if np.count_nonzero(~is_round(ties)) >= 2:
        return True
    return bool(closeness <= 0.35 and np.median(smaller / larger) >= 0.4)


def _is_no_accident(larger: Floats, smaller: Floats, cases: int) -> bool:
    """A large line exceeds a small one anyway. This asks whether the rows are matched as well."""
    # The probability that the bound would still hold if the rows of one column were shuffled.
    waiting = np.arange(len(larger))
    above = len(larger) - np.searchsorted(np.sort(larger), np.sort(smaller)[::-1])
    if np.log((above - waiting) / (len(larger) - waiting)).sum() < np.log(COINCIDENCE):
        return True
    correlation = min(float(np.corrcoef(np.log(larger), np.log(smaller))[0, 1]), 1 - RELATIVE_ERROR)
    if not correlation >= 0.75:
        return False
    student = correlation * np.sqrt((cases - 2) / (1 - correlation**2))
    return bool(stdtr(cases - 2, -student) < COINCIDENCE)
