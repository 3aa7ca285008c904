"""The soak's requests, each with a check of its answer that shares no code with Cedant."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tests.support.service_requests import draw, is_right, programme, stop_loss

YEARS, EVENTS, TAIL_YEARS, GAP = 2000, 4000, 200, 1e-6
# Attachment, limit and premium. Each has one free reinstatement, and is bought whole or not at all.
LAYERS = {"low": (500, 1000, 800), "middle": (1500, 2500, 650), "high": (4000, 6000, 500)}


class SoakJob(NamedTuple):
    kind: str
    route: str
    request: dict
    is_right: Callable[[dict], bool]


def job_for(seed: int) -> SoakJob:
    """One in four is a programme, and one in three of either kind is sent to /v1/solve."""
    route = "/v1/jobs" if seed % 3 else "/v1/solve"
    if seed % 4:
        return SoakJob("transfer", route, stop_loss(seed, YEARS), partial(is_right, losses=draw(seed, YEARS)))
    years, losses = np.random.default_rng([seed, 1]).integers(1, YEARS + 1, EVENTS), draw(seed, EVENTS)
    terms = {"basis": "occurrence", "reinstatements": [0.0]}
    request = programme(
        {"events": {"years": YEARS, "year": years.tolist(), "lines": {"loss": losses.tolist()}}},
        covers={
            name: {"attachment": attachment, "limit": limit, "premium": premium, **terms}
            for name, (attachment, limit, premium) in LAYERS.items()
        },
        minimise={"type": "cvar", "level": 1 - TAIL_YEARS / YEARS},
        share_step=1,
    )
    check = partial(is_best_programme, years=years, losses=losses)
    return SoakJob("programme", route, request | {"options": {"gap": GAP}}, check)


def is_best_programme(result: dict, years: np.ndarray, losses: np.ndarray) -> bool:
    """Tries every choice of layers."""

    def tail_cost(bought: tuple[bool, ...]) -> float:
        cost = np.bincount(years - 1, losses, YEARS)
        for attachment, limit, premium in itertools.compress(LAYERS.values(), bought):
            in_layer = np.bincount(years - 1, np.clip(losses - attachment, 0, limit), YEARS)
            cost += premium - np.minimum(in_layer, 2 * limit)
        return np.sort(cost)[-TAIL_YEARS:].mean()

    best = min(map(tail_cost, itertools.product((False, True), repeat=len(LAYERS))))
    return result.get("status") == "optimal" and abs(result["objective"] / best - 1) < 3 * GAP
