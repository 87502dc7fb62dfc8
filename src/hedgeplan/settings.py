"""Settings, from HEDGEPLAN_* environment variables."""

from urllib.parse import urlsplit

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

PREFIX = "HEDGEPLAN_"


class SetupError(Exception):
    """Hedgeplan cannot start as configured. The message says what to change."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: str | None = None
    retention_days: float = Field(30, gt=0, le=36_500)
    lease_seconds: float = Field(15, ge=1)
    solver_memory_mb: int | None = Field(None, gt=0)

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("redis", "rediss", "unix") or parts.port == 0:
            raise ValueError("use redis://host:6379/0, rediss://host:6379/0 or unix:///path")
        return url

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise SetupError(
                f"Set {PREFIX}REDIS_URL, for example to redis://localhost:6379/0. "
                "Or run `hedgeplan serve`, which brings its own store."
            )
        return self.redis_url


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # The values stay out of the message, since some are secrets.
        faults = (
            f"{PREFIX}{str(each['loc'][0]).upper()}: {each['msg'].removeprefix('Value error, ')}."
            for each in error.errors()
        )
        raise SetupError("\n".join(faults)) from None
