"""Middleware for requests that come through a proxy or from another origin."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

_View = Callable[[HttpRequest], HttpResponse]


def behind_proxy(get_response: _View) -> _View:
    """Takes the client's address and scheme from as many proxies as PERITEXT_PROXIES counts, and from no one else."""

    def middleware(request: HttpRequest) -> HttpResponse:
        hops = request.META.get("HTTP_X_FORWARDED_FOR", "").replace(",", " ").split()
        if settings.PROXIES and hops:
            request.META["REMOTE_ADDR"] = hops[-settings.PROXIES :][0]
        # Only a proxy can tell us that a request came without TLS.
        if not (settings.PROXIES and "HTTP_X_FORWARDED_PROTO" in request.META):
            request.META["HTTP_X_FORWARDED_PROTO"] = "https"
        return get_response(request)

    return middleware


def open_health_check(get_response: _View) -> _View:
    """Lets a load balancer ask for /health/ by any host name or address, and without TLS. The answer holds no URL."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/health/":
            request.META.update(HTTP_HOST="localhost", HTTP_X_FORWARDED_PROTO="https")
        return get_response(request)

    return middleware


def open_cors(get_response: _View) -> _View:
    """Viewers and scripts on any site may read the IIIF routes and the API, their errors included."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path.startswith(("/iiif/", "/api/")):
            return get_response(request)
        if request.method == "OPTIONS":
            allowed = {
                "Access-Control-Allow-Methods": "GET, HEAD, OPTIONS",
                "Access-Control-Allow-Headers": "*",
            }
            response = HttpResponse(status=204, headers=allowed)
        else:
            response = get_response(request)
        response["Access-Control-Allow-Origin"] = "*"
        return response

    return middleware
