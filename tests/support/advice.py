"""A user who does as the reader's messages say."""

import re
from dataclasses import dataclass, field

import cedant
from tests.support.files import read

# Each piece of advice is a sentence that ends with its mean.
ADVICE = re.compile(r", ((?:say|leave out) .*?)the mean would be ([\d,]+(?:\.\d+)?)")
REPEATED = ("columns", "where", "no_event")


def total_mean(dataset):
    return sum(line.mean for line in dataset.profile().lines.values())


@dataclass(frozen=True)
class Reply:
    """`dataset` is None if the file was refused."""

    options: dict
    dataset: object = field(repr=False)
    messages: list
    advice: list = field(repr=False)

    @property
    def is_clear(self):
        return self.dataset is not None and not self.messages


def reply_to(file, options):
    try:
        dataset = read(file, **options)
    except cedant.InvalidRequest as refusal:
        return Reply(
            options, None, [error.detail for error in refusal.errors], getattr(refusal, "advice", [])
        )
    advice = [own for doubt in dataset.doubts for own in doubt.advice]
    return Reply(options, dataset, [doubt.message for doubt in dataset.doubts], advice)


def advice_in(message):
    """The words and the mean of each recommendation."""
    return [(words, float(mean.replace(",", ""))) for words, mean in ADVICE.findall(message)]


def pasted(words):
    """The options that a user would copy from a message."""
    options = {}
    for name, value in re.findall(r"`(\w+)=([^`]*)`", words):
        options[name] = [*options.get(name, []), value] if name in REPEATED else value
    return options


def following(file, reply, advice, known):
    """The reply once the advice is taken, with what only the user knows."""
    kept = {name: value for name, value in reply.options.items() if name not in advice.leave_out}
    return reply_to(file, kept | advice.options | {name: known[name] for name in advice.needs})
