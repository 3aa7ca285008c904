"""Labels that give each year or event several rows. Those may be its parts, or the same loss again."""

import re
from collections.abc import Iterable

from cedant.datasets.cells.codes import codes_of, count_distinct, joint, levels_of
from cedant.datasets.checks.relations import Overlap, Pair, named_parts, related_pairs
from cedant.datasets.findings import unreadable
from cedant.datasets.meaning.keys import is_worded, names_valuations, names_years
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.splits import MOST_LABELS, Split, row_groups, splits_of
from cedant.datasets.meaning.valuations import names_movements
from cedant.datasets.names import folded, listed
from cedant.datasets.naming import (
    has_word,
    is_summary_label,
    lines_of_business,
    names_a_total,
    role_by_name,
    words_of,
)
from cedant.datasets.options import MOST_COLUMNS
from cedant.datasets.vocabulary import (
    DETERMINISTIC,
    HEADCOUNTS,
    LINES,
    RISKS,
    STOCHASTIC,
    SURELY_DETERMINISTIC,
    VENDORS,
    VIEWS,
    Role,
)

# What is wrong, and each choice of labels to keep.
Fault = tuple[str, list[list[str]]]


def check_splits(losses: LossTable) -> None:
    excerpt = losses.excerpt
    for key in row_groups(excerpt)[:1]:
        # The years of any two triangles move together, because the older have more valuations.
        ages = (codes_of(column) for column in excerpt.others if names_valuations(column))
        is_triangle = names_movements(losses) or any(
            count_distinct(joint(key, age)) > key.max() + 1 for age in ages
        )
        for split in splits_of(excerpt, key):
            name, is_line = split.column.name, split.column is excerpt.keys.line
            if any(doubt.column == name for doubt in losses.table.doubts):
                continue
            if fault := _fault_by_names(split) or (
                not is_triangle and _fault_by_amounts(split, is_line=is_line)
            ):
                fact, choices = fault
                column = losses.table.at(split.column.position)
                kept = (
                    losses.only_rows(f"to count only {listed(own, most=4)}", column, *own) for own in choices
                )
                losses.doubt(name, "where", fact, *kept)
            elif (
                not losses.keys.line
                and losses.keys.year
                and len(losses.lines) == 1
                and is_worded(split.column)
            ):
                added = f"The rows of {listed(split.amounts, most=5)} in {name!r} were added up."
                losses.table.notes.append(f"{added} With `line={name}`, each would be a line.")


def _fault_by_names(split: Split) -> Fault | None:
    name, labels = split.column.name, list(split.amounts)
    opening = f"Column {name!r} holds {listed(labels, most=6)}"
    others = [label for label in labels if role_by_name(label) in (Role.OTHER, Role.FREQUENCY)]
    beside_loss = any(role_by_name(label) is Role.LOSS and not lines_of_business(label) for label in labels)
    if others := (others if beside_loss else []) + [label for label in labels if label.lower() in HEADCOUNTS]:
        return f"{opening}, and the rows of {listed(others)} may not be losses.", [_all_but(labels, others)]
    totals = [label for label in labels if is_summary_label(label) and names_a_total(label)]
    if totals and "loss" not in totals[0].lower():
        fact = f"{opening}, and the rows of {totals[0]!r} may count the others again."
        return fact, [_all_but(labels, totals), totals[:1]]
    if pairs := [pair for pair in named_parts(split.amounts) if split.are_paired(pair.larger, pair.smaller)]:
        wholes = _all_but(labels, [pair.smaller for pair in pairs])
        return f"{opening}. {_stated(pairs[0])}, so those losses count twice.", [wholes, [pairs[0].smaller]]
    vendors = [label for label in labels if has_word(label, VENDORS)]
    are_views = has_word(name, VIEWS) or len({words_of(label)[0] for label in vendors}) > 1
    if are_views and split.are_paired(*labels[:2]):
        fact = f"{opening}, which may be several views of each loss, and all were counted."
        return fact, [[label] for label in labels]
    return None


def _fault_by_amounts(split: Split, *, is_line: bool) -> Fault | None:
    """Regions, layers and lines may well move together."""
    if has_word(split.column.name, LINES | RISKS):
        return None
    for pair in related_pairs(split.amounts):
        if split.are_paired(pair.larger, pair.smaller) and not (
            is_line and pair.overlap is Overlap.NEAR_COPY
        ):
            fact = (
                f"Column {split.column.name!r} gives each year or event several rows. {_stated(pair)}, so "
                "they may be one loss twice, and both were counted."
            )
            all_but_one = [_all_but(split.amounts, [label]) for label in (pair.smaller, pair.larger)]
            alone = [[label] for label in reversed(split.amounts) if [label] not in all_but_one]
            return fact, all_but_one + alone
    return None


def _all_but(labels: Iterable[str], others: list[str]) -> list[str]:
    return [label for label in labels if label not in others]


def _stated(pair: Pair) -> str:
    if pair.overlap is Overlap.PART:
        return f"{pair.smaller!r} seems to be a part of {pair.larger!r}"
    return f"The amount of {pair.larger!r} {pair.overlap.value} that of {pair.smaller!r}"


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
        fact = f"Column {column.name!r} mixes catalogues ({listed(labels, most=6)}), which don't add up."
        kept = [losses.only_rows(f"to keep {own!r}", column, own) for own in stochastic[:1] or labels]
        if mixed and losses.keys.year and column is not losses.keys.line:
            raise unreadable(fact, "where", *kept)
        losses.doubt(column.name, "where", fact, *kept)


def check_line_names(losses: LossTable) -> None:
    """A stray byte or a mark in one cell would make a second line of it."""
    if (line := losses.keys.line) is None or line.text is None:
        return
    labels = line.encoded.dictionary[:MOST_COLUMNS].to_pylist()
    names = list({folded(label).removesuffix("."): label for label in labels}.values())
    plain = {_letters(name): name for name in reversed(names)}
    for name in names:
        for letters in map(_letters, (name, re.split(r"[\t\r\n]", name)[0])):
            if (other := plain.get(letters, name)) != name and len(letters) > max(
                min(len(other), len(name)) / 3, 1
            ):
                fact = f"{line.name!r} has both {other!r} and {name!r}, which became two lines."
                losses.doubt(line.name, "line", f"{fact} If they are one, spell them alike in the file.")
                return


def _letters(label: str) -> str:
    """Without tags, entities, a terminal's colours or other marks."""
    return re.sub(r"<[^<>]*>|&\w+;|\x1b\[[\d;]*m|[^a-z0-9+<>-]", "", label.lower())
