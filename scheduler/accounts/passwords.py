"""Passwords: argon2id, and a limit on guesses that holds across processes and restarts."""

import hashlib
import math
import threading
import unicodedata
from datetime import UTC, datetime, timedelta

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlmodel import col, delete, select

from pipeline.values import GeokeepError
from scheduler.site import Site
from scheduler.store.account_tables import LoginAttemptRow
from scheduler.store.columns import storable
from scheduler.work import on_site

SHORTEST, LONGEST = 12, 1024
WINDOW = timedelta(minutes=15)
# The tightest limit is on a name at one address, so that a stranger elsewhere cannot easily lock an operator out.
TRIES_OF_NAME_AT_ADDRESS, TRIES_AT_ADDRESS, TRIES_OF_NAME = 5, 30, 50

HASHER = PasswordHasher()
# Each hash takes 64 MiB.
_HASHING = threading.BoundedSemaphore(2)


class ThrottledError(GeokeepError):
    def __init__(self, wait: timedelta) -> None:
        self.wait_s = max(math.ceil(wait.total_seconds()), 1)
        super().__init__(f"too many wrong passwords; try again in {math.ceil(self.wait_s / 60)} min")


def wall_clock() -> datetime:
    """Credentials age in real time, whatever a rehearsal's clock does."""
    return datetime.now(UTC)


def digest(secret: str) -> str:
    return hashlib.sha256(storable(secret).encode()).hexdigest()


def _typed(password: str) -> str:
    """Keyboards spell an accented letter in more than one way."""
    return unicodedata.normalize("NFKC", storable(password))


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise GeokeepError(f"a password needs {SHORTEST} to {LONGEST} characters; a few unrelated words do well")
    with _HASHING:
        return HASHER.hash(_typed(password))


def matches(stored_hash: str | None, password: str) -> bool:
    """With no hash it takes just as long, so that the time does not tell which names exist."""
    with _HASHING:
        if stored_hash is None:
            HASHER.hash(_typed(password))
            return False
        try:
            return HASHER.verify(stored_hash, _typed(password))
        except (VerificationError, InvalidHashError):
            return False


def begin_attempt(site: Site, key: str, address: str) -> bool:
    """Count a try before it is judged, so that parallel ones gain nothing. Returns whether it is the last allowed."""
    now, name_digest = wall_clock(), digest(key)
    with site.database.lock("the login attempts"), on_site(site) as work:
        work.session.exec(delete(LoginAttemptRow).where(col(LoginAttemptRow.time) <= now - WINDOW))
        related = (col(LoginAttemptRow.name_digest) == name_digest) | (col(LoginAttemptRow.address) == address)
        rows = work.session.exec(select(LoginAttemptRow).where(related).order_by(col(LoginAttemptRow.time))).all()
        counted = (
            ([r for r in rows if (r.name_digest, r.address) == (name_digest, address)], TRIES_OF_NAME_AT_ADDRESS),
            ([r for r in rows if r.address == address], TRIES_AT_ADDRESS),
            ([r for r in rows if r.name_digest == name_digest], TRIES_OF_NAME),
        )
        if waits := [tries[-limit].time + WINDOW - now for tries, limit in counted if len(tries) >= limit]:
            raise ThrottledError(max(waits))
        work.session.add(LoginAttemptRow(name_digest=name_digest, address=address, time=now))
        return any(len(tries) + 1 == limit for tries, limit in counted)


def forget_attempts(site: Site, key: str, address: str | None = None) -> None:
    """At one address, or at all."""
    query = delete(LoginAttemptRow).where(col(LoginAttemptRow.name_digest) == digest(key))
    with on_site(site) as work:
        work.session.exec(query if address is None else query.where(col(LoginAttemptRow.address) == address))
