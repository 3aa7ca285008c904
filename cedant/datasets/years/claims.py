"""Which rows of an occurrence are one claim, and whether the file can tell."""

import numpy as np

from cedant.arrays import Indices
from cedant.datasets.cells.codes import codes_of, joint
from cedant.datasets.cells.table import Column
from cedant.datasets.meaning.keys import RowKeys, lacks_name
from cedant.datasets.naming import words_of
from cedant.datasets.vocabulary import INSURED, KINDS
from cedant.datasets.years.occurrences import Groups

NAME_THE_CLAIMS = "If the file has a column that identifies claims, name it in `claim`."
WHOLE_EVENTS = "each of its events was taken for one claim, though it may be many"


def find_claims(keys: RowKeys, occurrences: Groups | None, *, of_claims: bool) -> Groups | None:
    """Numbered so that an occurrence's claims stand together. None if each occurrence is one claim."""
    if occurrences is None or keys.event is None:
        return None
    rows = np.arange(len(occurrences.of_row))
    if named := _naming_claims(keys):
        own = joint(*map(codes_of, named))
        unnamed = np.logical_and.reduce([lacks_name(column, among_claims=False) for column in named])
        if unnamed.any():
            own = np.where(unnamed, rows + own.max() + 1, own)
        claims = _groups(joint(occurrences.of_row, own))
    elif of_claims or _is_listing(keys.event):
        claims = _groups(joint(occurrences.of_row, rows))
    else:
        return None
    return claims if len(claims.first_rows) > len(occurrences.first_rows) else None


def per_risk_caveat(keys: RowKeys, *, of_claims: bool) -> str | None:
    """What a buyer of per-risk cover must know, where a file names events and not claims."""
    if keys.event is None or _naming_claims(keys):
        return None
    taken = "each row was taken for one claim" if of_claims or _is_listing(keys.event) else WHOLE_EVENTS
    return f"the file names events, in {keys.event.name!r}, and no claims, so {taken}. {NAME_THE_CLAIMS}"


def _naming_claims(keys: RowKeys) -> list[Column]:
    if keys.claim:
        return [keys.claim]
    words = {part: set(words_of(part.name)) for part in keys.parts if part.varies}
    return [part for part, own in words.items() if own & INSURED and not own & KINDS]


def _is_listing(event: Column) -> bool:
    """A model's table gives every row an event. A listing of claims marks only the catastrophes."""
    return bool(lacks_name(event, among_claims=False).any())


def _groups(key: Indices) -> Groups:
    """Numbered in the order of their keys."""
    order = np.argsort(key, kind="stable")
    is_new = np.append(True, np.diff(key[order]) != 0)
    of_row = np.empty(len(key), np.intp)
    of_row[order] = np.cumsum(is_new) - 1
    return Groups(of_row, order[is_new])
