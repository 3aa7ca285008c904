"""From a file's bytes to a dataset."""

from cedant.datasets.cells.table import Table
from cedant.datasets.containers.formats import read_table
from cedant.datasets.dataset import Dataset
from cedant.datasets.layout.margins import without_empty_rows, without_footer, without_units_row
from cedant.datasets.meaning.filters import rows_where, without_copies
from cedant.datasets.options import NoRows, ReadLimits, ReadOptions, unreadable
from cedant.datasets.tables import read_any_table
from cedant.datasets.vendors.catalogue import layout_of
from cedant.datasets.vendors.keyed import KeyedLayout
from cedant.datasets.vendors.oasis import OasisTable
from cedant.errors import FieldError, InvalidRequest, pointer_to
from cedant.scenarios.sample import Sample


def read(data: bytes | memoryview, options: ReadOptions, limits: ReadLimits) -> Dataset:
    if options.seed is not None and not options.draw_years:
        raise unreadable("`seed` is for drawing years, so it needs `draw_years`.", "seed")
    table = _data_rows(data, options, limits)
    sample = _read_losses(table, options, limits)
    if sample.weights is not None and not sample.weights.any():
        raise unreadable("All the weights are zero; at least one must be positive.", "weight")
    doubts = list({doubt.message: doubt for doubt in table.doubts}.values())
    if doubts and options.strict:
        raise InvalidRequest(FieldError(pointer_to([doubt.option]), doubt.message) for doubt in doubts)
    return Dataset(
        sample.lines,
        sample.weights,
        list(dict.fromkeys(table.notes)),
        events=sample.events,
        per_risk_caveat=sample.per_risk_caveat,
        doubts=doubts,
        year_labels=None if options.draw_years else next(iter(table.year_labels), None),
        caveats=tuple(doubt.message for doubt in doubts),
    )


def _data_rows(data: bytes | memoryview, options: ReadOptions, limits: ReadLimits) -> Table:
    try:
        table = read_table(data, options, limits)
    except NoRows as empty:
        if layout := layout_of(empty.headings):
            fact = (
                f"This is {layout.title} with no rows: the run had no losses, so there is nothing to cover."
            )
            raise unreadable(fact) from None
        raise InvalidRequest(empty.errors) from None
    table = without_footer(without_units_row(without_empty_rows(table, options), options), options)
    table = rows_where(table, options)
    return without_copies(table) if options.repeats == "drop" else table


def _read_losses(table: Table, options: ReadOptions, limits: ReadLimits) -> Sample:
    layout = layout_of([column.name for column in table.columns])
    if layout and issubclass(layout, OasisTable):
        return layout(table).read(options, limits)
    if layout and issubclass(layout, KeyedLayout):
        options = layout(table).options(options)
    return read_any_table(table, options, limits)
