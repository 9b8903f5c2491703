"""Rules with a variable for a class or property, as one rule for each that the files describe.

?x a ?c . ?c :tag ?t      with `:Pump :tag :Wet` in the ontology, becomes      ?x a :Pump, where ?t is :Wet
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice

from omq.rules.conjunctions import MAX_ALTERNATIVES, Conjunction, multiplied, terms_of
from owl2rules.base.graphs import reachable
from owl2rules.ontology.documents import Document
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import RDF, RDFS
from sparql import algebra as a
from sparql.backend import Backend, Run
from sparql.traversal import in_scope

INCLUSIONS: dict[object, int] = {RDFS.subClassOf: 1, RDFS.subPropertyOf: 2}
"""The axioms that a rule may conclude of what the files describe, with the arity of what they relate."""
_ANY_SUPERCLASS = a.Repeat(RDFS.subClassOf, True, True)


class Schema:
    """What the ontology and the rule files say of classes and properties."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self._documents = documents

    def grounded(self, found: Conjunction, template: Sequence[a.TriplePattern]) -> list[Conjunction]:
        found = _without_type_paths(found, template)
        fixed = {variable for variable, value in found.equal if isinstance(value, IRI)}
        open_ = set(_open_variables((*found.steps, *template))) - fixed
        open_ |= {t for s, p, o in template if p in INCLUSIONS for t in (s, o) if isinstance(t, Variable)} - fixed
        open_ |= {
            t for step in found.steps if _is_hierarchy(step) for t in terms_of(step) if isinstance(t, Variable)
        } - fixed
        inner = reachable(open_, lambda term: _path_stops(term, found))
        about = [step for step in found.steps if not inner.keys().isdisjoint(_described(step))]
        if not about:
            return [found]
        from sparql.evaluation import solutions

        pattern = a.join(step if isinstance(step, a.PathPattern) else a.BGP((step,)) for step in about)
        variables = in_scope(pattern)
        rows = solutions(a.Distinct(a.Project(pattern, variables)), self._backend, Run()).rows
        named = (
            row for row in rows if all(isinstance(t, IRI) for v, t in zip(variables, row, strict=True) if v in open_)
        )
        pairs = (tuple((v, t) for v, t in zip(variables, row, strict=True) if t) for row in named)
        rest = replace(found, steps=tuple(step for step in found.steps if step not in about))
        return multiplied([[rest], [Conjunction(equal=row) for row in sorted(islice(pairs, MAX_ALTERNATIVES + 1))]])

    def is_subclass(self, narrow: Term, wide: Term) -> bool:
        return wide in reachable([narrow], self._superclasses.get)

    @cached_property
    def _superclasses(self) -> dict[Term, list[Term]]:
        above: dict[Term, list[Term]] = defaultdict(list)
        for narrow, predicate, wide in chain.from_iterable(document.triples for document in self._documents):
            if predicate == RDFS.subClassOf:
                above[narrow].append(wide)
        return above

    @cached_property
    def _backend(self) -> Backend:
        from sparql.backends.memory import MemoryBackend

        return MemoryBackend((*triple, None) for document in self._documents for triple in document.triples)


def _open_variables(steps: Iterable[a.PathPattern | a.TriplePattern]) -> Iterator[Term]:
    names = (s.object if s.predicate == RDF.type else s.predicate for s in steps if isinstance(s, a.TriplePattern))
    return (name for name in names if isinstance(name, Variable))


def _is_hierarchy(step: a.PathPattern | a.TriplePattern) -> bool:
    path = step.path if isinstance(step, a.PathPattern) else step.predicate
    return (path.path if isinstance(path, a.Repeat) else path) in INCLUSIONS


def _path_stops(term: Term, found: Conjunction) -> list[Term]:
    """The nodes next to the term inside a path."""
    beside = (other for step in found.steps if term in _described(step) for other in _described(step))
    return [other for other in beside if isinstance(other, Variable) and other.hidden]


def _described(step: a.PathPattern | a.TriplePattern) -> tuple[Term, ...]:
    if isinstance(step, a.TriplePattern) and isinstance(step.predicate, Variable):
        return ()
    is_typing = isinstance(step, a.TriplePattern) and step.predicate == RDF.type
    return (step.subject,) if is_typing else (step.subject, step.object)


def _without_type_paths(found: Conjunction, template: Sequence[a.TriplePattern]) -> Conjunction:
    """Under reasoning, `?x rdf:type/rdfs:subClassOf* :C` says no more than `?x a :C`."""
    steps = list(found.steps)
    for path in found.steps:
        if isinstance(path, a.PathPattern) and path.path == _ANY_SUPERCLASS and isinstance(path.subject, Variable):
            match [step for step in (*steps, *template) if path.subject in terms_of(step) and step is not path]:
                case [a.TriplePattern(member, RDF.type, _) as typing] if path.subject.hidden and member != path.subject:
                    steps[steps.index(typing)] = a.TriplePattern(member, RDF.type, path.object)
                    steps.remove(path)
    return replace(found, steps=tuple(steps))
