"""The value spaces of the built-in datatypes (OWL 2 Structural Specification, section 4), as tables.

This is the one home of the datatypes' names, hierarchy and bounds. Lexical forms and values are in `sparql.values`.

In a rule, a datatype is a unary predicate that holds of the literals in its value space, and `outside(datatype)` holds
of every other term of the data.
"""

from dataclasses import dataclass
from functools import cache
from math import inf

from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD, Namespace

DEFINED = Namespace("urn:omq:datatype:")
"""See `restrictions.py`."""
_STARTS = (f"<{XSD}", f"<{DEFINED}")
_OUTSIDE = Namespace("urn:omq:outside:")

INTEGER_RANGES: dict[IRI, tuple[float, float]] = {
    XSD.integer: (-inf, inf),
    XSD.nonNegativeInteger: (0, inf),
    XSD.positiveInteger: (1, inf),
    XSD.nonPositiveInteger: (-inf, 0),
    XSD.negativeInteger: (-inf, -1),
    XSD.long: (-(2**63), 2**63 - 1),
    XSD.int: (-(2**31), 2**31 - 1),
    XSD.short: (-(2**15), 2**15 - 1),
    XSD.byte: (-(2**7), 2**7 - 1),
    XSD.unsignedLong: (0, 2**64 - 1),
    XSD.unsignedInt: (0, 2**32 - 1),
    XSD.unsignedShort: (0, 2**16 - 1),
    XSD.unsignedByte: (0, 2**8 - 1),
}
_PARENTS = dict.fromkeys(INTEGER_RANGES, XSD.decimal) | {
    XSD.decimal: OWL.rational,
    OWL.rational: OWL.real,
    XSD.language: XSD.NCName,
    XSD.NCName: XSD.Name,
    XSD.Name: XSD.NMTOKEN,
    XSD.NMTOKEN: XSD.token,
    XSD.token: XSD.normalizedString,
    XSD.normalizedString: XSD.string,
    XSD.string: RDF.PlainLiteral,
    RDF.langString: RDF.PlainLiteral,
    XSD.dateTimeStamp: XSD.dateTime,
    XSD.dayTimeDuration: XSD.duration,
    XSD.yearMonthDuration: XSD.duration,
}
# XML's name characters, a little widened beyond ASCII so that the patterns suit every regular expression engine.
_LETTER = "A-Za-z_\u00c0-\ufffd"
_PATTERNS = {
    XSD.normalizedString: "^[^\t\n\r]*$",
    XSD.token: "^([^\t\n\r ]+( [^\t\n\r ]+)*)?$",
    XSD.NMTOKEN: f"^[{_LETTER}:0-9.\u00b7-]+$",
    XSD.Name: f"^[{_LETTER}:][{_LETTER}:0-9.\u00b7-]*$",
    XSD.NCName: f"^[{_LETTER}][{_LETTER}0-9.\u00b7-]*$",
    XSD.language: "^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$",
    XSD.dateTimeStamp: "(Z|[+-][0-9][0-9]:[0-9][0-9])$",
    XSD.dayTimeDuration: "^-?P([0-9]+D)?(T.*)?$",
    XSD.yearMonthDuration: "^[^DT]*$",
}
_NOT_IN_XSD = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.langString, RDF.XMLLiteral, RDF.HTML, RDF.JSON, OWL.real, OWL.rational}
)
_UNIVERSAL = frozenset({RDFS.Literal, XSD.anySimpleType, XSD.anyAtomicType, XSD.anyType})


@dataclass(frozen=True, slots=True)
class Membership:
    """Which literals lie in a value space, by their own datatype. A literal with a language is an `rdf:langString`."""

    always: frozenset[IRI]
    if_whole: frozenset[IRI] = frozenset()
    """A literal of one of these lies in it if it is a whole number from `minimum` to `maximum`."""
    minimum: int | None = None
    maximum: int | None = None
    if_matching: frozenset[IRI] = frozenset()
    """A literal of one of these lies in it if `REGEX` finds `pattern` in its lexical form."""
    pattern: str = ""


def is_datatype(iri: IRI) -> bool:
    return iri in _NOT_IN_XSD or iri.startswith(_STARTS)


def outside(datatype: IRI) -> IRI:
    """
    >>> datatype_outside(outside(XSD.int)) == XSD.int
    True
    """
    return _OUTSIDE[datatype.value]


def datatype_outside(predicate: IRI) -> IRI | None:
    """The inverse of `outside`; None for any other predicate."""
    return IRI(predicate.value.removeprefix(str(_OUTSIDE))) if predicate in _OUTSIDE else None


@cache
def membership(datatype: IRI) -> Membership | None:
    """None for `rdfs:Literal`, in which every literal lies.

    >>> XSD.byte in membership(XSD.int).always, XSD.decimal in membership(XSD.int).if_whole
    (True, True)
    """
    if datatype in _UNIVERSAL:
        return None
    known = {datatype, *_PARENTS, *_PARENTS.values()}
    always = frozenset(other for other in known if is_subtype(other, datatype))
    overlapping = frozenset(other for other in known - always if not are_disjoint(other, datatype))
    if datatype in INTEGER_RANGES:
        low, high = (bound if isinstance(bound, int) else None for bound in INTEGER_RANGES[datatype])
        return Membership(always, overlapping - {OWL.rational, OWL.real}, low, high)
    if datatype in _PATTERNS:
        return Membership(always, if_matching=overlapping - {RDF.PlainLiteral}, pattern=_PATTERNS[datatype])
    return Membership(always)


def is_subtype(narrow: IRI, wide: IRI) -> bool:
    if narrow in INTEGER_RANGES and wide in INTEGER_RANGES:
        (low, high), (lowest, highest) = INTEGER_RANGES[narrow], INTEGER_RANGES[wide]
        return lowest <= low and high <= highest
    return narrow == wide or wide in _UNIVERSAL or (narrow in _PARENTS and is_subtype(_PARENTS[narrow], wide))


def are_disjoint(first: IRI, second: IRI) -> bool:
    if first in INTEGER_RANGES and second in INTEGER_RANGES:
        lows, highs = zip(INTEGER_RANGES[first], INTEGER_RANGES[second], strict=True)
        return min(highs) < max(lows)
    if {first, second} == {XSD.dayTimeDuration, XSD.yearMonthDuration}:
        return False  # Both hold the duration zero.
    return not is_subtype(first, second) and not is_subtype(second, first)
