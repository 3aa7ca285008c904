"""Constraints that are not the paper's: ceding nothing may break them, and no reduction may overlook them."""

from dataclasses import replace

import numpy as np
import pytest

from cedant.engine import TransferEngine
from cedant.formulation.formulation import Constraint, ConstraintKind
from cedant.formulation.terms import FlowTerms
from cedant.formulation.transfer import INSURER
from cedant.measures.tails import CVaR, VaR
from cedant.methods import convex
from cedant.request import parse_request
from tests.support import literal, oracle, random_problems

LEVEL = 0.8


class CappedEngine(TransferEngine):
    """Caps a measure of the retained loss on the first `lines` lines, with the premium if `paid`."""

    def __init__(self, problem, measure, cap, lines, paid):
        super().__init__(problem)
        self._added = measure, cap, lines, paid

    def compile(self, problem):
        formulation, (measure, cap, lines, paid) = super().compile(problem), self._added
        terms = FlowTerms(formulation.covers, formulation.terms)
        risk = terms.measure(measure, formulation.covers.holding(INSURER)[:lines], self._beliefs.insurer[0])
        added = Constraint(risk, float(paid), cap, kind=ConstraintKind.APPETITE)
        return replace(formulation, terms=terms.terms, constraints=[*formulation.constraints, added])


def check(seed, contracts, lines, measure, capped_lines, method):
    """Returns the status. The cap is drawn so that it usually binds, and is sometimes out of reach."""
    rng = np.random.default_rng(seed)
    losses = random_problems.losses(rng, lines, 24)["lines"]
    problem = {
        "type": "transfer",
        "losses": {"lines": losses},
        "contracts": contracts,
        "insurer": {"risk": {"type": "cvar", "level": 0.95}, "weight": 1.0},
        "premium": {
            "principle": random_problems.pick(
                rng, [{"type": "expected_value", "loading": 0.8}, {"type": "mean_sd", "loading": 0.6}]
            ),
            "basis": random_problems.pick(rng, ["per_line", "aggregate"]),
            "max": float(lines * rng.uniform(0.3, 1.2)),
            "min": float(random_problems.pick(rng, [0, 0, 0.25])),
        },
    }
    request, paid, stated = {"problem": problem}, seed % 2 == 1, measure.model_dump()
    capped = {name: np.array(line) for name, line in list(losses.items())[:capped_lines]}
    belief = literal.beliefs_of(problem, "insurer")[0]
    order = np.argsort(next(iter(capped.values()))) if isinstance(measure, VaR) else None
    cap = float(rng.uniform(0.25, 0.95) * literal.measured(literal.Numbers(), stated, capped, belief))

    def sides(maths, ceded, premium):
        retained = {name: line - ceded[name] for name, line in capped.items()}
        return [(literal.measured(maths, stated, retained, belief, order) + paid * premium, cap)]

    best = oracle.optimum(request, lambda ceded, premium: sides(oracle.Expressions(), ceded, premium))
    parsed = parse_request({**request, "options": {"gap": 1e-6, "method": method}})
    result = CappedEngine(parsed.problem, measure, cap, capped_lines, paid).solve(parsed.options)
    if best is None:
        assert result.status == "infeasible" and "appetite" in result.reason
        return result.status
    scale = literal.scale_of(problem, best)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1.1e-6 * scale))
    assert result.diagnostics.lower_bound <= best + 3e-8 * scale
    assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, abs=1e-10 * scale)
    ceded = {name: line.ceded for name, line in result.lines.items()}
    ((left, right),) = sides(literal.Numbers(), ceded, result.premium)
    assert left <= right + 1e-7 * scale
    return result.status


CONVEX_CASES = [
    *((contracts, 1, CVaR(level=LEVEL), 1) for contracts in ("comonotone", "retained_monotone", "free")),
    *((contracts, 2, CVaR(level=LEVEL), 2) for contracts in ("comonotone", "retained_monotone", "free")),
    ("free", 2, CVaR(level=LEVEL), 1),
    *(
        (contracts, lines, VaR(level=LEVEL), 1)
        for contracts in ("comonotone", "retained_monotone")
        for lines in (1, 2)
    ),
]


@pytest.mark.parametrize("method", ["auto", "tuned", "general"])
@pytest.mark.parametrize(("contracts", "lines", "measure", "capped_lines"), CONVEX_CASES)
def test_an_added_limit_gives_the_true_optimum_or_is_proved_infeasible(
    contracts, lines, measure, capped_lines, method, monkeypatch
):
    if method == "tuned":
        monkeypatch.setattr(convex, "MOST_GENERAL_VARIABLES", 0)
    asked = "general" if method == "general" else "auto"
    statuses = {check(seed, contracts, lines, measure, capped_lines, asked) for seed in range(6)}
    assert statuses == {"optimal", "infeasible"}
