"""Settings, from HEDGEPLAN_* environment variables."""

import base64
import os
import re
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from hedgeplan.redis_url import check as check_redis_url

PREFIX = "HEDGEPLAN_"
_KEY = re.compile(r"([!-~]+)(?: +as +([A-Za-z0-9_-]{1,30}))?")
_HOST = re.compile(r"([\w.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?|[0-9a-f:]+")
_URL = re.compile(r"https?://(\[[0-9A-Fa-f:.]+\](:[0-9]+)?|[^\s?#/\[\]]+)(/[^\s?#/]+)*/*")


class SetupError(Exception):
    """Hedgeplan cannot start as configured. The message says what to change."""


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    if not (entries := tuple(filter(None, map(str.strip, value.split(","))))):
        raise ValueError("give a list separated by commas, or leave it unset")
    return entries


_List = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


def signing_key(secret: str) -> bytes:
    """Empty if the secret is not base64."""
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return b""


def _networks(entry: str) -> list[IPv4Network | IPv6Network]:
    """Empty if it names none."""
    try:
        texts = ["0.0.0.0/0", "::/0"] if entry == "*" else [entry]
        return [ip_network(text, strict=False) for text in texts]
    except ValueError:
        return []


class LogSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX,
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
    )

    log_format: Literal["json", "text"] | None = None


class Settings(LogSettings):
    redis_url: str | None = Field(None, repr=False)
    retention_days: float = Field(30, gt=0, le=36_500)
    lease_seconds: float = Field(15, ge=1)
    solver_memory_mb: int | None = Field(None, gt=0)
    api_keys: _List = Field((), repr=False)
    allow_no_keys: bool = False
    allowed_hosts: _List = ()
    webhook_secret: SecretStr | None = None
    callback_hosts: _List = ()
    public_url: str | None = None
    trusted_proxies: _List = ()
    max_queued: int = Field(10_000, ge=1)
    merge_seconds: float = Field(1, ge=0)
    max_queued_per_key: int | None = Field(None, ge=1)

    @field_validator("redis_url")
    @classmethod
    def _usable(cls, url: str | None) -> str | None:
        if url is not None:
            check_redis_url(url)
        return url

    @field_validator("api_keys")
    @classmethod
    def _sendable(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all(map(_KEY.fullmatch, entries)):
            raise ValueError("write each as KEY or as `KEY as NAME`, in ASCII without other spaces")
        return entries

    @field_validator("allowed_hosts", "callback_hosts")
    @classmethod
    def _bare(cls, hosts: tuple[str, ...]) -> tuple[str, ...]:
        hosts = tuple(host.lower() for host in hosts)
        if not all(map(_HOST.fullmatch, hosts)):
            raise ValueError("give names such as erp.example, without a scheme, path or wildcard")
        return hosts

    @field_validator("webhook_secret")
    @classmethod
    def _decodable(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None and not signing_key(secret.get_secret_value()):
            raise ValueError("make one with: echo whsec_$(openssl rand -base64 24)")
        return secret

    @field_validator("public_url")
    @classmethod
    def _absolute(cls, url: str | None) -> str | None:
        if url is not None and not _URL.fullmatch(url):
            raise ValueError("give the service's address, such as https://plans.example")
        return url and url.rstrip("/")

    @field_validator("trusted_proxies")
    @classmethod
    def _addresses(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if entries != ("none",) and not all(map(_networks, entries)):
            raise ValueError("give addresses or networks such as 10.0.0.0/8, or * or none")
        return entries

    @cached_property
    def proxy_networks(self) -> list[IPv4Network | IPv6Network]:
        """Uvicorn's own variable counts too, since deployments may rely on it."""
        fallback = os.environ.get("FORWARDED_ALLOW_IPS", "127.0.0.1,::1").split(",")
        return [net for each in self.trusted_proxies or fallback for net in _networks(each.strip())]

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise SetupError(
                f"Set {PREFIX}REDIS_URL, for example to redis://localhost:6379/0. "
                "Or run `hedgeplan serve`, which brings its own store."
            )
        return self.redis_url

    @property
    def named_keys(self) -> dict[str, str | None]:
        """Each key, and the name of its owner if it has one."""
        return {match[1]: match[2] for match in map(_KEY.fullmatch, self.api_keys) if match}

    @property
    def queue_share(self) -> int:
        """How many jobs one owner may have waiting. Keys with the same name are one owner."""
        owners = {name or (key,) for key, name in self.named_keys.items()}
        usual = (self.max_queued + 1) // 2 if len(owners) > 1 else self.max_queued
        return self.max_queued_per_key or usual

    @property
    def secret(self) -> str:
        return self.webhook_secret.get_secret_value() if self.webhook_secret else ""


Kind = TypeVar("Kind", bound=LogSettings)


def load_settings(kind: type[Kind]) -> Kind:
    try:
        return kind()
    except ValidationError as error:
        # The values stay out of the message, since some are secrets.
        faults = (
            f"{PREFIX}{str(each['loc'][0]).upper()}: {each['msg'].removeprefix('Value error, ')}."
            for each in error.errors()
        )
        raise SetupError("\n".join(faults)) from None
