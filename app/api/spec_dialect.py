"""Pydantic's JSON Schema, restated in the forms that generators of clients read rightly."""

import json
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]

# Pydantic keeps its own word for a bound that follows a validator. The last bound stated is the tighter.
BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def restate(components: dict[str, Schema], inline: list[Schema]) -> None:
    """In place. `inline` are the schemas that stand in the routes themselves."""
    schemas = [inner for schema in (*components.values(), *inline) for inner in _within(schema)]
    tags = [tag for schema in schemas for tag in _require_tags(schema, components)]
    for schema in schemas:
        schema.update({name: schema.pop(word) for word, name in BOUNDS.items() if word in schema})
        _constants_as_choices(schema)
        if not any(schema is tag for tag in tags):
            _default_as_prose(schema)


def _within(schema: Any) -> Iterator[Schema]:
    if not isinstance(schema, dict):
        return
    yield schema
    members = [
        member for word in ("anyOf", "oneOf", "allOf", "prefixItems") for member in schema.get(word, [])
    ]
    fields = schema.get("properties", {}).values()
    for inner in (*members, *fields, schema.get("items"), schema.get("additionalProperties")):
        yield from _within(inner)


def _require_tags(union: Schema, components: dict[str, Schema]) -> Iterator[Schema]:
    """A union's members must state their tag, although it has a default. Yields each tag's schema."""
    if "discriminator" not in union:
        return
    name = union["discriminator"]["propertyName"]
    for member in _within({"oneOf": union["oneOf"]}):
        if "$ref" in member:
            model = components[member["$ref"].rpartition("/")[2]]
            model["required"] = list(dict.fromkeys([name, *model.get("required", [])]))
            yield model["properties"][name]


def _constants_as_choices(union: Schema) -> None:
    """openapi-python-client takes a `const` among a union's members for the whole union."""
    for member in (*union.get("anyOf", []), *union.get("oneOf", [])):
        if "const" in member:
            member["enum"] = [member.pop("const")]


def _default_as_prose(schema: Schema) -> None:
    """A default is the service's to apply.

    Given one, openapi-typescript makes the field required; openapi-python-client sends it as though it had
    been chosen, or drops the whole model if it is an object.
    """
    if (default := schema.pop("default", None)) not in (None, [], {}):
        schema["description"] = f"{schema.get('description', '')} Default: `{json.dumps(default)}`.".strip()
