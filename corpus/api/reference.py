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
    return render(request, "api.html", _described())


@cache
def _described() -> Json:
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    routes = [
        {
            "method": method.upper(),
            "path": path,
            "is_open": not any(own.get("security", ())),
            "description": own.get("description", ""),
            "body": _content(own.get("requestBody", {})),
            "answer": _content(own["responses"][min(own["responses"])]),
            "fields": [(p["name"], _kind(p["schema"]), p.get("description", "")) for p in own.get("parameters", ())],
        }
        for path, methods in schema["paths"].items()
        for method, own in methods.items()
    ]
    objects = {name: list(_fields(own)) for name, own in schema["components"]["schemas"].items()}
    return {"about": schema["info"]["description"], "routes": routes, "objects": objects}


def _content(message: Json) -> str:
    return _kind(message["content"]["application/json"]["schema"]) if "content" in message else ""


def _fields(schema: Json) -> Iterator[tuple[str, str, str]]:
    if "enum" in schema:
        yield "", _kind(schema), ""
    for name, field in schema.get("properties", {}).items():
        yield name, _kind(field), field.get("description", "")


def _kind(schema: Json) -> str:
    if "$ref" in schema:
        kind = str(schema["$ref"]).rpartition("/")[2]
    elif parts := schema.get("allOf") or schema.get("oneOf"):
        kind = _kind(parts[0])
    elif "enum" in schema:
        kind = " | ".join(map(str, schema["enum"]))
    else:
        kind = f"list of {_kind(schema['items'])}" if "items" in schema else schema.get("type", "any")
    return f"{kind} or null" if schema.get("nullable") else kind
