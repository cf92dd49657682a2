"""Keeps requests away from private addresses, whatever a manifest or a redirect names."""

import ipaddress
import os
import socket
from collections.abc import Collection

import httpx

from detection.errors import PeritextError

_NAT64 = ipaddress.ip_network("64:ff9b::/96")


class PrivateAddressError(PeritextError):
    pass


def allowed_hosts() -> list[str]:
    return os.environ.get("PERITEXT_ALLOW_HOSTS", "").lower().replace(",", " ").split()


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        inner = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF) if ip in _NAT64 else ip.ipv4_mapped or ip.sixtofour
        if inner:
            return is_public(str(inner))
        if ip.is_site_local or ip.is_reserved:
            return False
    return ip.is_global and not ip.is_multicast


def is_listed(host: str, port: int, address: str, allowed: Collection[str]) -> bool:
    """An entry is a name or an address, with or without a port, or a network."""
    names = {host.lower(), address, f"[{address}]"}
    if any(entry in names or entry in {f"{name}:{port}" for name in names} for entry in allowed):
        return True
    try:
        networks = [ipaddress.ip_network(entry, strict=False) for entry in allowed if "/" in entry]
    except ValueError as error:
        raise PeritextError(f"PERITEXT_ALLOW_HOSTS has an entry that is no host or network: {error}") from error
    return any(ipaddress.ip_address(address) in network for network in networks)


class GuardedTransport(httpx.BaseTransport):
    """Resolves each host once and connects to the address it checked, so a second DNS answer cannot differ."""

    def __init__(self, allowed: Collection[str]) -> None:
        self._allowed = allowed
        self._tls = httpx.create_ssl_context()
        # One pool a host name: a connection verified for one name must not serve another at that address.
        self._pools: dict[str, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        host = request.url.raw_host.decode("ascii")
        *others, last = self._addresses(host, request.url.port or (443 if request.url.scheme == "https" else 80))
        for address in others:
            try:
                return self._send(request, host, address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return self._send(request, host, last)

    def _addresses(self, host: str, port: int) -> list[str]:
        try:
            answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError, OverflowError) as error:
            raise httpx.ConnectError("its name is not known") from error
        addresses = dict.fromkeys(str(answer[4][0]) for answer in answers)
        if usable := [a for a in addresses if is_public(a) or is_listed(host, port, a, self._allowed)]:
            return usable
        raise PrivateAddressError(f"{host} is a private address; list it in PERITEXT_ALLOW_HOSTS to fetch from it")

    def _send(self, request: httpx.Request, host: str, address: str) -> httpx.Response:
        if host not in self._pools:
            self._pools[host] = httpx.HTTPTransport(verify=self._tls)
        pinned = httpx.Request(
            request.method,
            request.url.copy_with(host=address),
            headers=request.headers,
            extensions={**request.extensions, "sni_hostname": host},
        )
        return self._pools[host].handle_request(pinned)

    def close(self) -> None:
        for pool in self._pools.values():
            pool.close()
