"""A request with its vectors in binary: a line of JSON that says where each belongs, then their float64s."""

from typing import Any

import numpy as np
import orjson

from cedant.arrays import Floats

MEDIA_TYPE = "application/vnd.cedant.packed"

Place = list[str | int]


def without_vectors(document: Any) -> tuple[dict[str, Any], list[Floats]]:
    """The layout, and the vectors in its order.

    The layout's `document` has null in each vector's place, and its `vectors` give each `path` and `rows`.
    """
    places: list[dict[str, Any]] = []
    vectors: list[Floats] = []

    def emptied(node: Any, path: Place) -> Any:
        if isinstance(node, dict):
            return {name: emptied(value, [*path, name]) for name, value in node.items()}
        if isinstance(node, list | tuple):
            return [emptied(value, [*path, index]) for index, value in enumerate(node)]
        if isinstance(node, np.ndarray):
            vectors.append(np.ascontiguousarray(node, dtype="<f8"))
            places.append({"path": path, "rows": len(node)})
            return None
        return node

    return {"vectors": places, "document": emptied(document, [])}, vectors


def put_at(document: Any, path: Place, value: Any) -> None:
    *steps, last = path
    for step in steps:
        document = document[step]
    document[last] = value


def packed(layout: dict[str, Any], vectors: list[Floats]) -> list[memoryview]:
    """The body's pieces. The line is padded, so that the reader finds every float aligned."""
    line = orjson.dumps(layout, option=orjson.OPT_SERIALIZE_NUMPY)
    line += b" " * (-(len(line) + 1) % 8) + b"\n"
    return [memoryview(line), *(vector.data.cast("B") for vector in vectors if len(vector))]
