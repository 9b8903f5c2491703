"""The files of the page: ours, and those of the Ace editor, which the package django-ace carries."""

from importlib.util import find_spec
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request as HttpRequest
from starlette.responses import FileResponse

from owl2rules.base.errors import missing_extra

_OURS = Path(__file__).with_name("static")
_EDITOR_FILES = ("ace.js", "ext-language_tools.js", "mode-sql.js")
_MEDIA_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Cache-Control": "no-cache",
    # The editor writes its own styles and icons. No script runs but our files, and nothing is loaded from elsewhere.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
}


class Page:
    def __init__(self) -> None:
        package = find_spec("django_ace")  # found, not imported: that would start Django
        if package is None or package.origin is None:
            raise missing_extra("the query editor (django-ace)", "server")
        editor = Path(package.origin).parent / "static" / "django_ace" / "ace"
        self._files = {file.name: file for file in _OURS.iterdir()} | {name: editor / name for name in _EDITOR_FILES}

    async def respond(self, http: HttpRequest) -> FileResponse:
        if (file := self._files.get(http.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return FileResponse(file, headers=_HEADERS, media_type=_MEDIA_TYPES[file.suffix])
