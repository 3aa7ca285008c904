"""Telling a store that is set up wrongly from one that is only away, in words that quote no password."""

import ssl

from redis import AuthenticationError, ReadOnlyError, ResponseError
from redis.exceptions import NoPermissionError
from redis.sentinel import MasterNotFoundError

from worker.store.errors import BlobStoreAway, BlobStoreUnusable

LEAST_ACL = "~cedant:* ~rq:* &cedant:* +@all -@dangerous +info"
CLUSTER = "Redis runs as a cluster, which Cedant can't use. Give it a single primary, or Sentinel."
NO_SUCH_DATABASE = "DB index"  # In the server's own error.
WRONG_LOGIN = "Redis refuses the user or password in CEDANT_REDIS_URL."
UNTRUSTED = "Redis's certificate is not trusted{}. Name its authority with ?ssl_ca_certs=FILE in the URL."


def misconfiguration(error: BaseException) -> str | None:
    """What the operator must mend, or None for a fault that may pass by itself."""
    text = str(error)
    if isinstance(error, BlobStoreUnusable):
        return text
    if certificate := _caused_by(error, ssl.SSLCertVerificationError):
        return UNTRUSTED.format(f" ({getattr(certificate, 'verify_message', '').rstrip('.')})")
    match error:
        case AuthenticationError():
            return WRONG_LOGIN
        case NoPermissionError():
            return f"Redis's ACL is too narrow: {text.rpartition(': ')[2][:200]}. Cedant needs {LEAST_ACL}"
        # The Sentinel client keeps each one's fault only as text.
        case MasterNotFoundError() if "AuthenticationError" in text:
            return "A Sentinel refuses the login. Add ?sentinel_password=PASSWORD to CEDANT_REDIS_URL."
        case MasterNotFoundError() if "CERTIFICATE_VERIFY_FAILED" in text:
            return UNTRUSTED.format("")
        case ResponseError() if "cluster" in text.lower() or "hash slot" in text.lower():
            return CLUSTER
        case ResponseError() if NO_SUCH_DATABASE in text:
            return "Redis has no database of the number in CEDANT_REDIS_URL."
    return None


def cause_of(error: BaseException) -> str:
    """For the log."""
    if isinstance(error, ReadOnlyError):
        return "Redis is a read-only replica."
    if isinstance(error, MasterNotFoundError) and not misconfiguration(error):
        return "No Sentinel knows a live primary of that name."
    return misconfiguration(error) or (
        str(error) if isinstance(error, BlobStoreAway) else type(error).__name__
    )


def _caused_by(error: BaseException | None, kind: type[BaseException]) -> BaseException | None:
    while error is not None and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error
