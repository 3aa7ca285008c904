"""The three classes of contract, from the widest to the narrowest."""

from collections.abc import Iterable

import numpy as np

from cedant.arrays import Floats, sum_of
from cedant.covers.flows.cession import FlowCession
from cedant.covers.flows.flow_covers import FlowCovers
from cedant.covers.flows.parts import Line, Portion
from cedant.request.problems import Contracts


class Free(FlowCovers):
    """Any amounts up to the loss, chosen scenario by scenario."""

    contracts = "free"
    ranked = False

    def is_monotone(self, portion: Portion) -> bool:
        return False

    def slack(self, flows: list[Floats], losses: Floats, room: Floats) -> Iterable[Floats]:
        return [amounts[1:] for amounts in [*flows, losses - sum_of(flows)]]

    def cheapest(self, line: Line, costs: Floats) -> float:
        """Cede the whole loss wherever that costs less than nothing."""
        return float(np.minimum(costs, 0.0) @ self.room(line))


class RetainedMonotone(FlowCovers):
    """Functions of the line's loss under which the retained loss never falls."""

    contracts = "retained_monotone"

    def is_monotone(self, portion: Portion) -> bool:
        return portion.retained

    def slack(self, flows: list[Floats], losses: Floats, room: Floats) -> Iterable[Floats]:
        retained = losses - sum_of(flows)
        return [*(amounts[1:] for amounts in [*flows, retained]), np.diff(retained)]

    def cheapest(self, line: Line, costs: Floats) -> float:
        """Start with all ceded. Each slice may then be taken back from some loss upwards: take the best."""
        best_kept = np.maximum.accumulate(costs[::-1])[::-1]
        return float((costs - np.maximum(best_kept, 0.0)) @ self.room(line))


class Comonotone(FlowCovers):
    """Towers: a share of each slice between neighbouring losses, so that all portions rise with the loss."""

    contracts = "comonotone"

    def is_monotone(self, portion: Portion) -> bool:
        return True

    def slack(self, flows: list[Floats], losses: Floats, room: Floats) -> Iterable[Floats]:
        steps = [np.diff(flow) for flow in flows]
        return [*steps, room - sum_of(steps)]

    def cheapest(self, line: Line, costs: Floats) -> float:
        """Cede all that may be ceded of each slice that costs less than nothing."""
        return float(np.minimum(costs, 0.0) @ self.room(line))

    def inside(self, flows: list[Floats]) -> FlowCession:
        return self.as_towers(flows)


CLASSES: dict[Contracts, type[FlowCovers]] = {
    cover_set.contracts: cover_set for cover_set in (Free, RetainedMonotone, Comonotone)
}
