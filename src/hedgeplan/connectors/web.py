"""JSON over HTTP: the secrets that it takes, and readable errors that give none of them away."""

import json
import os
import ssl
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import httpx

from hedgeplan.connectors.errors import BadMapping, SyncError

Row = dict[str, Any]

_SECONDS = httpx.Timeout(180, connect=15)
_LONGEST_QUOTE = 400
ERP_SECRET = "HEDGEPLAN_ERP_SECRET"
SERVICE_KEY = "HEDGEPLAN_SERVICE_KEY"


class Unreachable(SyncError):
    """No answer came. A request that was sent may have taken effect."""


@dataclass(frozen=True)
class Answer:
    status: int
    body: Any
    """None if it is not JSON."""
    tag: str = ""
    """Its ETag."""


class Site:
    """A server. Redirects are not followed, since they would take the secret elsewhere."""

    def __init__(self, name: str, url: str, setting: str = "url") -> None:
        self.name, self.url, self._setting = name, url, setting
        self._secrets: list[str] = []
        plain = httpx.URL(url).scheme == "http"
        try:
            self._client = httpx.Client(
                base_url=url,
                timeout=_SECONDS,
                trust_env=not (plain and _is_loopback(url)),
                # Loading the certificates takes longer than a small sync's other requests.
                verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT) if plain else True,
                headers={"Accept": "application/json", "User-Agent": "hedgeplan"},
            )
        except (OSError, ImportError, ValueError, httpx.InvalidURL):
            raise SyncError("Cannot use SSL_CERT_FILE or a proxy variable. Check them.") from None

    def hide(self, *secrets: str) -> None:
        self._secrets += filter(None, secrets)

    def authorize(self, scheme: str, token: str) -> None:
        self.hide(token)
        self._client.headers["Authorization"] = f"{scheme} {token}"

    def send(
        self, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None
    ) -> Answer:
        at = f"{self.name} at {self.url}"
        try:
            response = self._client.request(method, path, json=body, headers=headers)
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise Unreachable(
                f"Cannot reach {at}: {self.quote(error)}. Check {self._setting}, and that it runs."
            ) from None
        except httpx.HTTPError as error:
            what = "in time" if isinstance(error, httpx.TimeoutException) else "in full"
            raise Unreachable(f"{at} did not answer {what}. It is safe to run again.") from None
        if response.has_redirect_location:
            raise SyncError(
                f"{at} redirects elsewhere. Set {self._setting} to its final address, and mind "
                "http or https."
            )
        try:
            answer = Answer(
                response.status_code, json.loads(response.content), response.headers.get("etag", "")
            )
        except (ValueError, RecursionError):
            answer = Answer(response.status_code, None)
        if answer.status in (502, 503, 504):
            said = answer.body.get("detail") if isinstance(answer.body, dict) else None
            cause = self.quote(said or f"status {answer.status}")
            raise Unreachable(f"{at} is not available: {cause}. It is safe to run again.")
        return answer

    def quote(self, text: object) -> str:
        """The server's words on one line, without a secret that it may have echoed."""
        said = str(text)
        for each in sorted(self._secrets, key=len, reverse=True):
            for form in (each, json.dumps(each)[1:-1], repr(each)[1:-1]):
                said = said.replace(form, "***")
        return " ".join(said.split())[:_LONGEST_QUOTE].rstrip(".")

    def stranger(self, status: int | None = None) -> SyncError:
        how = f" (status {status})" if status else ""
        return SyncError(
            f"The server at {self.url} does not answer as {self.name} does{how}. "
            f"Check {self._setting}."
        )

    def rows(self, found: object, fields: Iterable[str]) -> list[Row]:
        """The answer to a search, which must have the fields that were asked for."""
        wanted = set(fields)
        if isinstance(found, list) and all(isinstance(r, dict) for r in found):
            if missing := next((wanted - r.keys() for r in found if not wanted <= r.keys()), None):
                raise SyncError(
                    f"{self.name} left out the field {min(missing)}. Let this user read it."
                )
            return found
        raise self.stranger()

    def close(self) -> None:
        self._client.close()


def is_exposed(url: str) -> bool:
    """Whether what is sent there crosses a network unencrypted."""
    return httpx.URL(url).scheme == "http" and not _is_loopback(url)


def _is_loopback(url: str) -> bool:
    host = httpx.URL(url).host
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def secret(variable: str) -> str | None:
    value, file = os.environ.get(variable), os.environ.get(f"{variable}_FILE")
    if value and file:
        raise BadMapping(f"Set only one of {variable} and {variable}_FILE.")
    if not file:
        return value or None
    # The path stays out of the messages: it may be the secret, put into the wrong variable.
    try:
        value = Path(file).read_text("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise BadMapping(f"Cannot read the file in {variable}_FILE: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise BadMapping(f"The file in {variable}_FILE is not UTF-8 text.") from None
    if not value:
        raise BadMapping(f"The file in {variable}_FILE is empty.")
    return value


def for_header(value: str, variable: str) -> str:
    """An HTTP library's own refusal would quote it."""
    if not all("!" <= each <= "~" for each in value.strip()) or not value.strip():
        raise BadMapping(f"{variable} holds a space or a character that no key has. Copy it again.")
    return value.strip()
