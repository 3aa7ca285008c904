"""The reconciliation: how many rows there are, and for how much, after each step of a reading."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from cedant.arrays import Floats
from cedant.datasets.cells.numbers import NumberReader
from cedant.datasets.cells.table import Cut
from cedant.datasets.findings import Objection, unreadable
from cedant.datasets.meaning.losses import LossTable
from cedant.datasets.names import in_full
from cedant.datasets.plan import PlanStep
from cedant.figures import percent
from cedant.schema import LARGEST_AMOUNT

# An option that takes away more of the amount than this is named in every result's warnings.
MUCH = 0.05
EXPECTED_WITHIN = 0.001


def total_of(lines: Mapping[str, Floats]) -> float:
    return float(sum(amounts.sum() for amounts in lines.values()))


@dataclass
class Account:
    rows: int
    amount: float
    total: float
    """Of the losses as read."""
    steps: list[PlanStep] = field(default_factory=list)

    @classmethod
    def of(cls, losses: LossTable, numbers: NumberReader) -> "Account":
        """From the file's rows to those that count."""
        table, total = losses.table, total_of(losses.amounts)

        def amounts_in(cut: Cut) -> Iterator[Floats]:
            for line in losses.lines.values():
                values = numbers.values(cut.table.at(line.position).take(cut.rows))
                yield values[np.abs(values) <= LARGEST_AMOUNT]

        dropped = [float(sum(map(np.sum, amounts_in(cut)))) for cut in table.cuts]
        zeroed = losses.lines.values() if losses.options.negatives == "zero" else ()
        negative = float(sum(np.nansum(np.minimum(numbers.values(line), 0)) for line in zeroed))
        remaining = total + negative + np.cumsum([0.0, *reversed(dropped)])[::-1]
        account = cls(len(table.cuts[0].table) if table.cuts else len(table), float(remaining[0]), total)
        for cut, amount in zip(table.cuts, remaining[1:], strict=True):
            account.add(cut.what, len(cut.table) - len(cut.rows), float(amount), cut.option)
        if negative:
            account.add("Read negative amounts as no loss", account.rows, total, "negatives")
        return account

    def add(self, what: str, rows: int, amount: float, option: str | None = None) -> None:
        """A step that changes nothing is passed over."""
        if rows == self.rows and np.isclose(amount, self.amount, rtol=1e-12, atol=0):
            return
        before = {"rows_before": self.rows, "amount_before": self.amount}
        self.steps.append(PlanStep(what=what, option=option, rows_after=rows, amount_after=amount, **before))
        self.rows, self.amount = rows, amount

    def large_changes(self) -> Iterator[str]:
        for step in self.steps:
            before, after = step.amount_before, step.amount_after
            if step.option in ("where", "repeats", "negatives") and abs(after - before) > MUCH * max(
                before, after
            ):
                change = "removed" if after < before else "dropped refunds of"
                part = percent(abs(after - before) / max(before, after))
                yield (
                    f"`{step.option}` {change} {part} of the file's losses, which went from "
                    f"{in_full(before)} to "
                    f"{in_full(after)}. {step.what}."
                )

    def check_total(self, expected: float | None, doubts: list[Objection]) -> None:
        """The advice of any doubt may be what leads to the expected total."""
        if expected is None or abs(self.total - expected) <= EXPECTED_WITHIN * expected:
            return
        fact = (
            f"The losses as read add up to {in_full(self.total)}, but `expect_total` is {in_full(expected)}."
        )
        near = (s for s in self.steps if abs(s.amount_before - expected) <= EXPECTED_WITHIN * expected)
        if step := next(near, None):
            fact += f" They did come to that before this step: {step.what}."
        raise unreadable(fact, "expect_total", *(remedy for doubt in doubts for remedy in doubt.remedies))
