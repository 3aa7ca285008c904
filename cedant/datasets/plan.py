"""How a file is read, as a value that a user can check, edit, save and send with another file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from cedant.schema import ResultModel

PLAN_FORMAT = 1

RowKind = Literal["year", "total", "event", "claim", "valuation", "rated_event"]
ColumnRole = Literal[
    "loss", "year", "line", "event", "claim", "time", "weight", "rate", "valuation", "part", "model", "sd",
    "exposure", "ignored",
]  # fmt: skip
OptionValue = bool | int | str | list[str]

ROW_KINDS: dict[RowKind, str] = {
    "year": "a year or scenario",
    "total": "a year's total for one line or part",
    "event": "an event in a year, or a part of one",
    "claim": "a claim, or a payment on one",
    "valuation": "an amount so far, of which only the latest counts",
    "rated_event": "an event with an annual rate",
}
COLUMN_ROLES: dict[ColumnRole, str] = {
    "loss": "losses",
    "year": "each row's year",
    "line": "each row's line",
    "event": "identifies an event",
    "claim": "identifies a claim",
    "time": "when in the year",
    "weight": "each year's probability",
    "rate": "each event's annual rate",
    "valuation": "when the amount was valued",
    "part": "tells apart the rows of one year, event or claim",
    "model": "the model that numbers the events",
    "sd": "a standard deviation of the loss",
    "exposure": "the most that an event can cost",
    "ignored": "left out",
}


class PlannedColumn(ResultModel):
    name: str = Field(description="As `columns` would name it: column_N where it has no name of its own.")
    role: ColumnRole | None = Field(None, description="In a plan that is sent, null leaves it to the reader.")
    stated: bool = Field(True, description="False if the role was a guess, which checks may then doubt.")
    holds: str | None = Field(None, description="What its name and cells suggest, such as `dates`.")
    reason: str = ""
    first_cells: list[str] = Field(default_factory=list)


class PlanStep(ResultModel):
    """Rows were dropped, merged or added, or amounts were changed. An amount is the sum over the lines."""

    what: str
    option: str | None = Field(None, description="The reading option that asked for it.")
    rows_before: int
    rows_after: int
    amount_before: float
    amount_after: float


class Plan(ResultModel):
    format: Annotated[int, Field(ge=1, le=PLAN_FORMAT)] = PLAN_FORMAT
    rows: RowKind | None = Field(None, description="What a row is. If sent, null leaves it to the reader.")
    stated: bool = Field(True, description="False if `rows` was a guess, which checks may then doubt.")
    reason: str = ""
    columns: list[PlannedColumn]
    options: dict[str, OptionValue] = Field(
        default_factory=dict, description="The options that name no column, such as `years`."
    )
    doubted_by: list[str] | None = Field(
        None,
        description="The checks that doubted the file. A later file must raise no new doubt of its rows.",
    )
    steps: list[PlanStep] = Field(default_factory=list, description="From the file's rows to the years.")
    total: float | None = Field(
        None, description="Of the losses as read, before any weighting or drawing. Null if they were refused."
    )

    def instructions(self) -> dict[str, Any]:
        """Only what reading another file needs, which is short enough for a URL."""
        columns = {"__all__": {"name", "role", "stated", "holds"}}
        kept: Any = {"rows": True, "stated": True, "options": True, "doubted_by": True, "columns": columns}
        return {"format": self.format, **self.model_dump(include=kept, exclude_defaults=True)}


class Advice(ResultModel):
    """Options to set, with which the file has been read."""

    when: str = Field(description="Such as: if the rows are claims.")
    options: dict[str, OptionValue]
    leave_out: list[str] = Field(default_factory=list, description="Options that were given, to drop.")
    needs: list[str] = Field(default_factory=list, description="Options whose value only the user knows.")
    tried_with: dict[str, int] = Field(default_factory=dict, description="What stood in for those.")
    mean: float = Field(description="The mean annual loss, over all the lines, that the options give.")
