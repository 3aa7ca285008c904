"""Accounts and positions against a literal calculation, and limits that are stated in the accounts' terms."""

import re
from collections import defaultdict

import numpy as np
import pytest

import cedant
from cedant.request import parse_request
from tests.programmes.test_clauses import EXAMPLES
from tests.support import literal_programme
from tests.support import literal_recoveries as literal

YEARS, LINES = 60, ("wind", "fire", "motor")
INCOME, EXPENSES = {"wind": 12.0, "fire": 10.0, "motor": 8.0}, {"wind": 3.0, "motor": 1.0}
VAR = {"type": "var", "level": 0.9}
ACCOUNTS = {"premium_income": INCOME, "expenses": EXPENSES, "own_funds": 20.0, "capital": VAR}
LAYER = {"on": ["wind", "fire"], "attachment": 4.0, "limit": 6.0, "premium": 6.0}


def book(seed=0, years=YEARS, is_weighted=True):
    random, rows = np.random.default_rng(seed), 3 * years
    events = {
        "years": years,
        "year": random.integers(1, years + 1, rows).tolist(),
        "event": random.integers(0, 3, rows).tolist(),
        "time": random.random(rows).tolist(),
        "lines": {line: random.lognormal(0.6, 0.9, rows).tolist() for line in LINES[:2]},
    }
    weights = {"weights": random.uniform(0.5, 2, years).tolist()} if is_weighted else {}
    motor = {"lines": {"motor": random.gamma(9, 0.6, years).tolist()}}
    return {"combine": [{"events": events, **weights}, motor]}


def problem_with(covers, **more):
    return {"type": "programme", "losses": book(), "covers": covers, "accounts": ACCOUNTS, **more}


def solve(problem, **more):
    return cedant.solve({"problem": problem, **more})


def quantile(amounts, chances, level):
    return min(amount for amount in amounts if chances[amounts > amount].sum() <= 1 - level + 1e-12)


def literal_accounts(problem, shares):
    """Year by year and line by line, with every cover inuring at these shares."""
    table = literal.Table(problem["losses"])
    chances, covers = table.probabilities, {n: c | {"share": shares[n]} for n, c in problem["covers"].items()}
    recovered, ceded, commission = (defaultdict(lambda: np.zeros(table.years)) for _ in range(3))
    for name, cover in covers.items():
        cells, reinstated = zip(*literal.by_cell(table, covers, cover), strict=True)
        by_line = {
            line: np.array([sum(paid for cell, paid in year.items() if cell.line == line) for year in cells])
            for line in LINES
        }
        total, premium = sum(by_line.values()), cover["premium"]
        later = np.array([literal.adjustment(cover, premium, amount) for amount in total])
        swing, returned = (later, 0.0) if "swing" in cover else (0.0, -later)
        for line, own in by_line.items():
            part = shares[name] * (chances @ own) / (chances @ total)
            recovered[line] += shares[name] * own
            ceded[line] += part * (premium * (1 + np.array(reinstated)) + swing)
            commission[line] += part * (premium * cover.get("commission", 0.0) + returned)
    costs = {line: table.totals[line] - recovered[line] + ceded[line] - commission[line] for line in LINES}

    def figures(lines):
        income, expenses = (sum(given.get(line, 0.0) for line in lines) for given in (INCOME, EXPENSES))
        loss, back, paid, earned, cost = (
            chances @ sum(amounts[line] for line in lines)
            for amounts in (table.totals, recovered, ceded, commission, costs)
        )
        return {
            "expected_recovery": back,
            "ceded_premium": paid,
            "commission": earned,
            "margin": cost - loss,
            "underwriting_result": income - expenses - cost,
            "combined_ratio": (loss - back + expenses - earned) / (income - paid),
        }

    cost, spare = sum(costs.values()), sum(INCOME.values()) - sum(EXPENSES.values())
    var = quantile(cost, chances, VAR["level"])
    tail, capital = chances * (cost > var), var - spare
    whole = {"capital": capital, "solvency_ratio": 20 / capital, "loss_probability": chances @ (cost > spare)}
    return figures(LINES) | whole, {
        line: figures([line]) | {"capital": capital * (tail @ costs[line]) / (tail @ cost)} for line in LINES
    }


def assert_has(found, expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def assert_lines_add_up(found):
    added = (
        "expected_loss",
        "expected_recovery",
        "premium",
        "ceded_premium",
        "commission",
        "margin",
        "capital",
    )
    assert_has(found, {name: sum(line[name] for line in found.lines.values()) for name in added})


@pytest.mark.parametrize("clause", EXAMPLES)
def test_the_accounts_match_a_literal_calculation_under_every_clause(clause):
    quota = {"premium": 30.0, "commission": 0.25, "event_limit": 12.0, "share": 0.2, "expiring_share": 0.33}
    layer = {**LAYER, **EXAMPLES[clause], "net_of": ["quota"], "share": 0.6, "expiring_share": 0.25}
    stop = {"attachment": 20.0, "limit": 9.0, "premium": 2.0, "net_of": ["quota", "layer"], "share": 0.5}
    problem = problem_with({"quota": quota, "layer": layer, "stop": stop}, inuring="bought")
    result = solve(problem)
    held = {"gross": (0.0, 0.0, 0.0), "expiring": (0.33, 0.25, 0.0), "net": (0.2, 0.6, 0.5)}
    for name, shares in held.items():
        found = result.accounts[name]
        totals, lines = literal_accounts(problem, dict(zip(problem["covers"], shares, strict=True)))
        relief = result.accounts.gross.capital - totals["capital"]
        assert_has(found, totals | {"cost_of_relief": totals["margin"] / relief if relief > 1e-9 else None})
        assert_lines_add_up(found)
        assert_has(result.positions[name], {"margin": found.margin, "premium": found.premium})
        for line, expected in lines.items():
            assert_has(found.lines[line], expected)


@pytest.mark.parametrize("clause", EXAMPLES)
def test_the_reinsurers_deficit_matches_a_literal_calculation(clause):
    cover = {**LAYER, **EXAMPLES[clause], "share": 0.0}
    problem = problem_with({"it": cover})
    table = literal.Table(problem["losses"])
    recovered, reinstated, _ = literal.payouts(table, problem["covers"], cover)
    later = np.array([literal.adjustment(cover, 6.0, amount) for amount in recovered])
    net = 6.0 * (1 - cover.get("commission", 0.0) + reinstated) + later
    premiums = 6.0 * (1 + reinstated) + later * ("swing" in cover)
    expected = table.probabilities @ np.maximum(recovered - net, 0) / (table.probabilities @ premiums)
    assert solve(problem).covers["it"].expected_reinsurer_deficit == pytest.approx(expected, abs=1e-12)


def test_lines_add_up_with_given_recoveries_a_tower_and_a_cover_that_never_pays():
    index = {"lines": {"index": [4.0 * (year % 5 == 0) for year in range(YEARS)]}}
    covers = {
        "index": {"pays": index, "premium": 1.0, "share": 1.0},
        "remote": {"on": ["motor"], "attachment": 1e3, "limit": 5.0, "premium": 0.5, "share": 1.0},
    }
    tower = {
        "on": ["wind", "fire"],
        "max_layers": 1,
        "price": {"principle": {"type": "expected_value", "loading": 0.2}},
    }
    accounts = {"premium_income": 37.0, "expenses": EXPENSES}
    cvar = {"type": "cvar", "level": 0.9}
    result = solve(problem_with(covers, towers={"cat": tower}, accounts=accounts, minimise=cvar))
    net = result.accounts.net
    assert result.towers["cat"].layers and result.accounts.expiring is None and net.solvency_ratio is None
    assert_lines_add_up(net)
    assert_has(net, {"margin": result.margin, "premium": result.premium})
    assert_has(net, {"underwriting_result": 37 - 4 - result.expected_loss - result.margin})
    unknown = dict.fromkeys(["premium_income", "underwriting_result", "combined_ratio"])
    assert_has(net.lines["motor"], {"expenses": 1.0} | unknown)
    table = literal.Table(book())
    paid = np.array(index["lines"]["index"])
    motors = table.probabilities @ (paid * table.totals["motor"] / sum(table.totals.values()))
    charged = 0.5 + motors / (table.probabilities @ paid)
    assert_has(net.lines["motor"], {"expected_recovery": motors, "ceded_premium": charged})


def test_ratios_are_null_where_they_mean_nothing():
    problem = {"type": "programme", "losses": {"lines": {"all": [1.0, 2.0, 9.0]}}}
    problem["covers"] = {"whole": {"premium": 10.0, "commission": 0.5, "share": 1.0}}
    problem["accounts"] = {"premium_income": 10.0, "expenses": 1.0, "own_funds": 5.0}
    accounts = solve(problem).accounts
    assert_has(accounts.gross, {"capital": 0.0, "solvency_ratio": None, "loss_probability": 0.0})
    assert_has(accounts.net, {"capital": -4.0, "solvency_ratio": None, "combined_ratio": None})
    assert_has(accounts.net.lines["all"], {"capital": -4.0})


@pytest.mark.parametrize("years", [YEARS, 1200])
def test_positions_need_no_accounts(years):
    cover = {**LAYER, "reinstatements": [1.0], "share": 0.8, "expiring_share": 0.3}
    event = {"risk": {"type": "cvar", "level": 0.5}, "of": "occurrence"}
    problem = {"type": "programme", "losses": book(1, years), "covers": {"it": cover}, "minimise": VAR}
    model, maths, expected = literal_programme.Model(problem, {}), literal_programme.Numbers(), {}
    for name, share in {"gross": 0.0, "expiring": 0.3, "net": 0.8}.items():
        cost, largest = (model.figure(maths, [(cover, 6.0, share)], of) for of in ("cost", "occurrence"))
        figure = literal_programme.measure_of(maths, event["risk"], largest, model.probabilities)
        expected[name] = cost, largest, figure
    result = solve(problem | {"appetite": {"event": event | {"max": expected["expiring"][2]}}})
    assert result.accounts is None
    for name, (cost, largest, figure) in expected.items():
        found, chances = result.positions[name], model.probabilities
        assert_has(found, {"objective": quantile(cost, chances, 0.9)})
        assert_has(found.appetite, {"event": figure})
        assert found.broken == ["event"] * (name == "gross")
        for row, level in zip(found.return_periods, (0.995, 0.999), strict=True):
            var = quantile(cost, chances, level)
            assert_has(row, {"cost": var, "largest_event": quantile(largest, chances, level)})
            assert row.years_beyond == (cost > var).sum()


def limited(limit, **accounts):
    covers = {
        "quota": {"premium": 30.0, "commission": 0.1, "max_share": 0.5},
        "layer": {**LAYER, "limit": 20.0, "premium": 10.0, "max_share": 0.5},
    }
    accounts = {"premium_income": 39.0, "own_funds": 5.0, **accounts}
    losses = book(2, 300, is_weighted=False)
    return problem_with(covers, losses=losses, accounts=ACCOUNTS | accounts, appetite={"board": limit})


def shares_of(result):
    return [cover.share for cover in result.covers.values()]


@pytest.mark.parametrize("more", [{}, {"confidence": 0.6}])
@pytest.mark.parametrize(
    ("stated", "level", "most"),
    [({"solvency_ratio": 2.5}, 0.9, 35 + 5 / 2.5), ({"loss_probability": 0.1}, 0.9, 35.0)],
)
def test_a_limit_on_the_accounts_buys_what_its_var_limit_does(stated, level, most, more):
    result = solve(limited(stated | more))
    as_var = solve(limited({"risk": {"type": "var", "level": level}, "max": most} | more))
    assert result.status == as_var.status and shares_of(result) == shares_of(as_var)
    assert result.appetite["board"].max == most
    if not more:
        ((name, limit),) = stated.items()
        assert result.status == "optimal" and result.appetite["board"].binding
        assert result.accounts.net[name] == pytest.approx(limit, rel=1e-6)


def test_a_request_is_stored_as_it_was_stated():
    request = parse_request({"problem": limited({"solvency_ratio": 2.5})})
    assert request.model_dump(exclude_unset=True)["problem"]["appetite"] == {"board": {"solvency_ratio": 2.5}}
    assert parse_request(request.model_dump_json()).problem.appetite == request.problem.appetite


@pytest.mark.parametrize(
    "study",
    [
        {"type": "frontier", "over": "appetite", "points": 3},
        {"type": "compare", "contracts": {"half": {"covers": {"layer": 0.5}}}},
        {"type": "holdout", "folds": 2},
        {"type": "stability", "sizes": [100], "replications": 2},
    ],
    ids=lambda study: study["type"],
)
def test_a_study_treats_a_solvency_limit_as_its_limit_on_the_cost(study):
    def without_times(node):
        if isinstance(node, dict):
            return {
                name: without_times(own)
                for name, own in node.items()
                if "seconds" not in name and name != "provenance"
            }
        return [without_times(own) for own in node] if isinstance(node, list) else node

    cvar = {"type": "cvar", "level": 0.75}
    stated, on_the_cost = (
        solve(limited(limit, capital=cvar), study=study)
        for limit in ({"solvency_ratio": 2.5}, {"risk": cvar, "max": 37.0})
    )
    assert without_times(stated.model_dump()) == without_times(on_the_cost.model_dump())
    assert stated.report()


def test_a_contracts_quotes_leave_the_expiring_accounts_alone():
    problem = problem_with({"it": {**LAYER, "expiring_share": 0.4}})
    contracts = {"keen": {"covers": {"it": 0.4}, "premium": 1.0}}
    outcome = solve(problem, study={"type": "compare", "contracts": contracts})
    keen, expiring = outcome.contracts["keen"].accounts, outcome.optimum.accounts.expiring
    assert keen.expiring == expiring
    assert keen.net.underwriting_result == pytest.approx(expiring.underwriting_result + 0.4 * 6 - 1)


@pytest.mark.parametrize(
    ("limit", "accounts", "place", "words"),
    [
        ({"solvency_ratio": 1.5}, None, "appetite/board/solvency_ratio", "needs the problem's 'accounts'"),
        (
            {"loss_probability": 0.1},
            None,
            "appetite/board/loss_probability",
            "needs the problem's 'accounts'",
        ),
        ({"solvency_ratio": 1.5}, {"own_funds": None}, "accounts/own_funds", "needs your own funds"),
        ({"solvency_ratio": 150}, {}, "appetite/board/solvency_ratio", "for 150% say 1.5"),
        ({"solvency_ratio": 0}, {}, "appetite/board/solvency_ratio", "above 0"),
        ({"loss_probability": 10}, {}, "appetite/board/loss_probability", "for 10% say 0.1"),
        ({"loss_probability": 0}, {}, "appetite/board/loss_probability", "above 0"),
        ({"solvency_ratio": 2, "loss_probability": 0.1}, {}, "appetite/board/loss_probability", "of its own"),
        ({"solvency_ratio": 2, "max": 5}, {}, "appetite/board/max", "Drop 'max'"),
        ({"solvency_ratio": 2, "lines": ["wind"]}, {}, "appetite/board/lines", "whole book"),
        ({"solvency": 2}, {}, "appetite/board/solvency", "solvency_ratio"),
        ({"risk": VAR}, {}, "appetite/board/max", "required"),
        ({"max": 3}, {}, "appetite/board/risk", "required"),
        ({}, {}, "appetite/board/risk", "'solvency_ratio'"),
        ({"solvency_ratio": 2}, {"expenses": {"wnd": 1}}, "accounts/expenses/wnd", "'wind'"),
        ({"solvency_ratio": 2}, {"premium_income": -1}, "accounts/premium_income", "0"),
    ],
)
def test_refusals(limit, accounts, place, words):
    problem = problem_with({"it": LAYER}, appetite={"board": limit})
    with pytest.raises(cedant.InvalidRequest) as refused:
        parse_request({"problem": problem | {"accounts": None if accounts is None else ACCOUNTS | accounts}})
    (error,) = refused.value.errors
    assert error.pointer == f"/problem/{place}" and words in error.detail


def test_a_frontier_over_ratios_is_told_their_amounts():
    study = {"type": "frontier", "over": "appetite", "values": [1.25, 2]}
    with pytest.raises(cedant.InvalidRequest, match=r"For solvency ratios of 1\.25, 2, give 39, 37\.5\."):
        solve(limited({"solvency_ratio": 2.5}), study=study)


def test_a_solvency_ratio_out_of_reach_is_answered_with_one_that_is_not():
    thin = {"capital": {"type": "cvar", "level": 0.95}, "premium_income": 33.0}
    result = solve(limited({"solvency_ratio": 15}, **thin))
    assert result.status == "infeasible" and result.accounts is None and result.positions is None
    asked, best = (float(own.replace(",", "")) for own in re.findall(r"ratio of ([\d,.]+)%", result.reason))
    assert asked == 1500
    assert solve(limited({"solvency_ratio": best / 100}, **thin)).status == "optimal"
    assert solve(limited({"solvency_ratio": best / 100 + 0.01}, **thin)).status == "infeasible"


@pytest.mark.parametrize(
    ("term", "amount"), [("premium_income", 0.03), ("expenses", 0.004), ("own_funds", 20e3), (None, None)]
)
def test_accounts_in_other_units_are_noticed(term, amount):
    result = solve(problem_with({"it": LAYER}, accounts=ACCOUNTS | ({term: amount} if term else {})))
    odd = [each.message.split()[0] for each in result.diagnostics.notices if each.code == "odd_units"]
    assert odd == ([f"accounts.{term}"] if term else [])
