"""Every clause: all the ways of working out its column agree, and so do the figures that come from it."""

from dataclasses import dataclass

import numpy as np
import pytest

import cedant
from cedant.covers.menu.grid import GridPayouts
from cedant.engine import ProgrammeEngine
from cedant.exports import rows_table
from cedant.request import parse_request
from cedant.request.covers import TowerDesign
from cedant.treaties.clauses.catalogue import LossSensitiveTerms
from cedant.treaties.clauses.clause import AggregateClause
from cedant.treaties.wording import Wording
from tests.support import literal_programme as literal
from tests.support.programmes import solved

EXAMPLES = {
    "franchise": {"franchise": 7.0},
    "aggregate_deductible": {"aggregate_deductible": 3.0, "aggregate_limit": 9.0},
    "reinstatements": {"reinstatements": [0.5, 1.0]},
    "pro_rata_time": {"reinstatements": [1.0], "pro_rata_time": True},
    "commission": {"commission": 0.2},
    "sliding_scale": {"commission": 0.3, "sliding_scale": [[0.4, 0.45], [0.9, 0.2], [1.5, 0.1]]},
    "corridor": {"corridor": {"lower": 0.5, "upper": 0.9, "kept": 0.75}},
    "loss_ratio_cap": {"loss_ratio_cap": 1.2},
    "profit_commission": {"commission": 0.1, "profit_commission": {"rate": 0.3, "expenses": 0.05}},
    "swing": {"swing": {"basic": 1.0, "load": 0.8, "min": 3.0, "max": 9.0}},
    "event_limit": {"basis": "risk", "event_limit": 4.0},
    "sections": {
        "attachment": 0.0,
        "sections": [{"attachment": 2.0, "limit": 3.0, "aggregate_deductible": 3.0}, {"attachment": 7.0}],
    },
}
CVAR = {"type": "cvar", "level": 0.8}


def book(seed, years=40):
    random = np.random.default_rng(seed)
    rows = 3 * years
    events = {
        "years": years,
        "year": random.integers(1, years + 1, rows).tolist(),
        "time": random.random(rows).tolist(),
        "lines": {"wind": random.lognormal(1.2, 0.8, rows).tolist()},
    }
    return {"events": events, "weights": random.uniform(0.5, 2, years).tolist()}


def problem_with(terms, seed=0, **more):
    cover = {"attachment": 4.0, "limit": 6.0, "premium": 6.0, **terms}
    return {"type": "programme", "losses": book(seed), "covers": {"it": cover}, **more}


def engine_of(problem):
    return ProgrammeEngine(parse_request({"problem": problem}).problem)


def cost_amount(engine):
    return engine.compile(engine.problem).terms[0].parts[0].amount


def assert_the_ways_agree(amount, seed):
    random, size = np.random.default_rng(seed), amount.market.size
    years, columns = np.arange(len(amount.gross)), np.arange(size)
    table = np.column_stack([amount.at(np.eye(size)[column]) - amount.gross for column in columns])
    weights = random.random(len(years))
    np.testing.assert_allclose(amount.on_rows(years, columns) + amount.fixed, table, atol=1e-10)
    np.testing.assert_allclose(amount.slopes(weights), weights @ table, atol=1e-9)
    at_own = [amount.slope_at(weights, column, amount.market.premiums[column]) for column in columns]
    np.testing.assert_allclose(at_own, weights @ table, atol=1e-9)
    for column in columns:
        offer, layer = amount.market.locate(column)
        if amount.market.offers[offer].wording(layer).is_linear_in_premium:
            rise = amount.slope_at(weights, column, 3.0) - amount.slope_at(weights, column, 2.0)
            assert amount.premium_slope(weights, column, 1.0) == pytest.approx(rise)
    law = amount.market.law
    np.testing.assert_allclose(amount.mean_slopes(law), law.probabilities @ table, atol=1e-10)


def test_every_clause_in_the_catalogue_has_an_example():
    assert LossSensitiveTerms.model_fields.keys() <= EXAMPLES.keys()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("clause", EXAMPLES)
def test_a_clause_gives_one_cost_however_it_is_worked_out(clause, seed):
    problem = problem_with({**EXAMPLES[clause], "share": 0.6}, seed)
    assert_the_ways_agree(cost_amount(engine_of(problem)), seed)
    result, cover = cedant.solve({"problem": problem}), problem["covers"]["it"]
    chances, year = literal.Table(problem["losses"]).probabilities, result.by_year
    cost = literal.Model(problem, {}).figure(literal.Numbers(), [(cover, cover["premium"], 0.6)], "cost")
    np.testing.assert_allclose(year.cost, cost, atol=1e-10)
    assert result.margin == pytest.approx(chances @ (cost - year.gross), abs=1e-10)
    found = result.covers["it"]
    later = sum(found.expected_cash_flows.values())
    assert result.margin == pytest.approx(found.premium + later - found.expected_recovery, abs=1e-10)
    export = rows_table(result, {}, None).to_pydict()
    parts = ("retained", "premium", "reinstatement_premiums", "adjustments")
    np.testing.assert_allclose(
        np.sum([export[part] for part in parts if part in export], 0), cost, atol=1e-10
    )


@pytest.mark.parametrize("clause", EXAMPLES)
def test_the_report_states_a_clause(clause):
    result = cedant.solve({"problem": problem_with({**EXAMPLES[clause], "share": 0.6})})
    terms, report = result.covers["it"].terms, result.report()
    assert terms and all(words in report for words in terms)


@pytest.mark.parametrize("clause", [name for name in EXAMPLES if name != "swing"])  # Its deposit has no say.
def test_a_declined_cover_is_bought_just_below_its_break_even_premium(clause):
    def at(premium):
        return solved(problem_with({**EXAMPLES[clause], "premium": premium}, minimise=CVAR))["covers"]["it"]

    declined = at(40.0)
    even = declined["break_even_premium"]
    assert declined["share"] == 0 and 0 < even < 40
    assert at(1.01 * even)["share"] == 0 < at(0.99 * even)["share"]


@dataclass(frozen=True)
class Halved(AggregateClause):
    def describe(self):
        return "pays half"

    def recovered(self, so_far):
        return so_far / 2


@pytest.mark.parametrize(
    "terms", [EXAMPLES["reinstatements"], EXAMPLES["pro_rata_time"], {"commission": 0.2}]
)
@pytest.mark.parametrize("is_known", [True, False])
def test_a_tower_is_valued_all_at_once_only_if_its_clauses_are_known(terms, is_known, monkeypatch):
    if not is_known:
        usual = TowerDesign.wording_of

        def with_another(self, attachment, limit):
            wording = usual(self, attachment, limit)
            return Wording(wording.layer, (Halved(), *wording.clauses))

        monkeypatch.setattr(TowerDesign, "wording_of", with_another)
    price = {"principle": {"type": "expected_value", "loading": 0.3}}
    tower = {"edges": [2, 4, 7, 12], "price": price, **terms}
    engine = engine_of({"type": "programme", "losses": book(1), "towers": {"cat": tower}})
    assert isinstance(engine.market.payouts_on[engine.sample].by_offer[0], GridPayouts) == is_known
    assert_the_ways_agree(cost_amount(engine), 0)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"sliding_scale": [[0.7, 0.2], [0.5, 0.3]]}, "50% comes after 70%"),
        ({"sliding_scale": [[0.5, 0.2], [0.7, 0.3]]}, "pays less in worse years"),
        ({"sliding_scale": [[0.5, 30], [0.7, 20]]}, "for 30% say 0.3"),
        ({"sliding_scale": [[50, 0.3], [70, 0.2]]}, "for 50% say 0.5"),
        ({**EXAMPLES["sliding_scale"], "premium": None}, "needs a quoted 'premium'"),
    ],
)
def test_a_bad_clause_is_refused_in_the_buyers_words(terms, words):
    with pytest.raises(cedant.InvalidRequest, match=words):
        solved(problem_with(terms))
