"""Finding the axioms that RDF data holds among its facts."""

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing

from omq.planning.knowledge.facts import ground_triples
from owl2rules.base.deadline import Deadline
from owl2rules.logic.ontology import Equality, Ontology
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, AXIOM_TYPES, EXPRESSION_PREDICATES, FACETS, SWRL
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Triple
from owl2rules.rdf.vocabulary import OWL, RDF, STANDARD_PREFIXES
from sparql import algebra as a
from sparql.algebra import Pattern, TriplePattern
from sparql.backend import Backend, Run

_S, _P, _O, _G, _PART = (Hidden.REWRITING.variable(name) for name in "spogx")
_LIST_PARTS = {RDF.first, RDF.rest}
_LIST_HOLDERS = {
    *(OWL[name] for name in ("intersectionOf", "unionOf", "oneOf", "onProperties", "withRestrictions", "hasKey")),
    *(OWL[name] for name in ("disjointUnionOf", "propertyChainAxiom", "members", "distinctMembers")),
    SWRL.body,
    SWRL.head,
}
_SAME_AS_SAMPLE, _REMOTE_SAME_AS_SAMPLE = 10_000, 50
"""These are only ever reported, and linked data has millions."""
_PREDICATES, _TYPES = {*AXIOM_PREDICATES, OWL.imports, OWL.versionIRI}, {*AXIOM_TYPES, OWL.Ontology}
_STATING_PREDICATES = sorted({*AXIOM_PREDICATES, OWL.imports} - {*FACETS, *_LIST_PARTS, OWL.differentFrom})


def is_header(triple: Triple) -> bool:
    """Whether it names an ontology or an import, and so is no axiom itself."""
    return triple[1] in (OWL.imports, OWL.versionIRI) or triple[1:] == (RDF.type, OWL.Ontology)


def may_be_axiom(predicate: str, object_: str | None) -> bool:
    """Whether `axioms_in` could find such a triple. The object is None if it is a blank node."""
    return (object_ is None or object_ in _TYPES) if predicate == RDF.type else predicate in _PREDICATES


def axioms_in(backend: Backend, deadline: Deadline, equality: Equality = "report") -> frozenset[Triple]:
    """From every graph, in one query, since an endpoint's blank nodes mean nothing across two."""
    present = [name for name in _stated(_PREDICATES, equality) if backend.has_property(name)]
    if _LIST_HOLDERS.isdisjoint(present):
        present = [name for name in present if name not in _LIST_PARTS]
    branches = [_having(name) for name in present if name != OWL.sameAs]
    branches += [_typed(name) for name in sorted(_TYPES) if backend.has_class(name)]
    for name in sorted(EXPRESSION_PREDICATES.intersection(present) - {OWL.onClass, OWL.onDataRange}):
        members = a.BGP((TriplePattern(_O, name, _PART), TriplePattern(_S, RDF.type, _O)))
        branches.append(a.Extend(a.Filter(members, a.Call("ISBLANK", (_O,))), _P, RDF.type))
    found = frozenset(_triples(branches, backend, deadline) if branches else ())
    if OWL.sameAs not in present:
        return found
    # The sample goes alone, and is small on an endpoint, whose row limit it must not reach.
    sample = _REMOTE_SAME_AS_SAMPLE if backend.takes_bindings else _SAME_AS_SAMPLE
    return found.union(_triples([_having(OWL.sameAs)], backend, deadline, sample))


def unused_mapped_axioms(backend: Backend, ontology: Ontology, deadline: Deadline) -> str | None:
    """A warning, if a mapping gives a triple that states an axiom and the ontology files do not hold it too."""
    from owl2rules.owl.axiom_reader import CHARACTERISTICS

    branches = [_having(name) for name in _stated(_STATING_PREDICATES, ontology.equality) if backend.has_property(name)]
    branches += [_typed(name) for name in CHARACTERISTICS if isinstance(name, IRI) and backend.has_class(name)]
    if not branches:
        return None
    stated = {*ontology.schema, *ground_triples(ontology.facts)}
    with closing(_triples(branches, backend, deadline)) as triples:
        example = next((t for t in triples if t not in stated and t[1:] != (OWL.sameAs, t[0])), None)
    if example is None:
        return None
    text = " ".join(shorten(term, {**STANDARD_PREFIXES, **ontology.prefixes}) for term in example)
    return (
        f"the mapping gives axioms, such as {text}, which are matched as triples but unused in reasoning;"
        " put them in an ontology file"
    )


def _stated(predicates: Iterable[IRI], equality: Equality) -> list[IRI]:
    """`owl:sameAs` is read with the axioms only to be reported as unused."""
    return sorted(name for name in predicates if name != OWL.sameAs or equality == "report")


def _triples(
    branches: Sequence[Pattern], backend: Backend, deadline: Deadline, limit: int | None = None
) -> Generator[Triple, None, None]:
    from sparql.evaluation import solutions

    anywhere = a.union((a.union(branches), a.Graph(a.union(branches), _G)))
    pattern = a.Project(anywhere, (_S, _P, _O))
    with closing(solutions(a.Slice(pattern, 0, limit) if limit else pattern, backend, Run(deadline))) as found:
        yield from ((s, p, o) for s, p, o in found.rows if s is not None and p is not None and o is not None)


def _having(name: IRI) -> Pattern:
    return a.Extend(a.BGP((TriplePattern(_S, name, _O),)), _P, name)


def _typed(name: IRI) -> Pattern:
    return a.Extend(a.Extend(a.BGP((TriplePattern(_S, RDF.type, name),)), _P, RDF.type), _O, name)
