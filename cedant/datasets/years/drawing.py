"""Years drawn from an event loss table (ELT): a compound Poisson process with secondary uncertainty."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from cedant.arrays import Floats, Indices
from cedant.datasets.findings import remedy, unreadable
from cedant.datasets.names import in_full
from cedant.datasets.options import ReadLimits, ReadOptions
from cedant.datasets.years.claims import WHOLE_EVENTS
from cedant.figures import plain
from cedant.scenarios.claims import Claims
from cedant.scenarios.events import Events
from cedant.scenarios.sample import Sample

MOST_LINES_NOTED = 12
# Below this share of the mean, a standard deviation changes no loss but would overflow the shapes.
NEGLIGIBLE_SPREAD = 1e-12


@dataclass(frozen=True)
class EventSeverity:
    """One line's loss in each event of the table, given that the event happens."""

    mean: Floats
    sd: Floats | None = None
    exposure: Floats | None = None

    def admits_no_beta(self) -> np.ndarray:
        if self.sd is None or self.exposure is None:
            return np.zeros(len(self.mean), dtype=bool)
        return (self.sd > 0) & (self.mean > 0) & (self.sd**2 >= self.mean * (self.exposure - self.mean))

    def draw(self, events: Indices, random: np.random.Generator) -> Floats:
        """Exposure x Beta(a, b), with a + b = mean (exposure - mean) / sd^2 - 1.

        As the exposure grows that tends to a gamma distribution, which serves where there is none.
        """
        losses = self.mean[events]
        if self.sd is None:
            return losses
        too_wide = self.admits_no_beta()
        spread = (self.mean > 0) & (self.sd > NEGLIGIBLE_SPREAD * self.mean) & ~too_wide
        at = np.flatnonzero(spread[events])
        mean, variance = losses[at], self.sd[events[at]] ** 2
        if self.exposure is None:
            losses[at] = random.gamma(mean**2 / variance, variance / mean)
            return losses
        exposure = self.exposure[events[at]]
        shapes = np.maximum(mean * (exposure - mean) / variance - 1, NEGLIGIBLE_SPREAD)
        losses[at] = exposure * random.beta(shapes * mean / exposure, shapes * (exposure - mean) / exposure)
        # The widest spread with a given mean is all or nothing.
        at = np.flatnonzero((too_wide & (self.mean < self.exposure))[events])
        exposure = self.exposure[events[at]]
        losses[at] = np.where(random.random(len(at)) * exposure < losses[at], exposure, 0.0)
        return losses


def draw_years(
    rates: Floats,
    lines: dict[str, EventSeverity],
    options: ReadOptions,
    limits: ReadLimits,
    notes: list[str],
    claims: Claims | None = None,
) -> Sample:
    """A year has a Poisson number of events, each drawn in proportion to its rate, at a uniform time.

    It brings all its `claims`.
    """
    years, seed, frequency = options.draw_years, options.seed or 0, float(rates.sum())
    assert years is not None
    if frequency == 0:
        raise unreadable("All the rates are zero, so no event can be drawn.", "draw_years")
    limits.check_losses(years, len(lines))
    limits.check_drawn_events(years * (rates[claims.event].sum() if claims else frequency), len(lines))
    # Two tables drawn with one seed must not have their busy years together.
    random = np.random.default_rng([seed, zlib.crc32(rates.astype(np.float32).tobytes())])
    year = np.repeat(np.arange(years), random.poisson(frequency, years))
    events = random.choice(len(rates), len(year), p=rates / frequency)
    time = random.random(len(year))
    losses = {name: severity.draw(events, random) for name, severity in lines.items()}
    sample = Sample.of_events(Events(years, year, losses, time, claims and claims.of_events(events)))
    notes.append(
        f"Drew {len(year):,} events in {years:,} years, with seed {seed}, from {len(rates):,} events whose "
        f"rates add up to {plain(frequency, 7)} a year."
    )
    for name, severity in list(lines.items())[:MOST_LINES_NOTED]:
        drawn, exact = (in_full(float(mean)) for mean in (sample.lines[name].mean(), rates @ severity.mean))
        notes.append(f"The drawn mean of {name!r} is {drawn}, and the exact mean {exact}.")
    return replace(sample, per_risk_caveat=f"the file is an event loss table, so {WHOLE_EVENTS}.")


def redraw_years(history: Sample, options: ReadOptions, limits: ReadLimits, notes: list[str]) -> Sample:
    """Each event of a listing recurs at the rate of its year's probability: usually 1 / years."""
    if history.events is None:
        raise unreadable(
            "`draw_years` draws events or claims, but these rows seem to be annual totals.",
            "draw_years",
            remedy("if they are", draw_years=None, seed=None),
            remedy("if each is one event", rows="event"),
        )
    lines = {name: EventSeverity(losses) for name, losses in history.events.lines.items()}
    rates = history.events.by_event(history.probabilities)
    drawn = draw_years(rates, lines, options, limits, notes, history.events.claims)
    # A line with annual totals only takes those of one listed year.
    years = np.random.default_rng(options.seed or 0).choice(history.size, drawn.size, p=history.probabilities)
    totals = {name: drawn.lines[name] if name in lines else own[years] for name, own in history.lines.items()}
    return replace(drawn, lines=totals, per_risk_caveat=history.per_risk_caveat)
