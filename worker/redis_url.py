"""CEDANT_REDIS_URL: one server, or the Sentinels that know which is the primary."""

from typing import Any
from urllib.parse import urlsplit

from redis import Redis, Sentinel
from redis.backoff import NoBackoff
from redis.retry import Retry

SENTINEL_PORT = 26379
FORMS = (
    "redis://[USER:PASSWORD@]HOST[:PORT][/DB], rediss://..., unix://PATH or "
    "redis+sentinel://[USER:PASSWORD@]HOST[:PORT],HOST[:PORT]/NAME[/DB]"
)


def connect(url: str, timeout: float) -> Redis:
    """Commands fail at once when Redis is away: the API then says so, and workers try again themselves.

    Nothing is sent until the first command. Raises ValueError for a URL that can't be read.
    """
    options: dict[str, Any] = {
        "socket_timeout": timeout,
        "socket_connect_timeout": 2,
        "socket_read_size": 2**18,
        "retry": Retry(NoBackoff(), 0),
    }
    if urlsplit(url).scheme.endswith("+sentinel"):
        return _through_sentinels(url, options)
    return Redis.from_url(url, **options)


def _through_sentinels(url: str, options: dict[str, Any]) -> Redis:
    parts = urlsplit(url)
    scheme = parts.scheme.removesuffix("+sentinel")
    user, _, hosts = parts.netloc.rpartition("@")
    name, _, database = parts.path.strip("/").partition("/")
    places = [urlsplit(f"//{host}") for host in hosts.split(",")]
    if scheme == "unix" or not name or not all(place.hostname for place in places):
        raise ValueError("The URL names no Sentinel, or no primary.")
    # All but the addresses is read as in any other Redis URL.
    given = Redis.from_url(f"{scheme}://{user}@primary/{database}?{parts.query}").get_connection_kwargs()
    tls: dict[str, Any] = {"ssl": scheme == "rediss"} | {
        key: given[key] for key in given if key.startswith("ssl_")
    }
    logins = ("username", "password")
    sentinels = Sentinel(
        [(place.hostname or "", place.port or SENTINEL_PORT) for place in places],
        sentinel_kwargs={"socket_timeout": 1, **tls, **{key: given.get(f"sentinel_{key}") for key in logins}},
    )
    login = {key: given[key] for key in (*logins, "db") if key in given}
    return sentinels.master_for(name, **options, **tls, **login)
