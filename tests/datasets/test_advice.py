"""Advice is followed on random tables: it reads, gives the mean that it said, and leads to the right one."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import listings, loss_tables
from tests.support.advice import advice_in, following, pasted, reply_to, total_mean

TABLES, LONGEST_CHAIN = 1, 4


def with_no_options(make):
    def made(random):
        return replace(make(random), options={})

    made.__name__ = f"{make.__name__}_with_no_options"
    return made


def spoilt(plant):
    def made(random):
        return plant(random)[0]

    made.__name__ = plant.__name__
    return made


SPOILT = [spoilt(plant) for plant in listings.LISTING_FAULTS if plant is not listings.curve_with_means]
# In each of these the file tells what it is, so the likeliest advice must be right.
TELLING = [
    *map(with_no_options, [*loss_tables.CLEAN, *listings.CLEAN_LISTINGS, *SPOILT]),
    *SPOILT,
    listings.line_named_like_a_term,
]
# In these only the user can choose, such as between two views of one loss.
OPEN = [spoilt(plant) for plant in loss_tables.FAULTS if plant is not loss_tables.curve]


def known_of(made):
    return {"years": made.years, "draw_years": 2000}


def check_words(reply):
    """The messages say what the structured advice does."""
    said = [advice for message in reply.messages for advice in advice_in(message)]
    assert [mean for _, mean in said] == pytest.approx([own.mean for own in reply.advice], abs=0.006), reply
    for (words, _), advice in zip(said, reply.advice, strict=True):
        assert all(f"`{name}" in words for name in [*advice.options, *advice.needs, *advice.leave_out]), reply
    first = reply.advice[0].options
    assert pasted(said[0][0]) == {k: own if isinstance(own, list) else str(own) for k, own in first.items()}


def check_each_advice(file, reply, known):
    check_words(reply)
    for advice in reply.advice:
        after = following(file, reply, advice, known)
        assert after.dataset is not None, (reply.messages, after.messages)
        if not advice.needs:
            assert total_mean(after.dataset) == pytest.approx(advice.mean, rel=1e-9), reply.messages


def end_of_the_chain(file, made):
    """Takes the first advice until no doubt is left."""
    reply, known = reply_to(file, made.options), known_of(made)
    for _ in range(LONGEST_CHAIN):
        if reply.is_clear:
            return reply
        assert reply.advice, f"A dead end at {reply.options}: {reply.messages}"
        check_each_advice(file, reply, known)
        reply = following(file, reply, reply.advice[0], known)
    raise AssertionError(f"The advice goes round in circles at {reply.options}: {reply.messages}")


@pytest.mark.parametrize("make", TELLING)
@pytest.mark.parametrize("seed", range(TABLES))
def test_the_first_advice_leads_to_the_right_mean(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    end = end_of_the_chain(made.saved(random), made)
    error = 0.1 if "draw_years" in end.options else 1e-9
    assert total_mean(end.dataset) == pytest.approx(made.mean, rel=error), end.options


@pytest.mark.parametrize("make", OPEN)
@pytest.mark.parametrize("seed", range(TABLES))
def test_advice_on_an_open_question_reads_and_comes_to_an_end(make, seed):
    random = np.random.default_rng(seed)
    made = make(random)
    assert end_of_the_chain(made.saved(random), made).options != made.options
