"""Advice is tried before it is given: a message recommends only options with which the file then reads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from cedant.datasets.findings import Objection, Refused, Remedy
from cedant.datasets.names import in_full
from cedant.datasets.options import ReadOptions, TooLarge
from cedant.datasets.plan import Advice
from cedant.errors import InvalidRequest
from cedant.figures import joined

# Options that lead to another refusal are joined by that refusal's own, this many times at most.
LONGEST_CHAIN = 3
MOST_ADVICE = 3
MOST_NAMED = 12


class Figures(NamedTuple):
    mean: float
    events: int | None


# No figures if the file is refused. No findings either if the options could not be tried.
Outcome = tuple[Figures | None, Sequence[Objection]]


@dataclass
class Adviser:
    read: Callable[[ReadOptions, bool], tuple[Figures, list[Objection]]]
    """Gives the figures and the doubts, or raises Refused."""
    options: ReadOptions
    trials: int
    """How many more times the file may be read."""
    events: int | None = None
    """How many the file has as it was read."""

    def __post_init__(self) -> None:
        self._outcomes: dict[str, Outcome] = {}

    def explain(self, finding: Objection) -> tuple[str, list[Advice]]:
        """The finding's message, and the advice that is in it."""
        obstacles: list[Objection] = []
        tried = (found for own in finding.remedies for found in self._follow(own, [finding], obstacles))
        if found := list(islice(tried, MOST_ADVICE)):
            said = (f"{_in_words(own, found[0][0])}{self._change(events)}." for own, events in found)
            return " ".join([finding.fact, *said]), [own for own, _ in found]
        if obstacles:
            return (
                f"{finding.fact} No option settles it while the file has another fault: {obstacles[0].fact}",
                [],
            )
        return finding.fact + (f" See `{finding.option}`." if finding.remedies else ""), []

    def _change(self, events: int | None) -> str:
        is_changed = events and self.events and events != self.events
        return f", with {events:,} events and not {self.events:,}" if is_changed else ""

    def _follow(
        self, remedy: Remedy, settles: list[Objection], obstacles: list[Objection]
    ) -> Iterator[tuple[Advice, int | None]]:
        # Naming the lines would silence any doubt about them, so those doubts are settled first.
        guessed = self._outcome(remedy, guesses_lines=True)[1] if remedy.guesses_lines else ()
        found: Sequence[Objection] = [own for own in guessed if own.option == "columns" and own.remedies]
        figures = None
        if not found or len(settles) > LONGEST_CHAIN or any(map(found[0].is_like, settles)):
            figures, found = self._outcome(remedy)
        if any(own.is_like(other) for own in settles for other in found):
            return
        if figures is not None:
            yield self._advice(remedy, figures.mean), figures.events
        elif found and not found[0].remedies:
            obstacles.append(found[0])
        elif found and len(settles) <= LONGEST_CHAIN:
            for more in found[0].remedies:
                yield from self._follow(remedy.then(more), [*settles, found[0]], obstacles)

    def _outcome(self, remedy: Remedy, *, guesses_lines: bool = False) -> Outcome:
        changes = remedy.options | remedy.stand_ins
        key = repr((sorted(changes.items()), guesses_lines))
        if key not in self._outcomes and self.trials > 0:
            self.trials -= 1
            try:
                self._outcomes[key] = self.read(self.options.edited(changes), guesses_lines)
            except Refused as refusal:
                self._outcomes[key] = None, refusal.findings
            except (InvalidRequest, TooLarge):
                self._outcomes[key] = None, []
        return self._outcomes.get(key, (None, []))

    def _advice(self, remedy: Remedy, mean: float) -> Advice:
        changed = {
            name: value for name, value in remedy.options.items() if value != getattr(self.options, name)
        }
        return Advice(
            when=remedy.when,
            options={
                k: value for k, value in changed.items() if value is not None and k not in remedy.stand_ins
            },
            leave_out=[name for name, value in changed.items() if value is None],
            needs=list(remedy.stand_ins),
            tried_with=remedy.stand_ins,
            mean=mean,
        )


def _in_words(advice: Advice, first: Advice) -> str:
    """Only the likeliest advice, and other values for the same options, are written ready to paste."""
    is_rival = advice.options.keys() == first.options.keys() and list not in map(
        type, advice.options.values()
    )
    said = []
    for name, value in advice.options.items():
        values = value if isinstance(value, list) else [value]
        if len(values) > MOST_NAMED:
            said.append(f"those {len(values):,} in `{name}`")
        elif advice is first or is_rival:
            said += [f"`{name}={own}`" for own in values]
        else:
            said.append(f"{joined(list(map(repr, values)))} in `{name}`")
    said += [f"your own `{name}`" for name in advice.needs]
    steps = [f"say {joined(said)}"] if said else []
    steps += [f"leave out {joined([f'`{name}`' for name in advice.leave_out])}"] if advice.leave_out else []
    tried = joined([f"{value:,}" for value in advice.tried_with.values()])
    outcome = f"{f'with {tried}, ' if tried else ''}the mean would be {in_full(advice.mean)}"
    return f"{advice.when[0].upper()}{advice.when[1:]}, {', and '.join(steps)}: {outcome}"
