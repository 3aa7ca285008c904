"""The bound that docs/methods.md works by hand. Its tables are read from the page."""

import numpy as np
import pytest

import cedant
from cedant.certificate.assessment import assess_cession
from cedant.certificate.bound import lower_bound
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.certificate.verdict import verdict_on
from cedant.engine import TransferEngine
from cedant.request import parse_request
from cedant.treaties.tower import Band, Tower
from tests.support.files import REPOSITORY


def table(first_heading):
    """Its columns, by heading."""
    text = (REPOSITORY / "docs" / "methods.md").read_text(encoding="utf-8")
    lines = text[text.index(f"\n| {first_heading} |") + 1 :].split("\n\n")[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return dict(zip(headings, zip(*rows, strict=True), strict=True))


def numbers(cells):
    return np.array([float(cell.replace("\N{MINUS SIGN}", "-")) for cell in cells])


def example():
    scenarios = table("scenario")
    lines = {name: numbers(scenarios[name]) for name in ("motor", "wind")}
    problem = {
        "type": "transfer",
        "losses": {"lines": lines, "weights": numbers(scenarios["p"])},
        "insurer": {"risk": {"type": "cvar", "level": 0.8}},
        "premium": {"principle": {"type": "expected_value", "loading": 0.25}, "max": 15},
    }
    return {"problem": problem}


@pytest.mark.parametrize(("duals", "status"), [("rough", "feasible"), ("best", "optimal")])
def test_the_certificate_gets_the_numbers_on_the_page(duals, status):
    problem = parse_request(example()).problem
    formulation = TransferEngine(problem).compile(problem)
    towers = [Tower.of([Band(20, 10, 1)], 50), Tower.of([Band(20, 80, 1)], 100)]
    assessment = assess_cession(formulation, formulation.covers.cession(towers))
    # The rows are the price, the insurer's rationality and the goal. Term 0 is the CVaR.
    multipliers, q = Multipliers(np.array([2.0, 0.0, 1.0])), numbers(table("scenario")[f"{duals} q"])
    bound, pricing = lower_bound(formulation, DualSolution(multipliers, {0: [q]}))
    verdict = verdict_on(formulation, assessment, bound, 1e-9)

    rows = {name: numbers(cells) for name, *cells in zip(*table("duals").values(), strict=True)}
    gross, slices, premium, total, gap = rows[duals]
    motor, wind = pricing.reduced_costs
    assert (assessment.objective, assessment.premium) == pytest.approx((55, 15))
    assert [*motor, wind[-1]] == pytest.approx(numbers(table("slice")[f"d, {duals}"]))
    assert (pricing.amounts[0], sum(pricing.amounts[1:])) == pytest.approx((gross, slices))
    assert bound.value == pytest.approx(total) and total == gross + slices + premium
    assert (verdict.status, round(verdict.gap, 3)) == (status, gap)


def test_the_solver_finds_that_optimum_and_shadow_price():
    result = cedant.solve(example())
    prices = {constraint.name: constraint.shadow_price for constraint in result.diagnostics.constraints}
    assert result.status == "optimal"
    assert (result.objective, prices["premium_max"]) == pytest.approx((55, 1), rel=1e-5)
