"""What a column's name or a row's label says about it."""

import re
import unicodedata
from functools import lru_cache

from cedant.datasets.names import LONGEST_NAME
from cedant.datasets.vocabulary import (
    BUSINESS,
    COMPOUND,
    CUMULATIVE,
    CURRENCIES,
    EXACT_TOTAL,
    LEADING,
    LINKS,
    NUMBERED,
    NUMBERING,
    PHRASES,
    QUALIFIERS,
    QUANTILE,
    REMARK,
    ROLE_OF,
    STATISTIC,
    TOTAL,
    WHOLE_NUMBERS,
    Role,
)


def words_of(name: str) -> list[str]:
    """Lower-case and without accents, digits or a unit in brackets: "ClaimAmount (EUR)" is claim, amount."""
    return list(_words_of(name[: 10 * LONGEST_NAME]))


@lru_cache(maxsize=1024)
def _words_of(name: str) -> tuple[str, ...]:
    name = re.sub(r"(?<=.)[(\[].*[)\]]", "", name).replace("N°", "no ").replace("n°", "no ")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^ID)(?=[a-z]{2})|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFD", name.casefold()) if not unicodedata.combining(c))
    words = []
    for word in re.findall(r"[^\W\d_]+|[#№]", plain):
        compound = COMPOUND.fullmatch(word)
        words += [part for part in compound.groups() if part] if compound else [word]
    return tuple(words)


@lru_cache(maxsize=1024)
def role_by_name(name: str) -> Role | None:
    """The head word decides: "Loss year" and "Year of loss" are years, "Loss for year" is a loss."""
    words = words_of(name)
    for role, phrase in PHRASES.items():
        if phrase.search(" ".join(words)):
            return role
    # Losses so far, or a running total of the rows; and "Share %", but not "Quota share 30%".
    if CUMULATIVE & set(words) or re.search(r"[^\d\s(]\s*\(?%\)?$", name):
        return Role.OTHER
    words = _head_phrase(words)
    roles = [ROLE_OF.get(word) for word in words]
    if not any(roles):
        return None
    if words[0] in LEADING:
        return roles[0]
    if words[0] in NUMBERING and words[-1] in NUMBERED - BUSINESS and not roles[-1]:  # No sinistre
        return Role.IDENTIFIER
    if Role.OTHER in roles and words[0] in ("pre", "post"):  # A loss before or after its deductible.
        return Role.LOSS
    if Role.OTHER in roles and not {"loss", "losses"} & set(words):
        return Role.OTHER
    # "Year 1" and "Region 2" name one of several columns of a kind, which may well be losses.
    if roles[-1] in WHOLE_NUMBERS and words[-1] != "id" and re.search(r"\d$", name):
        return Role.DOUBTFUL
    if roles[-1] or Role.LOSS in roles:
        return roles[-1] or Role.LOSS
    return Role.DOUBTFUL


def _head_phrase(words: list[str]) -> list[str]:
    for at, word in enumerate(words[1:], start=1):
        if word in QUALIFIERS or (word in LINKS and words[at - 1] in ROLE_OF):
            return words[:at]
    return words[:-1] if len(words) > 1 and words[-1] in CURRENCIES else words


def lines_of_business(name: str) -> set[str]:
    """The words in a name that say what was insured, or against what."""
    return BUSINESS & set(words_of(name))


def has_word(name: str, words: set[str]) -> bool:
    return not words.isdisjoint(words_of(name))


def names_losses_so_far(name: str, *, is_alone: bool = True) -> bool:
    """Such as CumPaidLoss; or just Cumulative, if no other column holds losses."""
    role = role_by_name(" ".join(word for word in words_of(name) if word not in CUMULATIVE))
    return has_word(name, CUMULATIVE) and (role is Role.LOSS or (is_alone and role is None))


def names_a_total(name: str) -> bool:
    words = [] if name.startswith(("=", "+", "-", "@")) else words_of(name)
    return any(re.fullmatch(f"{TOTAL}|aggregate|combined", word) for word in words)


def is_summary_label(cell: str) -> bool:
    """Total, Mean and their like: the label of a row that is computed from the others."""
    return bool(EXACT_TOTAL.fullmatch(cell) or STATISTIC.fullmatch(cell))


def is_quantile_label(cell: str) -> bool:
    """Such as "99.5%", "95th percentile" or "1 in 200"."""
    return bool(QUANTILE.fullmatch(cell[:LONGEST_NAME]))


def is_remark(cell: str) -> bool:
    """The start of a line about the table, such as "Source: ..." or "Exported:"."""
    return bool(REMARK.match(cell[:LONGEST_NAME]))
