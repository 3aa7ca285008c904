"""The OpenAPI document. `python -m app.api.spec > openapi/openapi.json` writes the committed copy."""

import json
from copy import deepcopy
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from app.api import datasets, health, jobs, keeping, results, solving
from app.api.problems import MEDIA_TYPE
from app.api.schemas import Problem
from app.api.spec_dialect import restate
from cedant.request import Request
from cedant.request.programmes import ON_THE_ACCOUNTS

ROUTERS = (solving.router, jobs.router, results.router, datasets.router, keeping.router, health.router)
DESCRIPTION = "Optimal reinsurance from loss scenarios. Submit a job, wait for it, and fetch its result."
BEARER = {"type": "http", "scheme": "bearer", "description": "Needed where the service has keys."}


def specification() -> dict[str, Any]:
    routes_only = FastAPI(generate_unique_id_function=lambda route: route.name)
    for router in ROUTERS:
        routes_only.include_router(router)
    spec = get_openapi(
        title="Cedant", version=version("cedant"), description=DESCRIPTION, routes=routes_only.routes
    )

    schemas = spec["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    _, extra = models_json_schema(
        [(Request, "validation"), (Problem, "validation")], ref_template="#/components/schemas/{model}"
    )
    for name, schema in extra["$defs"].items():
        if (
            schemas.setdefault(name, schema).get("properties", {}).keys()
            != schema.get("properties", {}).keys()
        ):
            raise ValueError(f"A request's model and a reply's are both called {name}.")
    _split_appetite(schemas)
    spec["components"] = {"schemas": dict(sorted(schemas.items())), "securitySchemes": {"key": BEARER}}

    operations = [operation for methods in spec["paths"].values() for operation in methods.values()]
    for operation in operations:
        _tidy(operation)
    replies = [
        reply.get("content", {}) for operation in operations for reply in operation["responses"].values()
    ]
    restate(schemas, [body["schema"] for content in replies for body in content.values()])
    return spec


def _split_appetite(schemas: dict[str, Any]) -> None:
    """One model takes both forms of a limit. As two schemas, each can say which fields it needs."""
    both = schemas["Appetite"]

    def without(*names: str) -> dict[str, Any]:
        return deepcopy({name: field for name, field in both["properties"].items() if name not in names})

    schemas["Appetite"] = both | {"properties": without(*ON_THE_ACCOUNTS), "required": ["risk", "max"]}
    schemas["AccountsAppetite"] = both | {"title": "AccountsAppetite", "properties": without("risk", "max")}
    forms = [{"$ref": f"#/components/schemas/{name}"} for name in ("Appetite", "AccountsAppetite")]
    schemas["ProgrammeProblem"]["properties"]["appetite"]["additionalProperties"] = {"anyOf": forms}


def _tidy(operation: dict[str, Any]) -> None:
    replies = operation["responses"]
    # FastAPI lists its own 422 wherever there is a parameter, even one that can't be wrong.
    if "422" in replies and MEDIA_TYPE not in replies["422"]["content"]:
        del replies["422"]
    operation["responses"] = dict(sorted(replies.items()))
    if "401" in replies:
        operation["security"] = [{"key": []}, {}]
    # In a query or a header, an absent value is left out, not sent as null.
    for parameter in operation.get("parameters", []):
        if choices := parameter["schema"].pop("anyOf", None):
            parameter["schema"] |= choices[0]
        if parameter["name"] == "plan":  # That limit is the form field's. A URL holds far less.
            del parameter["schema"]["maxLength"]


if __name__ == "__main__":
    print(json.dumps(specification(), indent=1))
