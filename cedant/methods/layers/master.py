"""The small problem: the best shares between given knots."""

from dataclasses import dataclass

import numpy as np

from cedant.arrays import Floats
from cedant.certificate.assessment import Assessment, assess
from cedant.certificate.evidence import Multipliers, Witnesses
from cedant.methods.frame import Frame
from cedant.methods.layers.layout import Layout
from cedant.methods.layers.piece import WitnessReader
from cedant.methods.layers.pieces import Pieces
from cedant.methods.model import Model, Solution
from cedant.program.cession import Cession
from cedant.program.program import Program, total_of


@dataclass(frozen=True, eq=False)
class Step:
    layout: Layout
    shares: Floats
    cession: Cession
    multipliers: Multipliers
    modelled: Floats  # The most that the small problem allowed for each term.
    solution: Solution
    readers: dict[int, WitnessReader]
    steadied: bool
    objective: float  # As modelled.

    def witnesses(self) -> Witnesses:
        weights = self.multipliers.term_weights(self.layout.program)
        return {term: read(self.solution) for term, read in self.readers.items() if weights[term] > 0}


class Master:
    def __init__(self, program: Program, pieces: Pieces) -> None:
        self.program = program
        terms = list(enumerate(program.terms))
        self._linear = {index: pieces.linear(term) for index, term in terms if term.is_linear}
        self._curved = {index: pieces.curved(term, program) for index, term in terms if not term.is_linear}
        self.exact = all(piece.exact for piece in self._curved.values())
        self._term_weights = np.zeros(len(terms))

    def assess(self, cession: Cession) -> Assessment:
        values = np.zeros(len(self.program.terms))
        for index, linear in self._linear.items():
            values[index] = linear.value(cession.towers)
        for index, piece in self._curved.items():
            values[index] = piece.value(cession)
        return assess(self.program, values)

    def solve(
        self,
        layout: Layout,
        seconds: float,
        centre: Cession | None = None,
        damping: float = 1.0,
        margin: float = 0.0,
    ) -> Step | None:
        program, model = self.program, Model()
        shares = model.variables(layout.size, 0.0, layout.caps())
        # The pieces' rows keep these above zero. A bound there would take a share of the rows' duals.
        ceilings = model.variables(len(self._curved), -1.0)
        columns = np.append(shares, ceilings)
        slopes, offsets = np.zeros((len(program.terms), len(columns))), np.zeros(len(program.terms))
        for index, linear in self._linear.items():
            per_segment = linear.per_segment(layout.knots[linear.stake.line])
            matrix, offset = layout.affine([(linear.stake, per_segment[None, :])])
            slopes[index, shares], offsets[index] = matrix[0], offset[0]
        slopes[list(self._curved), ceilings] = 1.0
        readers = {
            index: piece.add(model, layout, shares, ceiling[None])
            for (index, piece), ceiling in zip(self._curved.items(), ceilings, strict=True)
        }
        for line, flows in enumerate(program.flows_of):
            if len(flows) > 1:
                rows = model.rows(np.ones(len(layout.knots[line]) - 1))
                model.put(rows, [shares[layout.spans[flow]] for flow in flows], 1.0)
        frame = Frame(model, program, columns, slopes, offsets, margin)
        if centre is not None and damping > 0:
            self._steady(model, layout, centre, damping)
        solution = model.solve(seconds)
        if solution is None:
            return None
        multipliers = frame.multipliers(solution).valid(program)
        if not margin:  # A margin that leaves hardly any room has prices without bound.
            self._term_weights = multipliers.term_weights(program)
        found = _within_lines(layout, solution.point[shares])
        objective = program.book.unit * program.weight_unit * float(model.cost @ solution.point)
        modelled = program.book.unit * (slopes @ solution.point[columns] + offsets)
        return Step(
            layout,
            found,
            Cession(program, layout.towers(found)),
            multipliers,
            modelled,
            solution,
            readers,
            model.curvature is not None,
            objective,
        )

    def _steady(self, model: Model, layout: Layout, centre: Cession, damping: float) -> None:
        """Adds the Lagrangian's curvature around the best contract so far, as a Newton step would."""
        curvatures = [
            self._term_weights[index] / self.program.weight_unit * curvature
            for index, piece in self._curved.items()
            if self._term_weights[index] > 1e-6 * self.program.weight_unit
            and (curvature := piece.curvature(layout)) is not None
        ]
        if curvatures:
            model.curvature = damping * np.sum(curvatures, axis=0)
            model.cost[: layout.size] -= model.curvature @ layout.shares(centre.towers)

    def learn(self, step: Step, assessment: Assessment) -> bool:
        """Corrects the models that understate a term where it matters. Returns whether there were any."""
        program, values = self.program, assessment.term_values
        matters = step.multipliers.term_weights(program) > 1e-6 * program.weight_unit
        for goal in program.goals:
            if goal.weight > 0:
                matters[list(max(goal.cases.values(), key=lambda case: total_of(case, values)))] = True
        # A limit without a price in the model may still be broken, or be the one that sets the premium.
        for sign in (-1.0, 0.0, 1.0):
            limits = [
                pair
                for pair in zip(assessment.excesses, program.limits, strict=True)
                if pair[1].premium_sign == sign
            ]
            for excess, limit in sorted(limits, key=lambda pair: -pair[0])[: 3 if sign else None]:
                matters[list(limit.expression)] |= excess >= -1e-9 * assessment.scale
        understated = matters & (values - step.modelled > 1e-12 * assessment.scale)
        lessons = [piece for index, piece in self._curved.items() if understated[index] and not piece.exact]
        for piece in lessons:
            piece.learn(step.cession, step.solution)
        return bool(lessons)


def _within_lines(layout: Layout, shares: Floats) -> Floats:
    """Without the solver's rounding: none beside a bound, and no segment taken more than once over."""
    caps = layout.caps()
    shares = np.where(shares < 1e-9, 0.0, np.where(shares > caps - 1e-9, caps, shares))
    for flows in layout.program.flows_of:
        if len(flows) > 1:
            taken = np.maximum(np.sum([shares[layout.spans[flow]] for flow in flows], axis=0), 1.0)
            for flow in flows:
                shares[layout.spans[flow]] /= taken
    return shares
