"""One GET, with redirects, limits, retries and a reason for every failure."""

import io
import re
import time
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import partial
from importlib.metadata import version

import httpx

from corpus.environment import positive_number
from corpus.ingest.web.guard import GuardedTransport, allowed_hosts
from corpus.ingest.web.pacing import MemoryPacer, Pacer, interval_for
from detection.errors import PeritextError
from detection.limits import MAX_IMAGE_BYTES

_ATTEMPTS = 3
_REDIRECTS = 8
_DOWNLOAD_SECONDS, _LONGEST_WAIT = 600, 300
_THROTTLED = {429, 503, 509}
_MOST_THROTTLES = 6
_ADVICE = {
    401: "; it wants a login",
    403: "; if it turns programs away, save the file with a browser and add that",
}


class FetchError(PeritextError):
    """`status` is the server's answer, where it gave one."""

    def __init__(self, message: str, status: int | None = None, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after

    @property
    def may_pass(self) -> bool:
        return self.status is None or self.status in (408, 429) or (self.status >= 500 and self.status != 501)

    @property
    def concerns_host(self) -> bool:
        """Asking the same server for something else would not help."""
        return self.status is None or self.status == 401 or self.status in _THROTTLED


@dataclass(frozen=True)
class Fetched:
    url: str  # after redirects
    content: bytes


class Fetcher:
    """Every request is made inside `waiting`, which lets a worker turn to something else meanwhile."""

    def __init__(
        self,
        pacer: Pacer | None = None,
        also_allowed: Collection[str] = (),
        waiting: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self.waiting = waiting
        self._pacer = pacer or MemoryPacer()
        self._client = httpx.Client(
            transport=GuardedTransport([*allowed_hosts(), *also_allowed]),
            headers={
                "User-Agent": f"Peritext/{version('peritext')} (IIIF client for book research)",
                "Accept-Encoding": "gzip",
            },
            timeout=httpx.Timeout(positive_number("PERITEXT_FETCH_SECONDS", 60), connect=15),
        )

    def get(
        self, url: str, accept: str = "*/*", attempts: int = _ATTEMPTS, most_bytes: int = MAX_IMAGE_BYTES
    ) -> Fetched:
        with self.waiting():
            return self._persist(partial(self._follow, url, accept, most_bytes), attempts)

    def _persist(self, request: Callable[[], Fetched], attempts: int) -> Fetched:
        failures = throttles = 0
        while True:
            try:
                return request()
            except FetchError as error:
                # A server that says when to come back has not failed.
                throttles += error.retry_after is not None
                failures += error.retry_after is None
                if not error.may_pass or failures >= attempts or throttles >= _MOST_THROTTLES:
                    raise
                if error.retry_after is None:
                    time.sleep(0.5 * 3 ** (failures - 1))

    def close(self) -> None:
        self._client.close()

    def _follow(self, url: str, accept: str, most_bytes: int) -> Fetched:
        for _ in range(_REDIRECTS + 1):
            target = _web_address(url)
            self._wait_for(target.host)
            try:
                with self._client.stream("GET", target, headers={"Accept": accept}) as response:
                    if response.next_request is None:
                        self._check(response)
                        return Fetched(url, _body(response, most_bytes))
                    url = str(response.next_request.url)
            except httpx.TimeoutException as error:
                raise FetchError(f"{target.host} did not answer in time") from error
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise FetchError(f"the connection to {target.host} failed ({error})") from error
        raise FetchError(f"{target.host} redirects without end", status=308)

    def _wait_for(self, host: str) -> None:
        wait = self._pacer.reserve(host, interval_for(host))
        if wait > _LONGEST_WAIT:
            raise FetchError(f"{host} asks to be left alone for {wait / 60:.0f} minutes", 429, wait)
        time.sleep(wait)

    def _check(self, response: httpx.Response) -> None:
        status, host = response.status_code, response.url.host
        delay = retry_delay(response.headers) if status >= 400 else None
        if delay is not None or status in _THROTTLED:
            self._pacer.hold(host, 2 if delay is None else delay)
        if not response.is_success:
            answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
            raise FetchError(f"{host} answered {answer}{_ADVICE.get(status, '')}", status, delay)


def retry_delay(headers: httpx.Headers) -> float | None:
    """The seconds that Retry-After asks for, as a number or a date; a day at most."""
    value = headers.get("Retry-After", "").strip()
    try:
        seconds = float(value) if value[:1].isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return None
    return min(max(seconds, 0), 86_400)


def _web_address(url: str) -> httpx.URL:
    try:
        target = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError) as error:
        raise PeritextError(f"“{url[:200]}” is not a valid URL") from error
    if target.scheme not in ("http", "https") or not target.host:
        raise PeritextError(f"“{url[:200]}” is not an http or https URL")
    return target


def _body(response: httpx.Response, most_bytes: int) -> bytes:
    host, deadline, content = response.url.host, time.monotonic() + _DOWNLOAD_SECONDS, io.BytesIO()
    # One round of gzip makes a chunk a thousand times larger at most; the others, or two rounds, have no bound.
    if re.search(r"br|zstd|(gzip|deflate).*(gzip|deflate)", response.headers.get("Content-Encoding", ""), re.I):
        raise FetchError(f"{host} sent the file compressed in a way that was not asked for", status=415)
    for chunk in response.iter_bytes():
        if content.tell() + len(chunk) > most_bytes:
            raise FetchError(f"the file from {host} is over {most_bytes // 10**6} MB", status=413)
        if time.monotonic() > deadline:
            raise FetchError(f"the download from {host} took over {_DOWNLOAD_SECONDS} seconds")
        content.write(chunk)
    return content.getvalue()
