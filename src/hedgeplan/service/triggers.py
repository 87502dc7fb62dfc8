"""Making sense of a webhook trigger: whose it is, and whether it brings a position."""

import base64
import difflib
import hmac
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qsl

from fastapi import HTTPException
from standardwebhooks.webhooks import Webhook, WebhookVerificationError
from starlette.datastructures import Headers

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.problems import UnreadableInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.schemas.result import Notice
from hedgeplan.schemas.templates import Position
from hedgeplan.service.access import Keys, same_secret, unauthorised
from hedgeplan.service.ignored_fields import EVENT_MARKS, ignored_notices
from hedgeplan.service.multipart import form_parts

_FRAPPE = "x-frappe-webhook-signature"
_LATER_FIELDS = {"period_length": str, "uncertainty": dict, "scenarios": list, "crews": list}
"""An event with a field such as `scenario` stays an event, so these count only when exact."""
_JSON_STARTS = (b"{", b"[")
_FORM_START = re.compile(rb"[\w.%+\[\]-]{1,200}=")
_PADDING = b" \t\r\n\0\xef\xbb\xbf\xff\xfe"


@dataclass(frozen=True)
class Trigger:
    headers: Headers
    body: bytes
    key: str | None
    token: str | None

    def template(self, store: Store, keys: Keys, name: str) -> Saved:
        """Raises 401 or 404. Without a key, nothing tells whether the name exists."""
        signed = "webhook-signature" in self.headers or _FRAPPE in self.headers
        owner = keys.owner_of(self.key)
        if owner and (store.settings.api_keys or not (signed or self.token)):
            return require_template(store, owner, name)
        candidates = [saved for each in keys.owners if (saved := store.templates.find(each, name))]
        for saved in candidates:
            if self._shows(saved.token) or self._is_signed_with(saved.signing_secret):
                return saved
        if store.settings.webhook_secret and self._is_signed_with(store.settings.secret):
            if len(candidates) > 1:
                detail = "Several keys have a template of this name. Sign with its signing_secret."
                raise HTTPException(409, detail)
            return candidates[0] if candidates else require_template(store, keys.owners[0], name)
        raise unauthorised(
            "Send an API key, the template's token as ?token=, or a valid signature. "
            "A Standard Webhooks timestamp must be within five minutes."
        )

    def position(self) -> Position:
        """An ERP's own event is an empty position. A position with a mistake is refused."""
        return validate(Position, self._json) if self._is_position else Position()

    def notices(self) -> Iterator[Notice]:
        if not self._is_position:
            content = self._form() if self._json is None else self._json
            yield from ignored_notices(content, from_erp=_FRAPPE in self.headers)

    @cached_property
    def _is_position(self) -> bool:
        fields = self._json
        if not isinstance(fields, dict) or EVENT_MARKS & fields.keys():
            return False
        ours = [name for name in Position.model_fields if name not in _LATER_FIELDS]
        ours += [name for name, kind in _LATER_FIELDS.items() if isinstance(fields.get(name), kind)]
        if not _tells_of_resources(fields):
            ours.remove("resources")
        if "crews" in ours and not any(map(_tells_of_a_crew, fields["crews"])):
            ours.remove("crews")
        misspelt = all(difflib.get_close_matches(name.lower(), ours, cutoff=0.8) for name in fields)
        return misspelt or bool(fields.keys() & ours)

    def _form(self) -> object:
        """Its fields, or the body if it is no form either. None if there is nothing in it."""
        with suppress(UnreadableInput):
            if parts := form_parts(self.headers.get("content-type", ""), self.body):
                return parts
        body = self.body.strip(_PADDING)
        if _FORM_START.match(body):
            return dict(parse_qsl(body.decode(errors="replace")))
        return None if body in (b"", b"null", b'""') else body

    @cached_property
    def _json(self) -> object:
        """None for a body that is not meant as JSON, such as a form."""
        return parse_json(self.body) if self.body.lstrip(_PADDING)[:1] in _JSON_STARTS else None

    def _shows(self, token: str) -> bool:
        """In the URL, or as Business Central's clientState."""
        given = [self.token]
        with suppress(UnreadableInput):
            match self._json:
                case {"value": [{"clientState": str(state)}, *_]} | {"clientState": str(state)}:
                    given.append(state)
        return any(same_secret(each, token) for each in given if each)

    def _is_signed_with(self, secret: str) -> bool:
        if signature := self.headers.get(_FRAPPE):
            expected = hmac.digest(secret.encode(), self.body, "sha256")
            return same_secret(signature, base64.b64encode(expected).decode())
        try:
            Webhook(secret).verify(self.body, dict(self.headers), json_parse=False)
        except WebhookVerificationError:
            return False
        return True


def _tells_of_resources(fields: dict[str, object]) -> bool:
    """Events have fields such as `source` and `resources` too, but no capacities in them."""
    nested = [value for value in fields.values() if isinstance(value, list | dict)]
    entries = [each for value in nested for each in (value if isinstance(value, list) else [value])]
    return any(
        isinstance(value, list) or difflib.get_close_matches(name, ["capacity"], cutoff=0.8)
        for entry in entries
        if isinstance(entry, dict)
        for name, value in entry.items()
    )


def _tells_of_a_crew(entry: object) -> bool:
    figures = ["workers", "capacity"]
    names = entry if isinstance(entry, dict) else {}
    return any(difflib.get_close_matches(name, figures, cutoff=0.8) for name in names)


def require_template(store: Store, owner: str, name: str) -> Saved:
    if saved := store.templates.find(owner, name):
        return saved
    raise HTTPException(404, "There is no template of this name. Save one with PUT.")
