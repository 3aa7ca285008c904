"""Checks a programme: its shares and layers against the offers, its figures, limits and confidence."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from cedant.covers.menu.market import Market
from cedant.covers.menu.menu import Purchase
from cedant.engine import ProgrammeEngine
from cedant.figures import exact, level, plain
from cedant.request.contracts import CoverShare, Programme, TowerLayer
from cedant.request.programmes import ProgrammeProblem
from cedant.result.solution import Result
from cedant.result.studies import has_contract
from cedant.studies import broken_terms
from cedant.treaties.slices import ROUNDING
from cedant.verification.certificates import check_bound, check_limits
from cedant.verification.findings import Finding, NotAllowed, compare_figures, scale_of

# The draws are seeded, but rounding may move a few of them past the limit.
CHANCE_TOLERANCE = 1e-3


def check_programme(engine: ProgrammeEngine, stated: Result, wanted_gap: float) -> Iterator[Finding]:
    problem, purchase = engine.problem, _purchase(engine.market, stated)
    if engine.compile(problem).covers.contains(purchase):
        yield Finding("holds", "Its shares and layers are ones that the request allows.")
    elif has_contract(stated):
        yield from (Finding("fails", how) for how in _broken_terms(problem, stated))
    on_sample = copy(engine)
    on_sample.problem = _as_solved(problem, stated)
    scored = on_sample.score(purchase, vectors=stated.by_year is not None)
    for name, figure in (scored.appetite or {}).items():
        figure.max = problem.appetite[name].max
    if stated.positions:
        scored.positions = engine.positions(scored, purchase)
    yield from compare_figures(stated, scored, scale_of(scored))
    yield from check_limits(stated, scored)
    if has_contract(stated):
        yield from _check_confidence(engine, purchase, stated)
    yield from check_bound(stated, scored, wanted_gap)


def _purchase(market: Market, stated: Result) -> Purchase:
    covers, towers, shares = stated.covers or {}, stated.towers or {}, np.zeros(market.size)
    offered = {offer.name for offer in market.covers}, {offer.name for offer in market.towers}
    if odd := (covers.keys() ^ offered[0]) | (towers.keys() ^ offered[1]):
        raise NotAllowed(f"Only one of the request and the result has the cover or tower {min(odd)!r}.")
    shares[: len(covers)] = [_share(covers[one.name].share, f"covers.{one.name}") for one in market.covers]
    for tower, span in zip(market.towers, market.spans[len(covers) :], strict=True):
        for layer in towers[tower.name].layers:
            ends = np.array([[layer.attachment], [layer.limit or np.inf]])
            found = np.isclose([tower.attachments, tower.limits], ends, rtol=ROUNDING, atol=0.0).all(axis=0)
            if not found.any():
                where = f"towers.{tower.name} has a layer from {exact(layer.attachment)}"
                raise NotAllowed(f"{where} that is not on the edges that this request and its losses give.")
            shares[span.start + found.argmax()] = _share(layer.share, f"towers.{tower.name}")
    return Purchase(shares)


def _share(share: float, place: str) -> float:
    if not 0 <= share <= 1:
        raise NotAllowed(f"{place} has a share of {plain(share)}, which is not from 0 to 1.")
    return share


def _broken_terms(problem: ProgrammeProblem, stated: Result) -> list[str]:
    towers = {
        name: [TowerLayer.model_construct(**dict(layer)) for layer in tower.layers]
        for name, tower in (stated.towers or {}).items()
    }
    covers: dict[str, float | CoverShare] = {
        name: cover.share for name, cover in (stated.covers or {}).items()
    }
    found = broken_terms.in_programme(problem, Programme.model_construct(covers=covers, towers=towers))
    return [how for _, how in found] or ["Its shares recover some loss twice, or are out of their range."]


def _as_solved(problem: ProgrammeProblem, stated: Result) -> ProgrammeProblem:
    """A limit with a confidence is lowered on the sample. No result can raise one."""
    appetite = dict(problem.appetite)
    for name, figure in (stated.appetite or {}).items():
        if (asked := appetite.get(name)) and asked.confidence and figure.sample_max is not None:
            appetite[name] = asked.model_copy(update={"max": min(figure.sample_max, asked.max)})
    return problem.model_copy(update={"appetite": appetite})


def _check_confidence(engine: ProgrammeEngine, purchase: Purchase, stated: Result) -> Iterator[Finding]:
    for name, asked in engine.problem.appetite.items():
        if not asked.confidence:
            continue
        promise = f"the appetite {name!r} on fresh years with {level(asked.confidence)} confidence"
        if not (draws := engine.fresh_years(purchase).draws(name, is_tuned=True)):
            yield Finding("unchecked", f"That it keeps {promise}: there are too few years to tell.")
            continue
        breach = draws.probability_above(max(asked.max, draws.estimate))
        figure = (stated.appetite or {}).get(name)
        said = figure.breach_probability if figure else None
        if breach > 1 - asked.confidence + CHANCE_TOLERANCE:
            yield Finding(
                "fails", f"It doesn't keep {promise}: the chance of a breach is {plain(breach, 3)}."
            )
        elif said is not None and not abs(said - breach) <= CHANCE_TOLERANCE:
            place = f"appetite.{name}.breach_probability"
            yield Finding("fails", f"{place} is {plain(said, 3)}, but scores {plain(breach, 3)}.")
        else:
            yield Finding("holds", f"It keeps {promise}. The bound is about the lowered limit, sample_max.")
