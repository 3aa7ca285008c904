"""The four properties of the market's price, on random books, against a plain loop over the events."""

from itertools import pairwise

import numpy as np
import pytest

import cedant
from benchmarks.market_price import left_out_errors

TERMS = [
    {},
    {"reinstatements": [1.0]},
    {"reinstatements": []},
    {"reinstatements": [0.0, 1.5], "commission": 0.1},
    {"reinstatements": [1.0, 1.0], "pro_rata_time": True},
    {"basis": "annual"},
    {"basis": "risk", "reinstatements": [0.5]},
]


class Book:
    def __init__(self, seed, terms=None, years=1500):
        self.random = random = np.random.default_rng(seed)
        self.terms = TERMS[seed % len(TERMS)] if terms is None else terms
        count = int(years * random.uniform(0.7, 3))
        self.year, self.time = random.integers(years, size=count), random.random(count)
        self.loss = 10 * random.pareto(random.uniform(1.3, 2.5), count)
        weights = random.uniform(0.2, 2, years) if seed % 2 else np.ones(years)
        self.chances = weights / weights.sum()
        lines = {"wind": self.loss, "quake": random.permutation(self.loss)}
        events = {"years": years, "year": self.year + 1, "time": self.time, "lines": lines}
        self.losses = {"events": events, "weights": weights}
        self.edges = np.quantile(self.loss, 1 - np.geomspace(0.4, 0.004, 6) * years / count).round(1).tolist()

    def layer(self, foot, top, **more):
        return {"on": ["wind"], "attachment": foot, "limit": top - foot, **self.terms, **more}

    def expected(self, foot, top):
        """The recovery, and all that is paid over the premium."""
        limit, rates = top - foot, self.terms.get("reinstatements")
        if self.terms.get("basis") == "annual":
            return self.chances @ np.clip(
                np.bincount(self.year, self.loss, len(self.chances)) - foot, 0, limit
            ), 1
        used, paid = np.zeros(len(self.chances)), 1 - self.terms.get("commission", 0)
        for row in sorted(np.flatnonzero(self.loss > foot), key=self.time.__getitem__):
            year, before = self.year[row], used[self.year[row]]
            used[year] = min(
                before + min(self.loss[row] - foot, limit) / limit,
                np.inf if rates is None else len(rates) + 1,
            )
            left = 1 - self.time[row] if self.terms.get("pro_rata_time") else 1
            for k, rate in enumerate(rates or ()):
                paid += self.chances[year] * left * rate * max(min(used[year], k + 1) - max(before, k), 0)
        return limit * self.chances @ used, paid

    def quote(self, foot, top, multiple, **more):
        recovery, paid = self.expected(foot, top)
        return self.layer(foot, top, premium=multiple * recovery / paid, **more)

    def priced(self, quotes, layers, **problem):
        """The result, and the premium of each of these layers."""
        covers = quotes | {str(ends): self.layer(*ends) for ends in layers}
        covers = {name: cover | {"share": 0} for name, cover in covers.items()}
        result = cedant.solve(
            {"problem": {"type": "programme", "losses": self.losses, "covers": covers, **problem}}
        )
        return result, {ends: result.covers[str(ends)].full_premium for ends in layers}


def codes(result):
    return {each.code: each.values for each in result.diagnostics.notices}


@pytest.mark.parametrize("seed", range(21))
def test_the_four_properties(seed):
    book = Book(seed)
    bands = list(pairwise(book.edges))
    multiples = np.array([1.4, 1.7, 2.1, 2.7, 3.6]) * book.random.uniform(0.92, 1.08, 5)
    picked = sorted(book.random.choice(5, size=1 + seed % 5, replace=False))
    quotes = {f"q{at}": book.quote(*bands[at], multiples[at]) for at in picked}
    cuts = np.geomspace(book.edges[0] / 4, 3 * book.loss.max(), 10).tolist()
    layers = [(foot, top) for at, foot in enumerate(cuts) for top in cuts[at + 1 :]]
    sliding = [(foot, foot + cuts[3]) for foot in cuts]
    _, premium = book.priced(quotes, [*bands, *layers, *sliding])

    for at in picked:
        assert 1 < premium[bands[at]] / quotes[f"q{at}"]["premium"] < 1.005
    least = min(0.01, *(quote["premium"] / quote["limit"] for quote in quotes.values()))
    in_all = {}
    for ends in layers:
        recovery, paid = book.expected(*ends)
        in_all[ends] = premium[ends] * paid
        assert in_all[ends] >= 1.1 * recovery * (1 - 1e-9)
    for foot, top in layers:
        parts = [ends for ends in pairwise(cuts) if foot <= ends[0] < top]
        if "reinstatements" not in book.terms:
            assert premium[foot, top] == pytest.approx(sum(map(premium.get, parts)), rel=0.005)
        assert in_all[foot, top] >= 0.97 * sum(map(in_all.get, parts))
        beneath = premium.get((foot, parts[-1][0]), 0)
        assert premium[foot, top] >= 0.99 * (beneath + least * (top - parts[-1][0]))
    for stack in (pairwise(cuts), sliding):
        rates = np.array([premium[foot, top] / (top - foot) for foot, top in stack])
        assert (rates[1:] <= rates[:-1] * (1 + 1e-9)).all()
        assert rates[-1] == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rates", [(0.5, 0.2, 0.2, 0.03, 0.03), (0.6, 0.59, 0.1, 0.099, 0.02)], ids=str)
def test_level_rates_and_sharp_drops_are_given_back(seed, rates):
    book = Book(seed)
    bands = list(pairwise(book.edges))
    quotes = {f"q{at}": book.layer(*bands[at], rate_on_line=rate) for at, rate in enumerate(rates)}
    result, premium = book.priced(quotes, bands)
    assert [premium[foot, top] / (top - foot) for foot, top in bands] == pytest.approx(rates, rel=0.01)
    assert "quotes_contradict" not in codes(result)


@pytest.mark.parametrize("seed", range(3))
def test_a_cheap_quote_is_given_back_and_lowers_no_floor_beside_it(seed):
    book = Book(seed)
    bands = [(1.0, book.edges[0]), *pairwise(book.edges)]
    quotes = {"cheap": book.quote(*bands[2], 0.8), "high": book.quote(*bands[4], 2.0)}
    _, premium = book.priced(quotes, bands)
    assert premium.pop(bands[2]) == pytest.approx(quotes["cheap"]["premium"], rel=0.01)
    for ends, price in premium.items():
        recovery, paid = book.expected(*ends)
        assert price * paid >= 1.099 * recovery


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_wide_top_quote_that_sets_the_least_rate_is_given_back(seed):
    book = Book(seed)
    low, top = tuple(book.edges[2:4]), (book.edges[-1], 30 * book.edges[-1])
    quotes = {"low": book.quote(*low, 2.0), "top": book.layer(*top, rate_on_line=0.008)}
    result, premium = book.priced(quotes, [top])
    assert premium[top] / quotes["top"]["limit"] == pytest.approx(0.008, rel=0.01)
    assert result.price_fits[0].min_rate_on_line == pytest.approx(0.008)


def test_quotes_that_a_short_history_cannot_tell_apart_are_given_back():
    rates = {10: 0.4, 20: 0.3, 30: 0.25, 60: 0.04, 70: 0.02}
    covers = {f"twin {foot}": {"attachment": foot, "limit": 10, "share": 0} for foot in (*rates, 500)}
    covers |= {f"q{foot}": covers[f"twin {foot}"] | {"rate_on_line": rate} for foot, rate in rates.items()}
    losses = {"lines": {"all": [1, 2, 3, 4, 5, 6, 7, 8, 9, 50]}}
    result = cedant.solve({"problem": {"type": "programme", "losses": losses, "covers": covers}})
    found = {foot: result.covers[f"twin {foot}"].rate_on_line for foot in rates}
    assert found == pytest.approx(rates, rel=0.01)
    assert 0.01 <= result.covers["twin 500"].rate_on_line <= 0.0201


@pytest.mark.parametrize(
    ("source", "rival"), [("wang", "fitted power curve"), ("power_curve", "fitted Wang")]
)
def test_a_quote_that_is_left_out_is_predicted_better_than_by_the_wrong_family(source, rival):
    errors = left_out_errors(source, seed=1, years=5000)
    assert np.mean(errors["market"]) < np.mean(errors[rival])


def test_rivals_are_taken_at_their_mean_by_line():
    book = Book(1)
    band = tuple(book.edges[1:3])
    quotes = {
        "a": book.layer(*band, rate_on_line=0.2, max_share=0.75),
        "b": book.layer(*band, rate_on_line=0.3, max_share=0.25),
    }
    result, premium = book.priced(quotes, [band])
    assert premium[band] / quotes["a"]["limit"] == pytest.approx(0.225 * 1.004, rel=1e-3)
    assert "quotes_contradict" not in codes(result)


def test_contradicting_quotes_are_named_and_the_others_given_back():
    book = Book(1)
    bands = list(pairwise(book.edges))
    rates = {0: 0.5, 2: 0.10, 3: 0.12}
    result, _ = book.priced({f"q{at}": book.layer(*bands[at], rate_on_line=rates[at]) for at in rates}, bands)
    (fit,) = result.price_fits
    assert fit.contradicting == codes(result)["quotes_contradict"]["names"] == ["q2", "q3"]
    assert abs(fit.errors["q0"]) < 0.01 and 0 < fit.errors["q2"] < 0.11 and -0.11 < fit.errors["q3"] < 0


def test_each_line_and_wording_has_its_own_quotes_back():
    book = Book(0)
    foot, top = book.edges[1:3]
    wordings = [
        {},
        {"on": ["quake"]},
        {"aggregate_deductible": 5},
        {"franchise": top},
        {"reinstatements": [1]},
    ]
    rates = [0.2, 0.35, 0.12, 0.15, 0.21]
    covers = {f"twin {at}": book.layer(foot, top, **own) for at, own in enumerate(wordings)}
    covers |= {f"q{at}": covers[f"twin {at}"] | {"rate_on_line": rate} for at, rate in enumerate(rates)}
    result, _ = book.priced(covers | {"quota": {"premium": 50}, "open": {"attachment": 9, "premium": 5}}, [])
    assert [result.covers[f"twin {at}"].rate_on_line for at in range(5)] == pytest.approx(rates, rel=0.01)
    assert codes(result)["quote_not_fitted"]["name"] == "open"


def test_with_a_shift_an_annual_layer_has_wangs_price():
    book = Book(5)
    bands = list(pairwise(book.edges))
    _, ours = book.priced({}, bands, price={"type": "market", "shift": 0.5, "min_rate_on_line": 0})
    _, wangs = book.priced({}, bands, price={"principle": {"type": "wang", "shift": 0.5}})
    assert ours == pytest.approx(wangs, rel=0.005)


def tower_problem(book, **more):
    covers = {f"q{at}": book.quote(*book.edges[at : at + 2], 1.3 + at / 2, share=0) for at in (1, 2, 3)}
    appetite = {
        "tail": {
            "risk": {"type": "cvar", "level": 0.99},
            "of": "retained",
            "lines": ["wind"],
            "max": book.edges[4],
        }
    }
    towers = {"cat": {"on": ["wind"], "edges": [*book.edges, 5000], **book.terms}}
    return {
        "type": "programme",
        "losses": book.losses,
        "covers": covers,
        "towers": towers,
        "appetite": appetite,
        **more,
    }


def test_a_towers_layers_cost_what_they_would_as_covers():
    book = Book(1)
    problem = tower_problem(book)
    result = cedant.solve({"problem": problem})
    bought = {(one.attachment, one.attachment + one.limit): one for one in result.towers["cat"].layers}
    _, premium = book.priced(problem["covers"], list(bought))
    assert bought and premium == pytest.approx(
        {ends: one.full_premium for ends, one in bought.items()}, rel=1e-9
    )
    (fit,) = result.price_fits
    lowest, highest = fit.losses_on_line
    assert all(one.outside_quotes != (lowest <= one.loss_on_line <= highest) for one in bought.values())
    points = np.array(fit.curves[0].points)
    assert (np.diff(points, axis=0) >= 0).all() and points[0, 0] < lowest < highest < points[-1, 0]
    assert not codes(result).keys() & {"priced_under_recovery", "cheaper_than_parts"}


def test_a_contracts_quote_has_no_say_in_the_price_of_its_other_layers():
    book = Book(1)
    low, middle, high = book.edges[1:4]
    layers = [{"attachment": low, "limit": middle - low}, {"attachment": middle, "limit": high - middle}]
    contracts = {"deal": {"towers": {"cat": [layers[0] | {"premium": 99}, layers[1]]}}}
    problem = tower_problem(book)
    result = cedant.solve({"problem": problem, "study": {"type": "compare", "contracts": contracts}})
    premiums = [one.full_premium for one in result.contracts["deal"].towers["cat"].layers]
    assert premiums == pytest.approx([99, problem["covers"]["q2"]["premium"] * 1.004], rel=1e-3)


@pytest.mark.parametrize(
    ("principle", "extent", "code"),
    [
        ({"type": "power_curve", "scale": 0.6, "power": 0.6}, (1, 5), "priced_under_recovery"),
        ({"type": "wang", "shift": 0.4}, (40, 2000), "cheaper_than_parts"),
    ],
)
def test_other_principles_warn_of_what_an_optimiser_would_exploit(principle, extent, code):
    book = Book(1)
    problem = {"type": "programme", "losses": book.losses, "covers": {"a": book.layer(*extent, share=1)}}
    result = cedant.solve(
        {"problem": problem | {"price": {"principle": principle, "min_rate_on_line": 0.01}}}
    )
    assert any("'market'" in each.message for each in result.diagnostics.notices if each.code == code)
    assert code not in codes(cedant.solve({"problem": problem | {"price": {"type": "market", "shift": 0.4}}}))


@pytest.mark.parametrize(
    ("covers", "price", "words"),
    [
        ({"a": {"limit": 5}}, {"type": "market"}, "give it a 'shift'"),
        ({"a": {"limit": 5}, "quota": {"premium": 9}}, None, "can't be fitted to 'quota': it has no limit"),
        ({"a": {"limit": 5, "premium": 4}, "quota": {}}, None, "'quota' has no price"),
        ({"a": {"limit": 5}}, {"type": "market", "to": ["b"]}, "no cover 'b' with a quote"),
    ],
)
def test_refusals(covers, price, words):
    with pytest.raises(cedant.InvalidRequest, match=words):
        cedant.solve(
            {"problem": {"type": "programme", "losses": Book(0).losses, "covers": covers, "price": price}}
        )
