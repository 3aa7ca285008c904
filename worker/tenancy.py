"""Who owns what is stored: a named tenant, a key by itself, or the callers of a service without keys."""

import hashlib
import re

KEYLESS_OWNER = "local"
TENANT_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def owner_of_key(key: bytes) -> str:
    """A digest, so that no key is stored."""
    return hashlib.sha256(key).hexdigest()


def owner_of_tenant(name: str) -> str:
    return f"@{name}"


def tenant_name(owner: str) -> str:
    """For logs and operators. No tenant's own name has a colon."""
    if owner.startswith("@"):
        return owner.removeprefix("@")
    return "key:none" if owner == KEYLESS_OWNER else f"key:{owner[:8]}"
