"""SPARQL rules as rules over atoms: one for each triple of the template and each alternative of the WHERE clause."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import pairwise
from typing import cast

from omq.rules.conjunctions import Conjunction, Flattener, multiplied
from omq.rules.grounding import INCLUSIONS, Schema
from omq.rules.parser import SparqlRule
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import DlgpDocument
from owl2rules.logic import computed
from owl2rules.logic.ontology import ANYTHING, UNDECIDED, Disjunction, Unused
from owl2rules.logic.rules import Atom, Origin, Rule, variables_of
from owl2rules.logic.unification import unify
from owl2rules.ontology.documents import Document
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, AXIOM_TYPES
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL, RDF
from sparql import algebra as a
from sparql.printer.queries import QueryPrinter
from sparql.printer.terms import Names
from sparql.traversal import map_arguments, subexpressions

_X, _Y, _Z = map(Variable, "XYZ")
_STATING_AXIOMS = (AXIOM_PREDICATES | AXIOM_TYPES) - {OWL.sameAs, OWL.differentFrom, RDF.first, RDF.rest}
_OPEN = "it has a variable for a class or property that the ontology does not describe"


class Translator:
    def __init__(self, documents: Sequence[Document]) -> None:
        self._schema = Schema(documents)
        self._rules: dict[Rule, None] = {}
        self._facts: dict[Atom, None] = {}
        self._unused: dict[Unused, dict[Disjunction, None]] = {}

    def translated(self, rules: Iterable[SparqlRule]) -> DlgpDocument:
        self._rules, self._facts, self._unused = {}, {}, {}
        for rule in rules:
            try:
                self._translate(rule)
            except LimitError as error:
                self._report(rule.origin, str(error), (), ANYTHING)
        unused = [replace(part, disjunctions=tuple(said)) for part, said in self._unused.items()]
        return DlgpDocument(list(self._rules), facts=list(self._facts), unused=unused)

    def _translate(self, rule: SparqlRule) -> None:
        flattener = Flattener(rule.template, rule.visible)
        alternatives = flattener.alternatives(rule.pattern)
        grounded = [found for one in alternatives for found in self._schema.grounded(one, rule.template)]
        # If the files describe nothing, the data may, so the rule is kept as it is, to be used or reported.
        for one in grounded or alternatives:
            steps = [self._expanded(step, flattener.fresh, rule.origin) for step in one.steps]
            for found in multiplied([[replace(one, steps=(), unusable=rule.unusable or one.unusable)], *steps]):
                self._conclude(found, rule)

    def _expanded(
        self, step: a.PathPattern | a.TriplePattern, fresh: Callable[[], Variable], origin: Origin
    ) -> list[Conjunction]:
        """The ways to match a path with triples alone."""
        if isinstance(step, a.TriplePattern):
            return [Conjunction((step,))]
        start, end = step.subject, step.object

        def between(one: Term, path: a.Path, other: Term) -> list[Conjunction]:
            return self._expanded(a.PathPattern(one, path, other), fresh, origin)

        match step.path:
            case IRI() as name:
                return [Conjunction((a.TriplePattern(start, name, end),))]
            case a.Inverse(path):
                return between(end, path, start)
            case a.Alternative(options):
                return [found for option in options for found in between(start, option, end)]
            case a.Sequence(paths):
                stops = pairwise((start, *(fresh() for _ in paths[1:]), end))
                return multiplied([between(one, p, other) for p, (one, other) in zip(paths, stops, strict=True)])
            case a.Repeat(path, zero, many):
                repeated = self._closure(path, origin) if many else path
                return between(start, repeated, end) + [Conjunction(equal=((start, end),))] * zero
        return [Conjunction(unusable="it has a negated property set")]

    def _closure(self, path: a.Path, origin: Origin) -> IRI:
        """A transitive helper property that includes the path."""
        name = HELPER["path-" + sha256(repr(path).encode()).hexdigest()[:12]]
        self._translate(SparqlRule((a.TriplePattern(_X, name, _Y),), a.PathPattern(_X, path, _Y), origin))
        self._rules.setdefault(Rule((Atom(name, (_X, _Y)), Atom(name, (_Y, _Z))), (Atom(name, (_X, _Z)),), origin))
        return name

    def _conclude(self, found: Conjunction, rule: SparqlRule) -> None:
        if (terms := unify(found.equal)) is None:
            return
        atoms = [_atom(cast(a.TriplePattern, step), terms) for step in found.steps]
        unusable = found.unusable or (_OPEN if None in atoms else "")
        stored = self._most_specific(list(dict.fromkeys(filter(None, atoms))))
        values = {terms.get(variable, variable): value for variable, value in found.values.items()}
        bound = {*variables_of(stored), *values}
        loose = dict.fromkeys(terms.get(term, term) for pair in found.equal for term in pair)
        stored += [Atom(OWL.Thing, (term,)) for term in loose if isinstance(term, Variable) and term not in bound]
        joined = set(variables_of(stored))
        tests = [_computed(condition, terms) for condition in found.conditions]
        tests += [
            _computed(a.Call("SAMETERM", (cast(a.Expression, term), value)), terms)
            for term, value in values.items()
            if term in joined or not isinstance(term, Variable)
        ]
        for triple in rule.template:
            subject, predicate, value = (terms.get(term, term) for term in triple)
            if predicate in INCLUSIONS and isinstance(subject, IRI) and isinstance(value, IRI) and not unusable:
                members = (Hidden.RULE_COPY.variable(place) for place in range(INCLUSIONS[predicate]))
                self._add(
                    (below := Atom(subject, tuple(members)), *stored, *tests), Atom(value, below.terms), rule.origin
                )
                continue
            if (head := _atom(triple, terms)) is None or head.predicate in _STATING_AXIOMS:
                self._report(rule.origin, "it states an axiom" if head else unusable or _OPEN, stored, ANYTHING)
                continue
            wanted = [term for term in variables_of([head]) if term not in joined]
            functions = [_computed(values[term], terms, term) for term in wanted if term in values]
            body = (*stored, *tests, *functions)
            nodes: dict[Term, Term] = {term: Variable(term.label) for term in triple if isinstance(term, BlankNode)}
            if reason := unusable or ("it makes blank nodes" if nodes else ""):
                self._report(rule.origin, reason, stored, head.substitute(nodes))
            elif len(functions) == len(wanted):  # SPARQL skips a triple with an unbound variable.
                self._add(body, head, rule.origin)

    def _add(self, body: tuple[Atom, ...], head: Atom, origin: Origin) -> None:
        if isinstance(head.terms[0], Literal) or head in body:
            return
        if not body:
            self._facts[head] = None
            return
        if head.predicate == OWL.sameAs and not any(computed.is_computed(atom.predicate) for atom in body):
            body += tuple(Atom(NAMED, (variable,)) for variable in variables_of(body))
        self._rules.setdefault(Rule(body, (head,), origin))

    def _most_specific(self, atoms: list[Atom]) -> list[Atom]:
        """Without the classes that another implies, as a shape's target often is. That keeps many rules linear."""
        for atom in [atom for atom in atoms if len(atom.terms) == 1]:
            others = (other for other in atoms if other != atom and other.terms == atom.terms)
            if any(self._schema.is_subclass(other.predicate, atom.predicate) for other in others):
                atoms.remove(atom)
        return atoms

    def _report(self, origin: Origin, reason: str, body: Iterable[Atom], head: Atom) -> None:
        said = Disjunction(tuple(body), ((head,), (UNDECIDED,)))
        self._unused.setdefault(Unused(origin, reason), {})[said] = None


def _atom(triple: a.TriplePattern, terms: Mapping[Term, Term]) -> Atom | None:
    subject, predicate, value = (terms.get(term, term) for term in triple)
    name, arguments = (value, (subject,)) if predicate == RDF.type else (predicate, (subject, value))
    return Atom(name, arguments) if isinstance(name, IRI) else None


def _computed(expression: a.Expression, terms: Mapping[Term, Term], result: Term | None = None) -> Atom:
    read = list(dict.fromkeys(part for part in subexpressions(expression) if isinstance(part, Variable)))
    places = {variable: Variable(str(place)) for place, variable in enumerate(read, 1 if result is None else 2)}

    def numbered(part: a.Expression) -> a.Expression:
        return places[part] if isinstance(part, Variable) else map_arguments(numbered, part)

    text = QueryPrinter({}, Names(blank_nodes=False)).expression(numbered(expression))
    arguments = tuple(terms.get(variable, variable) for variable in read)
    return (
        Atom(computed.test(text), arguments) if result is None else Atom(computed.function(text), (result, *arguments))
    )
