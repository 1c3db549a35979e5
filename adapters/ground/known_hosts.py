"""What a `known_hosts` file says of one server, by OpenSSH's rules.

Paramiko's own reader keeps one key of each kind for a host, and knows neither patterns nor markers.
"""

import base64
import hmac
import re
from contextlib import suppress

from adapters.text.decoding import decode

SSH_PORT = 22


class KnownHosts:
    """Lines that cannot be read are passed over, as are certificate authorities: the server's own key is needed."""

    def __init__(self, content: bytes, host: str, port: int) -> None:
        entries: list[tuple[str, str, str, bytes]] = []
        for line in decode(content).text.splitlines() if content.strip() else ():
            words = line.split()
            marker = words.pop(0) if line.lstrip().startswith("@") else ""
            if len(words) >= 3 and not words[0].startswith("#"):
                with suppress(ValueError):
                    entries.append((marker, words[0], words[1], base64.b64decode(words[2], validate=True)))
        names = [host.lower()] if port == SSH_PORT else [f"[{host.lower()}]:{port}", host.lower()]
        self._keys: dict[bytes, str] = {}
        self._revoked: set[bytes] = set()
        for name in names:
            own = [(marker, kind, key) for marker, hosts, kind, key in entries if _matches(hosts, name)]
            self._revoked |= {key for marker, _, key in own if marker == "@revoked"}
            # An entry without the port counts only where none has it.
            self._keys = self._keys or {key: kind for marker, kind, key in own if not marker}

    def trusts(self, key: bytes) -> bool:
        return key in self._keys and key not in self._revoked

    def has_kind(self, algorithm: str) -> bool:
        """A server has keys of several kinds, and must be asked for one that is listed."""
        kind = "ssh-rsa" if algorithm.startswith("rsa-sha2-") else algorithm
        return any(listed == kind and self.trusts(key) for key, listed in self._keys.items())


def _matches(hosts: str, name: str) -> bool:
    if hosts.startswith("|1|"):
        try:
            salt, digest = map(base64.b64decode, hosts[3:].split("|"))
        except ValueError:
            return False
        return hmac.digest(salt, name.encode(), "sha1") == digest
    found = [pattern for pattern in hosts.lower().split(",") if _fits(pattern.removeprefix("!"), name)]
    return bool(found) and not any(pattern.startswith("!") for pattern in found)


def _fits(pattern: str, name: str) -> bool:
    return re.fullmatch(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."), name) is not None
