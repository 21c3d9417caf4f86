"""A file as a browser is sent it: compressed, and kept for as long as it is safe to."""

import gzip
import re
from hashlib import sha256
from pathlib import PurePath

from fastapi import Request, Response

# The system's own table may call a script text/plain, as on Windows.
_MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
# Nothing from elsewhere, and no inline script or style. Swagger UI's icons are data URLs.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_FOR_GOOD = "public, max-age=31536000, immutable"
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


class Asset:
    """An address that names the content's `version` is never asked for twice.

    Any other is checked each time, for a 304. So during an upgrade, a replica that is asked for
    another's version can't leave the wrong file in a cache.
    """

    def __init__(self, name: str, content: bytes) -> None:
        self.content, self.compressed = content, gzip.compress(content, 6, mtime=0)
        self.version = sha256(content).hexdigest()[:12]
        self.media_type = _MEDIA_TYPES[PurePath(name).suffix]

    def response(self, request: Request) -> Response:
        headers = {
            "Cache-Control": (
                _FOR_GOOD if request.query_params.get("v") == self.version else "no-cache"
            ),
            "Content-Security-Policy": _POLICY,
            "ETag": f'W/"{self.version}"',
            "Vary": "Accept-Encoding",
            "X-Content-Type-Options": "nosniff",
        }
        if f'"{self.version}"' in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        if _TAKES_GZIP.search(request.headers.get("accept-encoding", "")):
            headers["Content-Encoding"] = "gzip"
            return Response(self.compressed, headers=headers, media_type=self.media_type)
        return Response(self.content, headers=headers, media_type=self.media_type)
