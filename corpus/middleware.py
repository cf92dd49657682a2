"""Viewers and scripts on any site may read the IIIF routes and the API, their errors included."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

_View = Callable[[HttpRequest], HttpResponse]


def open_cors(get_response: _View) -> _View:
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
