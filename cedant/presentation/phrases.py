"""Phrases that several kinds of summary share."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from cedant.figures import counted, money, percent
from cedant.presentation.cells import Badge
from cedant.request.covers import Cover
from cedant.result.programme import CoverResult
from cedant.result.solution import Result
from cedant.treaties.layers import LayerLike

# The certificate's own allowance on a constraint. A difference below it is arithmetic, not money.
NOISE = 1e-7
MOST_NAMED, MOST_COVERS_NAMED, MOST_LAYERS_NAMED = 12, 2, 3
FIGURES = {
    "cost": "the year's cost",
    "retained": "the year's retained loss",
    "occurrence": "the largest net event",
}
BASES = {"risk": "each risk", "occurrence": "per occurrence", "annual": "annual"}
BADGES = {
    "optimal": Badge("Proved optimal", "good"),
    "feasible": Badge("Not proved optimal", "doubtful"),
    "infeasible": Badge("Infeasible", "bad"),
    "unknown": Badge("None found, none ruled out", "bad"),
    "failed": Badge("No answer", "bad"),
}


def is_scored(result: Result) -> bool:
    """Whether every share of a programme was given, so that nothing was chosen."""
    return result.type == "programme" and result.diagnostics.method == "scored"


def best_name(result: Result) -> str:
    return "the optimum" if result.status == "optimal" else "the best contract found"


def net_of_noise(difference: float | None, scale: float | None) -> float | None:
    return 0.0 if difference is not None and abs(difference) <= NOISE * abs(scale or 0) else difference


def settled(difference: float | None, result: Result) -> float:
    """Zero, if it is noise on the scale on which the result's gap and constraints are judged."""
    mean = result.expected_loss or sum(line.expected_loss for line in result.lines.values())
    return net_of_noise(difference, max(abs(result.objective or 0), abs(mean))) or 0.0


def movement(before: float, after: float, result: Result) -> str:
    difference = settled(after - before, result)
    if difference == 0:
        return f"stays at {money(before)}"
    way = "falls" if difference < 0 else "rises"
    by = f" by {percent(abs(difference) / before)}," if before > 0 else ""
    return f"{way}{by} from {money(before)} to {money(after)}"


def capitalised(text: str) -> str:
    """The rest stays as it is: `capitalize` would spoil CVaR."""
    return text[:1].upper() + text[1:]


def isolated(name: str) -> str:
    """A name written from right to left would otherwise pull the figures beside it into its own order."""
    if any(unicodedata.bidirectional(letter) in ("R", "AL", "RLO", "RLE") for letter in name):
        return f"\N{FIRST STRONG ISOLATE}{name}\N{POP DIRECTIONAL ISOLATE}"
    return name


def quoted(name: str) -> str:
    return f"“{isolated(name)}”"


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


def towers_name(lines: Mapping[str, Sequence[LayerLike]]) -> str:
    """The layers where they are few, else how many there are."""
    towers = {isolated(name): layers for name, layers in lines.items() if layers}
    count = sum(map(len, towers.values()))
    if count <= MOST_LAYERS_NAMED:
        named = (f"{' and '.join(map(layer_name, tower))} on {name}" for name, tower in towers.items())
        return "; ".join(named) or "no cover"
    where = next(iter(towers)) if len(towers) == 1 else counted(len(towers), "line")
    return f"{counted(count, 'layer')} on {where}"


def some(texts: Iterable[str], separator: str = "; ") -> str:
    texts = list(texts)
    rest = [f"and {len(texts) - MOST_NAMED:,} more"] if len(texts) > MOST_NAMED else []
    return separator.join(texts[:MOST_NAMED] + rest)
