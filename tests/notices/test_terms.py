"""The checks and hints on per-risk covers, sections, event limits, commissions and given recoveries."""

import numpy as np
import pytest

import cedant

YEARS = 200
RANDOM = np.random.default_rng(3)
EVENTS = {
    "years": YEARS,
    "year": RANDOM.integers(1, YEARS + 1, 3000),
    "event": RANDOM.integers(0, 4, 3000),
    "lines": {"fire": RANDOM.lognormal(14, 1, 3000)},
}
# About 30m a year by claim, and 2bn more that is known only as totals.
LOSSES = {"combine": [{"events": EVENTS}, {"lines": {"motor": RANDOM.normal(2e9, 2e7, YEARS)}}]}
RISK = {"on": ["fire"], "basis": "risk", "attachment": 2e6, "limit": 8e6, "premium": 1.2e7}
QUOTA = {"premium": 3e9, "commission": 0.3, "max_share": 0.4}
TOP, DROP = {"attachment": 3e7, "limit": 1e7}, {"attachment": 5e6, "limit": 5e6, "aggregate_deductible": 5e6}
SWING = {"load": 1.25, "min": 5e6, "max": 2e7}


def paying(amount):
    return {"lines": {"index": np.where(np.arange(YEARS) % 20, 0.0, amount)}}


def notices(covers, losses=LOSSES):
    result = cedant.solve({"problem": {"type": "programme", "losses": losses, "covers": covers}})
    return [each for each in result.diagnostics.notices if each.code != "nothing_bought"]


@pytest.mark.parametrize(
    "cover",
    [
        {**RISK, "event_limit": 1.6e7},
        {**RISK, "premium": 1e3, "swing": SWING},
        {**QUOTA, "event_limit": 5e6, "loss_ratio_cap": 1.2, "sliding_scale": [[0.5, 0.38], [0.7, 0.22]]},
        {"on": ["fire"], "sections": [TOP, DROP], "aggregate_limit": 1e7, "premium": 3e6},
        {"pays": paying(5e6), "limit": 5e6, "rate_on_line": 0.08},
    ],
)
def test_sound_terms_raise_no_alarm(cover):
    assert notices({"it": cover}) == []


def test_a_layer_is_not_too_high_for_what_a_quota_share_might_leave():
    covers = {"quota": {"premium": 3e9, "max_share": 0.99}, "risk": {**RISK, "net_of": ["quota"]}}
    assert "odd_units" not in [each.code for each in notices(covers)]


@pytest.mark.parametrize(
    ("cover", "words"),
    [
        ({**RISK, "limit": 8}, "The limit of 'it' is 8, but it attaches at 2m"),
        ({**RISK, "attachment": 2, "limit": 8}, "The top of 'it' is 10, but a typical year's largest claim"),
        ({**RISK, "event_limit": 16}, "The event_limit of 'it' is 16,"),
        (
            {**QUOTA, "event_limit": 5e3},
            "The event_limit of 'it' is 5,000, but a typical year's largest event",
        ),
        ({**QUOTA, "event_limit": 5e10}, "but no year's largest event is over"),
        ({**QUOTA, "premium": 3e6, "loss_ratio_cap": 1.2}, "The quote for 'it' is 3,000,000"),
        ({**QUOTA, "premium": 1.2e9}, "Give the premium for 100% of its lines"),
        ({**RISK, "premium": 12, "swing": {**SWING, "min": 5, "max": 20}}, "The mean final premium of 'it'"),
        ({"on": ["fire"], "sections": [TOP, {**DROP, "limit": 5}], "premium": 3e6}, "limit of section 2 of"),
        ({"pays": paying(5), "premium": 4e5}, "The largest given recovery of 'it' is 5,"),
        ({"pays": paying(5e6), "limit": 4e6, "premium": 4e5}, "up to 5m in a year, above its limit of 4m"),
    ],
)
def test_an_amount_that_cannot_have_been_meant_is_named(cover, words):
    assert words in notices({"it": cover})[0].message


def beyond(covers):
    losses = {"events": {"years": 2, "year": [1, 1, 2], "lines": {"wind": [100, 500, 10]}}}
    return [each.values for each in notices(covers, losses) if each.code == "recovers_more_than_loss"]


def test_a_year_that_recovers_more_than_its_loss_is_counted():
    index = {"pays": {"lines": {"index": [50, 50]}}, "premium": 60, "share": 0.5}
    assert beyond({"index": index}) == [
        {"unit": "year", "cause": "pays", "count": 1, "recovery": 25, "loss": 10}
    ]
    assert beyond({"index": {**index, "share": 0.2}}) == []


def test_so_is_an_event_in_a_year_that_does_not():
    first = {"attachment": 20, "limit": 80, "premium": 90, "share": 1}
    second = {**first, "net_of": ["first"]}
    assert beyond({"first": first, "second": second}) == []
    found = beyond({"first": {**first, "deemed_share": 0}, "second": second})
    assert found == [{"unit": "event", "cause": "terms", "count": 1, "recovery": 160, "loss": 100}]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"basis": "per risk"}, "Did you mean 'risk'?"),
        ({"basis": "per_risk"}, "Did you mean 'risk'?"),
        ({"per_risk": True}, '"basis": "risk"'),
        ({"type": "Quota Share"}, "no 'attachment' and no 'limit'"),
        ({"ILW": {"trigger": 2e10}}, "give that as 'pays'"),
        ({"loss_corridor": {}}, "Did you mean 'corridor'?"),
        ({"occurrence_limit": 1}, "Did you mean 'event_limit'?"),
        ({"corridor": {"from": 0.7, "upper": 0.9}}, "Did you mean 'lower'?"),
        ({"corridor": {"lower": 70, "upper": 90}}, "for 70% say 0.7"),
        ({"corridor": {"lower": 0.7, "upper": 0.2}}, "its top, not its width"),
        ({"corridor": {"lower": 0.7, "upper": 0.9, "kept": 50}}, "for 50% say 0.5"),
        ({"loss_ratio_cap": 120}, "for 120% say 1.2"),
        ({"loss_ratio_cap": 3e7}, "not an amount"),
        ({"loss_ratio_cap": 0}, "greater than 0"),
        ({"loss_ratio_cap": 1.2, "premium": None}, "needs a quoted 'premium'"),
        ({"profit_commission": {"rate": 20}}, "for 20% say 0.2"),
        ({"profit_commission": {"rate": 0.2, "expenses": 0.7}, "commission": 0.3}, "never a profit"),
        ({"swing": {**SWING, "load": 125}}, "say 1.25"),
        ({"swing": {**SWING, "min": 3e7}}, "is above the maximum"),
        ({"swing": {**SWING, "min": 0.03, "max": 0.1}}, "looks like a rate"),
        ({"swing": SWING, "profit_commission": {"rate": 0.2}}, "A cover has only one"),
    ],
)
def test_a_refusal_says_how_to_state_the_term(terms, words):
    with pytest.raises(cedant.InvalidRequest) as refused:
        notices({"it": {**RISK, **terms}})
    assert words in str(refused.value)
