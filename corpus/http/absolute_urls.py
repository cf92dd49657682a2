"""Absolute URLs, as IIIF documents and the API need them."""

from django.conf import settings
from django.http import HttpRequest


def base_url(request: HttpRequest) -> str:
    """Returns the scheme and host under which the site is published, without a closing slash."""
    return settings.BASE_URL or f"{request.scheme}://{request.get_host()}"


def with_params(request: HttpRequest, **changes: object) -> str:
    """Returns the request's path and query with some parameters replaced; a value of None removes one."""
    params = request.GET.copy()
    for name, value in changes.items():
        params.pop(name, None)
        if value is not None:
            params.setlist(name, [str(item) for item in value] if isinstance(value, list) else [str(value)])
    return f"{request.path}?{params.urlencode()}" if params else request.path
