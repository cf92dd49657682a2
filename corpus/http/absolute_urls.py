"""Absolute URLs, as IIIF documents and the API need them."""

from django.conf import settings
from django.http import HttpRequest


def base_url(request: HttpRequest) -> str:
    return settings.BASE_URL or f"{request.scheme}://{request.get_host()}"


def with_params(request: HttpRequest, **changes: object) -> str:
    """The request's path and query, with parameters replaced or, for None, removed."""
    params = request.GET.copy()
    for name, value in changes.items():
        params.pop(name, None)
        if value is not None:
            params.setlist(name, [str(item) for item in value] if isinstance(value, list) else [str(value)])
    return f"{request.path}?{params.urlencode()}" if params else request.path
