"""How a programme's covers inure to one another, in words."""

from collections.abc import Sequence

from cedant.figures import percent
from cedant.presentation.blocks import sentences
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import quoted, some
from cedant.request.programmes import ProgrammeProblem


def inuring_words(problem: ProgrammeProblem | None, covers: Sequence[ListedCover]) -> str:
    """The share at which each cover inures to those that are bought."""
    relied_on = {name for cover in covers if cover.figures.share for name in cover.figures.net_of}
    if problem is None or not relied_on:
        return ""
    as_bought, deemed = [], []
    for cover in (cover for cover in covers if cover.number is None and cover.name in relied_on):
        terms, name, share = problem.covers[cover.name], quoted(cover.name), percent(cover.figures.share)
        is_as_bought = problem.inuring == "bought" and terms.deemed_share is None
        if is_as_bought or percent(terms.inuring_share) == share:
            as_bought.append(f"{name} at {share}")
        else:
            deemed.append(f"{name} at {percent(terms.inuring_share)}, of which {share} is bought")
    return sentences(
        as_bought and f"Covers inure as they are bought: {some(as_bought, ', ')}.",
        deemed and f"Deemed in place for the covers that are net of it, whatever is bought: {some(deemed)}.",
    )
