"""Secrets that are short enough to guess. They are accepted, since they may be in use."""

import logging

from hedgeplan.settings import PREFIX, Settings, signing_key

log = logging.getLogger(__name__)

_SECRET_BYTES = 24
"""The least that Standard Webhooks asks for."""
_KEY_CHARACTERS = 16


def warn_of_weak_secrets(settings: Settings) -> None:
    if settings.secret and len(signing_key(settings.secret)) < _SECRET_BYTES:
        log.warning(
            f"{PREFIX}WEBHOOK_SECRET is shorter than {_SECRET_BYTES} bytes. Whoever guesses it can "
            "forge callbacks and triggers. Make one with: echo whsec_$(openssl rand -base64 24)"
        )
    if any(len(key) < _KEY_CHARACTERS for key in settings.named_keys):
        log.warning(
            f"A key in {PREFIX}API_KEYS is shorter than {_KEY_CHARACTERS} characters, so it could "
            "be guessed. Make one with: openssl rand -hex 24"
        )
