"""A user who does as the reader's messages say."""

import re
from dataclasses import dataclass

import cedant
from tests.support.files import read

# Each piece of advice is a sentence that ends with its mean.
ADVICE = re.compile(r"\bsay (`.*?) would be ([\d,]+(?:\.\d+)?)")


def total_mean(dataset):
    return sum(line.mean for line in dataset.profile().lines.values())


@dataclass(frozen=True)
class Reply:
    """`dataset` is None if the file was refused."""

    options: dict
    dataset: object
    messages: list
    advice: list

    @property
    def is_clear(self):
        return self.dataset is not None and not self.messages


def reply_to(file, options):
    try:
        dataset = read(file, **options)
    except cedant.InvalidRequest as refusal:
        return Reply(options, None, [error.detail for error in refusal.errors], getattr(refusal, "advice", []))
    advice = [own for doubt in dataset.doubts for own in doubt.advice]
    return Reply(options, dataset, [doubt.message for doubt in dataset.doubts], advice)


def as_typed(options):
    """Each option as the `name=value` that a user would copy."""
    values = {name: value if isinstance(value, list) else [value] for name, value in options.items()}
    return sorted(f"{name}={value}" for name, own in values.items() for value in own)


def advice_in(message):
    """The options and the mean of each recommendation, from the words alone."""
    return [
        (sorted(re.findall(r"`(\w+=[^`]*)`", options)), float(mean.replace(",", "")))
        for options, mean in ADVICE.findall(message)
    ]


def following(file, reply, advice, known):
    """The reply once the advice is taken, with what only the user knows."""
    kept = {name: value for name, value in reply.options.items() if name not in advice.leave_out}
    return reply_to(file, kept | advice.options | {name: known[name] for name in advice.needs})
