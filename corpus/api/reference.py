"""The API's reference, as a plain page made from its OpenAPI schema."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

Json = dict[str, Any]


@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api.html", _reference())


@cache
def _reference() -> Json:
    """Returns the routes and object types of the schema, in the form that the template lists them."""
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    routes = [
        {
            "method": method.upper(),
            "path": path,
            "is_open": not any(operation.get("security", ())),
            "description": operation.get("description", ""),
            "body": _body_type(operation.get("requestBody", {})),
            "answer": _body_type(operation["responses"][min(operation["responses"])]),
            "fields": [
                (p["name"], _type_name(p["schema"]), p.get("description", "")) for p in operation.get("parameters", ())
            ],
        }
        for path, methods in schema["paths"].items()
        for method, operation in methods.items()
    ]
    objects = {name: list(_fields(component)) for name, component in schema["components"]["schemas"].items()}
    return {"about": schema["info"]["description"], "routes": routes, "objects": objects}


def _body_type(message: Json) -> str:
    return _type_name(message["content"]["application/json"]["schema"]) if "content" in message else ""


def _fields(schema: Json) -> Iterator[tuple[str, str, str]]:
    if "enum" in schema:
        yield "", _type_name(schema), ""
    for name, field in schema.get("properties", {}).items():
        yield name, _type_name(field), field.get("description", "")


def _type_name(schema: Json) -> str:
    if "$ref" in schema:
        kind = str(schema["$ref"]).rpartition("/")[2]
    elif parts := schema.get("allOf") or schema.get("oneOf"):
        kind = _type_name(parts[0])
    elif "enum" in schema:
        kind = " | ".join(map(str, schema["enum"]))
    else:
        kind = f"list of {_type_name(schema['items'])}" if "items" in schema else schema.get("type", "any")
    return f"{kind} or null" if schema.get("nullable") else kind
