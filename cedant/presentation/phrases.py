"""A result in a few words, the same on the command line, in a notebook and in a report."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from cedant.figures import counted, gap, money, percent
from cedant.request.covers import Cover
from cedant.result.programme import AppetiteResult, CoverResult
from cedant.treaties.layers import LayerLike

if TYPE_CHECKING:
    from cedant.result.solution import ConstraintResult, Result

MOST_NAMED, MOST_COVERS_NAMED = 12, 2
FIGURES = {
    "cost": "the year's cost",
    "retained": "the year's retained loss",
    "occurrence": "the largest net event",
}
JUST_MET = 0.99
BASES = {"occurrence": "per occurrence", "annual": "annual"}


def is_scored(result: "Result") -> bool:
    """Whether every share of a programme was given, so that nothing was chosen."""
    return result.type == "programme" and result.diagnostics.method == "scored"


def is_budget(constraint: "ConstraintResult") -> bool:
    return constraint.name == "budget"


def standing(result: "Result") -> str:
    """The status, and how much it says."""
    if is_scored(result):
        return f"{result.status} (only scored: every share was given)"
    if result.status == "infeasible":
        return "infeasible"
    if result.status == "unknown":
        return "unknown (nothing valid was found, and nothing is proved)"
    found = result.diagnostics.gap
    proof = "no lower bound is known" if found is None else f"gap {gap(found)}"
    return (
        f"optimal ({proof})"
        if result.status == "optimal"
        else f"feasible (valid, but not proved optimal; {proof})"
    )


def has_spread(interval: tuple[float, float] | None) -> bool:
    """With no cover, or with only its premium at stake, a saving's interval is one point."""
    return interval is not None and interval[0] < interval[1]


def span(interval: tuple[float, float] | None) -> str:
    return " to ".join(map(money, interval or [None]))


def is_just_met(limit: "AppetiteResult | ConstraintResult") -> bool:
    """With whole steps of share, an appetite may decide the answer and yet not quite bind."""
    return limit.binding or (isinstance(limit, AppetiteResult) and limit.net > JUST_MET * limit.max)


def state(limit: "AppetiteResult | ConstraintResult") -> str:
    if limit.broken:
        return "BROKEN"
    return "binds" if limit.binding else "just met" if is_just_met(limit) else "has room"


def cover_title(name: str, number: int | None) -> str:
    return name if number is None else f"{name}, layer {number}"


def extent(layer: LayerLike | Cover) -> str:
    if isinstance(layer, Cover | CoverResult) and layer.limit is None and not layer.attachment:
        return "the whole loss"
    return f"{'unlimited' if layer.limit is None else money(layer.limit)} xs {money(layer.attachment)}"


def layer_name(layer: LayerLike) -> str:
    return f"{percent(layer.share)} of {extent(layer)}"


def bought_name(covers: Sequence[CoverResult]) -> str:
    """The covers where they are few and on the same lines, else how many there are."""
    bases = {BASES[cover.basis] for cover in covers}
    if len(covers) > MOST_COVERS_NAMED or any(cover.on != covers[0].on for cover in covers):
        noun = "layer" if all(cover.limit or cover.attachment for cover in covers) else "cover"
        return counted(len(covers), f"{bases.pop().replace(' ', '-')} {noun}" if len(bases) == 1 else noun)
    if len(bases) == 1:
        basis = "on the annual total" if covers[0].basis == "annual" else bases.pop()
        return f"{' and '.join(map(layer_name, covers))} {basis}"
    return " and ".join(bought_name([cover]) for cover in covers) or "no cover"


def some(texts: Iterable[str], separator: str = "; ") -> str:
    texts = list(texts)
    rest = [f"and {len(texts) - MOST_NAMED:,} more"] if len(texts) > MOST_NAMED else []
    return separator.join(texts[:MOST_NAMED] + rest)
