"""Phrases that several kinds of summary share."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from cedant.figures import counted, joined, money, percent
from cedant.presentation.cells import Badge
from cedant.request.covers import Cover, CoverForm
from cedant.result.panel import layers_of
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
FORMS = {"quota_share": "quota share", "sections": "in sections", "given": "given recoveries"}
KINDS = {
    "risk": ("per-risk layer", "per-risk layers"),
    "occurrence": ("per-occurrence layer", "per-occurrence layers"),
    "annual": ("annual layer", "annual layers"),
    "quota_share": ("quota share", "quota shares"),
    "sections": ("cover in sections", "covers in sections"),
    "given": ("cover with given recoveries", "covers with given recoveries"),
}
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
    by = f" by {percent(abs(difference) / before)}," if before > 0 and after >= 0 else ""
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


def form_of(layer: LayerLike | Cover) -> CoverForm:
    return layer.form if isinstance(layer, Cover | CoverResult) else "layer"


def extent(layer: LayerLike | Cover) -> str:
    if (form := form_of(layer)) == "layer":
        return f"{'unlimited' if layer.limit is None else money(layer.limit)} xs {money(layer.attachment)}"
    if layer.limit is None:
        return FORMS[form]
    return f"{FORMS[form]}, limit {money(layer.limit)}" + " an event" * (form == "sections")


def layer_name(layer: LayerLike) -> str:
    if (form := form_of(layer)) == "quota_share":
        return f"a quota share of {percent(layer.share)}"
    what = {"sections": "a cover in sections", "given": "a cover with given recoveries"}.get(form)
    return f"{percent(layer.share)} of {what or extent(layer)}"


def bought_name(covers: Sequence[CoverResult]) -> str:
    """Counts layers, however many reinsurers share each. Few on the same lines are named."""
    layers = layers_of(covers)
    kinds: dict[str, list[CoverResult]] = {}
    for layer in layers:
        kinds.setdefault(layer.basis if layer.form == "layer" else layer.form, []).append(layer)
    lines = {tuple(layer.on) for layer in layers if layer.form == "layer"}
    is_few = len(layers) <= MOST_COVERS_NAMED and len(lines) <= 1
    names = [_kind_name(kind, own, is_few) for kind, own in kinds.items()]
    return joined(names) or "no cover"


def _kind_name(kind: str, layers: Sequence[CoverResult], is_few: bool) -> str:
    if is_few or (len(layers) == 1 and kind in FORMS):
        basis = "on the annual total" if kind == "annual" else BASES.get(kind, "")
        return f"{' and '.join(map(layer_name, layers))} {basis}".rstrip()
    return counted(len(layers), *KINDS[kind])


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
