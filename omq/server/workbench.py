"""What the page asks of the server. None of it is public: it changes with the page."""

import json
import re
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import PurePath
from typing import Any, TypeAlias

from starlette.exceptions import HTTPException
from starlette.requests import Request as HttpRequest
from starlette.types import ASGIApp

from omq.explaining import explain
from omq.planning.datatype_tests import is_datatype_test
from omq.server.comparison import added_by_reasoning, plain_plan
from omq.server.confinement import confined
from omq.server.jobs import Jobs
from omq.server.protocol import Parameters, read_parameters, request_of
from omq.server.reply import Reply
from omq.session import Plan, Session
from owl2rules.base.errors import UnsupportedError
from owl2rules.logic.ontology import Unused
from owl2rules.rdf.terms import Constant, Variable, constant
from owl2rules.rdf.vocabulary import HELPER
from sparql.abbreviation import Abbreviator
from sparql.passes import compact
from sparql.printer import print_query
from sparql.results.rows import as_rows

Json: TypeAlias = Mapping[str, Any]

_ROWS_SHOWN = 1000
_UNUSED_SHOWN = 500
_STATEMENTS_SHOWN = 20
_CHARACTERS_SHOWN = 100_000
_LEAST_COMPARISON_SECONDS = 3.0
_IRI = r'<[^\x00-\x20<>"{}|^`\\]*>'
_BINDING = re.compile(
    rf'(\w+)=({_IRI}|_:[\w.-]+|"(?:[^"\\\n\r]|\\[btnfr"\\]|\\u[0-9A-F]{{4}})*"(?:@[a-z0-9-]+|\^\^{_IRI})?)'
)


@dataclass(frozen=True)
class Workbench:
    session: Session
    jobs: Jobs
    max_bytes: int

    async def respond(self, http: HttpRequest) -> ASGIApp:
        questions: dict[str, Callable[[Session, Parameters, Reply], Json]] = {
            "ontology": _ontology,
            "run": _run,
            "explain": _explain,
        }
        if (question := questions.get(http.path_params["question"])) is None:
            raise HTTPException(404)
        parameters = await read_parameters(http, self.max_bytes)

        def work(reply: Reply) -> None:
            reply.write(json.dumps(question(self.session, parameters, reply)).encode())

        return self.jobs.response(work)


def _ontology(session: Session, _: Parameters, reply: Reply) -> Json:
    ontology = session.reasoner(reply.deadline).ontology
    used = {atom.signature for rule in ontology.rules for atom in (*rule.body, *rule.head)}
    used = {(name, arity) for name, arity in used if name not in HELPER and not is_datatype_test(name)}
    classes = ontology.classes.union(name for name, arity in used if arity == 1)
    properties = ontology.object_properties.union(
        ontology.data_properties, (name for name, arity in used if arity == 2)
    )
    return {
        "semantics": session.settings.semantics,
        "prefixes": Abbreviator(session.prefixes).prefixes,
        "classes": sorted(classes),
        "properties": sorted(properties),
        "ruleCount": len(ontology.rules),
        "unusedCount": len(ontology.unused),
        "unused": [_unused(axiom) for axiom in ontology.unused[:_UNUSED_SHOWN]],
    }


def _unused(axiom: Unused) -> Json:
    place = axiom.origin.place
    shown = place and str(replace(place, source=PurePath(place.source).name))
    return {"axiom": axiom.origin.text, "reason": axiom.reason, "place": shown}


def _run(session: Session, parameters: Parameters, reply: Reply) -> Json:
    deadline, started = reply.deadline, time.perf_counter()
    request = confined(request_of(parameters), session, reply.deadline)
    reasoning = parameters.get("reasoning") != ["false"] and session.settings.semantics != "none"
    plan = session.plan(request, deadline) if reasoning else plain_plan(session, request, deadline)
    planned, run = time.perf_counter(), session.new_run(deadline)
    with closing(as_rows(session.execute(plan, run))) as found:
        rows = list(islice(found.rows, _ROWS_SHOWN + 1))
    executed, shown = time.perf_counter(), rows[:_ROWS_SHOWN]
    warnings = list(dict.fromkeys(reply.warnings))
    patience = max(_LEAST_COMPARISON_SECONDS, executed - started)
    prefixes = session.prefixes_for(request)
    short = Abbreviator(prefixes)
    return {
        "form": type(plan.query.form).__name__.lower(),
        "reasoning": reasoning,
        "columns": [variable.name for variable in found.variables],
        "rows": [[term and {"term": term, "text": short(term)} for term in row] for row in shown],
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
    return explain(session, request, dict(map(_binding, parameters.get("answer", ()))), reply.deadline).to_json()


def _binding(text: str) -> tuple[Variable, Constant]:
    """Terms go into SPARQL text as they are, so only a well-formed one passes."""
    if not (found := _BINDING.fullmatch(text)):
        raise HTTPException(400, "an answer must be NAME=TERM, with the term as in N-Triples")
    return Variable(found[1]), constant(found[2])
