"""Keeping a client's query to the data that is served."""

from starlette.exceptions import HTTPException

from omq.requests import Request
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.evaluation import evaluate
from sparql.traversal import expression_parts, walk
from sparql.values.casts import CASTS
from sparql.values.extensions import GEOF, OFN

_ANY_TRIPLE = a.BGP((a.TriplePattern(*map(Variable, "spo")),))


def confined(request: Request, session: Session, deadline: Deadline) -> Request:
    """The same request, unless something in it could make an engine open a file or a URL."""
    query = request.parse(session.prefixes)
    if isinstance(query, CQ):
        return request
    for node in walk(query.pattern):
        if isinstance(node, a.Service):
            raise HTTPException(403, "SERVICE is refused: this server reaches no other host")
        if foreign := _foreign_functions(node):
            raise HTTPException(422, f"the function {foreign[0]} is unknown")
    dataset = request.dataset or query.dataset
    if dataset is not None and session.source.is_remote:
        for graph in dict.fromkeys((*dataset.default, *dataset.named)):
            _check_held(graph, session, deadline)
    return request


def _foreign_functions(node: a.Pattern) -> list[str]:
    """Some remote engines have functions that read files."""
    called = [p.function for p in expression_parts(node) if isinstance(p, a.FunctionCall) and not _is_own(p.function)]
    aggregates = [aggregate.function for _, aggregate in node.aggregates] if isinstance(node, a.Group) else []
    return [*called, *(function for function in aggregates if function.startswith("<") and function not in a.SPREADS)]


def _is_own(function: IRI) -> bool:
    return function in CASTS or function in GEOF or function in OFN


def _check_held(graph: IRI, session: Session, deadline: Deadline) -> None:
    """Some remote engines download a graph that FROM names and they lack."""
    if not evaluate(a.Query(a.Ask(), a.Graph(_ANY_TRIPLE, graph)), session.backend, session.new_run(deadline)):
        raise HTTPException(422, f"the data has no graph {graph}")
