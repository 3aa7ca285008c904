"""Whether a cession's vectors lie within their bounds, their class and the treaty terms."""

from collections.abc import Iterable

import numpy as np

from cedant.arrays import CHUNK, Floats, sum_of
from cedant.program.cession import Cession
from cedant.program.program import Program

# Relative to the loss.
ROUNDING = 1e-13


def outside_class(program: Program, cession: Cession) -> bool:
    if not cession.ranked and program.contracts != "free":
        return True
    if any(len(cession.towers[line].bands) > window.layers for line, window in program.windows.items()):
        return True
    for line, outflows in enumerate(program.flows_of):
        losses = program.book.values(line) if cession.ranked else program.book.sample.annual[line]
        room = program.room(line) if program.contracts == "comonotone" else losses
        for start in range(0, len(losses), CHUNK):
            rows = slice(start, start + CHUNK)
            flows = [_with_previous(cession.flows[flow], rows) for flow in outflows]
            slack = _never_negative(program, flows, _with_previous(losses, rows), room[rows])
            if not all(np.all(amounts >= -ROUNDING * losses[rows]) for amounts in slack):
                return True
    return False


def _with_previous(vector: Floats, rows: slice) -> Floats:
    return vector[rows.start - 1 : rows.stop] if rows.start else np.append(0.0, vector[rows])


def _never_negative(program: Program, flows: list[Floats], losses: Floats, room: Floats) -> Iterable[Floats]:
    if program.contracts == "comonotone":
        steps = [np.diff(flow) for flow in flows]
        yield from [*steps, room - sum_of(steps)]
        return
    retained = losses - sum_of(flows)
    yield from (amounts[1:] for amounts in [*flows, retained])
    if program.contracts == "retained_monotone":
        yield np.diff(retained)
