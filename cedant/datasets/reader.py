"""From a file's bytes to a dataset: infer a plan, check it, apply it, and try any advice."""

from dataclasses import replace
from typing import Any

from cedant.datasets.account import Account
from cedant.datasets.advice import Adviser, Figures
from cedant.datasets.cells.table import Table
from cedant.datasets.checks.catalogue import COLUMN_CHECKS, ROW_CHECKS, check_no_new_doubt, run_checks
from cedant.datasets.containers.formats import read_table
from cedant.datasets.dataset import Dataset, Doubt, Unreadable
from cedant.datasets.description import left_out, plan_of
from cedant.datasets.findings import NoRows, Objection, Refused, unreadable
from cedant.datasets.layout.margins import without_empty_rows, without_footer, without_units_row
from cedant.datasets.meaning.columns import infer_columns
from cedant.datasets.meaning.filters import rows_where, without_copies
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.meaning.rows import number_reader, with_amounts
from cedant.datasets.meaning.stated import saved_plan, with_saved_options
from cedant.datasets.options import ReadLimits, ReadOptions
from cedant.datasets.plan import Plan
from cedant.datasets.vendors.catalogue import layout_of
from cedant.datasets.vendors.keyed import KeyedLayout
from cedant.datasets.vendors.oasis import OasisTable
from cedant.datasets.years.applying import SettledTable
from cedant.scenarios.sample import Sample

CONTAINER_OPTIONS = {"sheet", "header", "decimal", "delimiter", "encoding", "blanks"}
# Trying advice reads the file again, so a larger file gets fewer trials.
FEWEST_TRIALS, MOST_TRIALS, TRIED_BYTES = 2, 40, 50_000_000


def read(data: bytes | memoryview, options: ReadOptions, limits: ReadLimits) -> Dataset:
    file = File(data, limits)
    adviser = Adviser(
        file.try_out, options, min(max(TRIED_BYTES // (len(data) + 1), FEWEST_TRIALS), MOST_TRIALS)
    )
    attempt = Attempt(file, options)
    try:
        sample, table, account = attempt.run()
    except Refused as refusal:
        adviser.events = attempt.events
        explained = [adviser.explain(finding) for finding in refusal.findings]
        errors = (replace(e, detail=text) for e, (text, _) in zip(refusal.errors, explained, strict=True))
        raise Unreadable(errors, attempt.plan(), (own for _, advice in explained for own in advice)) from None
    adviser.events, doubts = attempt.events, []
    for finding in attempt.doubts():
        message, advice = adviser.explain(finding)
        about = {"column": finding.column, "option": finding.option, "other_column": finding.other_column}
        doubts.append(Doubt.model_validate(about | {"message": message, "advice": advice}))
    changes = list(account.large_changes())
    return Dataset(
        sample.lines,
        sample.weights,
        list(dict.fromkeys([*table.notes, *changes])),
        events=sample.events,
        per_risk_caveat=sample.per_risk_caveat,
        doubts=doubts,
        year_labels=None if attempt.options.draw_years else next(iter(table.year_labels), None),
        plan=attempt.plan(),
        caveats=(*(doubt.message for doubt in doubts), *changes),
    )


class File:
    """Its cells are kept, so that trying another option seldom parses it again."""

    def __init__(self, data: bytes | memoryview, limits: ReadLimits) -> None:
        self.data, self.limits = data, limits
        self._parsed: tuple[dict[str, Any], Table] | None = None

    def table(self, options: ReadOptions) -> Table:
        key = options.model_dump(include=CONTAINER_OPTIONS)
        if self._parsed is None or self._parsed[0] != key:
            try:
                self._parsed = key, read_table(self.data, options, self.limits)
            except NoRows as empty:
                if layout := layout_of(empty.headings):
                    fact = "with no rows: the run had no losses, so there is nothing to cover"
                    raise unreadable(f"This is {layout.title} {fact}.") from None
                raise
        return self._parsed[1].afresh()

    def try_out(self, options: ReadOptions, guesses_lines: bool) -> tuple[Figures, list[Objection]]:
        attempt = Attempt(self, options, guesses_lines)
        sample = attempt.run()[0]
        mean = float(sum(sample.probabilities @ line for line in sample.annual))
        return Figures(mean, attempt.events), attempt.doubts()


class Attempt:
    """One reading. It keeps what it has found so far, so that a refusal can show the plan too."""

    def __init__(self, file: File, options: ReadOptions, guesses_lines: bool = False) -> None:
        self.file, self.options, self.guesses_lines = file, options, guesses_lines
        self.losses: LossTable | None = None
        self.account: Account | None = None
        self.events: int | None = None

    def run(self) -> tuple[Sample, Table, Account]:
        options = with_saved_options(self.options)
        self.options = options = (
            options.edited({"repeats": "latest"}) if options.rows == "valuation" else options
        )
        if options.seed is not None and not options.draw_years:
            raise unreadable("`seed` is for drawing years, so it needs `draw_years`.", "seed")
        table = without_footer(
            without_units_row(without_empty_rows(self.file.table(options), options), options), options
        )
        table = rows_where(table, options)
        reading = self._settled(without_copies(table) if options.repeats == "drop" else table)
        self.losses = reading.losses
        self.account = account = Account.of(reading.losses, reading.numbers)
        sample = reading.apply(self.file.limits, account)
        self.events = None if sample.events is None else sample.events.size
        account.check_total(options.expect_total, self.doubts())
        check_no_new_doubt(saved_plan(options), self.doubts())
        if options.strict and self.doubts():
            raise Refused(*self.doubts())
        return sample, table, account

    def _settled(self, table: Table) -> SettledTable:
        options, limits = self.options, self.file.limits
        layout = layout_of([column.name for column in table.columns])
        if layout and issubclass(layout, OasisTable):
            return layout(table, options).reading(limits)
        if layout and issubclass(layout, KeyedLayout):
            self.losses = losses = layout(table, options).infer_columns()
        else:
            self.losses = losses = infer_columns(table, options)
        losses = losses.with_guessed_lines() if self.guesses_lines else losses
        run_checks(COLUMN_CHECKS, losses)
        limits.check_losses(options.years or len(table), len(losses.lines))
        numbers = number_reader(losses)
        self.losses = losses = with_amounts(losses, numbers)
        table.notes.extend(left_out(losses))
        run_checks(ROW_CHECKS, losses)
        return SettledTable.of(losses, numbers, limits)

    def doubts(self) -> list[Objection]:
        return list({doubt.fact: doubt for doubt in self.losses.table.doubts}.values()) if self.losses else []

    def plan(self) -> Plan | None:
        return plan_of(self.losses, self.account, self.doubts()) if self.losses else None
