"""The table of routes."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request as HttpRequest
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from omq.server.endpoint import Endpoint
from omq.server.guards import HostGuard, SafeHeaders, TokenGuard
from omq.server.jobs import Jobs
from omq.server.page import Page
from omq.server.policy import Policy
from omq.server.refusals import refusal
from omq.server.reply import WARNING_HEADER
from omq.server.workbench import Workbench
from omq.session import Session


def build_app(session: Session, jobs: Jobs, page: Page, policy: Policy) -> ASGIApp:
    """The page's files hold no data, so they need no token. Nor does a CORS preflight, which cannot carry one."""
    token = Middleware(TokenGuard, policy.token)
    cors = Middleware(
        CORSMiddleware,
        allow_origins=policy.origins,
        allow_methods=("GET", "POST"),
        allow_headers=("Authorization",),
        expose_headers=(WARNING_HEADER,),
    )
    endpoint = Endpoint(session, jobs, policy.max_bytes)
    workbench = Workbench(session, jobs, policy.max_bytes, page.portal)
    preflight = ["OPTIONS"] if policy.origins else []
    routes = [
        Route("/sparql", endpoint.respond, methods=["GET", "POST", *preflight], middleware=[cors, token]),
        Route("/", page.respond),
        Route("/_internal/files/{name}", page.respond),
        Route("/_internal/{question}", workbench.respond, methods=["POST"], middleware=[token]),
    ]
    return SafeHeaders(HostGuard(Starlette(routes=routes, exception_handlers={HTTPException: _refuse}), policy.hosts))


async def _refuse(_: HttpRequest, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return refusal(error.status_code, error.detail, error.headers)
