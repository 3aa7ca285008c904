"""A request as the body of a call."""

from typing import Any

import orjson
from pydantic import BaseModel

from cedant.client import packing
from cedant.client.connection import Body
from cedant.request import Request
from cedant.request.hashing import KINDS


def body_of(request: Request, large: int) -> Body:
    """JSON or, from `large` numbers on, with its vectors in binary."""
    document = request.model_dump(exclude_none=True)
    _drop_unstated_defaults(request, document)
    layout, vectors = packing.without_vectors(document)
    if sum(map(len, vectors)) >= large:
        return packing.packed(layout, vectors)
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def _drop_unstated_defaults(node: Any, dumped: Any) -> None:
    """An earlier release of the service refuses a field that it doesn't know, even at its default."""
    if isinstance(node, BaseModel) and isinstance(dumped, dict):
        for name, field in type(node).model_fields.items():
            value, is_stated = getattr(node, name), name in KINDS or name in node.model_fields_set
            if not is_stated and value == field.get_default(call_default_factory=True):
                dumped.pop(name, None)
            elif name in dumped:
                _drop_unstated_defaults(value, dumped[name])
    elif isinstance(node, dict) and isinstance(dumped, dict):
        for name in node.keys() & dumped.keys():
            _drop_unstated_defaults(node[name], dumped[name])
    elif isinstance(node, list | tuple) and isinstance(dumped, list | tuple):
        for part, dumped_part in zip(node, dumped, strict=True):
            _drop_unstated_defaults(part, dumped_part)
