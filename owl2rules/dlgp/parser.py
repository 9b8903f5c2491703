"""The DLGP reader."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from owl2rules.base.collector import collector_paused
from owl2rules.dlgp.scanner import Scanner
from owl2rules.logic.ontology import Unused
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.terms import IRI, BlankNode, Term, Variable
from owl2rules.rdf.vocabulary import OWL

_SPACE = re.compile(r"(?:\s++|%[^\n]*+)*+")
_NAME = re.compile(r"[^\W\d]\w*")
_LABEL = re.compile(r"\[[^\]\n]*\]")
_SECTION = re.compile(r"@(?:facts|rules|constraints|queries|una)\b")
_COMMON_ATOM = re.compile(r"\s*+((?:<[^>\n]*+>|[\w:]++)\([\w, ]*+\))(,?)")
_EQUALS = IRI("=")


@dataclass
class DlgpDocument:
    rules: list[Rule] = field(default_factory=list)
    """An equality in a head is a rule of its own, which concludes `owl:sameAs`."""
    constraints: list[Rule] = field(default_factory=list)
    facts: list[Atom] = field(default_factory=list)
    """A variable in a fact has become a blank node."""
    queries: list[CQ] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    unused: list[Unused] = field(default_factory=list)
    same_as: list[Unused] = field(default_factory=list)
    """The equalities among its facts, as they are reported where equality is ignored."""
    bare_namespace: str | None = None
    """The namespace of its bare names, if it has any."""


@collector_paused()
def parse_dlgp(text: str, source: str = "DLGP", *, prefixes: Mapping[str, str] = {}) -> DlgpDocument:
    """The `prefixes` need no `@prefix`.

    >>> parse_dlgp("?(X) :- p(X,Y), Y = 1.").queries[0].atoms[0].terms
    (?X, "1"^^<http://www.w3.org/2001/XMLSchema#integer>)
    """
    return _Parser(text, source, prefixes).parse()


class _Parser(Scanner):
    def __init__(self, text: str, source: str, prefixes: Mapping[str, str]) -> None:
        super().__init__(text, source, _SPACE, prefixes)
        self._document = DlgpDocument(prefixes=self.prefixes)
        self._top: IRI | None = None
        self._seen_atoms: dict[str, Atom] = {}
        self._has_equality = False

    def parse(self) -> DlgpDocument:
        while not self.at_end():
            if self.text[self.position] == "@":
                self._header()
            else:
                self._statement()
        self._document.bare_namespace = self.bare_namespace
        return self._document

    def _header(self) -> None:
        self._seen_atoms.clear()
        if self.accept("@top"):
            self._top = self.iri() or self._bare_predicate()
        elif not self.directive() and not self.match(_SECTION):
            raise self.error("unknown directive", hint="DLGP has @base, @prefix, @top, @una and the four sections")

    def _statement(self) -> None:
        start = self.position
        self._has_equality = False
        self.match(_LABEL)
        if self.accept("?"):
            self._query(start)
            return
        head: tuple[Atom, ...] = ()
        if self.accept("!"):
            self.expect(":-")
            body = self._conjunction()
        else:
            head = self._conjunction()
            body = self._body() if self.accept(":-") else ()
        end = self.position + 1
        self.expect(".", description="',' or '.'" if body else "',', ':-' or '.'")
        if body or self._has_equality:
            self._rule(body, head, Origin(" ".join(self.text[start:end].split()), self.place(start)), start)
        else:
            self._facts(head, start)

    def _query(self, start: int) -> None:
        answer = self._arguments() if self.accept("(") else ()
        self.expect(":-")
        query = CQ(answer, self._body())
        self.expect(".", description="',' or '.'")
        if self.text.find("_:", start, self.position) >= 0 and _has_blank_node(query):
            raise self.error("a query cannot name a blank node", start, hint="write a variable in its place")
        for term in answer:
            if isinstance(term, Variable) and not any(term in atom.terms for atom in query.atoms):
                raise self.error(f"the answer variable {term.name} is not in the query's body", start)
        if self._has_equality:
            query = CQ(answer, _without_equalities(query.atoms)).substitute(self._solve(query.atoms, answer, start))
        self._document.queries.append(query)

    def _rule(self, body: tuple[Atom, ...], head: tuple[Atom, ...], origin: Origin, start: int) -> None:
        if self._has_equality:
            solution = self._solve(body, (), start)
            body = tuple(atom.substitute(solution) for atom in _without_equalities(body))
            head = tuple(atom.substitute(solution) for atom in head)
            if any(atom.predicate is _EQUALS for atom in head) and not (head := self._equate(body, head, origin)):
                return
        if body:
            (self._document.rules if head else self._document.constraints).append(Rule(body, head, origin))
        elif head:
            self._facts(head, start)
        else:
            raise self.error("a constraint needs an atom that is not an equality", start)

    def _equate(self, body: tuple[Atom, ...], head: tuple[Atom, ...], origin: Origin) -> tuple[Atom, ...]:
        """Record the head's equalities, and give its other atoms. An existential variable just takes its value."""
        known = set(variables_of(body))
        while equality := next((atom for atom in head if atom.predicate is _EQUALS), None):
            head = tuple(atom for atom in head if atom is not equality)
            free = [term for term in equality.terms if isinstance(term, Variable) and term not in known]
            left, right = equality.terms
            if free:
                head = tuple(atom.substitute({free[0]: right if free[0] == left else left}) for atom in head)
            elif left != right and body:
                self._document.rules.append(Rule(body, (Atom(OWL.sameAs, (left, right)),), origin))
            elif left != right:
                self._document.facts.append(Atom(OWL.sameAs, (left, right)))
                self._document.same_as.append(Unused(origin, "owl:sameAs equates individuals", equates=True))
        return head

    def _facts(self, atoms: tuple[Atom, ...], start: int) -> None:
        nodes: dict[Term, Term] = {
            variable: self.blank_node(f"{start}_{index}") for index, variable in enumerate(variables_of(atoms))
        }
        self._document.facts += [atom.substitute(nodes) for atom in atoms] if nodes else atoms

    def _solve(self, atoms: tuple[Atom, ...], preferred: tuple[Term, ...], start: int) -> dict[Term, Term]:
        """The substitution that makes the equalities among the atoms true."""
        solution: dict[Term, Term] = {}
        for atom in atoms:
            if atom.predicate is _EQUALS:
                left, right = atom.substitute(solution).terms
                if not isinstance(left, Variable) or (left in preferred and isinstance(right, Variable)):
                    left, right = right, left
                if not isinstance(left, Variable) and left != right:
                    raise self.error(f"{right} and {left} are different constants, so they are never equal", start)
                solution = {old: right if new == left else new for old, new in solution.items()} | {left: right}
        bound = set(variables_of(atom.substitute(solution) for atom in _without_equalities(atoms)))
        for term in solution.values():
            if isinstance(term, Variable) and term not in bound:
                raise self.error(f"the variable {term.name} occurs only in equalities", start)
        return solution

    def _body(self) -> tuple[Atom, ...]:
        return () if self.text.startswith(".", self.position) else self._conjunction()

    def _conjunction(self) -> tuple[Atom, ...]:
        """A large UCQ repeats a few atoms many times, so an atom's text is parsed only the first time."""
        atoms = []
        while True:
            common = _COMMON_ATOM.match(self.text, self.position)
            if common and (atom := self._seen_atoms.get(common[1])):
                atoms.append(atom)
                self.position = common.end()
                if common[2]:
                    continue
                self.move_to(self.position)
            else:
                self.move_to(self.position)
                atoms.append(self._atom())
                if common and len(self._seen_atoms) < 100_000:
                    self._seen_atoms[common[1]] = atoms[-1]
            if not self.accept(","):
                return tuple(atoms)

    def _atom(self) -> Atom:
        start = self.position
        first = self._term("an atom")
        if self.accept("="):
            self._has_equality = True
            return Atom(_EQUALS, (first, self._term("a term")))
        if isinstance(first, Variable) and self.text.startswith("(", self.position):
            hint = f"write <{first.name}>, or start the name with a small letter"
            raise self.error(f"{first.name} is a variable, so it cannot be a predicate", start, hint=hint)
        if not isinstance(first, IRI):
            raise self.expected("'='")
        self.expect("(")
        return Atom(OWL.Thing if first == self._top else first, self._arguments())

    def _arguments(self) -> tuple[Term, ...]:
        if self.accept(")"):
            return ()
        terms = [self._term("a term")]
        while self.accept(","):
            terms.append(self._term("a term"))
        self.expect(")", description="',' or ')'")
        return tuple(terms)

    def _term(self, what: str) -> Term:
        if constant := self.constant():
            return constant
        name = self.match(_NAME)
        if not name:
            raise self.expected(what)
        return Variable(name[0]) if name[0][0].isupper() or name[0][0] == "_" else self.resolve(name[0])

    def _bare_predicate(self) -> IRI:
        name = self.match(_NAME)
        if not name:
            raise self.expected("a predicate")
        return self.resolve(name[0])


def _has_blank_node(query: CQ) -> bool:
    return any(isinstance(term, BlankNode) for atom in query.atoms for term in atom.terms)


def _without_equalities(atoms: tuple[Atom, ...]) -> tuple[Atom, ...]:
    return tuple(atom for atom in atoms if atom.predicate is not _EQUALS)
