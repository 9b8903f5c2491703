"""Why an answer holds, or why there is none."""

from collections.abc import Mapping
from dataclasses import replace

from omq.explaining.diagnosis import diagnose
from omq.explaining.explanation import Explanation
from omq.explaining.inspector import Inspector
from omq.explaining.proving import prove_match, prove_query
from omq.explaining.rendering import Renderer
from omq.explaining.tracing import Tracer
from omq.planning.patterns.conjunctive import as_pattern
from omq.requests import Request
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import InputError
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.backend import Solutions
from sparql.evaluation import prebind
from sparql.traversal import in_scope


def explain(
    session: Session, request: Request, answer: Mapping[Variable, Constant], deadline: Deadline | None = None
) -> Explanation:
    """Explains the first row that agrees with `answer`."""
    query = request.parse(session.prefixes)
    dataset = None if isinstance(query, CQ) else request.dataset or query.dataset
    inspector = Inspector(session, deadline or session.deadline(), dataset, literal_subjects=isinstance(query, CQ))
    renderer = Renderer(inspector, request.declared_prefixes())
    columns = _columns(query)
    if unknown := [variable for variable in answer if variable not in columns]:
        raise InputError(f"the query has no column {unknown[0]}", hint=f"it has: {' '.join(columns) or 'none'}")
    selected = request if isinstance(query, CQ) else a.Query(a.Select(columns), _projected(query, columns), dataset)
    row = _first_row(inspector, selected, answer)
    if row is None:
        pattern = as_pattern(query) if isinstance(query, CQ) else query.pattern
        findings = [] if pattern is None else diagnose(_bound(pattern, answer), set(columns), inspector, renderer)
        findings += session.warnings(inspector.context)
        return Explanation(False, renderer.bindings(answer), (), tuple(dict.fromkeys(findings)))
    if isinstance(query, CQ):
        derived = prove_query(query.substitute(dict(row.items())), None, inspector)
    else:
        matches = Tracer(inspector, reasoned=True).behind(_projected(query, columns), row)
        derived = [tree for match in matches for tree in prove_match(match, inspector)]
    return Explanation(True, renderer.bindings(row), renderer.proofs(derived), session.warnings(inspector.context))


def _columns(query: a.Query | CQ) -> tuple[Variable, ...]:
    if isinstance(query, CQ):
        return tuple(dict.fromkeys(term for term in query.answer if isinstance(term, Variable)))
    match query.form:
        case a.Select(variables):
            return variables
        case a.Construct(template):
            return in_scope(a.BGP(template))
        case a.Describe(targets):
            return tuple(target for target in targets if isinstance(target, Variable))
        case _:
            return ()


def _projected(query: a.Query, columns: tuple[Variable, ...]) -> a.Pattern:
    return query.pattern if isinstance(query.form, a.Select) else a.Project(query.pattern, columns)


def _first_row(
    inspector: Inspector, query: Request | a.Query, answer: Mapping[Variable, Constant]
) -> dict[Variable, Constant] | None:
    if isinstance(query, a.Query):
        rows = inspector.rows(inspector.planned(query.pattern, set(in_scope(query.pattern))))
        return next((row for row in rows if answer.items() <= row.items()), None)
    session = inspector.session
    result = session.execute(session.compile(query, replace(inspector.context)), inspector.run)
    if not isinstance(result, Solutions):
        return {} if result else None
    found = ({v: t for v, t in zip(result.variables, row, strict=True) if t is not None} for row in result.rows)
    return next((row for row in found if answer.items() <= row.items()), None)


def _bound(pattern: a.Pattern, answer: Mapping[Variable, Constant]) -> a.Pattern:
    return prebind(a.Query(a.Ask(), pattern), answer).pattern
