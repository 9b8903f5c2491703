"""Triple patterns, property paths, blank nodes and collections."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.parser.terms import TermParser

_REPEATS = {"*": (True, True), "+": (False, True), "?": (True, False)}


@dataclass(eq=False)
class Block:
    """Adjacent triple patterns: the scope of a blank node label. A CONSTRUCT template allows no paths."""

    allows_paths: bool = True
    triples: list[a.TriplePattern] = field(default_factory=list)
    paths: list[a.PathPattern] = field(default_factory=list)

    def patterns(self) -> list[a.Pattern]:
        return [a.BGP(tuple(self.triples)), *self.paths]


class TripleParser(TermParser):
    def __init__(self, text: str, source: str, prefixes: Mapping[str, str], base: str | None) -> None:
        super().__init__(text, source, prefixes, base)
        self.labels: dict[str, tuple[Variable, Block]] = {}
        self._fresh = self._fresh_variables()

    def triples_of_subject(self, block: Block) -> None:
        if self._at_compound_node():
            self._compound_node(subject := next(self._fresh), block)
            if self._at_verb():
                self._properties(subject, block)
        else:
            self._properties(self._simple_node(block, "a triple pattern or '}'"), block)

    def _properties(self, subject: Term, block: Block) -> None:
        while True:
            verb = self._verb(block)
            self._object(subject, verb, block)
            while self.accept(","):
                self._object(subject, verb, block)
            if self.token != ";":
                return
            while self.accept(";"):
                pass
            if not self._at_verb():
                return

    def _object(self, subject: Term, verb: Variable | a.Path, block: Block) -> None:
        if self._at_compound_node():
            node = next(self._fresh)
            self._add(subject, verb, node, block)
            self._compound_node(node, block)
        else:
            self._add(subject, verb, self._simple_node(block, "an object"), block)

    def _add(self, subject: Term, verb: Variable | a.Path, object_: Term, block: Block) -> None:
        """Section 18.2.2.4."""
        if isinstance(verb, IRI | Variable):
            block.triples.append(a.TriplePattern(subject, verb, object_))
        elif isinstance(verb, a.Inverse):
            self._add(object_, verb.path, subject, block)
        elif isinstance(verb, a.Sequence):
            nodes = [subject, *(next(self._fresh) for _ in verb.steps[1:]), object_]
            for index, step in enumerate(verb.steps):
                self._add(nodes[index], step, nodes[index + 1], block)
        else:
            block.paths.append(a.PathPattern(subject, verb, object_))

    def _at_compound_node(self) -> bool:
        return self.token in ("[", "(") and self.token + self.tokens[self.index + 1] not in ("[]", "()")

    def _compound_node(self, node: Variable, block: Block) -> None:
        if self.advance() == "[":
            self._properties(node, block)
            self.expect("]")
            return
        self._object(node, RDF.first, block)
        while not self.accept(")"):
            block.triples.append(a.TriplePattern(node, RDF.rest, node := next(self._fresh)))
            self._object(node, RDF.first, block)
        block.triples.append(a.TriplePattern(node, RDF.rest, RDF.nil))

    def _simple_node(self, block: Block, what: str) -> Term:
        if self.at_variable():
            return self.variable()
        if self.token.startswith("_:"):
            return self._labelled_node(block)
        if self.token in ("[", "("):
            self.advance()
            return next(self._fresh) if self.advance() == "]" else RDF.nil
        return self.constant(what)

    def _labelled_node(self, block: Block) -> Variable:
        label = self.token[2:]
        if label not in self.labels:
            self._check_name(label)
            # `_:b7` stays `.b7`, so that printing and parsing again gives the same tree.
            numbered = label[0] == "b" and label[1:].isdecimal()
            self.labels[label] = Hidden.BLANK_NODE.variable(label[1:]) if numbered else next(self._fresh), block
        variable, home = self.labels[label]
        if home is not block:
            raise self.error(f"the blank node _:{label} is used in two basic graph patterns", hint="use a variable")
        self.advance()
        return variable

    def _fresh_variables(self) -> Iterator[Variable]:
        written = {token for token in self.tokens if token.startswith("_:b")}
        yield from (Hidden.BLANK_NODE.variable(number) for number in count() if f"_:b{number}" not in written)

    def _at_verb(self) -> bool:
        return self.token in ("a", "^", "!", "(") or self.at_variable() or self.at_iri()

    def _verb(self, block: Block) -> Variable | a.Path:
        if self.at_variable():
            return self.variable()
        return self._path() if block.allows_paths else self._property()

    def _property(self) -> IRI:
        if self.token == "a":
            self.advance()
            return RDF.type
        if not self.at_iri():
            raise self.expected("a predicate")
        return self.iri()

    def _path(self) -> a.Path:
        options = self.separated(self._sequence, "|")
        return a.Alternative(options) if len(options) > 1 else options[0]

    def _sequence(self) -> a.Path:
        steps = self.separated(self._step, "/")
        return a.Sequence(steps) if len(steps) > 1 else steps[0]

    def _step(self) -> a.Path:
        inverse = self.accept("^")
        if self.accept("("):
            path = self._path()
            self.expect(")")
        else:
            path = self._negated_set() if self.accept("!") else self._property()
        if self.token in _REPEATS:
            path = a.Repeat(path, *_REPEATS[self.advance()])
        return a.Inverse(path) if inverse else path

    def _negated_set(self) -> a.Path:
        forward: list[IRI] = []
        backward: list[IRI] = []
        bracketed = self.accept("(")
        more = not (bracketed and self.token == ")")
        while more:
            (backward if self.accept("^") else forward).append(self._property())
            more = bracketed and self.accept("|")
        if bracketed:
            self.expect(")")
        ahead, behind = a.NegatedSet(tuple(forward)), a.Inverse(a.NegatedSet(tuple(backward)))
        return a.Alternative((ahead, behind)) if forward and backward else behind if backward else ahead
