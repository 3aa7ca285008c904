"""What a user can say about a file, and how large a file may be."""

import json
import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from cedant.datasets.plan import ROW_KINDS, Plan, RowKind
from cedant.errors import CedantError, FieldError, InvalidRequest, pointer_to
from cedant.schema import refusal

Label = Annotated[str, Field(min_length=1, max_length=300)]
Count = Annotated[int, Field(ge=1, le=10**12)]

MARK_NAMES = {
    "point": ".",
    "dot": ".",
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "pipe": "|",
    "space": " ",
}
MOST_COLUMNS = 2_000
LONGEST_PLAN = 500_000
# Besides its lines a table may hold dates, identifiers and notes, and an event table several rows a year.
CELLS_PER_LOSS = 3


class ReadOptions(BaseModel):
    """Each option settles something that the file alone can't. Names match whatever their case or padding."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    plan: Annotated[str, Field(max_length=LONGEST_PLAN)] | None = Field(
        None, description="An earlier reply's `plan`, as JSON. Other options are edits to it."
    )
    rows: RowKind | None = Field(None, description="What a row is. By default, the reader infers it.")
    expect_total: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = Field(
        None, description="Refuse the file if its losses, as read, add up to over 0.1% more or less."
    )
    columns: list[Label] | None = Field(None, description="The loss columns. By default all that look so.")
    weight: Label | None = Field(None, description="The column with each scenario's relative chance.")
    year: Label | None = Field(None, description="The column to sum rows by. Needs `years`.")
    years: Count | None = Field(None, description="How many years there are, counting those with no row.")
    year_starts: Label | None = Field(None, description="MM-DD: the day from which dates count their year.")
    samples: Count | None = Field(None, description="How many samples an Oasis run drew for each period.")
    line: Label | None = Field(None, description="The column that names each row's line, in a long table.")
    where: Annotated[list[Label], Field(max_length=100)] | None = Field(
        None, description="COLUMN=VALUE keeps only such rows. Values given for one column are alternatives."
    )
    event: Label | None = Field(None, description="The column that identifies an occurrence.")
    no_event: Annotated[list[Label], Field(max_length=100)] | None = Field(
        None, description="A code in the column of events that marks claims which belong to no event."
    )
    claim: Label | None = Field(None, description="The column that identifies a claim.")
    time: Label | None = Field(None, description="The column that orders a year's events, such as a date.")
    repeats: Literal["keep", "drop", "latest"] | None = Field(
        None, description="Keep rows that repeat, drop exact copies, or take each claim's latest valuation."
    )
    draw_years: Count | None = Field(None, description="How many years to draw from events with rates.")
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = Field(
        None, description="For `draw_years`; 0 by default."
    )
    strict: bool = Field(False, description="Refuse a file that raises any doubt.")
    sheet: Label | None = Field(None, description="The workbook's sheet, by name or by number from 1.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    header: Annotated[int, Field(ge=0, le=10**9)] | None = Field(
        None, description="The number of the row with the column names, from 1; or 0 for none."
    )
    blanks: Literal["refuse", "zero"] = Field("refuse", description="What to do with a blank among losses.")
    negatives: Literal["refuse", "zero"] = Field("refuse", description="What to do with a negative loss.")
    totals: Literal["auto", "keep"] = Field("auto", description="`keep` counts rows that look like totals.")
    delimiter: Literal[",", ";", "\t", "|", " "] | None = Field(None, description="A text file's separator.")
    encoding: Label | None = Field(None, description="A text file's encoding, such as cp1250.")

    @field_validator("decimal", "delimiter", mode="before")
    @classmethod
    def _mark_by_name(cls, mark: Any) -> Any:
        return MARK_NAMES.get(mark.lower(), mark) if isinstance(mark, str) else mark

    @field_validator("columns", "where", mode="before")
    @classmethod
    def _one_or_many(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @field_validator("no_event", mode="before")
    @classmethod
    def _codes_as_text(cls, codes: Any) -> Any:
        codes = [codes] if isinstance(codes, str | int) else codes
        return (
            [str(c) if isinstance(c, int) else c for c in codes] if isinstance(codes, list | tuple) else codes
        )

    @field_validator("rows", mode="before")
    @classmethod
    def _in_the_singular(cls, kind: Any) -> Any:
        singular = kind.lower().removesuffix("s") if isinstance(kind, str) else None
        return singular if singular in ROW_KINDS else kind

    @field_validator("year_starts")
    @classmethod
    def _day_of_every_year(cls, day: str | None) -> str | None:
        try:
            return day and date.fromisoformat("2001-" + re.sub(r"\b(\d)\b", r"0\1", day)).isoformat()[5:]
        except ValueError:
            raise refusal("Give a month and a day that every year has, such as 07-01 for 1 July") from None

    @field_validator("plan", mode="before")
    @classmethod
    def _as_instructions(cls, plan: Any) -> str | None:
        if plan is None or (isinstance(plan, str) and len(plan) > LONGEST_PLAN):
            return plan
        try:
            parsed = Plan.model_validate_json(plan) if isinstance(plan, str) else Plan.model_validate(plan)
        except ValidationError as error:
            fault = error.errors()[0]
            place = f" at {pointer_to(fault['loc'])}" if fault["loc"] else ""
            raise refusal(f"This is no plan that this version can read{place}: {fault['msg']}") from None
        return json.dumps(parsed.instructions(), ensure_ascii=False, separators=(",", ":"))

    @field_validator("sheet", mode="before")
    @classmethod
    def _number_as_text(cls, sheet: Any) -> Any:
        return str(sheet) if isinstance(sheet, int) else sheet

    def edited(self, changes: dict[str, Any]) -> "ReadOptions":
        """None drops an option."""
        return self.checked(self.model_dump(exclude_unset=True) | changes)

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "ReadOptions":
        """Options that are None take their defaults. Raises InvalidRequest."""
        try:
            return cls.model_validate({name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            found = error.errors(include_url=False, include_input=False)
            raise InvalidRequest(FieldError(pointer_to(e["loc"]), f"{e['msg']}.") for e in found) from None


class TooLarge(CedantError):
    """The file is past a limit. The service answers this with a 413."""


@dataclass(frozen=True)
class ReadLimits:
    """`max_bytes` holds after inflating; `max_cells` is scenarios x lines."""

    max_bytes: int = 4 * 2**30
    max_cells: int = 500_000_000

    def check_bytes(self, size: int) -> None:
        if size > self.max_bytes:
            raise TooLarge(f"The file, once inflated, is over the limit of {self.max_bytes:,} bytes.")

    def check_table(self, rows: int, columns: int) -> None:
        if columns > MOST_COLUMNS:
            raise TooLarge(
                f"The table has {columns:,} columns, over the limit of {MOST_COLUMNS:,}. "
                "Put each line in a column and each scenario in a row."
            )
        self.check_cells(rows * columns)

    def check_cells(self, cells: int) -> None:
        if cells > (most := CELLS_PER_LOSS * self.max_cells):
            raise TooLarge(f"The table has about {cells:,} cells, over the limit of {most:,}.")

    def check_losses(self, scenarios: int, lines: int) -> None:
        if scenarios * lines > self.max_cells:
            raise TooLarge(
                f"{scenarios:,} scenarios by {lines:,} lines is over the limit of {self.max_cells:,} losses."
            )

    def check_drawn_events(self, events: float, lines: int) -> None:
        """An event holds a year and a time besides its losses."""
        if events * (lines + 2) > self.max_cells:
            raise TooLarge(
                f"That many years would have about {events:,.0f} events or claims, over the limit of "
                f"{self.max_cells // (lines + 2):,} for this number of lines. Lower `draw_years`."
            )
