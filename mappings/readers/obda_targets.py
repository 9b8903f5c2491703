"""The targets of .obda mappings: Turtle with {columns} in its terms."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from mappings.model.assertions import DEFAULT_GRAPH, Target, TermKind, TermMap, column_refs
from mappings.readers.documents import QuadMap, column_ref
from mappings.readers.templates import checked, template_parts
from owl2rules.base.errors import InputError, Place
from owl2rules.base.suggestions import nearest
from owl2rules.rdf.iris import is_absolute
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import RDF, RDFS, STANDARD_PREFIXES, XSD

_COLUMN = r"""\{(?:"(?:[^"]|"")+"|`[^`]+`|[^\s{}][^{}]*)\}"""
# After a prefixed name, a brace may also open a graph, whose triples hold both blanks and IRIs.
_LOCAL_PIECE = rf"""(?!\{{(?!["`])(?=[^{{}}]*\s)[^{{}}]*[<:]){_COLUMN}|\\.|[^\s{{}}<>"^,;.\\\[\]]|;(?=[\w%]+=|\{{)"""
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<iri><(?:{_COLUMN}|[^<>{{}}])*>)
    | (?P<string>"(?:{_COLUMN}|[^"\\]|\\.)*")
    | (?P<name>(?:\w[\w.-]*)?:(?:\.*(?:{_LOCAL_PIECE}))*)
    | (?P<column>{_COLUMN})
    | (?P<number>[+-]?(?:\d*\.)?\d+(?:[eE][+-]?\d+)?)
    | (?P<language>@[A-Za-z0-9-]+)
    | (?P<mark>[A-Za-z]+|\^\^|\S)
    )""",
    re.VERBOSE,
)
_STRING_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U(000[0-9A-Fa-f]{5}|0010[0-9A-Fa-f]{4})|(.))")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "b": "\b", "f": "\f", "{": r"\{", "}": r"\}", "\\": "\\\\"}


def parse_target(text: str, prefixes: Mapping[str, str], place: Place) -> tuple[QuadMap, ...]:
    """
    >>> (quad_map,) = parse_target(":p/{id} :age {age}^^xsd:int .", {"": "http://e/"}, Place("a.obda", 1))
    >>> quad_map.subject.parts, quad_map.object.datatype
    (('http://e/p/', ColumnRef(name='id', quoted=False)), <http://www.w3.org/2001/XMLSchema#int>)
    """
    parser = _Parser(text, prefixes)
    try:
        return tuple(parser.quad_maps())
    except InputError as error:
        line = (place.line or 1) + text.count("\n", 0, parser.position)
        raise InputError(error.cause, Place(place.source, line), hint=error.hint) from None


class _Parser:
    def __init__(self, text: str, prefixes: Mapping[str, str]) -> None:
        self._text, self._prefixes = text, prefixes
        self.position = self._end = 0
        self._kind = self._token = ""
        self._advance()

    def _advance(self) -> str:
        token, found = self._token, _TOKEN.match(self._text, self._end)
        self._kind = (found and found.lastgroup) or ""
        self._token = found[self._kind] if found else ""
        if found:
            self.position, self._end = found.start(self._kind), found.end()
        return token

    def _accept(self, mark: str) -> bool:
        return self._kind == "mark" and self._token.lower() == mark and bool(self._advance())

    def _unexpected(self, wanted: str) -> InputError:
        return InputError(f"expected {wanted} in the target, but found {self._token or 'its end'}")

    def quad_maps(self) -> Iterator[QuadMap]:
        while self._kind:
            if not self._accept("graph"):
                yield from self._triples(None)
                continue
            graph = self._iri("the graph's IRI")
            if not self._token.startswith("{"):
                raise self._unexpected("{")
            self._end = self.position + 1  # what follows the brace may have been taken for a column
            self._advance()
            while not self._accept("}"):
                yield from self._triples(None if graph == DEFAULT_GRAPH else graph)
            self._accept(".")

    def _triples(self, graph: Target | None) -> Iterator[QuadMap]:
        subject = self._resource("a subject")
        while True:
            predicate = RDF.type if self._accept("a") else self._iri("a predicate")
            yield QuadMap(subject, predicate, self._object(), graph)
            while self._accept(","):
                yield QuadMap(subject, predicate, self._object(), graph)
            more = self._accept(";")
            if self._accept(".") or self._token in ("", "}"):
                return
            if not more:
                raise self._unexpected("one of . ; ,")

    def _resource(self, wanted: str) -> Target:
        if self._token.startswith("_:"):
            return TermMap("blank", template_parts(self._advance()[2:]))
        if self._kind == "column":
            raise InputError(f"{self._token} is a literal, which cannot be {wanted}", hint=f"write <{self._token}>")
        return self._iri(wanted)

    def _iri(self, wanted: str) -> Target:
        if self._kind == "iri":
            template = self._token[1:-1]
        elif self._kind == "name":
            prefix, _, local = self._token.partition(":")
            template = self._namespace(prefix) + re.sub(r"\\([^{}])", r"\1", local)
        else:
            raise self._unexpected(wanted)
        term_map = checked(_term_map("iri", template))
        self._advance()
        return IRI(template) if "{" not in template and is_absolute(template) else term_map

    def _namespace(self, prefix: str) -> str:
        if namespace := self._prefixes.get(prefix) or STANDARD_PREFIXES.get(prefix):
            return namespace
        close = nearest(prefix, self._prefixes)
        raise InputError(f"the prefix {prefix}: is not declared", hint=f"did you mean {close}:?" if close else "")

    def _object(self) -> Target:
        if self._kind == "number":
            datatype = XSD.double if "e" in self._token.lower() else XSD.decimal if "." in self._token else XSD.integer
            return Literal(self._advance(), datatype)
        if self._token.lower() in ("true", "false"):
            return Literal(self._advance().lower(), XSD.boolean)
        if self._kind == "column":
            return self._annotated(_term_map("literal", self._advance()))
        if self._kind != "string":
            return self._resource("an object")
        parts = template_parts(_STRING_ESCAPE.sub(_unescaped, self._advance()[1:-1]))
        literal = self._annotated(TermMap("literal", parts))
        if column_refs(literal):
            return literal
        return Literal("".join(map(str, parts)), literal.datatype, literal.language)

    def _annotated(self, literal: TermMap) -> TermMap:
        if self._kind == "language":
            return checked(replace(literal, language=self._advance()[1:].lower()))
        if self._accept("@"):
            if self._kind != "column":
                raise self._unexpected("a language tag, or a {column} that holds one")
            return replace(literal, language_column=column_ref(self._advance()[1:-1]))
        if not self._accept("^^"):
            return literal
        if not isinstance(datatype := self._iri("a datatype"), IRI):
            raise InputError("a datatype must be a constant, absolute IRI")
        return literal if datatype == RDFS.Literal else replace(literal, datatype=datatype)


def _term_map(kind: TermKind, template: str) -> TermMap:
    """A lone {column} is the column's value, not a template to fill in."""
    parts = template_parts(template)
    return TermMap(kind, parts, is_template=len(parts) != 1 or isinstance(parts[0], str))


def _unescaped(escape: re.Match[str]) -> str:
    """Braces and backslashes stay escaped, for the template."""
    character = escape[3] or chr(int(escape[1] or escape[2], 16))
    return _CONTROLS.get(character, character) if escape[3] or character in "{}\\" else character
