"""Terms as SPARQL text, and legal names for hidden variables."""

import re
from collections.abc import Mapping

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.iris import NOT_IN_IRI
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Variable
from sparql.abbreviation import Abbreviator
from sparql.parser.terms import has_name_characters

_NOT_IN_NAME = re.compile(r"[\x00-/:-@\[-^`{-\x7f]")
_LANGUAGE = re.compile(r"[a-z]+(?:-[a-z0-9]+)*")
_ESCAPE = re.compile(r"\\\\[uU]?|\\u([0-9A-F]{4})")


class Names:
    """Names are chosen hopefully while printing. `revise` says whether that went wrong, and prepares another try."""

    def __init__(self, *, blank_nodes: bool) -> None:
        self.blank_nodes = blank_nodes
        self._names: dict[Variable, str] = {}
        self._made_up: set[str] = set()
        self._written: set[str] = set()
        self._blocks: dict[Variable, int] = {}
        self._not_blank: set[Variable] = set()

    def variable(self, variable: Variable) -> str:
        if variable not in self._names:
            if _NOT_IN_NAME.search(variable, 1) or not has_name_characters(variable.name):
                self._names[variable] = self.fresh(re.sub(r"(?a)\W", "", variable.name))
                self._not_blank.add(variable)
            else:
                self._names[variable] = variable
                self._written.add(variable)
        return self._names[variable]

    def fresh(self, stem: str) -> str:
        name, number = f"?_{stem}", len(self._made_up)
        while name in self._made_up or name in self._written:
            name = f"?_{stem}_{(number := number + 1)}"
        self._made_up.add(name)
        return name

    def is_blank(self, variable: Variable) -> bool:
        numbered = Hidden.BLANK_NODE.owns(variable) and variable[3:].isdecimal()
        return self.blank_nodes and numbered and variable not in self._not_blank

    def node(self, variable: Variable, block: int) -> str:
        """A subject or object. A query's blank node stays one as long as a single block of triples holds it."""
        if self.is_blank(variable) and self._blocks.setdefault(variable, block) == block:
            return f"_:{variable[2:]}"
        return self.variable(variable)

    def revise(self) -> bool:
        if self._made_up.isdisjoint(self._written) and self._not_blank.isdisjoint(self._blocks):
            return False
        self._names, self._made_up, self._blocks = {}, set(), {}
        return True


class TermPrinter:
    def __init__(self, prefixes: Mapping[str, str], names: Names) -> None:
        self.abbreviate = Abbreviator(prefixes)
        self.names = names

    def term(self, term: Term) -> str:
        if isinstance(term, Variable):
            return self.names.variable(term)
        if isinstance(term, BlankNode):
            raise UnsupportedError(f"SPARQL cannot refer to the blank node {term} of the data")
        if isinstance(term, Literal):
            return self._literal(term)
        return self.abbreviate(checked(term))

    def _literal(self, literal: Literal) -> str:
        if literal[-1] == ">":
            checked(literal.datatype)
        elif literal.language is not None and not _LANGUAGE.fullmatch(literal.language):
            raise UnsupportedError(f"SPARQL cannot write the language tag {literal.language!r}")
        text = self.abbreviate(literal)
        return _ESCAPE.sub(_unambiguous, text) if "\\" in text else text


def checked(iri: IRI) -> IRI:
    if found := NOT_IN_IRI.search(iri, 1, len(iri) - 1):
        raise UnsupportedError(f"SPARQL cannot write the IRI {iri.value!r}, which holds {found[0]!r}")
    return iri


def _unambiguous(found: re.Match[str]) -> str:
    r"""Some engines decode `\u` before they look for strings, so a backslash must never be followed by a plain `u`.

    The long form is used because some read up to eight digits after the short one.
    """
    if found[1]:
        return f"\\U0000{found[1]}"
    return found[0] if len(found[0]) == 2 else f"\\\\\\U{ord(found[0][2]):08X}"
