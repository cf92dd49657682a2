"""Turns away, with the reason, requests that are too large or too frequent, or that meet an outage."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.db import Error, close_old_connections
from django.http import HttpRequest, HttpResponse, JsonResponse, parse_cookie
from django.template.loader import render_to_string
from django.urls import Resolver404, resolve

from corpus.http import rate_limits
from corpus.monitoring.outages import describe_fault

logger = logging.getLogger(__name__)

_LONGEST_ADDRESS = 16_000
_SEARCHES = {"search", "results-download", "trends", "api-search", "api-trends"}
_UPLOADS = {"add", "corpus_modelset_add"}


class RequestLimits:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        query = request.META.get("QUERY_STRING", "")
        if len(request.path) + len(query) > _LONGEST_ADDRESS:
            return _refusal(request, 414, "Too long", f"An address may have up to {_LONGEST_ADDRESS:,} characters.")
        if query.count("&") >= settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:
            most = settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
            return _refusal(request, 400, "Too many parameters", f"An address may have up to {most:,} parameters.")
        if "\0" in request.path or "%00" in query:
            named = (f"“{name[:40]}”" for name, values in request.GET.lists() if "\0" in "".join(values))
            detail = f"There is a null character in {next(named, 'the address')}."
            return _refusal(request, 400, "Not an address", detail)
        response = self._get_response(request)
        if _is_sign_in(request) and response.status_code == 302:
            rate_limits.forgive(request)
        return response

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        """Comes before the check for forged forms, which would read the whole body."""
        name = request.resolver_match and request.resolver_match.url_name
        length = request.META.get("CONTENT_LENGTH") or "0"
        may_upload = name in _UPLOADS and request.user.is_staff
        most = settings.MAX_UPLOAD_BYTES if may_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if length.isdecimal() and int(length) > most:
            advice = "`peritext add` takes larger files." if may_upload else "Only staff may send files."
            return _refusal(request, 413, "Too large", f"That is over {most / 2**20:,.4g} MB. {advice}")
        if _is_sign_in(request) and (delay := rate_limits.sign_in_delay(request)):
            return _refusal(request, 429, "Too many attempts", f"Signing in failed too often. {_wait(delay)}", delay)
        if (name in _SEARCHES or "q" in request.GET) and (delay := rate_limits.search_delay(request)):
            return _refusal(request, 429, "Too many searches", f"You are searching very fast. {_wait(delay)}", delay)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (reason := describe_fault(error)):
            return None
        logger.error("Cannot answer %r. %s", request.path, reason)
        return _refusal(request, 503, "Out of order", "A part of the site is down just now. Try again soon.", 30)


def body_limit(path: str, cookies: str) -> int:
    """Returns the most bytes that a request may carry, judged from its headers alone, for a server to enforce.

    It is the limit that `RequestLimits` applies, which a server would otherwise learn only after storing the body.
    """
    request = HttpRequest()
    request.session = SessionStore(parse_cookie(cookies).get(settings.SESSION_COOKIE_NAME))
    try:
        close_old_connections()
        if resolve(path).url_name in _UPLOADS and get_user(request).is_staff:
            return int(settings.MAX_UPLOAD_BYTES)
    except (Resolver404, Error):
        pass
    return int(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)


def _is_sign_in(request: HttpRequest) -> bool:
    return request.method == "POST" and bool(request.resolver_match and request.resolver_match.url_name == "login")


def _wait(seconds: int) -> str:
    return f"Try again in {seconds} seconds." if seconds < 120 else f"Try again in {round(seconds / 60)} minutes."


def _refusal(request: HttpRequest, status: int, title: str, detail: str, retry_after: int = 0) -> HttpResponse:
    headers = {"Retry-After": str(retry_after)} if retry_after else {}
    if request.path.startswith(("/api/", "/iiif/")):
        return JsonResponse({"detail": detail}, status=status, headers=headers)
    # Without the request, whose user would have to be looked up in a database that may be down.
    page = render_to_string("turned_away.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status, headers=headers)
