"""Detached Ed25519 signatures, as `openssl pkeyutl -verify -rawin` reads them."""

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from pipeline.values import GeokeepError


def sign(content: bytes, key_pem: str) -> bytes:
    try:
        key = load_pem_private_key(key_pem.encode(), password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise GeokeepError(
            "signing_key is not an Ed25519 key in PEM without a passphrase; "
            "make one with `openssl genpkey -algorithm ed25519`"
        )
    return key.sign(content)
