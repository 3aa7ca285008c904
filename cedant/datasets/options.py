"""What a user can say about a file, and how large a file may be."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from cedant.errors import CedantError, FieldError, InvalidRequest, pointer_to

Label = Annotated[str, Field(min_length=1, max_length=300)]
Count = Annotated[int, Field(ge=1, le=10**12)]


class ReadOptions(BaseModel):
    """Each option settles something that the file alone can't. Names match whatever their case or padding."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: list[Label] | None = Field(None, description="The loss columns. By default all that look so.")
    weight: Label | None = Field(None, description="The column with each scenario's relative chance.")
    year: Label | None = Field(None, description="The column to sum rows by. Needs `years`.")
    years: Count | None = Field(None, description="How many years there are, counting those with no row.")
    samples: Count | None = Field(None, description="How many samples an Oasis run drew for each period.")
    sheet: Label | None = Field(None, description="The workbook's sheet, by name or by number from 1.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    header: Annotated[int, Field(ge=0, le=10**9)] | None = Field(
        None, description="The number of the row with the column names, from 1; or 0 for none."
    )
    blanks: Literal["refuse", "zero"] = Field("refuse", description="What a blank cell among losses means.")
    totals: Literal["auto", "keep"] = Field(
        "auto", description="`keep` counts an unlabelled last row that equals the sum of the rows above."
    )
    encoding: Label | None = Field(None, description="A text file's encoding, such as cp1250.")

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_by_name(cls, mark: Any) -> Any:
        names = {"point": ".", "dot": ".", "period": ".", "comma": ","}
        return names.get(mark.lower(), mark) if isinstance(mark, str) else mark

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

    def check_cells(self, rows: int, columns: int) -> None:
        if rows * columns > self.max_cells:
            raise TooLarge(
                f"{rows:,} rows by {columns:,} columns is over the limit of {self.max_cells:,} cells."
            )


def unreadable(detail: str, option: str | None = None) -> InvalidRequest:
    """A refusal that points at the option which settles it, if there is one."""
    return InvalidRequest.at([option] if option else [], detail)
