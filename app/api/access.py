"""Who may call: the holders of keys or, without keys, this machine's own programs."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from app.api.problems import Refusal
from worker.settings import Settings, is_loopback
from worker.tenancy import KEYLESS_OWNER, owner_of_key


class Access:
    def __init__(self, settings: Settings) -> None:
        self._owners = settings.owners
        self._named_hosts = {host.lower() for host in settings.allowed_hosts}
        self._any_host = settings.allow_no_keys and not settings.on_loopback and not self._named_hosts

    def owner(self, path: str, headers: Headers) -> str | None:
        """Whose jobs the caller sees. None on open routes."""
        if not self._owners:
            self._refuse_foreign_pages(headers)
            return KEYLESS_OWNER
        if path.split("/")[1:2] not in (["v1"], ["metrics"]):
            return None
        scheme, _, key = headers.get("authorization", "").partition(" ")
        # Digests are of one length, and all are compared, so the time taken tells nothing.
        given = owner_of_key(key.strip().encode("latin-1"))
        matches = [hmac.compare_digest(given, known) for known in self._owners]
        if not any(matches) or scheme.lower() != "bearer":
            raise Refusal(401, "Send a valid API key in the header `Authorization: Bearer KEY`.")
        return self._owners[given]

    def _refuse_foreign_pages(self, headers: Headers) -> None:
        """A web page can reach loopback through the browser: from its own origin, or by DNS rebinding."""
        host, port = _address("//" + headers.get("host", ""))
        if not (self._any_host or is_loopback(host) or host in self._named_hosts):
            detail = "Without API keys, the service answers only to localhost and CEDANT_ALLOWED_HOSTS."
            raise Refusal(403, detail)
        if "origin" in headers:
            origin, origin_port = _address(headers["origin"])
            same_host = origin and (origin == host or (is_loopback(origin) and is_loopback(host)))
            if not (same_host and origin_port == port) and origin not in self._named_hosts:
                raise Refusal(403, "Without API keys, the service answers no other site's pages.")


def _address(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        return ("", None) if parts.username is not None else (parts.hostname or "", parts.port)
    except ValueError:
        return "", None
