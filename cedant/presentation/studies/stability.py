"""A stability study's summary: how the answer varies from sample to sample."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from cedant.figures import counted, money, percent
from cedant.presentation.blocks import Row, Section, Summary, note, sentences, table
from cedant.presentation.cells import Cell, Figure, Interval, Money, Share, Value
from cedant.presentation.certificate import each_is_certified
from cedant.presentation.limits import at_most, limit_title
from cedant.presentation.phrases import BADGES, isolated, net_of_noise, quoted
from cedant.request import Request
from cedant.result.studies import (
    CoverStability,
    LineStability,
    SizeStability,
    Spread,
    StabilityResult,
    TowerStability,
)

Fit = LineStability | TowerStability
Part = TypeVar("Part", bound=Fit | CoverStability)

MOST_ROWS = 1000
# The standard deviation above which a share is worth naming as unsettled.
WAVERING = 0.005


def by_size(outcome: StabilityResult) -> list[SizeStability]:
    return sorted(outcome.sizes, key=lambda size: size.scenarios)


def _by_name(
    outcome: StabilityResult, parts: Callable[[SizeStability], Mapping[str, Part]]
) -> dict[str, dict[int, Part]]:
    """Each part by sample size. Those that are bought most often come first."""
    found: dict[str, dict[int, Part]] = {}
    for size in by_size(outcome):
        for name, part in parts(size).items():
            found.setdefault(name, {})[size.scenarios] = part
    return dict(sorted(found.items(), key=lambda named: -named[1][max(named[1])].ceding))


def fits_of(outcome: StabilityResult) -> dict[str, dict[int, Fit]]:
    """A programme's towers, or the layers fitted on a transfer's lines."""
    return _by_name(outcome, lambda size: size.towers or size.lines)


def stability_summary(outcome: StabilityResult, request: Request | None) -> Summary:
    fits, covers = fits_of(outcome), _by_name(outcome, lambda size: size.covers or {})
    programmes = [size for size in by_size(outcome) if size.premium and size.covers is not None]
    if programmes:
        headline, lead = _of_a_programme(programmes[-1])
    elif fits:
        headline, lead = _of_a_line(*next(iter(fits.items())))
    else:
        headline, lead = "No sample gave a contract, so there is nothing to measure.", ""
    sample = "fresh simulation" if outcome.resampling == "simulation" else "bootstrap sample"
    method = f"The problem was solved on {counted(outcome.replications, sample)} of each size."
    totals = (
        Row(
            {
                "Years": Figure(size.scenarios),
                "Mean premium": _spread(size.premium, Money),
                "Mean objective": _spread(size.objective, Money),
            }
        )
        for size in programmes
    )
    sections = [
        Section("", [table("The premium and the objective", totals)]),
        _confidence(outcome, request),
        _covers(covers),
        _fits(fits, is_programme=bool(programmes)),
        _endings(outcome, request),
    ]
    return Summary("Stability study", headline, sentences(lead, method), sections=sections)


def _of_a_programme(size: SizeStability) -> tuple[str, str]:
    towers, premium = size.towers or {}, size.premium
    if premium is None or (premium.max == 0 and not any(tower.ceding for tower in towers.values())):
        finding = "no solution pays for any cover"
    else:
        finding = (
            f"the best programme's premium is {money(premium.mean)} on average, "
            f"with a standard deviation of {money(net_of_noise(premium.sd, premium.mean))}"
        )
    shares = sorted((size.covers or {}).items(), key=lambda named: -named[1].share.sd)
    unsettled = [
        f"The least settled share is that of {quoted(name)}, "
        f"from {percent(cover.share.min)} to {percent(cover.share.max)}."
        for name, cover in shares[:1]
        if cover.share.sd > WAVERING
    ]
    typical = [
        f"The tower {quoted(name)} typically runs from {money(tower.attachment.quartiles[1])} to "
        f"{money(tower.exhaustion.quartiles[1])}, and is bought in {percent(tower.ceding)} of the samples."
        for name, tower in towers.items()
        if tower.attachment and tower.exhaustion
    ]
    return f"On samples of {counted(size.scenarios, 'year')}, {finding}.", sentences(*unsettled, *typical[:2])


def _of_a_line(name: str, fits: dict[int, Fit]) -> tuple[str, str]:
    fit, samples = fits[max(fits)], f"On samples of {counted(max(fits), 'scenario')}"
    if not (isinstance(fit, LineStability) and fit.attachment and fit.exhaustion):
        return f"{samples}, no solution cedes anything.", ""
    bottom, top = (" and ".join(map(money, end.quartiles[::2])) for end in (fit.attachment, fit.exhaustion))
    return (
        f"{samples}, the layer fitted on {isolated(name)} attaches at {money(fit.attachment.mean)} "
        f"and exhausts at {money(fit.exhaustion.mean)} on average.",
        f"The middle half of the attachments lie between {bottom}, and of the exhaustion points between "
        f"{top}. One layer matches the solution to within 0.01 in {percent(fit.admissible['0.01'])} "
        "of the samples that gave one.",
    )


def _spread(spread: Spread | None, kind: type[Figure]) -> Cell:
    if spread is None:
        return Cell(kind(None))
    return Cell(kind(spread.mean), f"sd {kind(net_of_noise(spread.sd, spread.mean))}")


def _confidence(outcome: StabilityResult, request: Request | None) -> Section:
    rows = [
        Row(
            {
                "Limit": limit_title(name, request),
                "Years": Figure(size.scenarios),
                "At most": at_most(limit.max, limit.confidence),
                "Solved for": _spread(limit.sample_max, Money),
                "Samples with too few years": Share(limit.too_few_years or None),
                "Solutions over the limit": Share(limit.broken),
            }
        )
        for size in by_size(outcome)
        for name, limit in (size.appetite or {}).items()
    ]
    small_print = note(
        "Each solution is scored on the problem's own years, against the limit that was asked for.",
        "Those years stand for the truth, from which the samples are drawn."
        if outcome.resampling == "bootstrap"
        else "Those years are a sample too, so this tests the confidence only where they are many more.",
    )
    title = "The confidence"
    return Section(title, [table(title, rows, MOST_ROWS), small_print] if rows else [])


def _covers(covers: dict[str, dict[int, CoverStability]]) -> Section:
    rows = (
        Row(
            {
                "Cover": name,
                "Years": Figure(years),
                "Solutions that buy it": Share(cover.ceding),
                "Mean share": _spread(cover.share, Share),
                "Middle half": Interval((cover.share.quartiles[0], cover.share.quartiles[2]), Share),
                "Range": Interval((cover.share.min, cover.share.max), Share),
            }
        )
        for name, sizes in covers.items()
        for years, cover in sizes.items()
    )
    return Section("The covers", [table("Each cover's share", rows, MOST_ROWS)])


def _fit_row(name: str, size: int, fit: Fit) -> Row:
    cells: dict[str, Value | Cell]
    if isinstance(fit, TowerStability):
        cells = {"Tower": name, "Years": Figure(size), "Solutions that buy it": Share(fit.ceding)}
        cells["Mean layers"] = _spread(fit.layers, Figure)
    else:
        cells = {"Line": name, "Scenarios": Figure(size), "Solutions that cede": Share(fit.ceding)}
        cells |= {f"Error under {error}": Share(share) for error, share in fit.admissible.items()}
    cells["Mean share"] = _spread(fit.share, Share)
    cells["Mean attachment"] = _spread(fit.attachment, Money)
    cells["Mean exhaustion"] = _spread(fit.exhaustion, Money)
    return Row(cells)


def _fits(fits: dict[str, dict[int, Fit]], is_programme: bool) -> Section:
    rows = [_fit_row(name, size, fit) for name, sizes in fits.items() for size, fit in sizes.items()]
    small_print = note(
        "A tower's share is the limit bought, over its height from bottom to top."
        if is_programme
        else "One layer is fitted to each solution by least squares. "
        "The error is the fit's largest over the sample, in the losses' own units.",
        "Attachment and exhaustion are taken over the solutions that cede anything.",
    )
    title = "The towers" if is_programme else "The fitted layers"
    return Section(title, [table(title, rows, MOST_ROWS), small_print] if rows else [], "fits")


def _endings(outcome: StabilityResult, request: Request | None) -> Section:
    seen = [status for status in BADGES if any(size.statuses.get(status) for size in outcome.sizes)]
    rows = (
        Row(
            {"Sample size": Figure(size.scenarios)}
            | {BADGES[status].text: Figure(size.statuses.get(status, 0)) for status in seen}
        )
        for size in by_size(outcome)
    )
    return Section(
        "Certificate",
        [
            each_is_certified("sample", request, (size.margin_gap for size in outcome.sizes)),
            table("How the solves ended", rows),
        ],
    )
