"""Reads the usual proxy variables: `https_proxy`, `http_proxy`, `all_proxy` and `no_proxy`, in either case."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

import httpx

from detection.errors import PeritextError


def proxy_for(url: httpx.URL, addresses: Sequence[str]) -> httpx.URL | None:
    """Returns the proxy for a URL whose host has these addresses, or None if it is to be fetched directly."""
    proxies = getproxies_environment()
    scheme = url.scheme if url.scheme in proxies else "all"
    if scheme not in proxies or proxy_bypass_environment(url.netloc.decode("ascii"), proxies):
        return None
    if _in_any_network(addresses, proxies.get("no", "").split(",")):
        return None
    setting = proxies[scheme]
    with suppress(httpx.InvalidURL):
        proxy = httpx.URL(setting if "://" in setting else f"http://{setting}")
        if proxy.scheme in ("http", "https") and proxy.host:
            return proxy
    # The value is not repeated, since it may hold a password.
    raise PeritextError(f"{scheme.upper()}_PROXY must look like http://proxy.example.org:3128; SOCKS is not supported")


def _in_any_network(addresses: Sequence[str], entries: Sequence[str]) -> bool:
    """The standard library matches only names in `no_proxy`, whereas curl and Go also take networks there."""
    for entry in entries:
        with suppress(ValueError):
            network = ipaddress.ip_network(entry.strip(), strict=False)
            if any(ipaddress.ip_address(address) in network for address in addresses):
                return True
    return False
