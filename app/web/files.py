"""Static files that a browser may keep, but must check before it uses them again."""

from pathlib import Path, PurePath

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

# The kinds that are served. The system's own table may call a script text/plain, as on Windows.
_MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}


class Files(StaticFiles):
    """An unchanged file costs a 304, and after an upgrade no old module meets a new one."""

    def __init__(self, folder: Path, policy: str | None = None) -> None:
        # Installers may link a package's files to their cache.
        super().__init__(directory=folder, check_dir=False, follow_symlink=True)
        self.headers = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}
        if policy:
            self.headers["Content-Security-Policy"] = policy

    async def get_response(self, path: str, scope: Scope) -> Response:
        media_type = _MEDIA_TYPES.get(PurePath(path).suffix)
        if media_type is None:
            raise HTTPException(404)
        response = await super().get_response(path, scope)
        response.headers.update({**self.headers, "Content-Type": media_type})
        return response
