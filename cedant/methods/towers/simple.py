"""The simple tower: round layers with no holes, added one by one while they are worth having."""

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import assess_cession
from cedant.covers.flows.cession import FlowCession
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.search import FlowSearch, Point
from cedant.methods.towers.grid import has_no_holes
from cedant.methods.towers.search import StackSearch
from cedant.methods.towers.shares import ShareSolver, scaled_back
from cedant.methods.towers.stacks import Stack

MOST_LAYERS = 3
# The solve is taken to have had at least this many rounds, when the time for one is worked out.
FEWEST_ROUNDS = 20
# As shares of the saving: no layer is added once this little is given up, and a line's cover must gain it; a
# layer must gain the second; and it must gain the third once there are so many layers for each line.
ENOUGH, LEAST_GAIN, GAIN_WHEN_CROWDED, CROWDED = 7e-3, 2e-4, 2.5e-3, 1.5
# So many added layers may turn out not to be worth having.
MOST_FAILURES = 3


def simple_towers(search: FlowSearch, models: TermModels, gross: Floats) -> Point[FlowCession] | None:
    """For a transfer whose best cession is towers. None if no valid one is found in the time that is left."""
    # Setting up and the last assessment can't be cut short, and together take about as long as a round.
    if search.clock.left <= search.clock.elapsed / max(search.rounds, FEWEST_ROUNDS):
        return None
    caps: dict[int, int] = {
        line: int(min(MOST_LAYERS, search.covers.window(line).layers)) for line in search.covers.lines
    }
    local = StackSearch(search, gross, caps, is_round=True, charge=LEAST_GAIN)
    lines = local.start(dict.fromkeys(caps, 1))
    for line in lines:
        # The smoothed merit can be flat where the objective is not, so both must agree to drop a line.
        with_it, without = local.merit.exact(local.surrogate.tried(line, [local.stacks[line], Stack()]))
        if without - with_it < ENOUGH * local.merit.saving:
            local.improve(line, [Stack()])
    if local.given_up > ENOUGH:
        _add_layers(local, lines, caps)
    local.trade(lines)
    return _valued_in_full(search, models, local)


def _add_layers(local: StackSearch, lines: list[int], caps: dict[int, int]) -> None:
    """Where they promise most, until little is given up or no more are worth having."""
    promises = {line: _promises(local, line, caps[line]) for line in lines}
    failures = 0
    while any(promises.values()) and failures < MOST_FAILURES and local.given_up > ENOUGH:
        line = max(filter(promises.get, lines), key=lambda line: promises[line][-1])
        stack, old, given_up = promises[line].pop()[1], local.stacks[line], local.given_up
        added = stack.layers - old.layers
        layers = added + sum(each.layers for each in local.stacks.values())
        is_crowded = layers > max(CROWDED * len(caps), MOST_LAYERS)
        if is_crowded and added > 1:
            continue
        local.take(line, stack)
        local.descend([line])
        needed = added * (GAIN_WHEN_CROWDED if is_crowded else LEAST_GAIN)
        if given_up - local.given_up < (needed if old.shares else max(needed, ENOUGH)):
            local.take(line, old)
            failures += 1
        else:
            promises[line] = _promises(local, line, caps[line])
    local.descend(lines, [(1, 3)])


def _promises(local: StackSearch, line: int, cap: int) -> list[tuple[float, Stack]]:
    """The best start with each greater number of layers, and its gain for each layer added. Best last."""
    now = local.stacks[line].layers
    starts = [start for layers in range(now + 1, cap + 1) for start in local.fresh_starts(line, layers)[:1]]
    return sorted((gain / (stack.layers - now), stack) for gain, stack in starts if stack.layers > now)


def _valued_in_full(search: FlowSearch, models: TermModels, local: StackSearch) -> Point[FlowCession] | None:
    """The stacks as they are or, if they break a constraint, with the best shares that don't."""
    formulation, book = search.formulation, search.covers.book
    cession = search.covers.cession(
        [stack.tower(book.values(line)[-1]) for line, stack in local.stacks.items()]
    )
    found = [(cession, assess_cession(formulation, cession))]
    if not found[0][1].valid:
        if scaled := scaled_back(formulation, *found[0]):
            found.append((scaled, assess_cession(formulation, scaled)))
        if not formulation.quantile_terms and search.clock.left > 0:
            solver = ShareSolver(search, models, LEAST_GAIN * local.merit.saving)
            if trial := solver.solved(local.stacks):
                found.append((trial.cession, trial.assessment))
    valid = [point for point in found if point[1].valid and _is_whole(point[0])]
    return min(valid, key=lambda point: point[1].objective, default=None)


def _is_whole(cession: FlowCession) -> bool:
    return all(has_no_holes(np.trim_zeros(tower.merged().shares).tolist()) for tower in cession.towers)
