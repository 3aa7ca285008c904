"""The treaty terms that a given contract breaks: each term's name, and how in a sentence."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cedant.figures import exact, level
from cedant.request.contracts import LayerTerms, Programme, TowerLayer
from cedant.request.covers import SHARE_TOLERANCE, TowerDesign, Treaty
from cedant.request.problems import Terms, TransferProblem
from cedant.request.programmes import ProgrammeProblem
from cedant.scenarios.sample import Sample
from cedant.treaties.slices import ROUNDING, slices

Found = Iterator[tuple[str, str]]


def in_transfer(problem: TransferProblem, contract: Programme, sample: Sample) -> Found:
    for line, losses in sample.lines.items():
        if line in problem.terms:
            found = _of_line(contract.lines.get(line, []), problem.terms[line], losses.max())
            yield from _of(f"Line {line!r}", found)


def in_programme(problem: ProgrammeProblem, contract: Programme) -> Found:
    cap, changes = problem.max_changes, 0
    for name, cover in problem.covers.items():
        share = contract.share_of(name, cover).share
        is_changed = abs(share - cover.expiring_share) > SHARE_TOLERANCE
        changes += is_changed
        if is_changed or cap is None or cover.kept_share is None:
            yield from _of(f"Cover {name!r}", _of_share(share, cover))
    for name, layers in contract.towers.items():
        bought = sorted((layer for layer in layers if layer.share), key=lambda layer: layer.attachment)
        yield from _of(f"Tower {name!r}", _of_tower(bought, problem.towers[name]))
        changes += len(bought)
    if cap is not None and changes > cap:
        yield (
            "max_changes",
            f"It breaks max_changes: it changes {changes} of the covers and layers, not {cap}.",
        )


def _of(whose: str, found: Found) -> Found:
    return ((term, f"{whose} breaks {term}: {how}.") for term, how in dict(found).items())


def _of_line(layers: Sequence[LayerTerms], terms: Terms, largest: float) -> Found:
    ceded = slices(layers)
    if not ceded:
        return
    # As in a result, a layer with no limit runs to the largest loss.
    top = ceded[-1].exhaustion if math.isfinite(ceded[-1].exhaustion) else max(largest, ceded[-1].attachment)
    bottom, share = ceded[0].attachment, max(part.share for part in ceded)
    if bottom < terms.min_attachment * (1 - ROUNDING):
        yield "min_attachment", f"it attaches at {exact(bottom)}, below {exact(terms.min_attachment)}"
    if terms.max_exhaustion is not None and top > terms.max_exhaustion * (1 + ROUNDING):
        yield "max_exhaustion", f"it reaches {exact(top)}, above {exact(terms.max_exhaustion)}"
    if share > terms.max_share + ROUNDING:
        yield "max_share", f"it cedes a share of {level(share)}, above {level(terms.max_share)}"
    if terms.max_layers is not None and len(ceded) > terms.max_layers:
        yield "max_layers", f"it has {len(ceded)} layers, not {terms.max_layers}"


def _of_share(share: float, rules: Treaty) -> Found:
    least, step, held = rules.share_range[0], rules.share_step, f"a share of {level(share)}"
    if rules.share is not None:
        if abs(share - rules.share) > SHARE_TOLERANCE:
            yield "share", f"{held} is not the fixed {level(rules.share)}"
    elif share > rules.max_share + SHARE_TOLERANCE:
        yield "max_share", f"{held} is above {level(rules.max_share)}"
    elif step and abs(share - step * round(share / step)) > SHARE_TOLERANCE:
        yield "share_step", f"{held} is no multiple of {level(step)}"
    elif 0 < share < least - SHARE_TOLERANCE:
        yield "min_share", f"{held} is below {level(least)}"


def _of_tower(layers: Sequence[TowerLayer], tower: TowerDesign) -> Found:
    """Default edges are no term of the buyer's, so only stated ones can be broken."""
    if len(layers) > tower.max_layers:
        yield "max_layers", f"it has {len(layers)} layers, not {tower.max_layers}"
    for lower, upper in pairwise(layers):
        top = lower.attachment + lower.limit
        if upper.attachment < top * (1 - ROUNDING):
            yield "overlap", f"two layers both cover the loss just above {exact(upper.attachment)}"
    for below, above in pairwise(slices(layers)):
        if not tower.holes and above.attachment > below.exhaustion * (1 + ROUNDING):
            yield "holes", f"it has a gap from {exact(below.exhaustion)} to {exact(above.attachment)}"
    for layer in layers:
        yield from _of_share(layer.share, tower)
        for end in (layer.attachment, layer.attachment + layer.limit):
            if tower.edges and not any(math.isclose(end, edge, rel_tol=ROUNDING) for edge in tower.edges):
                yield "edges", f"{exact(end)} is not one of them"
