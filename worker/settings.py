"""The CEDANT_* settings, which the API and the workers share. docs/operations.md explains each."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ByteSize, Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from cedant.errors import CedantError
from worker import machine
from worker.redis_url import FORMS, connect
from worker.tenancy import TENANT_NAME, owner_of_key, owner_of_tenant, tenant_name

DEFAULT_PORT = 8000
PATH_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")


class CannotStart(CedantError):
    """A setting, or the state of the machine, stops a command from starting."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _split(text: Any) -> Any:
    return [item.strip() for item in text.split(",") if item.strip()] if isinstance(text, str) else text


def _named(text: Any) -> Any:
    if not isinstance(text, str):
        return text
    pairs = [(name.strip(), value.strip()) for name, _, value in (i.partition(":") for i in _split(text))]
    for number, (name, value) in enumerate(pairs, start=1):
        if not (value and TENANT_NAME.fullmatch(name)):
            raise ValueError(
                f"entry {number} must be a tenant's name (letters, digits, dots, dashes and underscores), "
                "a colon, and then its value"
            )
    return pairs


CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Size = Annotated[ByteSize, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]
Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CEDANT_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(DEFAULT_PORT, ge=0, le=65535)
    root_path: str = ""
    workers: int = Field(default_factory=lambda: min(machine.cores(), 8), ge=0)
    threads: Count = 1
    data_dir: Path = Path(".cedant")
    redis_url: str | None = Field(None, repr=False)
    blob_url: str | None = None
    blob_threshold: Size = ByteSize(64 * 2**10)
    store_memory: Size = Field(default_factory=lambda: ByteSize(machine.memory() // 2))
    retention_seconds: float = Field(7 * 86400, ge=1, le=1e9)
    lease_seconds: float = Field(30, ge=2, le=1e9)
    drain_seconds: Seconds = 5
    offload_processes: Count = 2
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    api_keys: CommaList = Field([], repr=False)
    tenants: Annotated[list[tuple[str, str]], NoDecode, BeforeValidator(_named)] = Field([], repr=False)
    tenant_quota: Size = ByteSize(100 * 2**30)
    tenant_quotas: Annotated[list[tuple[str, Size]], NoDecode, BeforeValidator(_named)] = []
    allow_no_keys: bool = False
    allowed_hosts: CommaList = []

    max_body: Size = ByteSize(256 * 2**20)
    max_upload: Size = ByteSize(2 * 2**30)
    max_uploads: Count = 16
    max_downloads: Count = 8
    max_spool: Size = ByteSize(8 * 2**30)
    stall_seconds: float = Field(60, gt=0, le=1e9)
    # Proxies and load balancers commonly give up on a reply after 60 seconds.
    max_wait_seconds: Seconds = 50
    max_nesting: int = Field(32, ge=8, le=200)
    max_cells: Count = 100_000_000
    max_events: Count = 50_000_000
    max_covers: Count = 1000
    max_lines: Count = 1000
    max_models: Count = 64
    max_appetites: Count = 200
    max_sources: Count = 2000
    max_net_of: Count = 50_000
    max_entries: Count = 250_000
    check_seconds: float = Field(10, gt=0, le=1e6)
    check_memory: Size = ByteSize(2**30)
    max_study_solves: Count = 100_000
    max_queued: Count = 2000
    max_time_limit: Seconds = 86400
    time_grace_seconds: Seconds = 20
    job_memory: Size = Field(default_factory=lambda: ByteSize(machine.memory() * 3 // 4))
    cache_memory: Annotated[ByteSize, Field(ge=0)] = ByteSize(256 * 2**20)

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("port", mode="before")
    @classmethod
    def _not_from_kubernetes(cls, port: Any) -> Any:
        """For a Service named cedant, Kubernetes gives every pod CEDANT_PORT=tcp://ADDRESS:PORT."""
        return DEFAULT_PORT if str(port).startswith("tcp://") else port

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, prefix: str) -> str:
        if not PATH_PREFIX.fullmatch(prefix.rstrip("/")):
            raise ValueError("give a path such as /cedant")
        return prefix.rstrip("/")

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: str | None) -> str | None:
        try:
            if url is not None:
                connect(url, timeout=1)
        except ValueError:
            # The parser's own message can quote the password.
            raise ValueError(f"give {FORMS}") from None
        return url

    @field_validator("blob_url")
    @classmethod
    def _folder_or_bucket(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"/|file:///|s3://[\w.-]+(/|$)", url):
            raise ValueError("give a folder's absolute path, file:///PATH or s3://BUCKET[/PREFIX]")
        return url

    @field_validator("tenants")
    @classmethod
    def _one_tenant_to_a_key(cls, tenants: list[tuple[str, str]]) -> list[tuple[str, str]]:
        names: dict[str, str] = {}
        for name, key in tenants:
            if names.setdefault(key, name) != name:
                raise ValueError(f"one key is listed under both {names[key]} and {name}")
        return tenants

    @field_validator("tenant_quotas")
    @classmethod
    def _of_known_tenants(cls, quotas: list[tuple[str, int]], info: ValidationInfo) -> list[tuple[str, int]]:
        known = dict(info.data.get("tenants", []))
        if known and (unknown := [number for number, (name, _) in enumerate(quotas, 1) if name not in known]):
            raise ValueError(f"entry {unknown[0]} names no tenant of CEDANT_TENANTS")
        return quotas

    @property
    def heirs(self) -> dict[str, str]:
        """For each tenant's key: the owner that it would be by itself, and the tenant's."""
        return {owner_of_key(key.encode()): owner_of_tenant(name) for name, key in self.tenants}

    @property
    def owners(self) -> dict[str, str]:
        """Each key's digest, and whose data it reaches."""
        alone = (owner_of_key(key.encode()) for key in self.api_keys)
        return {owner: owner for owner in alone} | self.heirs

    def quota_of(self, owner: str) -> int:
        return dict(self.tenant_quotas).get(tenant_name(owner), self.tenant_quota)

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
