"""DL-Lite statements as written, before it is known which names are concepts and which are relations."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from owl2rules.dlgp.scanner import LOCAL_CHARACTER, PREFIX, Scanner
from owl2rules.logic.rules import Atom
from owl2rules.rdf.terms import IRI, Term
from owl2rules.rdf.vocabulary import OWL

MAX_ARITY = 1000


def _token(symbols: str, word: str = "") -> re.Pattern[str]:
    return re.compile(rf"{symbols}|(?:{word})(?![\w:])" if word else symbols)


_SPACE = re.compile(r"[^\S\n]*+(?:[#%][^\n]*+)?")
_END = re.compile(r"\.?[^\S\n]*+(?:[#%][^\n]*+)?(?:\n|;|\Z)")
_NAME = re.compile(r"[^\W\d]\w*(?:-\w+)*")
# A final `-` makes an inverse, and after `∃` a full stop starts the filler.
_PREFIXED_NAME = re.compile(rf"{PREFIX}(?!-)((?:[.-]*+{LOCAL_CHARACTER})*+)")
_PREFIXED_ROLE = re.compile(rf"(?![\w-]*+\.){PREFIX}(?!-)((?:-*+{LOCAL_CHARACTER})*+)")
_NUMBER = re.compile(r"[0-9]{1,9}")
_INCLUSION, _EQUIVALENCE = _token(r"⊑|<=|\[="), _token("≡|==")
_EXISTS, _NOT, _AND = _token("∃", "exists"), _token("¬|~", "not"), _token("⊓|&", "and")
_TOP, _BOTTOM = _token("⊤", "top"), _token("⊥", "bottom")
_INVERSE = _token(r"⁻¹?|\^-|-")
_QUALIFIER = re.compile(r"\.(?=[^\s;#%])")
_COLUMNS = re.compile(r"\[(?!=)")
_KEYWORD = re.compile(r"(concept|role|relation|funct)(?=[^\S\n]++(?:[\w:]|<[^=]))")
_ASSERTION = re.compile(r"(?:<[^>\s]*>|[\w:.-]+)[^\S\n]*\(")


class Side(NamedTuple):
    """`R[columns]`, or a bare name if there are no columns. A role's inverse is `R[2,1]`, and `∃R` is `R[1]`."""

    name: IRI
    position: int
    columns: tuple[int, ...] = ()
    arity: int | None = None
    """Set when the notation itself shows that the name is a role."""
    fillers: tuple["Side", ...] = ()
    negated: bool = False


class Sentence(NamedTuple):
    """`kind` is "inclusion", "equivalence", "declaration", "funct" or "assertion"."""

    kind: str
    start: int
    end: int
    left: tuple[Side, ...]
    right: tuple[Side, ...] = ()
    fact: Atom | None = None


class Parser(Scanner):
    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source, _SPACE)

    def statements(self) -> Iterator[Sentence]:
        while not self.at_end():
            if self.match(_END):
                continue
            if not self.directive():
                yield self._statement()
            if not self.match(_END):
                raise self.expected("the end of the line")

    def _statement(self) -> Sentence:
        start = self.position
        if keyword := self.match(_KEYWORD):
            if keyword[1] == "funct":
                role = self._role(self._name())
                return Sentence("funct", start, self.position, (role,))
            declared = [self._declared(keyword[1])]
            while self.accept(","):
                declared.append(self._declared(keyword[1]))
            return Sentence("declaration", start, self.position, tuple(declared))
        if _ASSERTION.match(self.text, start):
            fact = self._assertion()
            return Sentence(
                "assertion", start, self.position, (Side(fact.predicate, start, arity=len(fact.terms)),), fact=fact
            )
        left = self._conjunction()
        kind = "inclusion" if self.match(_INCLUSION) else "equivalence" if self.match(_EQUIVALENCE) else None
        if kind is None:
            raise self.expected("'⊑', '<=', '≡' or '=='")
        right = self._conjunction()
        return Sentence(kind, start, self.position, left, right)

    def _declared(self, keyword: str) -> Side:
        side = self._name()
        if keyword != "relation":
            return side._replace(arity=1 if keyword == "concept" else 2)
        self.expect("/", description="'/' and the arity")
        return side._replace(arity=self._number())

    def _assertion(self) -> Atom:
        predicate = self._name().name
        self.expect("(")
        terms: list[Term] = [self.constant() or self._name().name]
        while self.accept(","):
            terms.append(self.constant() or self._name().name)
        self.expect(")", description="',' or ')'")
        return Atom(predicate, tuple(terms))

    def _conjunction(self) -> tuple[Side, ...]:
        sides = [self._side()]
        while self.match(_AND):
            sides.append(self._side())
        return tuple(sides)

    def _side(self) -> Side:
        negated = bool(self.match(_NOT))
        if self.match(_EXISTS):
            side = self._existential()
        else:
            side = self._concept_name()
            if self.match(_COLUMNS):
                side = side._replace(columns=self._columns())
            elif self.match(_INVERSE):
                side = side._replace(columns=(2, 1), arity=2)
        return side._replace(negated=negated)

    def _existential(self) -> Side:
        if self.match(_COLUMNS):
            columns = self._columns()
            return self._name()._replace(columns=columns)
        if _NUMBER.match(self.text, self.position):
            column = self._number()
            self.expect(":")
            return self._name()._replace(columns=(column,))
        role = self._role(self._name(_PREFIXED_ROLE))
        if not self.match(_QUALIFIER):
            return role
        if not self.accept("("):
            return role._replace(fillers=(self._concept_name(),))
        fillers = [self._concept_name()]
        while self.match(_AND):
            fillers.append(self._concept_name())
        self.expect(")")
        return role._replace(fillers=tuple(fillers))

    def _role(self, side: Side) -> Side:
        return side._replace(columns=(2,) if self.match(_INVERSE) else (1,), arity=2)

    def _columns(self) -> tuple[int, ...]:
        start, columns = self.position, [self._number()]
        while self.accept(","):
            columns.append(self._number())
        self.expect("]", description="',' or ']'")
        if len(set(columns)) < len(columns):
            raise self.error("a column is listed twice", start)
        return tuple(columns)

    def _number(self) -> int:
        start, found = self.position, self.match(_NUMBER)
        if not found:
            raise self.expected("a number")
        if not 1 <= int(found[0]) <= MAX_ARITY:
            raise self.error(f"columns and arities go from 1 to {MAX_ARITY}", start)
        return int(found[0])

    def _concept_name(self) -> Side:
        start = self.position
        if self.match(_TOP):
            return Side(OWL.Thing, start, arity=1)
        return Side(OWL.Nothing, start, arity=1) if self.match(_BOTTOM) else self._name()

    def _name(self, prefixed_name: re.Pattern[str] = _PREFIXED_NAME) -> Side:
        start = self.position
        if (iri := self.iri(prefixed_name)) is None:
            bare = self.match(_NAME)
            if not bare:
                raise self.expected("a name")
            iri = self.resolve(bare[0])
        return Side(iri, start)
