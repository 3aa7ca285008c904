"""The CEDANT_* settings, which the API and the workers share. docs/operations.md explains each."""

import ipaddress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ByteSize, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis.connection import parse_url

from cedant.errors import CedantError
from worker import machine


class CannotStart(CedantError):
    """A setting, or the state of the machine, stops a command from starting."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _split(text: Any) -> Any:
    return [item.strip() for item in text.split(",") if item.strip()] if isinstance(text, str) else text


CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Size = Annotated[ByteSize, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]
Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CEDANT_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    workers: int = Field(default_factory=lambda: min(machine.cores(), 8), ge=0)
    threads: Count = 1
    data_dir: Path = Path(".cedant")
    redis_url: str | None = Field(None, repr=False)
    store_memory: Size = Field(default_factory=lambda: ByteSize(machine.memory() // 2))
    retention_seconds: Seconds = Field(7 * 86400, ge=1)
    lease_seconds: Seconds = Field(30, ge=2)
    drain_seconds: Seconds = 5
    offload_processes: Count = 2
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: CommaList = Field([], repr=False)
    allow_no_keys: bool = False
    allowed_hosts: CommaList = []

    max_body: Size = ByteSize(256 * 2**20)
    max_upload: Size = ByteSize(2 * 2**30)
    max_nesting: int = Field(32, ge=8, le=200)
    max_cells: Count = 100_000_000
    max_lines: Count = 1000
    max_models: Count = 64
    max_study_solves: Count = 100_000
    max_queued: Count = 2000
    max_time_limit: Seconds = 86400
    time_grace_seconds: Seconds = 20
    job_memory: Size = Field(default_factory=lambda: ByteSize(machine.memory() * 3 // 4))

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: str | None) -> str | None:
        try:
            if url is not None:
                parse_url(url)
        except ValueError:
            # The parser's own message can quote the password.
            raise ValueError(
                "give redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... or unix://PATH"
            ) from None
        return url

    @property
    def on_loopback(self) -> bool:
        return is_loopback(self.host)

    def require_store(self) -> str:
        """The store's URL."""
        if self.redis_url is None:
            raise CannotStart("Set CEDANT_REDIS_URL, or use `cedant serve`, which brings its own store.")
        return self.redis_url


def load_settings(flags: dict[str, Any] | None = None) -> Settings:
    """Flags that are not None override the environment. Errors never quote a value, which may be a key."""
    try:
        return Settings(**{name: value for name, value in (flags or {}).items() if value is not None})
    except ValidationError as error:
        faults = [f"CEDANT_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors()]
        raise CannotStart(" ".join(faults)) from None
