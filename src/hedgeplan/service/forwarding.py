"""Where callers find the service, which behind a proxy is not where it listens."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import quote, unquote, urlsplit

from starlette.datastructures import URL, Headers
from starlette.routing import Match
from starlette.types import Scope

from hedgeplan.settings import Settings

_SCHEME = re.compile("https?")
_HOST = re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(:[0-9]{1,5})?", re.ASCII)
_PREFIX = re.compile(r"(/(?!\.\.?(/|$))[\w.~-]+)+/?", re.ASCII)


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    """With its port, if it has one."""
    prefix: str
    """As in a URL: empty, or such as `/plans`."""

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.host}{self.prefix}"

    def location(self, target: str) -> str:
        """Without a host, so that it holds for callers on either side of the proxy."""
        if target.startswith("/"):
            return self.prefix + target
        # The router's own redirects are whole URLs, and have the prefix already.
        return urlsplit(target)._replace(scheme="", netloc="").geturl()


def public_address(scope: Scope, settings: Settings) -> Address:
    if settings.public_url:
        parts = urlsplit(settings.public_url)
        return Address(parts.scheme, parts.netloc, quote(unquote(parts.path)))
    headers = Headers(scope=scope) if _is_from_proxy(scope, settings) else Headers()

    def forwarded(name: str, form: re.Pattern[str]) -> str:
        # Each proxy of a chain may add a value. The first is what the caller used.
        value = headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()
        return value if form.fullmatch(value) else ""

    return Address(
        forwarded("proto", _SCHEME) or scope["scheme"],
        forwarded("host", _HOST) or URL(scope={**scope, "query_string": b""}).netloc,
        forwarded("prefix", _PREFIX).rstrip("/"),
    )


def mounted(scope: Scope, address: Address) -> Scope:
    """The same request for the router, whether or not the proxy has stripped the prefix."""
    root, path = unquote(address.prefix), scope["path"]
    kept = bool(root) and f"{path}/".startswith(f"{root}/") and not _is_route(scope)
    return {**scope, "root_path": root, "path": path if kept else root + path, "address": address}


def _is_route(scope: Scope) -> bool:
    """The prefix may itself be the start of a route, as `/v1` is."""
    return any(route.matches(dict(scope))[0] != Match.NONE for route in scope["app"].routes)


def _is_from_proxy(scope: Scope, settings: Settings) -> bool:
    try:
        peer = ipaddress.ip_address((scope.get("client") or [""])[0])
    except ValueError:
        return False
    peer = getattr(peer, "ipv4_mapped", None) or peer
    return any(peer in network for network in settings.proxy_networks)
