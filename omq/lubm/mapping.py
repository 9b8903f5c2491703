"""The R2RML mapping of the benchmark's relational schema."""

from collections.abc import Iterator

from omq.lubm import UB
from omq.lubm.schema import STATEMENTS, Statement, Text
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import RDF

_PREFIXES = f"@prefix rr: <http://www.w3.org/ns/r2rml#> .\n@prefix ub: <{UB}> .\n@prefix map: <urn:omq:lubm:> .\n"


def mapping_text() -> str:
    """One triples map for each source and subject. It quotes no name, so it suits every database."""
    groups: dict[tuple[str, str], list[Statement]] = {}
    for statement in STATEMENTS:
        groups.setdefault((_source(statement), statement.subject), []).append(statement)
    return "\n".join([_PREFIXES, *(" ;\n    ".join(_triples_map(group)) + " .\n" for group in groups.values())])


def _source(statement: Statement) -> str:
    if not statement.conditions:
        return f'rr:tableName "{statement.table.name}"'
    tests = (f"{column} = {'TRUE' if value is True else repr(value)}" for column, value in statement.conditions)
    return f'rr:sqlQuery "SELECT * FROM {statement.table.name} WHERE {" AND ".join(tests)}"'


def _triples_map(statements: list[Statement]) -> Iterator[str]:
    first = statements[0]
    name = "-".join(
        [first.table.name, *(column if value is True else str(value) for column, value in first.conditions)]
    )
    classes = "".join(f" ; rr:class {_short(str(s.object))}" for s in statements if s.predicate == RDF.type)
    yield f"map:{name} a rr:TriplesMap"
    yield f"rr:logicalTable [ {_source(first)} ]"
    yield f'rr:subjectMap [ rr:template "{first.subject}"{classes} ]'
    for _, _, predicate, object_, _ in statements:
        if not isinstance(object_, IRI):
            term_map = f'rr:column "{object_.column}"' if isinstance(object_, Text) else f'rr:template "{object_}"'
            yield f"rr:predicateObjectMap [ rr:predicate {_short(predicate)} ; rr:objectMap [ {term_map} ] ]"


def _short(iri: str) -> str:
    return "ub:" + iri[1:-1].removeprefix(str(UB))
