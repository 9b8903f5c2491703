"""SHACL's triple rules and SPARQL rules (SHACL Advanced Features, sections 6 to 8), each as a SPARQL rule."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count

from omq.rules.parser import RuleParser, SparqlRule
from owl2rules.base.errors import InputError, LimitError, Place
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Origin
from owl2rules.ontology.documents import Document
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, Namespace
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.parser import parse_query
from sparql.values.literals import BOOLEANS

SH = Namespace("http://www.w3.org/ns/shacl#")

_THIS = Variable("this")
_ANYTHING = (a.TriplePattern(Variable("s"), Variable("p"), Variable("o")),)
_REPEATS = {SH.zeroOrMorePath: (True, True), SH.oneOrMorePath: (False, True), SH.zeroOrOnePath: (True, False)}
_REMARKS = {SH[name] for name in "name description message severity order group rule path prefixes".split()}  # noqa: SIM905
_MAX_STEPS = 10_000


def shacl_rules(document: Document, prefixes: Mapping[str, str]) -> list[SparqlRule]:
    shapes = _Shapes(document, prefixes)
    return [found for shape, name, rule in document.triples if name == SH.rule for found in shapes.rule(shape, rule)]


class _Shapes:
    def __init__(self, document: Document, prefixes: Mapping[str, str]) -> None:
        self._place, self._prefixes = Place(document.name), prefixes
        self._values: dict[Constant, dict[Constant, list[Constant]]] = defaultdict(dict)
        for subject, predicate, value in document.triples:
            self._values[subject].setdefault(predicate, []).append(value)
        self._steps = count()
        self._unusable = ""

    def rule(self, shape: Constant, rule: Constant) -> Iterator[SparqlRule]:
        """A rule that is switched off, or has no target, matches nothing."""
        self._steps, self._unusable = count(), ""
        origin = Origin(self._text(shape, rule), self._place)
        is_off = self._is_deactivated(shape) or self._is_deactivated(rule)
        try:
            focus = [a.EMPTY if is_off else a.union(self._targets(shape))]
            focus += [self._conforming(_THIS, condition) for condition in self._all(rule, SH.condition)]
            for template, pattern in self._conclusions(rule):
                yield SparqlRule(template, a.join((*focus, pattern)), origin, (_THIS,), self._unusable)
        except (InputError, LimitError, RecursionError) as error:
            cause = error.cause if isinstance(error, InputError) else "it is too large, or contains itself"
            yield SparqlRule(_ANYTHING, a.EMPTY if is_off else a.UNIT, origin, unusable=cause)

    def _text(self, shape: Constant, rule: Constant) -> str:
        if query := self._all(rule, SH.construct):
            said = " ".join(query[0].lexical.split()) if isinstance(query[0], Literal) else ""
        else:
            said = " ".join(
                self._name(v) for part in (SH.subject, SH.predicate, SH.object) for v in self._all(rule, part)
            )
        return f"the SHACL rule of {self._name(shape)}: {said}"

    def _name(self, node: Constant) -> str:
        return "[…]" if isinstance(node, BlankNode) else shorten(node, self._prefixes)

    def _conclusions(self, rule: Constant) -> Iterator[tuple[tuple[a.TriplePattern, ...], Pattern]]:
        if self._all(rule, SH.construct):
            for parsed in RuleParser(
                self._query(rule, SH.construct), "sh:construct", self._declared(rule), None
            ).rules():
                self._unusable = self._unusable or parsed.unusable
                yield parsed.template, parsed.pattern
        else:
            terms, patterns = zip(
                *(self._nodes(self._one(rule, p)) for p in (SH.subject, SH.predicate, SH.object)), strict=True
            )
            yield (a.TriplePattern(*terms),), a.join(patterns)

    def _targets(self, shape: Constant) -> Iterator[Pattern]:
        is_class = not {RDFS.Class, OWL.Class}.isdisjoint(self._all(shape, RDF.type))
        for name in self._all(shape, SH.targetClass) + [shape] * is_class:
            yield _triple(_THIS, RDF.type, name)
        yield from (a.Values((_THIS,), ((node,),)) for node in self._all(shape, SH.targetNode))
        yield from (_triple(_THIS, name, self._fresh()) for name in self._all(shape, SH.targetSubjectsOf))
        yield from (_triple(self._fresh(), name, _THIS) for name in self._all(shape, SH.targetObjectsOf))
        for target in self._all(shape, SH.target):
            pattern = parse_query(self._query(target, SH.select), prefixes=self._declared(target)).pattern
            while isinstance(pattern, a.Distinct | a.Project):
                pattern = pattern.pattern
            yield a.Filter(a.UNIT, a.Exists(pattern))

    def _nodes(self, expression: Constant) -> tuple[Term, Pattern]:
        """The term for the values of a node expression, and the pattern that binds it."""
        if not isinstance(expression, BlankNode):
            return _THIS if expression == SH.this else expression, a.UNIT
        value = self._fresh()
        for kind, combine in ((SH.union, a.union), (SH.intersection, a.join)):
            if self._all(expression, kind):
                members = map(self._nodes, self._list(self._one(expression, kind)))
                return value, combine(a.Extend(pattern, value, term) for term, pattern in members)  # type: ignore[arg-type]
        start, pattern = self._nodes(next(iter(self._all(expression, SH.nodes)), SH.this))
        if self._all(expression, SH.filterShape):
            return start, a.join((pattern, self._conforming(start, self._one(expression, SH.filterShape))))
        if self._all(expression, SH.path):
            return value, a.join((pattern, a.PathPattern(start, self._path(self._one(expression, SH.path)), value)))
        self._unusable = "it has a node expression that omq does not know"
        return value, a.UNIT

    def _conforming(self, node: Term, shape: Constant) -> Pattern:
        """Only the constraints that more triples cannot break are positive."""
        self._fresh()
        if self._is_deactivated(shape):
            return a.UNIT
        path = self._path(self._one(shape, SH.path)) if self._all(shape, SH.path) else None
        constraints = ((name, value) for name, values in self._values[shape].items() for value in values if name in SH)
        wanted = (c for c in constraints if c[0] not in _REMARKS and not c[0].startswith(f"<{SH}target"))
        return a.join([self._on_values(node, path, shape, *c) if path else self._on_node(node, *c) for c in wanted])

    def _on_node(self, node: Term, name: Constant, value: Constant) -> Pattern:
        if name == SH["class"]:
            return _triple(node, RDF.type, value)
        if name in (SH.property, SH.node):
            return self._conforming(node, value)
        if name in (SH["and"], SH["or"]):
            members = [self._conforming(node, member) for member in self._list(value)]
            return a.join(members) if name == SH["and"] else a.union(members)
        if name in (SH.hasValue, SH["in"]) and isinstance(node, Variable):
            return a.Values((node,), tuple((m,) for m in (self._list(value) if name == SH["in"] else [value])))
        return self._unchecked(name)

    def _on_values(self, node: Term, path: a.Path, shape: Constant, name: Constant, value: Constant) -> Pattern:
        if name == SH.hasValue:
            return a.PathPattern(node, path, value)
        if name in (SH.minCount, SH.qualifiedMinCount) and isinstance(value, Literal) and value.lexical in ("0", "1"):
            other = self._fresh()
            qualifiers = self._all(shape, SH.qualifiedValueShape) if name == SH.qualifiedMinCount else []
            found = (a.PathPattern(node, path, other), *(self._conforming(other, q) for q in qualifiers))
            return a.join(found) if value.lexical == "1" else a.UNIT
        return a.UNIT if name == SH.qualifiedValueShape else self._unchecked(name)

    def _unchecked(self, name: Constant) -> Pattern:
        if name != SH.deactivated:
            self._unusable = f"its condition has sh:{local_name(name[1:-1])}, which a positive rule cannot test"
        return a.UNIT

    def _path(self, node: Constant) -> a.Path:
        self._fresh()
        if isinstance(node, IRI):
            return node
        if self._all(node, RDF.first):
            return a.Sequence(tuple(map(self._path, self._list(node))))
        if self._all(node, SH.alternativePath):
            return a.Alternative(tuple(map(self._path, self._list(self._one(node, SH.alternativePath)))))
        for kind, (zero, many) in _REPEATS.items():
            if self._all(node, kind):
                return a.Repeat(self._path(self._one(node, kind)), zero, many)
        return a.Inverse(self._path(self._one(node, SH.inversePath)))

    def _declared(self, node: Constant) -> dict[str, str]:
        """The file's own prefixes serve too, where no `sh:declare` gives one."""
        holders = reachable(self._all(node, SH.prefixes), lambda holder: self._all(holder, OWL.imports))
        declarations = [declaration for holder in holders for declaration in self._all(holder, SH.declare)]
        return {**self._prefixes, **{self._query(d, SH.prefix): self._query(d, SH.namespace) for d in declarations}}

    def _is_deactivated(self, node: Constant) -> bool:
        return any(isinstance(flag, Literal) and BOOLEANS.get(flag.lexical) for flag in self._all(node, SH.deactivated))

    def _fresh(self) -> Variable:
        """It also counts the steps, since shapes that share parts can stand for a huge tree."""
        if (number := next(self._steps)) > _MAX_STEPS:
            raise LimitError("too many steps")
        return Hidden.PARAMETER.variable(number)

    def _all(self, node: Constant, predicate: IRI) -> list[Constant]:
        return self._values.get(node, {}).get(predicate, [])

    def _one(self, node: Constant, predicate: IRI) -> Constant:
        if len(values := list(dict.fromkeys(self._all(node, predicate)))) != 1:
            raise InputError(
                f"it needs one {shorten(predicate, {'sh': str(SH), 'rdf': str(RDF)})}, and has {len(values)}"
            )
        return values[0]

    def _query(self, node: Constant, predicate: IRI) -> str:
        value = self._one(node, predicate)
        return value.lexical if isinstance(value, Literal) else value[1:-1]

    def _list(self, cell: Constant) -> list[Constant]:
        members = []
        while cell != RDF.nil:
            self._fresh()
            members.append(self._one(cell, RDF.first))
            cell = self._one(cell, RDF.rest)
        return members


def _triple(subject: Term, predicate: Term, value: Term) -> Pattern:
    return a.BGP((a.TriplePattern(subject, predicate, value),))
