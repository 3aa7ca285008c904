"""The base model and the field types of results."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, WithJsonSchema

from cedant.arrays import Floats


class ResultModel(BaseModel):
    """Fields read as attributes or, as in the JSON, as keys.

    Unknown fields are ignored, so that an older client can read a newer service's results.
    """

    model_config = ConfigDict(extra="ignore")

    def __getitem__(self, name: str) -> Any:
        if name not in type(self).model_fields:
            raise KeyError(name)
        return getattr(self, name)


# One figure per scenario: an array in Python, a list in JSON.
ScenarioVector = Annotated[
    Floats,
    PlainValidator(lambda values: np.asarray(values, dtype=np.float64)),
    PlainSerializer(lambda vector: vector.tolist(), when_used="json"),
    WithJsonSchema({"type": "array", "items": {"type": "number"}}),
]
