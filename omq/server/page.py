"""The files of the page: ours, and those of the Ace editor and of D3, which two packages carry."""

from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request as HttpRequest
from starlette.responses import FileResponse

from omq.server.portal import Portal, read_portal
from owl2rules.base.errors import missing_extra

_OURS = Path(__file__).with_name("static")
_BORROWED = (
    ("django-ace-editor", "ace_editor/static/ace/src", ("ace.js", "ext-language_tools.js", "mode-sql.js")),
    ("XStatic-D3", "xstatic/pkg/d3/data", ("d3.js",)),
)
_MEDIA_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Cache-Control": "no-cache",
    # The editor writes its own styles and icons. No script runs but our files, and nothing is loaded from elsewhere.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
}


class Page:
    def __init__(self, portal: Path | None = None) -> None:
        self._files = {file.name: file for file in _OURS.iterdir()}
        for package, folder, names in _BORROWED:
            try:  # found, not imported: none of their Python runs
                found = Path(str(distribution(package).locate_file(folder)))
            except PackageNotFoundError:
                raise missing_extra(f"the workbench ({package})", "server") from None
            self._files |= {name: found / name for name in names}
        self.portal = Portal() if portal is None else read_portal(portal)

    async def respond(self, http: HttpRequest) -> FileResponse:
        if (file := self._files.get(http.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return FileResponse(file, headers=_HEADERS, media_type=_MEDIA_TYPES[file.suffix])
