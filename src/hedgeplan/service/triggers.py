"""Making sense of a webhook trigger: whose it is, and whether it brings a position."""

import base64
import difflib
import hmac
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from fastapi import HTTPException
from standardwebhooks.webhooks import Webhook, WebhookVerificationError
from starlette.datastructures import Headers

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.schemas.problems import UnreadableInput
from hedgeplan.schemas.reading import parse_json, validate
from hedgeplan.schemas.templates import Position
from hedgeplan.service.access import Keys, same_secret, unauthorised

_FRAPPE = "x-frappe-webhook-signature"
_EVENT_MARKS = {"_model", "_action", "_id", "doctype"}
"""Odoo's and ERPNext's records may have a field named like one of ours."""
_LATER_FIELDS = {"period_length": str, "uncertainty": dict, "scenarios": list}
"""An event with a field such as `scenario` stays an event, so these count only when exact."""
_JSON_STARTS = (b"{", b"[")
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
        fields = self._json
        if not isinstance(fields, dict) or _EVENT_MARKS & fields.keys():
            return Position()
        ours = [name for name in Position.model_fields if name not in _LATER_FIELDS]
        ours += [name for name, kind in _LATER_FIELDS.items() if isinstance(fields.get(name), kind)]
        if not _tells_of_resources(fields):
            ours.remove("resources")
        misspelt = all(difflib.get_close_matches(name.lower(), ours, cutoff=0.8) for name in fields)
        return validate(Position, fields) if misspelt or fields.keys() & ours else Position()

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


def require_template(store: Store, owner: str, name: str) -> Saved:
    if saved := store.templates.find(owner, name):
        return saved
    raise HTTPException(404, "There is no template of this name. Save one with PUT.")
