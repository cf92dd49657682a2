"""Makes GET requests with redirects, limits and retries, and gives a reason for every failure."""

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
from corpus.ingest.web.pacing import HostBusyError, MemoryPacer, Pacer, host_of
from detection.errors import PeritextError
from detection.limits import MAX_IMAGE_BYTES

_ATTEMPTS = 3
_REDIRECTS = 8
_DOWNLOAD_SECONDS, _LONGEST_WAIT = 600, 300
_THROTTLED = {429, 503, 509}
_THROTTLED_SECONDS = 2  # the pause after one of those without Retry-After
_MOST_THROTTLES = 6
_ADVICE = {
    401: "; it wants a login",
    403: "; if it turns programs away, save the file with a browser and add that",
    407: "; the proxy wants a name and password, as in http://name:password@proxy:3128",
}


class FetchError(PeritextError):
    """A request failed. `status` is the server's answer, where it gave one."""

    def __init__(self, message: str, status: int | None = None, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after

    @property
    def may_pass(self) -> bool:
        return self.status is None or self.status in (408, 429) or (self.status >= 500 and self.status != 501)

    @property
    def concerns_host(self) -> bool:
        """Says whether the fault is the whole server's, so that asking it for something else would not help."""
        return self.status is None or self.status in (401, 407) or self.status in _THROTTLED


@dataclass(frozen=True)
class Fetched:
    url: str  # after redirects
    content: bytes


class Fetcher:
    """Fetches files from libraries.

    Every request is made inside `waiting`, which lets a worker compute on something else meanwhile. `patience` is
    called before each request, and returns the seconds for which that request may wait for its turn. Past them,
    `get` raises `HostBusyError`. Without `patience`, a wait of over five minutes, or a sixth wait, is a `FetchError`.
    """

    def __init__(
        self,
        pacer: Pacer | None = None,
        also_allowed: Collection[str] = (),
        waiting: Callable[[], AbstractContextManager[None]] = nullcontext,
        patience: Callable[[], float] | None = None,
    ) -> None:
        self.waiting = waiting
        self._pacer, self._patience = pacer or MemoryPacer(), patience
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
        """Follows redirects, and tries up to `attempts` times if the fault may pass. Raises `FetchError`."""
        with self.waiting():
            return self._with_retries(partial(self._follow, url, accept, most_bytes), attempts)

    def _with_retries(self, request: Callable[[], Fetched], attempts: int) -> Fetched:
        failures = throttles = 0
        while True:
            try:
                return request()
            except FetchError as error:
                # A server that says when to come back has not failed, unless it always says "now".
                failures += error.retry_after is None
                throttles += error.retry_after == 0 or (error.retry_after is not None and not self._patience)
                if not error.may_pass or failures >= attempts or throttles >= _MOST_THROTTLES:
                    raise
                if error.retry_after is None:
                    time.sleep(0.5 * 3 ** (failures - 1))
            except HostBusyError as busy:
                if self._patience:
                    raise
                minutes = f"{busy.seconds / 60:.0f} minutes"
                raise FetchError(f"{busy.host} asks to be left alone for {minutes}", 429, busy.seconds) from busy

    def close(self) -> None:
        self._client.close()

    def _follow(self, url: str, accept: str, most_bytes: int) -> Fetched:
        for _ in range(_REDIRECTS + 1):
            target = _web_address(url)
            self._pacer.wait_for_turn(host_of(str(target)), self._patience() if self._patience else _LONGEST_WAIT)
            try:
                with self._client.stream("GET", target, headers={"Accept": accept}) as response:
                    if response.next_request is None:
                        self._check(response)
                        return Fetched(url, _body(response, most_bytes))
                    url = str(response.next_request.url)
            except httpx.TimeoutException as error:
                raise FetchError(f"{target.host} did not answer in time") from error
            except httpx.ProxyError as error:
                raise FetchError(f"the proxy would not connect to {target.host} ({error})") from error
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise FetchError(f"the connection to {target.host} failed ({error})") from error
        raise FetchError(f"{target.host} redirects without end", status=308)

    def _check(self, response: httpx.Response) -> None:
        status, host = response.status_code, response.url.host
        delay = retry_delay(response.headers) if status >= 400 else None
        if delay is not None or status in _THROTTLED:
            self._pacer.hold(host_of(str(response.url)), _THROTTLED_SECONDS if delay is None else delay)
        if not response.is_success:
            answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
            raise FetchError(f"{host} answered {answer}{_ADVICE.get(status, '')}", status, delay)


def retry_delay(headers: httpx.Headers) -> float | None:
    """Returns the seconds that Retry-After asks for, as a number or a date, and a day at most."""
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
