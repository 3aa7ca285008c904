"""Checks a transfer or a group, from its layers or else from what it cedes in each scenario."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cedant.arrays import Floats
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.engine.flows import FlowEngine
from cedant.result.solution import Layer, LineResult, Result, SimpleResult
from cedant.treaties.slices import ROUNDING, slices
from cedant.treaties.tower import Tower
from cedant.verification.certificates import check_bound, check_limits
from cedant.verification.findings import Finding, NotAllowed, compare_figures, scale_of


def check_flows(engine: FlowEngine, stated: Result, wanted_gap: float) -> Iterator[Finding]:
    covers = engine.compile(engine.problem).covers
    if (cession := _cession(covers, stated.lines, stated.type == "group")) is None:
        yield Finding(
            "unchecked",
            "The contract, its figures and its bound: it has no layers on its lines, and the result holds no "
            "vectors. Those of a single solve come with --json.",
        )
        return
    yield _check_class(covers, cession)
    scored = engine.score_cession(
        cession, vectors=any(one.ceded is not None for one in stated.lines.values())
    )
    yield from compare_figures(stated, scored, scale_of(scored))
    yield from check_limits(stated, scored)
    yield from check_bound(stated, scored, wanted_gap)
    if stated.layers_on_total or any(entity.layers_on_total for entity in (stated.entities or {}).values()):
        yield Finding("unchecked", "layers_on_total: the contract was scored from its vectors.")
    if stated.simple:
        for found in _check_simple(engine, covers, stated.simple, scored):
            yield found._replace(text=f"The simple tower: {found.text}")


def _check_class(covers: FlowCovers, cession: FlowCession) -> Finding:
    if covers.contains(cession):
        return Finding("holds", f"It is a {covers.contracts} contract, within any treaty terms.")
    return Finding("fails", f"Its shares or amounts are no {covers.contracts} contract within the terms.")


def _check_simple(
    engine: FlowEngine, covers: FlowCovers, simple: SimpleResult, optimum: Result
) -> Iterator[Finding]:
    lines = {name: LineResult(**dict(line), expected_loss=0.0) for name, line in simple.lines.items()}
    cession = _cession(covers, lines, is_group=False)
    assert cession is not None
    scored = engine.score_cession(cession, vectors=False)
    # Its top layer ends at a round figure above the largest loss, so only the totals are alike.
    totals = ("objective", "premium", "expected_ceded", "insurer", "reinsurer", "saving")
    gives_up = (scored.objective or 0.0) - (optimum.objective or 0.0)
    again = {name: scored[name] for name in totals} | {"gives_up": gives_up}
    yield _check_class(covers, cession)
    yield from compare_figures(simple, simple.model_copy(update=again | {"lines": None}), scale_of(scored))
    if scored.status == "infeasible":
        yield Finding("fails", str(scored.reason))


def _cession(covers: FlowCovers, lines: Mapping[str, LineResult], is_group: bool) -> FlowCession | None:
    names = covers.book.sample.names
    if odd := lines.keys() ^ set(names):
        raise NotAllowed(f"Only one of the losses and the result has the line {min(odd)!r}.")
    towers, vectors = [], []
    for route in covers.routes:
        name, line = names[route.line], lines[names[route.line]]
        layers = (line.layers_to or {}).get(names[route.receiver]) if is_group else line.layers
        ceded = (line.ceded_to or {}).get(names[route.receiver]) if is_group else line.ceded
        if layers is not None:
            towers.append(_tower(layers, covers.book.values(route.line)[-1], name))
        elif ceded is not None:
            vectors.append(_flow(covers, route.line, ceded))
    if len(towers) == len(covers.routes):
        return covers.cession(towers)
    if len(vectors) == len(covers.routes):
        return FlowCession(covers.book, covers.sources, vectors, covers.ranked)
    return None


def _tower(layers: Sequence[Layer], largest: float, name: str) -> Tower:
    is_sound = all(one.share >= 0 and one.attachment >= 0 and (one.limit or 0.0) >= 0 for one in layers)
    if not is_sound or any(part.share > 1 + ROUNDING for part in slices(layers)):
        raise NotAllowed(f"The layers of {name!r} cede a share that is not from 0 to 1, or lie below 0.")
    return Tower.of(layers, largest).without_rounding()


def _flow(covers: FlowCovers, line: int, ceded: Floats) -> Floats:
    """By distinct loss where the class is ranked. The comparison then finds equal losses that cede apart."""
    sample = covers.book.sample
    if ceded.shape != (sample.size,) or not np.isfinite(ceded).all():
        raise NotAllowed(f"{sample.names[line]!r} has no amount ceded for each of {sample.size:,} scenarios.")
    if not covers.ranked:
        return ceded
    by_loss = np.empty(len(covers.losses(line)))
    by_loss[sample.ranked[line].rank] = ceded
    return by_loss
