"""What the certificate needs of every measure in the catalogue. A new one is tested by being listed."""

import numpy as np
import pytest

import cedant
from cedant.measures.block import Projectable
from cedant.measures.catalogue import MEASURES
from cedant.measures.law import Law
from tests.support import literal, random_problems
from tests.support.transfers import transfer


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
