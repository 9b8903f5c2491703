"""One line on the likely mistake behind an empty result. `omq explain` looks deeper, and costs more."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from omq.planning.context import is_vocabulary
from omq.requests import Request
from omq.session import Plan, Session
from owl2rules.base.cache import Cache
from owl2rules.base.errors import OmqError, hint
from owl2rules.base.suggestions import nearest
from owl2rules.logic.rules import CQ, Signature
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import RDF, RDFS
from sparql import algebra as a
from sparql.algebra import Pattern, Row, TriplePattern
from sparql.traversal import children, in_scope, subpaths, walk

_VARIABLE, _ASSIGNED = re.compile(r"[?$](\w+)"), re.compile(r"\b(?i:as)\s*[?$](\w+)")
_REMEMBERED = 1024
_SAMPLE = 10_000
_S, _P, _O = (Hidden.REWRITING.variable(name) for name in "spo")
_NOT_ENTAILED = {RDFS.Class, RDFS.Resource, RDFS.member, RDF.List, RDF.Property, RDFS.ContainerMembershipProperty}


@dataclass(frozen=True)
class _Words:
    ontology: str
    data: str
    mapping: str
    union: str
    explain: str


_FLAGS = _Words("-t", "-d", "-m", "--union-default-graph", "`omq explain`")
_KEYWORDS = _Words("ontology=", "data=", "mapping=", "union_default_graph=True", "explain()")


class Hints:
    """Applications send the same look-up many times and often find nothing, so each is looked into once."""

    def __init__(self, session: Session, *, in_python: bool = False) -> None:
        self._session, self._source, self._words = session, session.source_settings, _KEYWORDS if in_python else _FLAGS
        self._seen: Cache[Hashable, bool] = Cache(_REMEMBERED)

    def after(self, request: Request, plan: Plan, *, has_rows: bool) -> None:
        form = plan.query.form
        columns = form.variables if isinstance(form, a.Select) else ()
        suspects = _outside_the_pattern(request.text, columns)
        if has_rows and not suspects:
            return
        key = (has_rows, suspects, frozenset(plan.context.asked) or request.text)
        if self._seen.find(key) is None:
            self._seen.put(key, True)
            with suppress(OmqError):  # the query itself has succeeded
                self._look_into(request, plan, has_rows)

    def _look_into(self, request: Request, plan: Plan, has_rows: bool) -> None:
        query = request.parse(self._session.prefixes)
        if unbound := not isinstance(query, CQ) and _never_bound(query, request):
            hint(unbound)
        elif not has_rows and (cause := next(_Causes(self, query, request, plan).likely(), None)):
            hint(f"no answer: {cause} ({self._words.explain} says more)")


def _outside_the_pattern(text: str, columns: Sequence[Variable]) -> tuple[Variable, ...]:
    """The selected variables that may never be bound, by a look at the text that costs far less than a parse."""
    pattern = text[text.find("{") :]
    named = {*_VARIABLE.findall(pattern[: pattern.rfind("}")]), *_ASSIGNED.findall(text)}
    return tuple(variable for variable in columns if variable[1:] not in named)


def _never_bound(query: a.Query, request: Request) -> str | None:
    node = query.pattern
    while isinstance(node, a.Slice | a.Distinct | a.Reduced):
        node = node.pattern
    if not isinstance(node, a.Project) or not isinstance(query.form, a.Select):
        return None
    if any(isinstance(part, a.Service) for part in walk(node)):  # one such as wikibase:label binds more than it names
        return None
    bound = [*in_scope(node.pattern), *dict(request.bindings)]
    if (missing := next((v for v in query.form.variables if v not in bound), None)) is None:
        return None
    near = nearest(missing.name, [v.name for v in bound if not v.hidden and v not in query.form.variables])
    return f"{missing} is selected but never bound" + (f"; did you mean ?{near}?" if near else "")


def _required(node: Pattern) -> Iterator[Signature]:
    """The classes and properties that the pattern asks for, but for those whose absence takes no row away."""
    if isinstance(node, a.BGP):
        for _, predicate, object_ in node.triples:
            if isinstance(predicate, IRI):
                yield (object_, 1) if predicate == RDF.type and isinstance(object_, IRI) else (predicate, 2)
                if predicate in (RDFS.subClassOf, RDFS.subPropertyOf) and isinstance(object_, IRI):
                    yield object_, 1 if predicate == RDFS.subClassOf else 2
    elif isinstance(node, a.PathPattern):
        yield from ((step, 2) for step in subpaths(node.path) if isinstance(step, IRI))
    elif not isinstance(node, a.Service):
        for child in children(node)[: 1 if isinstance(node, a.LeftJoin | a.Minus) else None]:
            yield from _required(child)


class _Causes:
    def __init__(self, hints: Hints, query: a.Query | CQ, request: Request, plan: Plan) -> None:
        self._session, self._source, self._words = hints._session, hints._source, hints._words
        self._context, self._prefixes = plan.context, {**self._session.prefixes_for(request), **dict(request.prefixes)}
        self._is_local = not (self._session.source.is_remote or self._source.db is not None)
        self._ontology = plan.context.reasoner.ontology
        if isinstance(query, CQ):
            self._names, self._names_graphs = [atom.signature for atom in query.atoms], False
        else:
            self._names = list(dict.fromkeys(_required(query.pattern)))
            has_graph = any(isinstance(node, a.Graph) for node in walk(query.pattern))
            self._names_graphs = has_graph or query.dataset is not None

    def likely(self) -> Iterator[str]:
        words, source = self._words, self._source
        absent = [name for name in self._names if not self._context.populated(name)]
        own = [name for name in absent if not is_vocabulary(name[0])]
        known = self._vocabulary() if own else set()
        unknown = [name for name in own if name not in known]
        is_direct = source.given == ["db"] and not source.mapping
        for name, arity in unknown:
            if near := self._near(name, arity, known):
                yield f"{self._is_unknown(name, arity)}; did you mean {shorten(near, self._prefixes)}?"
        if is_direct and own and self._session.settings.ontology:
            yield f"no mapping was given with {words.mapping}, so the tables have only the Direct Mapping's names"
        for name, arity in unknown:
            forgotten = (
                ""
                if self._session.settings.ontology or self._ontology.rules
                else f", and no ontology was given with {words.ontology}"
            )
            yield self._is_unknown(name, arity) + forgotten
        if own and not source.given and not self._ontology.facts:
            yield f"no data was given with {words.data}"
        if self._misses_named_graphs():
            yield f"the data is in named graphs; use GRAPH, FROM or {words.union}"
        for name, _ in absent:
            if name in _NOT_ENTAILED:
                yield f"{shorten(name, self._prefixes)} matches only where it is asserted"

    def _is_unknown(self, name: IRI, arity: int) -> str:
        kind, place = "class" if arity == 1 else "property", "mapping" if self._session.source.mapped else "data"
        return f"the {kind} {shorten(name, self._prefixes)} is in neither the ontology nor the {place}"

    def _vocabulary(self) -> set[Signature]:
        """Read off the rules, since the reasoner's own would start a saturation."""
        ontology = self._ontology
        rules = (*ontology.rules, *ontology.computing, *ontology.equalities, *ontology.constraints)
        found = {atom.signature for rule in rules for atom in (*rule.body, *rule.head)}
        found |= {(name, arity) for unused in ontology.unused for name in unused.mentions for arity in (1, 2)}
        found |= {(name, 2) for name in (*ontology.object_properties, *ontology.data_properties)}
        return found | {(name, 1) for name in ontology.classes} | {fact.signature for fact in ontology.facts}

    def _near(self, name: IRI, arity: int, known: set[Signature]) -> IRI | None:
        names = sorted(
            other for other, other_arity in known if other_arity == arity and not other.startswith("<urn:omq:")
        )
        local = local_name(name.value)
        if self._is_local:
            triple = TriplePattern(_S, RDF.type, _P) if arity == 1 else TriplePattern(_S, _P, _O)
            sample = a.Slice(a.Project(a.BGP((triple,)), (_P,)), 0, _SAMPLE)
            names += [found for (found,) in self._rows(a.Distinct(sample)) if isinstance(found, IRI)]
        recased = IRI(name.value.removesuffix(local) + local[:1].swapcase() + local[1:])
        if not self._session.source.is_remote and self._context.populated((recased, arity)):
            names.append(recased)
        by_local_name = {local_name(other.value): other for other in names}
        return by_local_name.get(nearest(local, by_local_name, cutoff=0.75) or "")

    def _misses_named_graphs(self) -> bool:
        """Whether the default graph is empty, or lacks a name that the query needs and some graph has."""
        if self._names_graphs or self._source.union_default_graph or not self._is_local:
            return False
        if next(self._session.backend.graph_names(), None) is None:
            return False
        stored = (name for name in self._names if not is_vocabulary(name[0]) and self._context.probes.stored(name))
        triples = [TriplePattern(_S, RDF.type, n) if arity == 1 else TriplePattern(_S, n, _O) for n, arity in stored]
        firsts = (a.Slice(a.Project(a.BGP((triple,)), (_S,)), 0, 1) for triple in (TriplePattern(_S, _P, _O), *triples))
        return not all(map(self._rows, firsts))

    def _rows(self, pattern: Pattern) -> list[Row]:
        from sparql.evaluation import solutions

        session = self._session
        with closing(solutions(pattern, session.backend, session.new_run(session.deadline()))) as found:
            return list(found.rows)
