"""Optional API keys, sent as `Authorization: Bearer <key>`."""

from collections.abc import Iterable
from hashlib import sha256
from hmac import compare_digest

from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection

from app.problems import refusal

SCHEME, SCHEME_DESCRIPTION = "apiKey", "Needed if GREEKS_API_KEYS is set."


class ApiKeys(HTTPBearer):
    """Compares digests, all of them, so that timing tells neither a key's length nor its place."""

    def __init__(self, keys: Iterable[str]) -> None:
        super().__init__(scheme_name=SCHEME, description=SCHEME_DESCRIPTION)
        self._digests = [sha256(key.encode()).digest() for key in keys]

    async def __call__(self, request: HTTPConnection) -> None:
        scheme, _, key = request.headers.get("authorization", "").encode("latin-1").partition(b" ")
        digest = sha256(key.strip()).digest()
        matches = [compare_digest(digest, known) for known in self._digests]
        if scheme.lower() != b"bearer" or not any(matches):
            message = "Send one of this service's API keys, as Authorization: Bearer <key>."
            raise refusal(401, message, {"WWW-Authenticate": "Bearer"})
