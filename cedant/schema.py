"""The base models and the field types of requests and results."""

from numbers import Integral, Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)
from pydantic_core import PydanticCustomError

from cedant.arrays import Floats
from cedant.figures import plain

# Squares and sums of amounts must not overflow.
LARGEST_AMOUNT = 1e100


class RequestModel(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


class ResultModel(BaseModel):
    """Fields read as attributes or, as in the JSON, as keys.

    Unknown fields are ignored, so that an older client can read a newer service's results.
    """

    model_config = ConfigDict(extra="ignore")

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)


def refusal(detail: str, *path: str | int) -> PydanticCustomError:
    """An error to raise from a validator; `path` leads from the validated value to the culprit."""
    return PydanticCustomError("refused", "{detail}", {"detail": detail, "path": path})


def _whole_number(value: Any) -> Any:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return int(value) if is_whole and not isinstance(value, bool) else value


def _fraction(value: float) -> float:
    if 1 < value <= 100:
        raise refusal(f"This is a fraction, not a percentage: for {plain(value)}% say {plain(value / 100)}.")
    if not 0 <= value <= 1:
        raise refusal("This is a fraction from 0 to 1, such as 0.25 for 25%.")
    return value


def _distinct(names: list[str]) -> list[str]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) < index:
            raise refusal(f"{name!r} is listed twice.", index)
    return names


def _printable(name: str) -> str:
    if not name.strip() or any(ord(letter) < 32 or 0xD800 <= ord(letter) <= 0xDFFF for letter in name):
        raise refusal("A name needs at least one visible character, and no control characters.")
    return name


def _as_floats(values: Any) -> Floats:
    if not isinstance(values, list | tuple):
        if not hasattr(values, "__array__") or np.ndim(values) != 1:
            raise refusal("Give a flat list of numbers, one for each scenario or event.")
        values = values if np.ma.is_masked(values) else np.asarray(values)
        if values.dtype.kind in "fiu" and not np.ma.is_masked(values):
            return np.ascontiguousarray(values, dtype=np.float64)
        values = values.tolist()
    if not set(map(type, values)) <= {float, int}:
        for row, value in enumerate(values):
            if isinstance(value, bool) or not isinstance(value, Real):
                found = "is missing" if value is None else "is not a number"
                raise refusal(f"Row {row} (counting from 0) {found}.", row)
    try:
        return np.array(values, dtype=np.float64)
    except OverflowError:
        return np.array([min(max(value, -1), 10 * LARGEST_AMOUNT) for value in values], dtype=np.float64)


def _column(values: Any) -> Floats:
    vector = _as_floats(values)
    if len(vector) and not (vector.min() >= 0 and vector.max() <= LARGEST_AMOUNT):
        row = int(np.argmin((vector >= 0) & (vector <= LARGEST_AMOUNT)))
        found = "NaN" if np.isnan(vector[row]) else "negative" if vector[row] < 0 else "infinite or too large"
        raise refusal(
            f"Row {row} (counting from 0) is {found}; give a number from 0 to {plain(LARGEST_AMOUNT)}.", row
        )
    return vector


def _vector(values: Any) -> Floats:
    vector = _column(values)
    if len(vector) == 0:
        raise refusal("Give at least one scenario.")
    return vector


def _some_weight(weights: Floats) -> Floats:
    if not weights.any():
        raise refusal("All the weights are zero; at least one must be positive.")
    return weights


Number = Annotated[float, Field(strict=True)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST_AMOUNT)]
SignedAmount = Annotated[Number, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST_AMOUNT)]
Share = Annotated[Number, Field(ge=0, le=1)]
Fraction = Annotated[Number, AfterValidator(_fraction), Field(json_schema_extra={"minimum": 0, "maximum": 1})]
Count = Annotated[int, Field(strict=True, ge=1, le=10**12), BeforeValidator(_whole_number)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63), BeforeValidator(_whole_number)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200), AfterValidator(_printable)]
Names = Annotated[list[Name], Field(max_length=1000), AfterValidator(_distinct)]
LineNames = Annotated[Names, Field(min_length=1)]

# A list in JSON; a list or any array in Python; always a float64 array once validated.
Vector = Annotated[
    Floats,
    PlainValidator(_vector),
    PlainSerializer(lambda vector: vector.tolist(), when_used="json"),
    WithJsonSchema({"type": "array", "minItems": 1, "items": {"type": "number", "minimum": 0}}),
]
Weights = Annotated[Vector, AfterValidator(_some_weight)]
# One figure for each event, of which there may be none.
EventVector = Annotated[
    Floats,
    PlainValidator(_column),
    PlainSerializer(lambda vector: vector.tolist(), when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": "number", "minimum": 0}}),
]
# In a result, one figure for each scenario: an array in Python, a list in JSON.
ScenarioVector = Annotated[
    Floats,
    PlainValidator(lambda values: np.asarray(values, dtype=np.float64)),
    PlainSerializer(lambda vector: vector.tolist(), when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": "number"}}),
]

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
