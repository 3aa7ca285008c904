"""A sample whose losses all lie in scenarios of weight zero has a mean of zero, but still a scale."""

import numpy as np
import pytest

import cedant
from tests.support import random_problems


def without_weight(request):
    losses = request["problem"]["losses"]
    for line in losses["lines"].values():
        line[:4] = [0] * 4
    losses["weights"] = [1, 2, 1, 1, 0, 0, 0, 0]
    request["problem"].get("premium", {}).pop("min", None)
    return request


@pytest.mark.parametrize(
    ("seed", "lines", "contracts"), [(5, 2, "free"), (10, 2, "retained_monotone"), (15, 2, "comonotone")]
)
def test_a_transfer_is_optimal_where_only_a_belief_sees_a_loss(seed, lines, contracts):
    request = random_problems.transfer(np.random.default_rng(seed), lines, contracts, 8, beliefs=True)
    result = cedant.solve(without_weight(request))
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_group_is_optimal():
    result = cedant.solve(without_weight(random_problems.group(np.random.default_rng(4), 2, "free", 8)))
    assert (result.status, result.objective) == ("optimal", 0)
