"""Finding the axioms that RDF data holds among its facts."""

from owl2rules.deadline import Deadline
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, AXIOM_TYPES, EXPRESSION_PREDICATES, SWRL
from owl2rules.terms import IRI, Triple, Variable
from owl2rules.vocabulary import OWL, RDF
from sparql import algebra as a
from sparql.algebra import Pattern, TriplePattern
from sparql.backend import Backend, Run

_S, _P, _O, _G, _PART = (Variable(f".v{name}") for name in "spogx")
_LIST_PARTS = {RDF.first, RDF.rest}
_LIST_HOLDERS = {
    *(OWL[name] for name in ("intersectionOf", "unionOf", "oneOf", "onProperties", "withRestrictions", "hasKey")),
    *(OWL[name] for name in ("disjointUnionOf", "propertyChainAxiom", "members", "distinctMembers")),
    SWRL.body,
    SWRL.head,
}
_SAME_AS_SAMPLE = 10_000
"""These are only ever reported, and linked data has millions."""
_PREDICATES, _TYPES = sorted({*AXIOM_PREDICATES, OWL.imports, OWL.versionIRI}), sorted({*AXIOM_TYPES, OWL.Ontology})


def is_header(triple: Triple) -> bool:
    """Whether it names an ontology or an import, and so is no axiom itself."""
    return triple[1] in (OWL.imports, OWL.versionIRI) or triple[1:] == (RDF.type, OWL.Ontology)


def axioms_in(backend: Backend, deadline: Deadline) -> frozenset[Triple]:
    """From every graph, in one query, since an endpoint's blank nodes mean nothing across two."""
    present = [name for name in _PREDICATES if backend.has_property(name)]
    if _LIST_HOLDERS.isdisjoint(present):
        present = [name for name in present if name not in _LIST_PARTS]
    branches = [_having(name) for name in present]
    branches += [_typed(name) for name in _TYPES if backend.has_class(name)]
    for name in sorted(EXPRESSION_PREDICATES.intersection(present) - {OWL.onClass, OWL.onDataRange}):
        members = a.BGP((TriplePattern(_O, name, _PART), TriplePattern(_S, RDF.type, _O)))
        branches.append(a.Extend(a.Filter(members, a.Call("ISBLANK", (_O,))), _P, RDF.type))
    if not branches:
        return frozenset()
    from sparql.evaluation import solutions

    anywhere = a.union((a.union(branches), a.Graph(a.union(branches), _G)))
    rows = solutions(a.Project(anywhere, (_S, _P, _O)), backend, Run(deadline)).rows
    return frozenset((s, p, o) for s, p, o in rows if s is not None and p is not None and o is not None)


def _having(name: IRI) -> Pattern:
    pattern: Pattern = a.BGP((TriplePattern(_S, name, _O),))
    if name == OWL.sameAs:
        pattern = a.Slice(a.Project(pattern, (_S, _O)), 0, _SAME_AS_SAMPLE)
    return a.Extend(pattern, _P, name)


def _typed(name: IRI) -> Pattern:
    return a.Extend(a.Extend(a.BGP((TriplePattern(_S, RDF.type, name),)), _P, RDF.type), _O, name)
