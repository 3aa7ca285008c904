"""The restricted master: the formulation on a few columns, with each non-linear term replaced by its model.

    minimise    the formulation's objective + a proximal term
    over        shares within the columns' bounds and rules, and an epigraph variable e_t for each model
    subject to  the formulation's rows, with term t read as e_t if it is non-linear
                e_t >= the model of term t

Models never overstate their terms, so the master's duals are a valid dual solution of the whole formulation.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.certificate.assessment import Assessment, assess
from cedant.certificate.duals import Multipliers, Subgradients
from cedant.covers.columns import Columns
from cedant.covers.cover_set import AnyCession, Cession
from cedant.formulation.formulation import Formulation
from cedant.methods.master.term_model import SubgradientReader, TermModel
from cedant.methods.master.term_models import TermModels
from cedant.methods.tools.model import Model, Solution
from cedant.methods.tools.shared_rows import SharedRows

# Relative to the weight unit: a term with less weight than this in the Lagrangian doesn't steer the master.
IDLE_WEIGHT = 1e-6
# On the gap's scale: a constraint with less room than this counts as active, and a model that is this far
# below its term as understating it.
ACTIVE, UNDERSTATED = 1e-9, 1e-12
# Of the many constraints that beliefs put on one side of the premium, only the tightest few can set it.
TIGHTEST = 3


@dataclass(frozen=True, eq=False)
class Step(Generic[AnyCession]):
    """A solution of the master."""

    columns: Columns[AnyCession]
    shares: Floats
    cession: AnyCession
    multipliers: Multipliers
    modelled: Floats  # The most that the master allowed for each term.
    solution: Solution
    readers: dict[int, SubgradientReader]  # For the terms that have weight.
    is_proximal: bool
    objective: float  # As modelled.

    def subgradients(self) -> Subgradients:
        return {term: read(self.solution) for term, read in self.readers.items()}


@dataclass(frozen=True, eq=False)
class Restricted(Generic[AnyCession]):
    """The master on some columns, ready for a solver."""

    formulation: Formulation
    columns: Columns[AnyCession]
    model: Model
    shares: Indices  # The model's variables for the columns.
    rows: SharedRows
    cover_rows: Indices | None
    readers: dict[int, SubgradientReader]
    # Each term as an affine map of the model's first variables: the shares, then the epigraph variables.
    slopes: Floats
    offsets: Floats

    @property
    def money(self) -> float:
        """What 1 in the model's objective is worth."""
        return self.formulation.covers.unit * self.formulation.weight_unit

    def modelled(self, point: Floats) -> Floats:
        """The most that the master allowed for each term."""
        return self.formulation.covers.unit * (self.slopes @ point[: self.slopes.shape[1]] + self.offsets)

    def understated(self, point: Floats, assessment: Assessment) -> np.ndarray:
        """Whether the master allowed less for each term at a point than the term is truly worth there."""
        return assessment.term_values - self.modelled(point) > UNDERSTATED * assessment.scale

    def step(self, solution: Solution) -> Step[AnyCession]:
        multipliers = self.rows.multipliers(solution, self.cover_rows).valid(self.formulation)
        weights = multipliers.term_weights(self.formulation)
        shares = self.columns.cleaned(solution.point[self.shares])
        return Step(
            self.columns,
            shares,
            self.columns.cession(shares),
            multipliers,
            modelled=self.modelled(solution.point),
            solution=solution,
            readers={index: reader for index, reader in self.readers.items() if weights[index] > 0},
            is_proximal=self.model.hessian is not None,
            objective=self.money * float(self.model.cost @ solution.point),
        )


class Master:
    def __init__(
        self, formulation: Formulation, models: TermModels, given: Mapping[int, TermModel] | None = None
    ) -> None:
        """`given` has models for some terms, by their index, in place of the usual ones."""
        self.formulation = formulation
        terms = list(enumerate(formulation.terms))
        self._curves = {index: curve for index, term in terms if (curve := term.linear_curve)}
        self._models = {
            index: (given or {}).get(index) or models.of(term, formulation)
            for index, term in terms
            if not term.is_linear
        }
        self.exact = all(model.exact for model in self._models.values())
        self._term_weights = np.zeros(len(terms))

    def assess(self, cession: Cession) -> Assessment:
        """As the certificate would, but from tables where there are any."""
        values = np.zeros(len(self.formulation.terms))
        for index, curve in self._curves.items():
            values[index] = cession.linear_value(self.formulation.terms[index].parts[0], curve)
        for index, model in self._models.items():
            values[index] = model.value(cession)
        return assess(self.formulation, values)

    def solve(
        self,
        columns: Columns[AnyCession],
        seconds: float,
        centre: AnyCession | None = None,
        damping: float = 1.0,
        margin: float = 0.0,
    ) -> Step[AnyCession] | None:
        """`damping` scales the proximal term about the stability `centre`. `margin` tightens constraints."""
        restricted = self.restricted(columns, margin)
        if centre is not None and damping > 0:
            self._add_proximal_term(restricted.model, columns, centre, damping)
        if (solution := restricted.model.solve(seconds)) is None:
            return None
        step = restricted.step(solution)
        if not margin:  # A margin that leaves hardly any room has prices without bound.
            self._term_weights = step.multipliers.term_weights(self.formulation)
        return step

    def restricted(self, columns: Columns[AnyCession], margin: float = 0.0) -> Restricted[AnyCession]:
        model = Model()
        shares = model.variables(columns.size, *columns.bounds())
        model.whole = shares[columns.whole]
        # The models' rows keep these above their floors. A bound there would take a share of the rows' duals.
        floors = np.array([term_model.term.floor for term_model in self._models.values()])
        epigraphs = model.variables(len(floors), floors / self.formulation.covers.unit - 1.0)
        readers = {
            index: term_model.add(model, columns, shares, epigraph[None])
            for (index, term_model), epigraph in zip(self._models.items(), epigraphs, strict=True)
        }
        cover_rows = _add_rules(model, columns, shares)
        slopes, offsets = self._terms_as_affine(columns)
        rows = SharedRows(model, self.formulation, np.append(shares, epigraphs), slopes, offsets, margin)
        return Restricted(
            self.formulation, columns, model, shares, rows, cover_rows, readers, slopes, offsets
        )

    def _terms_as_affine(self, columns: Columns) -> tuple[Floats, Floats]:
        """Slopes (terms x (shares, then epigraph variables)) and offsets."""
        terms = self.formulation.terms
        slopes, offsets = np.zeros((len(terms), columns.size + len(self._models))), np.zeros(len(terms))
        for index, curve in self._curves.items():
            slope, offset = columns.linear(terms[index].parts[0], curve)
            slopes[index, : columns.size], offsets[index] = slope[0], offset[0]
        slopes[list(self._models), columns.size + np.arange(len(self._models))] = 1.0
        return slopes, offsets

    def _add_proximal_term(self, model: Model, columns: Columns, centre: Cession, damping: float) -> None:
        """(s - centre)' H (s - centre) / 2, with H the Lagrangian's Hessian, so that a step is Newton's."""
        weights = self._term_weights / self.formulation.weight_unit
        hessians = [
            weights[index] * hessian
            for index, term_model in self._models.items()
            if weights[index] > IDLE_WEIGHT and (hessian := term_model.hessian(columns)) is not None
        ]
        if hessians:
            model.hessian = damping * np.sum(hessians, axis=0)
            model.cost[: columns.size] -= model.hessian @ columns.shares(centre)

    def refine(self, step: Step, assessment: Assessment) -> bool:
        """Corrects the models that understate a term where it matters. Returns whether there were any."""
        shortfalls = assessment.term_values - step.modelled
        understated = self._terms_that_matter(step, assessment) & (
            shortfalls > UNDERSTATED * assessment.scale
        )
        inexact = [model for index, model in self._models.items() if understated[index] and not model.exact]
        for model in inexact:
            model.refine(step.cession, step.solution)
        return bool(inexact)

    def tighten(self, cession: Cession, understated: np.ndarray | None = None) -> None:
        """Makes all the models, or the marked ones, exact at a cession. Unlike `refine`, forgets nothing."""
        for index, model in self._models.items():
            if understated is None or understated[index]:
                model.refine(cession, None)

    def _terms_that_matter(self, step: Step, assessment: Assessment) -> np.ndarray:
        """Those with weight, those in a goal's largest case, and those in an active constraint.

        A constraint without a price in the master may still be broken, or be the one that sets the premium.
        """
        formulation, rows = self.formulation, self.formulation.rows
        values = rows.terms @ assessment.term_values + rows.premium * assessment.premium - rows.bounds
        chosen = [
            cases.start + int(values[cases].argmax())
            for cases, weight in zip(rows.cases, rows.goal_weights, strict=True)
            if weight > 0
        ]
        tightest_first = np.argsort(-assessment.excesses, kind="stable")
        active = tightest_first[assessment.excesses[tightest_first] >= -ACTIVE * assessment.scale]
        for sign, most in ((-1.0, TIGHTEST), (0.0, None), (1.0, TIGHTEST)):
            chosen += active[rows.premium[active] == sign][:most].tolist()
        weighted = step.multipliers.term_weights(formulation) > IDLE_WEIGHT * formulation.weight_unit
        return weighted | rows.terms[chosen].any(axis=0)


def _add_rules(model: Model, columns: Columns, shares: Indices) -> Indices | None:
    """Returns the rows whose duals the pricing step takes."""
    if (rules := columns.rules()) is None:
        return None
    rows = model.rows(rules.right)
    model.put(rows[rules.matrix.row], shares[rules.matrix.col], rules.matrix.data)
    return rows[: rules.priced]
