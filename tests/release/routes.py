"""The HTTP interface, from the OpenAPI document. Schemas are compared by structure, whatever their names."""

import json
import math

METHODS = ("get", "put", "post", "patch", "delete")
PROSE = {"title", "description", "example", "examples", "format", "mapping"}
# Pydantic writes its own word for a bound that it can't place in a schema.
SPELLINGS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
RANGES = [("minLength", "maxLength"), ("minItems", "maxItems"), ("minProperties", "maxProperties")]
TYPES = {str: "string", bool: "boolean", int: "integer", float: "number", type(None): "null"}


def record(checkout):
    return condensed(json.loads((checkout / "openapi" / "openapi.json").read_text()))


def condensed(document):
    routes = {
        f"{method.upper()} {path}": _route(operations[method], operations.get("parameters", []))
        for path, operations in document["paths"].items()
        for method in METHODS
        if method in operations
    }
    schemas = {name: _bare(schema) for name, schema in document["components"]["schemas"].items()}
    return {"routes": routes, "schemas": schemas}


def breaks(old, new):
    found = []
    sent, replied = (_Comparison(old["schemas"], new["schemas"], sending) for sending in (True, False))
    for name, was in old["routes"].items():
        if (now := new["routes"].get(name)) is None:
            found.append(f"{name} is gone")
            continue
        if now["id"] != was["id"]:
            found.append(f"{name} is no longer called {was['id']}")
        found += sent.schemas(f"{name} parameters", was["parameters"], now["parameters"])
        found += sent.each(f"{name} body ", was["body"], now["body"])
        if now["needs_body"] and not was["needs_body"]:
            found.append(f"{name} now needs a body")
        for statuses, content in was["replies"].items():
            by_status = {status: body for key, body in now["replies"].items() for status in key.split()}
            for status in statuses.split():
                if status not in by_status:
                    found.append(f"{name} no longer answers {status}")
                else:
                    found += replied.each(f"{name} {status} ", content, by_status[status])
    return found


def _route(operation, shared_parameters):
    given = {
        f"{each['in']}:{each['name']}": each for each in shared_parameters + operation.get("parameters", [])
    }
    parameters = {
        "type": "object",
        "properties": {name: _bare(each["schema"]) for name, each in given.items()},
        "required": [name for name, each in given.items() if each.get("required")],
    }
    body, alike = operation.get("requestBody", {}), {}
    for status, reply in operation["responses"].items():
        alike.setdefault(json.dumps(_content(reply)), []).append(status)
    return {
        "id": operation["operationId"],
        "parameters": parameters,
        "body": _content(body),
        "needs_body": body.get("required", False),
        "replies": {" ".join(statuses): json.loads(content) for content, statuses in alike.items()},
    }


def _content(message):
    return {media: _bare(body.get("schema", {})) for media, body in message.get("content", {}).items()}


def _bare(schema):
    """Without its prose, and with one spelling for each thing."""
    if isinstance(schema, list):
        return [_bare(member) for member in schema]
    if not isinstance(schema, dict):
        return schema
    # Where a bound has both spellings, pydantic's own is the tighter one, which it enforces.
    bare, restated = {}, {name for word, name in SPELLINGS.items() if word in schema}
    for key, value in schema.items():
        if key in restated:
            continue
        if key == "properties":
            bare[key] = {name: _bare(field) for name, field in value.items()}
        elif key == "$ref":
            bare[key] = value.rpartition("/")[2]
        elif key == "const":
            bare["enum"] = [value]
        elif key == "default":
            if value is not None and not isinstance(value, dict | list):
                bare[key] = value
        elif key not in PROSE:
            bare["anyOf" if key == "oneOf" else SPELLINGS.get(key, key)] = _bare(value)
    return bare


def _cases(schema, components):
    """The schema as a flat list of alternatives, each with one type and at most one value."""
    rest = dict(schema)
    if "$ref" in rest:
        target = components[rest.pop("$ref")]
        return _cases(_merged(target, rest), components)
    if "allOf" in rest:
        cases = [{key: value for key, value in rest.items() if key != "allOf"}]
        for part in rest["allOf"]:
            cases = [_merged(case, more) for case in cases for more in _cases(part, components)]
        return cases
    if "anyOf" in rest:
        members = rest.pop("anyOf")
        if "discriminator" in rest:  # A union's tag must be sent, even where it has a default.
            tag = rest.pop("discriminator")["propertyName"]
            rest = _merged(rest, {"required": [tag]})
        return [case for member in members for case in _cases(_merged(member, rest), components)]
    if "enum" in rest:
        values = rest.pop("enum")
        return [rest | {"type": TYPES[type(value)], "value": value} for value in values]
    if isinstance(rest.get("type"), list):
        return [rest | {"type": kind} for kind in rest["type"]]
    return [rest]


def _merged(first, second):
    both = first | second
    if "required" in both:
        both["required"] = first.get("required", []) + second.get("required", [])
    if "properties" in both:
        both["properties"] = first.get("properties", {}) | second.get("properties", {})
    return both


def _ends(case):
    """Each limit on a value or on its size, as a key that rises as the limit tightens."""
    ends = {
        "minimum": max((case.get("minimum", -math.inf), 0), (case.get("exclusiveMinimum", -math.inf), 1)),
        "maximum": max((-case.get("maximum", math.inf), 0), (-case.get("exclusiveMaximum", math.inf), 1)),
    }
    for least, most in RANGES:
        ends |= {least: case.get(least, 0), most: -case.get(most, math.inf)}
    return ends


class _Comparison:
    """What was sent must still be accepted. What was replied must still be there."""

    def __init__(self, old_components, new_components, sending):
        self.old, self.new, self.sending = old_components, new_components, sending
        self.compared = {}

    def each(self, prefix, old, new):
        for name, schema in old.items():
            if name not in new:
                yield f"{prefix}{name} is gone"
            else:
                yield from self.schemas(f"{prefix}{name}", schema, new[name])

    def schemas(self, place, old, new):
        key = json.dumps([old, new])
        if key not in self.compared:
            self.compared[key] = []  # A schema may lead back to itself.
            choices = _cases(new, self.new)
            faults = [fault for case in _cases(old, self.old) for fault in self.nearest(case, choices)]
            self.compared[key] = list(dict.fromkeys(faults))
        return [place + fault for fault in self.compared[key]]

    def nearest(self, old, choices):
        kind = old.get("type")
        kinds = {kind, None, "number"} if self.sending and kind == "integer" else {kind, None}
        if kind is None and not self.sending:  # A reply that had no schema may gain one.
            return []
        fitting = [new for new in choices if new.get("type") in kinds and self.admits(old, new)]
        lost = f" no longer allows {old['value']!r}" if "value" in old else f" can no longer be {kind}"
        return min((list(self.case(old, new)) for new in fitting), key=len, default=[lost])

    def admits(self, old, new):
        if "value" not in new:
            return True
        return old["value"] == new["value"] if "value" in old else not self.sending

    def case(self, old, new):
        if old.get("type") == "null":
            return
        yield from self.each(".", old.get("properties", {}), new.get("properties", {}))
        for inner in ("items", "additionalProperties", "propertyNames"):
            was, now = old.get(inner, {}), new.get(inner, {})
            if isinstance(was, dict) and isinstance(now, dict) and (was or now):
                yield from self.schemas("[]", was, now)
        for was, now in zip(old.get("prefixItems", []), new.get("prefixItems", []), strict=False):
            yield from self.schemas("[]", was, now)
        was_required, required = set(old.get("required", [])), set(new.get("required", []))
        if not self.sending:
            always = {name for name in was_required - required if name in new.get("properties", {})}
            yield from (f".{name} may now be absent" for name in sorted(always))
            return
        yield from (f".{name} is now required" for name in sorted(required - was_required))
        yield from (f" has a tighter {name}" for name, end in _ends(new).items() if end > _ends(old)[name])
        if new.get("pattern") not in (None, old.get("pattern")):
            yield " has a new pattern"
        if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
            yield " no longer takes other keys"
        if "default" in old and new.get("default", old["default"]) != old["default"]:
            yield f" defaults to {new['default']!r}, not {old['default']!r}"
