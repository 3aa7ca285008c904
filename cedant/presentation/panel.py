"""What is placed with each reinsurer, and how much of each cap that uses."""

from collections.abc import Sequence

from cedant.figures import level, money
from cedant.presentation.blocks import Row, Section, note, table
from cedant.presentation.cells import Badge, Cell, Figure, Money, Share, Value
from cedant.presentation.offers import ListedCover
from cedant.presentation.phrases import settled
from cedant.result.panel import ReinsurerTotals
from cedant.result.solution import Result


def has_caps(result: Result) -> bool:
    return any(limit.name in ("max_premium_share", "max_limit") for limit in result.diagnostics.constraints)


def reinsurers_section(bought: Sequence[ListedCover], result: Result) -> Section:
    if not (result.reinsurers and bought):
        return Section("", [])
    rows = []
    for name, totals in result.reinsurers.items():
        cells = _sums([cover for cover in bought if cover.figures.reinsurer == name], result)
        if (most := totals.max_premium_share) is not None:
            cells["Part of the premium"] = _capped(
                Share(totals.premium_share), level(most), "max_premium_share", totals
            )
        if (most := totals.max_limit) is not None:
            cells["Limit"] = _capped(Money(totals.limit), money(most), "max_limit", totals)
        rows.append(Row({"Reinsurer": name, **cells}))
    if rest := [cover for cover in bought if not cover.figures.reinsurer]:
        rows.append(Row({"Reinsurer": "None named", **_sums(rest, result)}))
    if len(rows) > 1:
        rows.append(Row({"Reinsurer": "Total", **_sums(bought, result)}, "total"))
    small_print = note(
        "The limit is the sum of share x limit, before any reinstatement.",
        any(cover.figures.limit is None for cover in bought) and "Covers with no limit are not in it.",
    )
    return Section("By reinsurer", [table("Each reinsurer's part", rows), small_print], sheet="Placement")


def _sums(covers: Sequence[ListedCover], result: Result) -> dict[str, Value | Cell]:
    figures = [cover.figures for cover in covers]
    premium, limits = (
        sum(one.premium for one in figures),
        [one.share * one.limit for one in figures if one.limit],
    )
    return {
        "Premium": Figure(premium),
        "Part of the premium": Share(premium / result.premium if result.premium else None),
        "Limit": Money(sum(limits) if limits or not figures else None),
        "Expected recovery": Figure(sum(one.expected_recovery for one in figures)),
        "Expected cost": Figure(settled(sum(one.margin or 0.0 for one in figures), result)),
    }


def _capped(used: Figure, most: str, cap: str, totals: ReinsurerTotals) -> Cell:
    badge = Badge("Binding", "doubtful") if cap in totals.binding else None
    return Cell(used, f"at most {most}", Badge("Broken", "bad") if cap in totals.broken else badge)
