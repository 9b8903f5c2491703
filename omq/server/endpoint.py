"""The route /sparql."""

from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, cast
from urllib.parse import quote

from starlette.requests import Request as HttpRequest
from starlette.types import ASGIApp

from omq.reports import unused_summary
from omq.requests import Request
from omq.server.confinement import confined
from omq.server.description import SD, service_description
from omq.server.jobs import Jobs
from omq.server.negotiation import FOR_ROWS, FOR_TRIPLES, negotiate
from omq.server.protocol import read_parameters, request_of
from omq.server.reply import Reply
from omq.session import Session
from owl2rules.rdf.terms import IRI
from sparql.algebra import Construct, Describe
from sparql.backend import Triples
from sparql.results import write_result


@dataclass(frozen=True)
class Endpoint:
    session: Session
    jobs: Jobs
    max_bytes: int

    async def respond(self, http: HttpRequest) -> ASGIApp:
        parameters = await read_parameters(http, self.max_bytes)
        accept = ",".join(http.headers.getlist("accept"))
        if not parameters and http.method != "POST":
            return self.jobs.response(partial(self._describe, IRI(quote(str(http.url), safe=":/[]%")), accept))
        return self.jobs.response(partial(self._answer, request_of(parameters), accept))

    def _describe(self, address: IRI, accept: str, reply: Reply) -> None:
        reply.media_type, format_name = negotiate(accept, FOR_TRIPLES)
        triples = Triples(service_description(address, self.session.settings))
        write_result(triples, format_name, cast(BinaryIO, reply), prefixes={"sd": str(SD)})

    def _answer(self, request: Request, accept: str, reply: Reply) -> None:
        session, settings = self.session, self.session.settings
        plan = session.plan(confined(request, session, reply.deadline), reply.deadline)
        offers = FOR_TRIPLES if isinstance(plan.query.form, Construct | Describe) else FOR_ROWS
        reply.media_type, format_name = negotiate(accept, offers)
        # Under `horn`, the plan's own warnings name the unused axioms that matter to it.
        if settings.profile == "ql" and settings.semantics != "none":
            reply.warnings += filter(None, [unused_summary(plan.context.reasoner.ontology)])
        if reply.wants_body:
            result = session.execute(plan, session.new_run(reply.deadline))
            prefixes = session.prefixes_for(request)
            write_result(result, format_name, cast(BinaryIO, reply), prefixes=prefixes)
