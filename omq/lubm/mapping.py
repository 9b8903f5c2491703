"""The R2RML mapping of the benchmark's relational schema."""

from collections.abc import Iterator

from omq.lubm import UB
from omq.lubm.schema import TEMPLATES, Text, TripleTemplate
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import RDF

_PREFIXES = f"@prefix rr: <http://www.w3.org/ns/r2rml#> .\n@prefix ub: <{UB}> .\n@prefix map: <urn:omq:lubm:> .\n"


def mapping_text() -> str:
    """One triples map for each source and subject. It quotes no name, so it suits every database."""
    groups: dict[tuple[str, str], list[TripleTemplate]] = {}
    for template in TEMPLATES:
        groups.setdefault((_source(template), template.subject), []).append(template)
    return "\n".join([_PREFIXES, *(" ;\n    ".join(_triples_map(group)) + " .\n" for group in groups.values())])


def _source(template: TripleTemplate) -> str:
    if not template.conditions:
        return f'rr:tableName "{template.table.name}"'
    tests = (f"{column} = {'TRUE' if value is True else repr(value)}" for column, value in template.conditions)
    return f'rr:sqlQuery "SELECT * FROM {template.table.name} WHERE {" AND ".join(tests)}"'


def _triples_map(templates: list[TripleTemplate]) -> Iterator[str]:
    first = templates[0]
    name = "-".join(
        [first.table.name, *(column if value is True else str(value) for column, value in first.conditions)]
    )
    classes = "".join(f" ; rr:class {_short(str(s.object))}" for s in templates if s.predicate == RDF.type)
    yield f"map:{name} a rr:TriplesMap"
    yield f"rr:logicalTable [ {_source(first)} ]"
    yield f'rr:subjectMap [ rr:template "{first.subject}"{classes} ]'
    for _, _, predicate, object_, _ in templates:
        if not isinstance(object_, IRI):
            term_map = f'rr:column "{object_.column}"' if isinstance(object_, Text) else f'rr:template "{object_}"'
            yield f"rr:predicateObjectMap [ rr:predicate {_short(predicate)} ; rr:objectMap [ {term_map} ] ]"


def _short(iri: str) -> str:
    return "ub:" + iri[1:-1].removeprefix(str(UB))
