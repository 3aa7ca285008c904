"""The certificate holds whatever a method hands in."""

import numpy as np
import pytest

import cedant
from cedant.certificate.assessment import assess_cession
from cedant.certificate.bound import lower_bound
from cedant.certificate.duals import DualSolution, Multipliers
from cedant.certificate.ground import Ground
from cedant.engine import flows as engine
from cedant.methods import programmes
from cedant.methods.tools.answer import Answer
from cedant.methods.tools.search import Search
from cedant.treaties.tower import Band, Tower
from tests.support import literal, oracle, random_problems
from tests.support.transfers import pareto, transfer


def spoiled(duals, rng, size):
    def noisy(vector):
        return vector * (1 + size * rng.standard_normal(len(vector))) + size**2 * rng.standard_normal(
            len(vector)
        )

    subgradients = {
        term: [(1 + size) * noisy(part) for part in parts] for term, parts in duals.subgradients.items()
    }
    return DualSolution(Multipliers(noisy(duals.multipliers.by_row)), subgradients)


@pytest.mark.parametrize("seed", range(30))
def test_spoiled_duals_never_lift_the_bound_past_the_optimum(seed, monkeypatch):
    rng, searches = np.random.default_rng(2000 + seed), []
    request = random_problems.transfer(
        rng, 2, ["comonotone", "retained_monotone", "free"][seed % 3], beliefs=seed % 2
    )
    request["problem"]["premium"].pop("min", None)
    request["options"]["method"] = "general"
    monkeypatch.setattr(Search, "end_round", lambda search: searches.append(search))
    cedant.solve(request)
    formulation, duals, best = searches[-1].formulation, searches[-1].bound.duals, oracle.optimum(request)
    bounds = [
        lower_bound(formulation, spoiled(duals, rng, size))[0].value for size in np.geomspace(1e-7, 3, 60)
    ]
    scale = literal.scale_of(request["problem"], best)
    assert best - 1e-4 * scale < max(bounds) <= best + 3e-8 * scale


def answering_with(monkeypatch, layers, bound=None):
    """Swaps the methods for one that claims the given answer."""

    def claim(formulation, cache, options, clock, on_round):
        search, covers = Search(formulation, options.gap, clock), formulation.covers
        if bound is not None:
            search.prove(Multipliers(np.zeros(len(formulation.rows))), {})
            search.bound = search.bound.raised(bound, Ground.HIGHS_TREE)
        cession = covers.cession([Tower.of(layers, covers.losses(0)[-1])])
        search.best = cession, assess_cession(formulation, cession)
        return Answer(formulation, cession, search, None)

    monkeypatch.setattr(engine, "solve_flows", claim)


def test_a_poor_contract_is_not_called_optimal(monkeypatch):
    answering_with(monkeypatch, [Band(3000.0, 1000.0, 1.0)], bound=1000.0)
    result = cedant.solve(transfer(pareto(200)))
    assert result.status == "feasible" and result.diagnostics.gap > 0.5 and result.diagnostics.warnings


def test_a_bound_above_the_objective_is_reported_as_a_broken_certificate(monkeypatch, caplog):
    answering_with(monkeypatch, [Band(3000.0, 1000.0, 1.0)], bound=1e9)
    result = cedant.solve(transfer(pareto(200)))
    assert (result.status, result.diagnostics.lower_bound) == ("feasible", None)
    assert "certificate is broken" in result.diagnostics.warnings[0]
    assert [(record.levelname, record.message) for record in caplog.records] == [
        ("ERROR", result.diagnostics.warnings[0])
    ]


@pytest.mark.parametrize(
    ("layers", "fields"),
    [
        ([Band(1000.0, np.inf, 1.0)], {"premium": {"max": 10}}),
        ([Band(1000.0, 500.0, 1.2)], {}),
        ([Band(1000.0, 500.0, 1.0)], {"terms": {"loss": {"min_attachment": 1200}}}),
        ([Band(1000.0, 500.0, 1.0), Band(2000.0, 500.0, 1.0)], {"terms": {"loss": {"max_layers": 1}}}),
    ],
)
def test_an_invalid_contract_is_withheld(monkeypatch, layers, fields):
    answering_with(monkeypatch, layers)
    with pytest.raises(cedant.CedantError, match="withheld"):
        cedant.solve(transfer(pareto(200), **fields))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("premium", [{}, {"max": 300}])
def test_the_tail_of_a_large_sum_is_valued_as_a_full_sort_values_it(premium, weighted):
    """At this size tails are found from a probe. Without a budget, thousands of retained totals tie."""
    lines = {name: pareto(12_000, seed) for seed, name in enumerate("abc")}
    weights = 1 / (1 + sum(lines.values())) if weighted else None
    request = transfer(lines, premium=premium, weights=weights)
    result = cedant.solve(request)
    assert result.status == "optimal"
    assert literal.rescore(request, result.model_dump()) == pytest.approx(result.objective, rel=1e-10)


def claiming_no_cover_is_best(monkeypatch, claim):
    """Solves for a quota share at cost price, by a method that buys none and claims its own objective."""

    def minimise(search, cache):
        rules = len(search.covers.overlaps.indptr) - 1
        search.prove(Multipliers(np.zeros(len(search.formulation.rows)), np.zeros(rules)), {})
        claim(search)

    monkeypatch.setattr(programmes, "_minimise", minimise)
    covers = {"all": {"premium": 50}}
    problem = {"type": "programme", "covers": covers, "minimise": {"type": "cvar", "level": 0.5}}
    return cedant.solve({"problem": {**problem, "losses": {"lines": {"loss": [0, 100]}}}})


def test_a_claimed_bound_is_put_down_to_the_search_that_claims_it(monkeypatch):
    result = claiming_no_cover_is_best(monkeypatch, lambda s: s.raise_bound(s.objective, Ground.HIGHS_TREE))
    assert result.diagnostics.proof.endswith("It rests on the search tree of HiGHS.")


@pytest.mark.parametrize(
    "claim",
    [
        lambda search: search.raise_bound(search.objective, Ground.DUALITY),
        lambda search: search.raise_bound(search.objective, "duality"),
        lambda search: setattr(search.bound, "value", search.objective),
    ],
)
def test_a_method_can_not_pass_its_own_number_off_as_duality(monkeypatch, claim):
    with pytest.raises((ValueError, AttributeError), match=r"must name its search|no setter"):
        claiming_no_cover_is_best(monkeypatch, claim)
