"""The reference cases: recoveries from other treaty libraries, and optima from a literal formulation."""

import pytest

import cedant
from tests.support.programmes import cases_in, check_case


@pytest.mark.parametrize(
    "path",
    cases_in("recoveries", "terms", "renewal", "programme", "tower"),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_a_case_gives_its_expected_result(path):
    check_case(path, lambda request: cedant.solve(request).model_dump())
