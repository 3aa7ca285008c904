"""What the certificate needs of every measure in the catalogue. A new one is tested by being listed."""

from collections import namedtuple

import numpy as np
import pytest

import cedant
from cedant.formulation.formulation import RiskTerm
from cedant.measures.block import Projectable
from cedant.measures.catalogue import MEASURES
from cedant.measures.largest import OfLargest, YearGroups
from cedant.measures.law import Law
from cedant.measures.mean_sd import MeanSd
from tests.support import literal, random_problems
from tests.support.transfers import transfer

Floored = namedtuple("Floored", ["law", "floor", "ascending"], defaults=[False])


def outcomes(rng, size):
    """Never negative, often tied or zero, and on any scale."""
    values = rng.lognormal(0, rng.uniform(0.1, 2), size) * (rng.random(size) > rng.uniform(-0.5, 0.6))
    return (np.round(values) if rng.random() < 0.4 else values) * 10.0 ** rng.integers(-3, 7)


def cases(kind):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        weights = np.array(random_problems.whole_weights(rng, 30) if seed % 2 else [1] * 30, dtype=float)
        stated = random_problems.measure(rng, [kind.model_fields["type"].default], strong=seed % 3 > 0)
        yield rng, kind(**stated), [Law(weights / weights.sum())], outcomes(rng, 30)


@pytest.mark.parametrize("kind", MEASURES)
def test_a_subgradient_never_overstates_a_measure_and_touches_it_where_it_was_taken(kind):
    for rng, measure, laws, taken_at in cases(kind):
        blocks, probabilities = measure.blocks(30), laws[0].probabilities
        belief = probabilities, {"loss": probabilities}

        def truth(values, measure=measure, belief=belief):
            return literal.measured(literal.Numbers(), measure.model_dump(), {"loss": values}, belief)

        def minorant(noise, blocks=blocks, laws=laws, taken_at=taken_at, rng=rng):
            total = np.zeros(30)
            for weight, block in blocks:
                given = block.subgradient([taken_at], laws)[0]
                total += weight * block.minorant([given + noise * rng.standard_normal(30)], laws)[0]
            return total

        rounding = 1e-12 * taken_at.max()
        value = sum(weight * block.value([taken_at], laws) for weight, block in blocks)
        assert value == pytest.approx(truth(taken_at), abs=rounding)
        if measure.is_convex:
            assert minorant(0.0) @ taken_at == pytest.approx(value, abs=rounding)
        for noise in (0.0, 1e-6, 0.02, 5.0):
            weights = minorant(noise)
            for values in (taken_at, outcomes(rng, 30), np.maximum(weights, 0.0), np.ones(30)):
                assert weights @ values <= truth(values) + 1e-12 * values.max()


@pytest.mark.parametrize("kind", MEASURES)
@pytest.mark.parametrize("years", [None, 10], ids=["of years", "of largest events"])
def test_below_zero_a_minorant_holds_with_its_offset_whatever_it_is_given(kind, years):
    for rng, measure, laws, taken_at in cases(kind):
        floor, blocks, law = -rng.uniform(0, 2) * taken_at.max(), measure.blocks(years or 30), laws[0]
        if years:
            law = Law(np.full(years, 1 / years))
            blocks = [(1.0, OfLargest(tuple(blocks), YearGroups(np.arange(30) // 3, law)))]
        part, belief = Floored(laws[0], floor), (law.probabilities, {"loss": law.probabilities})
        terms = [(weight, RiskTerm(block, (part,))) for weight, block in blocks]
        for values in (taken_at + floor, outcomes(rng, 30) + floor, np.full(30, floor)):
            by_year = values.reshape(years or 30, -1).max(axis=1)
            truth = literal.measured(literal.Numbers(), measure.model_dump(), {"loss": by_year}, belief)
            rounding = 1e-11 * (np.abs(values).max() - floor)
            assert sum(w * term.value([values]) for w, term in terms) == pytest.approx(truth, abs=rounding)
            assert sum(w * term.floor for w, term in terms) <= truth + rounding
            for shrunk in (1.0, 0.5):
                below = 0.0
                for weight, term in terms:
                    (given,) = term.block.subgradient([taken_at + floor], laws)
                    q = term.block.minorant([shrunk * given + 0.01 * rng.standard_normal(len(given))], laws)
                    below += weight * (q[0] @ values + term.offset(q))
                assert below <= truth + rounding


def test_mean_and_deviation_of_the_largest_event_is_not_convex_and_says_so():
    """Either of a year's two events may be 10, as the other year's is. Half of each makes a spread."""
    groups = YearGroups(np.array([0, 0, 1]), Law(np.full(2, 0.5)))
    block = OfLargest(tuple(MeanSd(loading=2).blocks(2)), groups)
    values = [block.value([np.array(events)], []) for events in ([10.0, 0, 10], [5.0, 5, 10], [0.0, 10, 10])]
    assert values == [10, 12.5, 10]
    assert not block.is_convex and not block.is_quantile


@pytest.mark.parametrize("kind", MEASURES)
def test_a_projection_on_the_risk_envelope_is_the_nearest_point_in_it(kind):
    """That holds if the point is in the envelope, and the block's value of what is left over is met there."""
    for rng, measure, laws, _ in cases(kind):
        for _, block in measure.blocks(30):
            if not (block.is_convex and isinstance(block, Projectable)):
                assert not measure.is_convex
                continue
            envelope, target, weight = block.envelope(laws), 3 * rng.standard_normal(30), rng.uniform(0.1, 3)
            density = envelope.project(envelope.centred(target), weight)
            q = block.minorant(envelope.subgradient(density, weight), laws)[0]
            assert weight * q == pytest.approx(laws[0].probabilities * envelope.centred(density), abs=1e-7)
            left_over = envelope.centred(target) - density
            if getattr(block, "order", None) is None:  # Upper deviations project before they centre.
                assert q @ left_over == pytest.approx(block.value([left_over], laws), abs=1e-6)


def test_an_expectile_below_the_mean_is_refused():
    with pytest.raises(cedant.InvalidRequest, match=r"at least 0\.5"):
        cedant.solve(transfer([1.0, 2.0], {"type": "expectile", "level": 0.4}))
