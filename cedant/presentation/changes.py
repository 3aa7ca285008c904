"""What differs from the expiring programme."""

from collections.abc import Sequence

from cedant.figures import counted, percent
from cedant.presentation.blocks import Section, sentences
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import quoted, some
from cedant.request.covers import SHARE_TOLERANCE


def has_expiring(covers: Sequence[ListedCover]) -> bool:
    return any(cover.figures.expiring_share for cover in covers)


def changes_section(covers: Sequence[ListedCover]) -> Section:
    if not has_expiring(covers):
        return Section("", [])
    held = [cover for cover in covers if cover.figures.share or cover.figures.expiring_share]
    moves = [move for cover in held if (move := _move(cover))]
    if not moves:
        return Section("What changes", ["Nothing: every share is the expiring one."])
    kept = len(held) - len(moves)
    text = sentences(
        f"{counted(len(moves), 'change')} from the expiring programme: {some(moves)}.",
        kept
        and ("The other cover keeps its share." if kept == 1 else f"The other {kept:,} keep their shares."),
    )
    return Section("What changes", [text])


def _move(cover: ListedCover) -> str:
    """Empty where the share stays."""
    before, after, name = cover.figures.expiring_share, cover.figures.share, quoted(cover.title)
    if abs(after - before) <= SHARE_TOLERANCE:
        return ""
    if not before:
        return f"add {name} at {percent(after)}"
    if not after:
        return f"drop {name}, held at {percent(before)}"
    return f"{'raise' if after > before else 'cut'} {name} from {percent(before)} to {percent(after)}"
