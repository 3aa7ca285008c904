"""Scores a programme that is already chosen, by stating each of its layers as a cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant.analysis.intervals.programmes import FreshYears
from cedant.arrays import Floats
from cedant.covers.menu.market import Market
from cedant.covers.menu.menu import Purchase
from cedant.engine import ProgrammeEngine
from cedant.figures import chance, level
from cedant.request.contracts import Programme, TowerLayer
from cedant.request.covers import Cover, Treaty
from cedant.request.programmes import ProgrammeProblem
from cedant.result.programme import CoverResult, TowerResult
from cedant.result.solution import Result
from cedant.scenarios.sample import Sample

# What a layer takes from its tower. The rules on shares are left behind, since its share is given.
LAYER_TERMS = Treaty.model_fields.keys() - {"share", "min_share", "max_share", "share_step"}


@dataclass(frozen=True, eq=False)
class Holding:
    """Arrays have an entry for each of the problem's covers, and then for each layer, tower by tower."""

    covers: dict[str, Cover]
    shares: Floats
    layers_of: dict[str, list[str]]  # Each tower's layers, by their names among the covers.

    @classmethod
    def given(cls, problem: ProgrammeProblem, contract: Programme) -> Self:
        """At the problem's own prices, whatever the contract quotes."""
        covers = contract.covers_held(problem)
        layers_of: dict[str, list[str]] = {name: [] for name in problem.towers}
        for tower, name, cover in _layers_as_covers(problem, contract):
            while name in covers:
                name += "'"
            covers[name] = cover
            layers_of[tower].append(name)
        return cls(covers, np.array([part.share for part in contract.parts(problem)]), layers_of)

    @classmethod
    def bought(cls, problem: ProgrammeProblem, result: Result) -> Self:
        """A result's programme, at the premiums in that result."""
        covers, towers = result.covers or {}, result.towers or {}
        layers = {
            name: [
                TowerLayer.model_construct(attachment=one.attachment, limit=one.limit or 0.0, share=one.share)
                for one in tower.layers
            ]
            for name, tower in towers.items()
        }
        contract = Programme.model_construct(
            covers={name: cover.share for name, cover in covers.items()}, towers=layers
        )
        return cls.given(problem, contract).at(premiums_of(result))

    def at(self, premiums: Sequence[float]) -> Self:
        """With these premiums for 100%, on whatever years it is then scored."""
        covers = {
            name: _quoted(cover, premium)
            for (name, cover), premium in zip(self.covers.items(), premiums, strict=True)
        }
        return type(self)(covers, self.shares, self.layers_of)

    def premiums_under(
        self, quotes: Sequence[float | None], problem: ProgrammeProblem, sample: Sample
    ) -> list[float]:
        """These quotes, and the problem's prices for the rest on the subjects that the quotes leave.

        A quote moves a corridor or a cap, and so what inures. It has no say in a fitted price.
        """
        covers = dict(self.covers)
        for offer, fit in Market(_offering(problem, covers), sample).fit_of.items():
            price = offer.terms.price or problem.price
            assert price is not None
            stated = price.model_copy(update={"principle": fit.stated()})
            covers[offer.name] = covers[offer.name].model_copy(update={"price": stated})
        for name, quote in zip(self.covers, quotes, strict=True):
            covers[name] = covers[name] if quote is None else _quoted(covers[name], quote)
        engine = ProgrammeEngine(_offering(problem, covers), sample)
        return engine.market_for(Purchase(self.shares)).premiums.tolist()

    def scored(
        self,
        problem: ProgrammeProblem,
        sample: Sample,
        engine: ProgrammeEngine | None = None,
        *,
        on_fresh_years: bool = False,
    ) -> tuple[Result, Floats]:
        """Its figures under the problem's measures and limits, and each year's retained loss.

        The problem's `engine` serves if it has these very covers. Other layers or premiums need their own.
        With `on_fresh_years`, an appetite that has a confidence is broken unless it is kept with that.
        """
        if engine is None or self.covers != problem.covers:
            # A market needs a column, so with no cover at all it has one that is not bought.
            covers = self.covers or {"none": Cover(premium=0.0)}
            engine = ProgrammeEngine(_offering(problem, covers), sample)
        purchase = Purchase(np.pad(self.shares, (0, engine.market.size - len(self.shares))))
        result = engine.score(purchase)
        if on_fresh_years and any(limit.confidence for limit in problem.appetite.values()):
            _judge_confidence(result, engine.fresh_years(purchase))
        described = result.covers or {}
        result.covers, result.towers = {name: described[name] for name in problem.covers}, {}
        for tower, names in self.layers_of.items():
            layers = [described[name] for name in names]
            ends = {end for one in layers for end in (one.attachment, one.attachment + (one.limit or 0.0))}
            result.towers[tower] = TowerResult(edges=sorted(ends), layers=layers)
        return result, engine.retained(purchase)


def _judge_confidence(result: Result, fresh: FreshYears) -> None:
    """By the programme's own sampling error, and not the optimum's. With too few years, by the sample."""
    for name, limit in (result.appetite or {}).items():
        if not limit.confidence or not (draws := fresh.draws(name, is_tuned=False)):
            continue
        over = draws.probability_above(limit.max if limit.broken else max(limit.max, limit.net))
        limit.interval, limit.breach_probability = draws.interval, over
        if not limit.broken and round(over + limit.confidence - 1, 12) > 0:
            limit.broken, result.status = True, "infeasible"
            unsure = (
                f"It keeps the appetite {name!r} on these years, but not with {level(limit.confidence)} "
                f"confidence: on fresh years it is {chance(over)} likely to be broken."
            )
            result.reason = " ".join(filter(None, [result.reason, unsure]))


def parts_of(result: Result) -> list[CoverResult]:
    """In a holding's order."""
    layers = [layer for tower in (result.towers or {}).values() for layer in tower.layers]
    return [*(result.covers or {}).values(), *layers]


def premiums_of(result: Result) -> list[float]:
    """For 100%."""
    return [part.full_premium for part in parts_of(result)]


def _offering(problem: ProgrammeProblem, covers: dict[str, Cover]) -> ProgrammeProblem:
    return problem.model_copy(update={"covers": covers, "towers": {}})


def _quoted(cover: Cover, premium: float) -> Cover:
    return cover.model_copy(update={"premium": premium, "rate_on_line": None, "price": None})


def _layers_as_covers(problem: ProgrammeProblem, contract: Programme) -> Iterator[tuple[str, str, Cover]]:
    for name, tower in problem.towers.items():
        terms = {term: getattr(tower, term) for term in LAYER_TERMS}
        for number, layer in enumerate(contract.towers.get(name, ()), start=1):
            cover = Cover.model_construct(attachment=layer.attachment, limit=layer.limit, **terms)
            yield name, f"{name}, layer {number}", cover
