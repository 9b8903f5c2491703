"""The datatypes that facets, enumerations and Boolean operators define (OWL 2 Structural Specification, section 7).

Each has an IRI that spells its definition, so a rule tests it as it tests `xsd:integer`, and needs no table beside it.

>>> adult = named(Facet(XSD.integer, XSD.minInclusive, Literal("18", XSD.integer)))
>>> adult, named(definition(adult)) == adult
(<urn:omq:datatype:Facet/integer/minInclusive/18;integer>, True)
"""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import TypeAlias, assert_never
from urllib.parse import quote, unquote

from owl2rules.rdf.datatypes import DEFINED
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import RDF, XSD


@dataclass(frozen=True, slots=True)
class Facet:
    """The values of a built-in datatype that meet one facet."""

    base: IRI
    facet: IRI
    value: Literal


@dataclass(frozen=True, slots=True)
class Enumeration:
    values: tuple[Literal, ...]


@dataclass(frozen=True, slots=True)
class Complement:
    """All other literals."""

    datatype: IRI


@dataclass(frozen=True, slots=True)
class Union:
    datatypes: tuple[IRI, ...]


@dataclass(frozen=True, slots=True)
class Intersection:
    datatypes: tuple[IRI, ...]


Definition: TypeAlias = Facet | Enumeration | Complement | Union | Intersection

BOUNDS = {XSD.minInclusive: ">=", XSD.minExclusive: ">", XSD.maxInclusive: "<=", XSD.maxExclusive: "<"}
LENGTHS = {XSD.minLength: ">=", XSD.maxLength: "<=", XSD.length: "="}


def named(defined: Definition) -> IRI:
    terms: tuple[Constant, ...] = astuple(defined)
    if isinstance(defined, Enumeration | Union | Intersection):
        (terms,) = astuple(defined)
    return DEFINED["/".join((type(defined).__name__, *map(_spelt, terms)))]


@lru_cache(maxsize=4096)
def definition(datatype: IRI) -> Definition | None:
    """The inverse of `named`; None for any other IRI."""
    if datatype not in DEFINED:
        return None
    kind, *parts = datatype.value.removeprefix(str(DEFINED)).split("/")
    terms = tuple(map(_read, parts))
    iris = tuple(term for term in terms if isinstance(term, IRI))
    match kind, terms:
        case "Facet", (IRI() as base, IRI() as facet, Literal() as value):
            return Facet(base, facet, value)
        case "Enumeration", _:
            return Enumeration(tuple(term for term in terms if isinstance(term, Literal)))
        case "Complement", (IRI() as other,):
            return Complement(other)
    return Union(iris) if kind == "Union" else Intersection(iris) if kind == "Intersection" else None


def _spelt(term: Constant) -> str:
    if isinstance(term, Literal):
        return f"{quote(term.lexical, safe=':+')};" + (f"@{term.language}" if term.language else _spelt(term.datatype))
    text = term[1:-1]
    return quote(text.removeprefix(str(XSD)), safe="") if term in XSD else ":" + quote(text, safe=":")


def _read(text: str) -> IRI | Literal:
    lexical, is_literal, name = text.rpartition(";")
    iri = IRI(unquote(name[1:])) if name.startswith(":") else XSD[unquote(name)]
    return Literal(unquote(lexical), iri, name[1:] if name.startswith("@") else None) if is_literal else iri


def describe(datatype: IRI, prefixes: Mapping[str, str]) -> str:
    """Much as Manchester syntax writes it."""
    match defined := definition(datatype):
        case None:
            return shorten(datatype, prefixes)
        case Facet(base, facet, value):
            return f"{shorten(base, prefixes)}[{shorten(facet, prefixes)} {shorten(value, prefixes)}]"
        case Enumeration(values):
            return "{" + ", ".join(shorten(value, prefixes) for value in values) + "}"
        case Complement(other):
            return f"not {describe(other, prefixes)}"
        case Union(members) | Intersection(members):
            word = " or " if isinstance(defined, Union) else " and "
            return f"({word.join(describe(member, prefixes) for member in members)})"
    assert_never(defined)


def without_plain_literal(literal: Literal) -> Literal:
    """The usual spelling of an `rdf:PlainLiteral`, whose lexical form ends in `@` and its language, if any.

    >>> [without_plain_literal(Literal(text, RDF.PlainLiteral)) for text in ("a@en", "a@b.org@")]
    ["a"@en, "a@b.org"]
    """
    if literal.datatype != RDF.PlainLiteral:
        return literal
    text, at, tag = literal.lexical.rpartition("@")
    is_tag = not tag or (tag.isascii() and tag.replace("-", "").isalnum())
    return Literal(text, language=tag) if at and is_tag else Literal(literal.lexical)


def spellings(literal: Literal) -> tuple[Literal, ...]:
    """A string in the usual way and as an `rdf:PlainLiteral`; any other literal as it is."""
    if literal.datatype not in (XSD.string, RDF.langString):
        return (literal,)
    return literal, Literal(f"{literal.lexical}@{literal.language or ''}", RDF.PlainLiteral)
