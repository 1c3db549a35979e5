"""Who asks, and for what reason."""

from pipeline.values import GeokeepError, Value

MAX_NAME_LENGTH = 100
MAX_REASON_LENGTH = 2000
SYSTEM = "geokeep"


class Actor(Value):
    name: str
    verified: bool = False
    """Whether an account's credentials vouch for the name."""


def actor(name: str, *, verified: bool = False) -> Actor:
    name = " ".join(name.split())
    if not name or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise GeokeepError(f"the audit trail needs a name of 1 to {MAX_NAME_LENGTH} printable characters")
    if name.casefold() == SYSTEM:
        raise GeokeepError(f"the audit trail keeps the name {SYSTEM} for what is done automatically; give your own")
    return Actor(name=name, verified=verified)


def require_reason(text: str) -> str:
    if not 0 < len(text.strip()) <= MAX_REASON_LENGTH:
        raise GeokeepError(f"the audit trail needs a reason of 1 to {MAX_REASON_LENGTH} characters")
    return text.strip()
