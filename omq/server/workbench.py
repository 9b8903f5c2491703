"""What the page asks of the server. None of it is public: it changes with the page."""

import json
import re
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice

from starlette.exceptions import HTTPException
from starlette.requests import Request as HttpRequest
from starlette.types import ASGIApp

from omq.explaining import Proof, explain
from omq.explaining.naming import Reading
from omq.server import browser
from omq.server.cells import Cells, Json, read_binding
from omq.server.comparison import added_by_reasoning, plain_plan
from omq.server.confinement import confined
from omq.server.jobs import Jobs
from omq.server.portal import Portal
from omq.server.protocol import Parameters, read_parameters, request_of
from omq.server.reply import Reply
from omq.session import Plan, Session
from owl2rules.base.errors import UnsupportedError
from sparql.passes import compact
from sparql.printer import print_query
from sparql.results.rows import as_rows

_ROWS_SHOWN, _MOST_ROWS_SHOWN = 1000, 10_000
_STATEMENTS_SHOWN = 20
_CHARACTERS_SHOWN = 100_000
_LEAST_COMPARISON_SECONDS = 3.0


@dataclass(frozen=True)
class Workbench:
    session: Session
    jobs: Jobs
    max_bytes: int
    portal: Portal

    async def respond(self, http: HttpRequest) -> ASGIApp:
        questions: dict[str, Callable[[Session, Parameters, Reply], Json]] = {
            "ontology": browser.overview,
            "vocabulary": browser.vocabulary,
            "hierarchy": browser.hierarchy,
            "stated": browser.stated_hierarchy,
            "term": browser.term,
            "count": browser.count,
            "portal": lambda *_: vars(self.portal),
            "run": _run,
            "explain": _explain,
        }
        if (question := questions.get(http.path_params["question"])) is None:
            raise HTTPException(404)
        parameters = await read_parameters(http, self.max_bytes)

        def work(reply: Reply) -> None:
            reply.write(json.dumps(question(self.session, parameters, reply)).encode())

        return self.jobs.response(work)


def _run(session: Session, parameters: Parameters, reply: Reply) -> Json:
    deadline, started = reply.deadline, time.perf_counter()
    request = confined(request_of(parameters), session, reply.deadline)
    reasoning = parameters.get("reasoning") != ["false"] and session.settings.semantics != "none"
    plan = session.plan(request, deadline) if reasoning else plain_plan(session, request, deadline)
    planned, run = time.perf_counter(), session.new_run(deadline)
    limit = _MOST_ROWS_SHOWN if parameters.get("most") == ["true"] else _ROWS_SHOWN
    with closing(as_rows(session.execute(plan, run))) as found:
        rows = list(islice(found.rows, limit + 1))
    executed, shown = time.perf_counter(), rows[:limit]
    warnings = list(dict.fromkeys(reply.warnings))
    patience = max(_LEAST_COMPARISON_SECONDS, executed - started)
    prefixes = session.prefixes_for(request)
    cells = Cells(session, (term for row in shown for term in row), prefixes, deadline)
    return {
        "form": type(plan.query.form).__name__.lower(),
        "reasoning": reasoning,
        "columns": [variable.name for variable in found.variables],
        "rows": [list(map(cells, row)) for row in shown],
        "more": len(rows) > len(shown),
        "added": added_by_reasoning(session, request, shown, deadline, patience) if reasoning and shown else [],
        "warnings": warnings,
        "rewriting": _rewriting(plan, prefixes),
        "sent": [_clipped(statement) for statement in run.sent[:_STATEMENTS_SHOWN]],
        "sentCount": len(run.sent),
        "finishedInProcess": list(dict.fromkeys(run.finished_in_process)),
        "seconds": {"rewriting": planned - started, "execution": executed - planned},
    }


def _rewriting(plan: Plan, prefixes: Mapping[str, str]) -> str:
    try:
        return _clipped(print_query(replace(plan.query, pattern=compact(plan.query.pattern)), prefixes))
    except UnsupportedError as error:
        return f"# This plan has no SPARQL text: {error}"


def _clipped(text: str) -> str:
    left_out = len(text) - _CHARACTERS_SHOWN
    return f"{text[:_CHARACTERS_SHOWN]}\n… and {left_out:,} more characters" if left_out > 0 else text


def _explain(session: Session, parameters: Parameters, reply: Reply) -> Json:
    request = confined(request_of(parameters), session, reply.deadline)
    found = explain(session, request, dict(map(read_binding, parameters.get("answer", ()))), reply.deadline)
    reading = Reading(found, session, request, reply.deadline)
    cells = Cells(session, reading.iris, reading.prefixes, reply.deadline)

    def shown(proof: Proof) -> Json:
        return {
            "statement": cells.text(reading.statement(proof.statement)),
            "axiom": proof.axiom and cells.text(reading.axiom(proof.axiom)),
            "source": proof.source and _without_folder(proof.source),
            "premises": list(map(shown, proof.premises)),
        }

    return {
        "holds": found.holds,
        "answer": {name: cells.text(reading.statement(value)) for name, value in found.answer.items()},
        "proofs": list(map(shown, found.proofs)),
        "findings": found.findings,
    }


def _without_folder(source: str) -> str:
    """A client learns nothing of where the server keeps its files.

    >>> _without_folder("mapping staff at /srv/hr/staff.obda:6, row url = 'a/b'")
    "mapping staff at staff.obda:6, row url = 'a/b'"
    """
    return re.sub(r"^(mapping [^,]*? at )[^,]*[/\\]", r"\1", source)
