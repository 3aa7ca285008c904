"""Telling a layout by its columns."""

from collections.abc import Sequence

from cedant.datasets.vendors import keyed, oasis, oasis_periods
from cedant.datasets.vendors.known import KnownLayout

# The first that fits is taken, so a layout comes before any whose marks it includes.
LAYOUTS: list[type[KnownLayout]] = [
    oasis_periods.SamplePeriodTable,
    oasis_periods.MomentPeriodTable,
    oasis_periods.LegacyPeriodTable,
    oasis.MomentEventTable,
    oasis.LegacyEventTable,
    oasis.ExceedanceTable,
    oasis.StatisticsTable,
    oasis.LegacyAverageTable,
    keyed.RmsPeriodLossTable,
    keyed.TouchstoneTable,
    keyed.AnalyzeReTable,
    keyed.OpenQuakeTable,
    keyed.RmsEventLossTable,
    keyed.ClimadaImpact,
]


def layout_of(headings: Sequence[str]) -> type[KnownLayout] | None:
    return next((layout for layout in LAYOUTS if layout.fits(headings)), None)
