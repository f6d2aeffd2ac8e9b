"""Tokens that a browser can keep, but can neither read nor change."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import Any

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from runtime.errors import InputError

VERSION = 1


class Sealer:
    """Encrypts fields into a token. Its length reveals that of the JSON, so a secret needs a fixed width."""

    def __init__(self, secret: str) -> None:
        material = secret.encode(errors="surrogateescape")
        key = HKDF(SHA256(), length=32, salt=None, info=b"cdbr play").derive(material)
        self._fernet = Fernet(urlsafe_b64encode(key))

    def seal(self, fields: dict[str, Any]) -> str:
        return self._fernet.encrypt(json.dumps([VERSION, fields]).encode()).decode()

    def unseal(self, token: str) -> dict[str, Any]:
        try:
            # Base64 has other spellings of the same bytes, which Fernet would accept.
            if urlsafe_b64encode(urlsafe_b64decode(token)).decode() != token:
                raise InvalidToken
            version, fields = json.loads(self._fernet.decrypt(token))
        except (InvalidToken, ValueError):
            raise InputError(
                "this hand's token was changed, or the service now has another secret: deal a new hand"
            ) from None
        if version != VERSION:
            raise InputError(f"the token has version {version}, not {VERSION}: deal a new hand")
        return dict(fields)
