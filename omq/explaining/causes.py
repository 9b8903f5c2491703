"""The likely causes of an empty result."""

import re
from collections.abc import Iterable, Iterator, Sequence

from omq.explaining.inclusions import Inclusion, split_inclusions
from omq.explaining.inspector import Inspector, in_graph
from omq.explaining.rendering import Renderer
from omq.planning.context import is_vocabulary
from omq.planning.knowledge.facts import as_atom
from omq.planning.patterns.open_triples import is_open
from omq.planning.unions.stored_facts import asserted
from omq.reports import listed
from owl2rules.base import suggestions
from owl2rules.logic.rules import Signature
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern, TriplePattern
from sparql.traversal import expression_variables, in_scope, subexpressions

_CANDIDATES = 20_000
_SAMPLE = 50
_X, _Y, _Z, _G = (Hidden.REWRITING.variable(name) for name in "xyzg")


def causes_in_triples(
    triples: Sequence[TriplePattern], graph: Term | None, inspector: Inspector, renderer: Renderer
) -> Iterator[str]:
    causes = _Causes(graph, inspector, renderer)
    inclusions, triples = split_inclusions(tuple(triples), inspector.context)
    for inclusion in inclusions:
        yield from causes.in_inclusion(inclusion)
    for triple in triples:
        yield from causes.in_vocabulary(triple)
        yield from causes.in_constants(triple)
    yield from causes.in_joins(triples)
    pattern = a.BGP(tuple(triples))
    if graph is None and triples and inspector.matches(a.Graph(pattern, _G)):
        yield "It does match in a named graph: use GRAPH or FROM."
    yield from causes.in_axioms(triples)


def causes_in_filter(
    planned: Pattern, condition: a.Expression, inspector: Inspector, renderer: Renderer
) -> Iterator[str]:
    variables = tuple(sorted(expression_variables(condition)))
    rows = list(inspector.rows(a.Distinct(a.Project(planned, variables)), _CANDIDATES))
    for variable in variables:
        if not any(variable in row for row in rows) and not any(
            isinstance(p, a.Exists) for p in subexpressions(condition)
        ):
            yield f"{renderer.term(variable)} is never bound there."
    for part in subexpressions(condition):
        if not isinstance(part, a.Call) or part.name not in ("=", "<", "<=", ">", ">=", "SAMETERM", "IN"):
            continue
        for variable in (argument for argument in part.arguments if isinstance(argument, Variable)):
            values = [row[variable] for row in rows if variable in row]
            for constant in (argument for argument in part.arguments if isinstance(argument, IRI | Literal)):
                if values and all(_kind(value) != _kind(constant) for value in values):
                    yield (
                        f"{renderer.term(variable)} is {_kind(values[0])}, such as {renderer.term(values[0])},"
                        f" and is compared with {_kind(constant)}, {renderer.term(constant)}."
                    )
                if part.name in ("=", "SAMETERM", "IN") and (near := nearest(constant, values)):
                    yield _suggestion(constant, near, renderer)


class _Causes:
    def __init__(self, graph: Term | None, inspector: Inspector, renderer: Renderer) -> None:
        self._graph, self._inspector, self._renderer = graph, inspector, renderer
        self._context = inspector.context_in(graph)

    def in_vocabulary(self, triple: TriplePattern) -> Iterator[str]:
        if is_open(triple) or not isinstance(triple.predicate, IRI):
            return
        name, terms = atom = as_atom(triple)
        if is_vocabulary(name) and self._context.populated(atom.signature):
            return
        generic = TriplePattern(_X, RDF.type, name) if len(terms) == 1 else TriplePattern(_X, name, _Y)
        if self._inspector.matches(in_graph(a.BGP((generic,)), self._graph)):
            return
        kind, shown = "class" if len(terms) == 1 else "property", self._renderer.term(name)
        vocabulary = self._context.reasoner.vocabulary
        mapped = self._inspector.session.source.mapped
        if atom.signature not in vocabulary and not (mapped and self._context.populated(atom.signature)):
            yield f"The {kind} {shown} occurs nowhere in the ontology or the {'mapping' if mapped else 'data'}."
        elif mapped and not self._context.live.holds_somewhere(atom.signature):
            yield f"The {kind} {shown} is unmapped: no mapping gives it, or anything that implies it."
        else:
            yield f"The {kind} {shown} is empty: the data has no fact for it, nor any that implies one."
        stored = self._values(TriplePattern(_X, RDF.type, _Z) if len(terms) == 1 else TriplePattern(_X, _Z, _Y))
        known = [] if atom.signature in vocabulary else [found for found, arity in vocabulary if arity == len(terms)]
        if near := nearest(name, [*known, *stored], fuzzy=atom.signature not in vocabulary):
            yield _suggestion(name, near, self._renderer)

    def in_inclusion(self, inclusion: Inclusion) -> Iterator[str]:
        closed = [triple for way in (*inclusion.narrow, *inclusion.wide) for triple in way if not is_open(triple)]
        unknown = [triple for triple in closed if as_atom(triple).signature not in self._context.reasoner.vocabulary]
        causes = [cause for triple in unknown for cause in self.in_vocabulary(triple)]
        yield from causes or ["The ontology does not entail this."]
        yield from self.in_axioms(closed)

    def in_constants(self, triple: TriplePattern) -> Iterator[str]:
        for position in (0,) if triple.predicate == RDF.type else (0, 2):
            term = triple[position]
            if not isinstance(term, IRI | Literal) or self._occurs(term):
                continue
            yield f"{self._renderer.term(term)} occurs nowhere in the data."
            opened = TriplePattern(*(_Z if n == position else t for n, t in enumerate(triple)))
            planned = self._inspector.planned(in_graph(a.BGP((opened,)), self._graph), {_Z})
            values = [row[_Z] for row in self._inspector.rows(a.Distinct(a.Project(planned, (_Z,))), _CANDIDATES)]
            if values and all(_kind(value) != _kind(term) for value in values):
                example = self._renderer.term(values[0])
                yield f"It is {_kind(term)}, where the data has {_kind(values[0])}, such as {example}."
            if near := next(filter(self._occurs, _respellings(term)), None) or nearest(term, values):
                yield _suggestion(term, near, self._renderer)

    def in_joins(self, triples: Sequence[TriplePattern]) -> Iterator[str]:
        for variable in in_scope(a.BGP(tuple(triples))):
            holders = [triple for triple in triples if variable in triple]
            kinds = [(triple, self._kinds(triple, variable)) for triple in holders] if len(holders) > 1 else []
            for triple, found in kinds[1:]:
                if found and kinds[0][1] and found.keys().isdisjoint(kinds[0][1]):
                    sides = (f"{next(iter(k))} in `{self._renderer.triple(t)}`" for t, k in (kinds[0], (triple, found)))
                    yield f"{self._renderer.term(variable)} is {', but '.join(sides)}; these are never the same term."

    def in_axioms(self, triples: Sequence[TriplePattern]) -> Iterator[str]:
        closed = (triple for triple in triples if not is_open(triple) and isinstance(triple.predicate, IRI))
        goals: list[Signature] = [as_atom(triple).signature for triple in closed]
        reasoner = self._context.reasoner
        needed = {name for name, _ in reasoner.rewriter.index.needed_for(goals)}
        unused = [axiom for axiom in reasoner.ontology.unused if not needed.isdisjoint(axiom.mentions)]
        if self._context.semantics == "none":
            yield "Reasoning is off: the semantics is `none`."
        elif unused:
            yield f"An unused axiom may be the cause: {listed(f'{axiom.origin} ({axiom.reason})' for axiom in unused)}"

    def _kinds(self, triple: TriplePattern, variable: Variable) -> dict[str, None]:
        planned = self._inspector.planned(in_graph(a.BGP((triple,)), self._graph), {variable})
        return dict.fromkeys(_kind(row[variable], exact=True) for row in self._inspector.rows(planned, _SAMPLE))

    def _occurs(self, term: Constant) -> bool:
        places = (TriplePattern(_X, _Y, term), TriplePattern(term, _Y, _X))
        pattern = a.union(asserted(triple, self._context) for triple in places[: 1 if isinstance(term, Literal) else 2])
        stored = any(True for _ in self._inspector.rows(a.union((pattern, a.Graph(pattern, _G))), 1))
        return stored or any((term, arity) in self._context.reasoner.vocabulary for arity in (1, 2))

    def _values(self, triple: TriplePattern) -> list[Constant]:
        pattern = in_graph(asserted(triple, self._context), self._graph)
        return [row[_Z] for row in self._inspector.rows(a.Distinct(a.Project(pattern, (_Z,))), _CANDIDATES)]


def _kind(term: Term, *, exact: bool = False) -> str:
    if not isinstance(term, Literal):
        return "an IRI" if isinstance(term, IRI) else "a blank node"
    if term.language:
        return "a literal with a language"
    name = re.split("[#/]", term.datatype.value)[-1]
    is_number = re.search("[iI]nt|[lL]ong|[sS]hort|[bB]yte|decimal|double|float", name) and not exact
    return "a number literal" if is_number else f"a literal of type {name}"


def _text(term: Term) -> str:
    return term.lexical if isinstance(term, Literal) else term.value if isinstance(term, IRI) else str(term)


def _loosely(term: Term) -> str:
    return re.sub(r"^https?://(www\.)?", "", _text(term).strip().casefold()).replace("#", "/").rstrip("/")


def _local_name(term: Term) -> str:
    return re.split("[/:]", _loosely(term))[-1] if isinstance(term, IRI) else _loosely(term)


def _respellings(term: IRI | Literal) -> Iterator[IRI]:
    if isinstance(term, IRI):
        value = term.value
        yield IRI(re.sub("^http(s?)", lambda found: "http" if found[1] else "https", value))
        yield IRI(re.sub("[#/](?=[^#/]*$)", lambda found: "/" if found[0] == "#" else "#", value))
        yield IRI(value.removesuffix("/") if value.endswith("/") else value + "/")


def nearest(term: Term, candidates: Iterable[Constant], *, fuzzy: bool = True) -> Constant | None:
    """The candidate that differs least: in scheme, separator or case; then in namespace; then in spelling.

    >>> nearest(IRI("https://example.org/ns/person"), [IRI("urn:x:Person"), IRI("http://example.org/ns#Person")])
    <http://example.org/ns#Person>
    """
    others = [candidate for candidate in candidates if candidate != term]
    for key in (_loosely, _local_name):
        wanted = key(term)
        if found := next((candidate for candidate in others if key(candidate) == wanted), None):
            return found
    by_name = {_local_name(candidate): candidate for candidate in reversed(others)} if fuzzy else {}
    name = suggestions.nearest(_local_name(term), by_name, cutoff=0.8)
    return None if name is None else by_name[name]


def _suggestion(term: Term, near: Constant, renderer: Renderer) -> str:
    ours, theirs = _text(term), _text(near)
    if _kind(term, exact=True) != _kind(near, exact=True):
        difference = f"it is {_kind(near, exact=True)}"
    elif ours.replace("https:", "http:") == theirs.replace("https:", "http:") and ours != theirs:
        difference = "http or https"
    elif ours.replace("#", "/").rstrip("/") == theirs.replace("#", "/").rstrip("/") and ours != theirs:
        difference = "# or /"
    elif ours.casefold() == theirs.casefold():
        difference = "letter case" if ours != theirs else "language"
    else:
        difference = "namespace" if _local_name(term) == _local_name(near) and isinstance(term, IRI) else "spelling"
    short = renderer.term(near)
    return f"Did you mean {short}{'' if short == near else f', that is {near}'}? ({difference})"
