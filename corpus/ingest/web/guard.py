"""Keeps requests away from private addresses, whatever a manifest or a redirect names (SSRF protection)."""

import ipaddress
import os
import socket
from collections.abc import Collection
from contextlib import suppress

import httpx

from corpus.ingest.web.proxies import proxy_for
from detection.errors import PeritextError

_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class PrivateAddressError(PeritextError):
    pass


def allowed_hosts() -> list[str]:
    """Returns the entries of PERITEXT_ALLOW_HOSTS."""
    return os.environ.get("PERITEXT_ALLOW_HOSTS", "").lower().replace(",", " ").split()


def is_public(address: str) -> bool:
    """Says whether an IP address is on the internet. An IPv6 address that wraps an IPv4 one is judged by that."""
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        inner = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF) if ip in _NAT64 else ip.ipv4_mapped or ip.sixtofour
        if inner:
            return is_public(str(inner))
        if ip.is_site_local or ip.is_reserved:
            return False
    return ip.is_global and not ip.is_multicast


def is_listed(host: str, port: int, address: str, allowed: Collection[str]) -> bool:
    """Says whether `allowed` has the host's name or address, with or without the port, or a network that holds it."""
    if any(_is_named(name, port, allowed) for name in (host, address, f"[{address}]")):
        return True
    try:
        networks = [ipaddress.ip_network(entry, strict=False) for entry in allowed if "/" in entry]
    except ValueError as error:
        raise PeritextError(f"PERITEXT_ALLOW_HOSTS has an entry that is no host or network: {error}") from error
    return any(ipaddress.ip_address(address) in network for network in networks)


def _is_named(host: str, port: int, allowed: Collection[str]) -> bool:
    return host.lower() in allowed or f"{host.lower()}:{port}" in allowed


class GuardedTransport(httpx.BaseTransport):
    """Resolves each host once and connects to the address it checked, so a second DNS answer cannot differ."""

    def __init__(self, allowed: Collection[str]) -> None:
        self._allowed = allowed
        self._tls = httpx.create_ssl_context()
        # Each host name has its own pool: a connection verified for one name must not serve another at that address.
        self._pools: dict[tuple[str, httpx.URL | None], httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        host, port = _host_and_port(request.url)
        addresses = _resolve(host, port)
        permitted = [a for a in addresses if is_public(a) or is_listed(host, port, a, self._allowed)]
        proxy = proxy_for(request.url, addresses)
        # A proxy that is given the name may choose any of its addresses.
        if addresses and (not permitted or (proxy and permitted != addresses)):
            raise PrivateAddressError(f"{host} is a private address; list it in PERITEXT_ALLOW_HOSTS to fetch from it")
        if proxy:
            return self._send_by_proxy(request, proxy, addresses)
        if not permitted:
            raise httpx.ConnectError("its name is not known")
        for address in permitted[:-1]:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return self._pool(host).handle_request(_pinned(request, address, sni_hostname=host))
        return self._pool(host).handle_request(_pinned(request, permitted[-1], sni_hostname=host))

    def _send_by_proxy(self, request: httpx.Request, proxy: httpx.URL, addresses: list[str]) -> httpx.Response:
        """A proxy resolves a name anew, so it is given the name only where another answer can do no harm.

        That is so for a name that the operator has listed, and for HTTPS, where nothing is sent to a server that
        lacks the name's certificate. For any other request the proxy is given the address that was checked.
        """
        host, port = _host_and_port(request.url)
        if not _is_named(host, port, self._allowed):
            if not addresses:
                raise PrivateAddressError(
                    f"{host} cannot be looked up on this machine, so it may be a private address; "
                    "list it in PERITEXT_ALLOW_HOSTS to leave it to the proxy"
                )
            if request.url.scheme == "http":
                request = _pinned(request, min(addresses, key=lambda address: ":" in address))  # IPv4 if there is any
        return self._pool(host, proxy).handle_request(request)

    def _pool(self, host: str, proxy: httpx.URL | None = None) -> httpx.HTTPTransport:
        if (host, proxy) not in self._pools:
            self._pools[host, proxy] = httpx.HTTPTransport(verify=self._tls, proxy=proxy)
        return self._pools[host, proxy]

    def close(self) -> None:
        for pool in self._pools.values():
            pool.close()


def _host_and_port(url: httpx.URL) -> tuple[str, int]:
    return url.raw_host.decode("ascii"), url.port or (443 if url.scheme == "https" else 80)


def _resolve(host: str, port: int) -> list[str]:
    """Returns the addresses of a host, and none if its name is not known."""
    try:
        answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError, OverflowError):
        return []
    return list(dict.fromkeys(str(answer[4][0]) for answer in answers))


def _pinned(request: httpx.Request, address: str, **extensions: str) -> httpx.Request:
    """Returns the request as sent to one address. Its `Host` header still has the name."""
    url = request.url.copy_with(host=address)
    return httpx.Request(request.method, url, headers=request.headers, extensions={**request.extensions, **extensions})
