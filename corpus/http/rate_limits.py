"""Rate limits on searches and failed sign-ins. They are counted in Redis if there is one, and else in each process."""

import hashlib
import ipaddress
import math
import time
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from django.conf import settings
from django.http import HttpRequest
from limits import RateLimitItem, RateLimitItemPerHour, RateLimitItemPerMinute
from limits.errors import StorageError
from limits.storage import MemoryStorage, RedisStorage
from limits.strategies import FixedWindowRateLimiter

_FAILURES_OF_A_CLIENT, _FAILURES_OF_A_NAME = RateLimitItemPerMinute(10, 5), RateLimitItemPerHour(100)
_own = FixedWindowRateLimiter(MemoryStorage())

Result = TypeVar("Result")


def search_delay(request: HttpRequest) -> int:
    """Counts a search. Returns the seconds that its client must wait, or 0."""
    is_local = request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1") and "X-Forwarded-For" not in request.headers
    if not settings.SEARCHES_A_MINUTE or (is_local and not settings.LIMIT_LOCAL_SEARCHES):
        return 0
    return _delay(RateLimitItemPerMinute(settings.SEARCHES_A_MINUTE), f"search {_client(request)}")


def sign_in_delay(request: HttpRequest) -> int:
    """Counts an attempt to sign in, and returns the seconds that its client must wait, or 0.

    It is counted before its outcome is known, so that many attempts at once do not all get through.
    """
    client, name = _sign_in_keys(request)
    return _delay(_FAILURES_OF_A_CLIENT, client) or _delay(_FAILURES_OF_A_NAME, name)


def forgive(request: HttpRequest) -> None:
    """Takes a successful attempt to sign in off the count, leaving earlier failures on it."""
    for limit, key in zip((_FAILURES_OF_A_CLIENT, _FAILURES_OF_A_NAME), _sign_in_keys(request), strict=True):
        _with_limiter(lambda limiter: limiter.hit(limit, key, cost=-1))  # noqa: B023  (called at once)


def _sign_in_keys(request: HttpRequest) -> tuple[str, str]:
    name = unicodedata.normalize("NFKC", request.POST.get("username", "").strip())  # as Django's form has it
    return f"client {_client(request)}", f"name {hashlib.sha256(name.encode(errors='replace')).hexdigest()}"


def _client(request: HttpRequest) -> str:
    try:
        address = ipaddress.ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "unknown"
    if isinstance(address, ipaddress.IPv6Address):
        # One subscriber has a whole /64.
        return str(address.ipv4_mapped or ipaddress.ip_network((int(address), 64), strict=False))
    return str(address)


def _delay(limit: RateLimitItem, key: str) -> int:
    def count(limiter: FixedWindowRateLimiter) -> int:
        if limiter.hit(limit, key):
            return 0
        return max(1, math.ceil(limiter.get_window_stats(limit, key).reset_time - time.time()))

    return _with_limiter(count)


def _with_limiter(count: Callable[[FixedWindowRateLimiter], Result]) -> Result:
    if not settings.CELERY_BROKER_URL.startswith(("redis://", "rediss://")):
        return count(_own)
    try:
        return count(_in_redis(settings.CELERY_BROKER_URL))
    except StorageError:
        return count(_own)


@cache
def _in_redis(url: str) -> FixedWindowRateLimiter:
    return FixedWindowRateLimiter(
        RedisStorage(url, wrap_exceptions=True, socket_timeout=0.5, socket_connect_timeout=0.5)
    )
