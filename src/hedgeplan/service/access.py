"""Who is calling, and whether a browser may."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.datastructures import Headers

from hedgeplan.settings import PREFIX, Settings

LOCAL = "local"
"""The owner of everything while there are no keys."""


def same_secret(given: str, expected: str) -> bool:
    """In constant time. Hashing first hides the length too."""
    return hmac.compare_digest(_hashed(given), _hashed(expected))


def _hashed(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()


def unauthorised(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


class Keys:
    def __init__(self, settings: Settings) -> None:
        self._owners = {
            key: name or _hashed(f"hedgeplan owner {key}").hex()[:32]
            for key, name in settings.named_keys.items()
        }

    @property
    def owners(self) -> list[str]:
        return sorted(set(self._owners.values())) or [LOCAL]

    def owner_of(self, key: str | None) -> str | None:
        if not self._owners:
            return LOCAL
        matches = [owner for known, owner in self._owners.items() if same_secret(key or "", known)]
        return matches[0] if matches else None


def keyless_refusal(headers: Headers, public_host: str, settings: Settings) -> str | None:
    """Without keys, any web page open on this machine could otherwise use the service.

    Such a page can send forwarded headers from loopback, so they never stand in for `Host`.
    """
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        own = [each.lower() for each in (host, public_host) if _is_trusted(each, settings)]
        foreign = origin is not None and urlsplit(origin).netloc.lower() not in own
    except ValueError:
        return "The Host or Origin header is malformed."
    if host.lower() not in own:
        return (
            "Without API keys the service answers only to localhost. "
            f"Set {PREFIX}API_KEYS, or add this host name to {PREFIX}ALLOWED_HOSTS."
        )
    fetched = headers.get("sec-fetch-mode", "navigate") != "navigate"
    if foreign or (fetched and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
        return f"Without API keys, pages on other origins may not call. Set {PREFIX}API_KEYS."
    return None


def _is_trusted(host: str, settings: Settings) -> bool:
    """A public name could be pointed at this machine by whoever owns it."""
    name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        private = name == "localhost" or (settings.allow_no_keys and "." not in name)
    else:
        private = address.is_loopback or settings.allow_no_keys
    return private or name in settings.allowed_hosts
