import re

import pytest

from owl2rules.rdf.datatypes import are_disjoint, is_datatype, membership
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD


def lies_in(literal, datatype):
    table = membership(datatype)
    if table is None or literal.datatype in table.always:
        return True
    if literal.datatype in table.if_whole:
        value = float(literal.lexical)
        bounded = (table.minimum is None or table.minimum <= value) and (
            table.maximum is None or value <= table.maximum
        )
        return value.is_integer() and bounded
    return literal.datatype in table.if_matching and bool(re.search(table.pattern, literal.lexical))


@pytest.mark.parametrize(
    ("literal", "inside", "outside"),
    [
        (Literal("300", XSD.int), [XSD.short, XSD.positiveInteger, XSD.decimal, OWL.real], [XSD.byte, XSD.double]),
        (Literal("0.0", XSD.decimal), [XSD.integer, XSD.nonPositiveInteger], [XSD.positiveInteger, XSD.string]),
        (Literal("1.5", XSD.decimal), [OWL.rational, RDFS.Literal], [XSD.integer]),
        (Literal("1", XSD.float), [XSD.float], [XSD.double, OWL.real]),
        (Literal("a b"), [XSD.token, RDF.PlainLiteral], [XSD.NMTOKEN, XSD.anyURI, RDF.langString]),
        (Literal("a:b", XSD.Name), [XSD.string, XSD.NMTOKEN], [XSD.NCName]),
        (Literal("a", language="en"), [RDF.PlainLiteral, RDF.langString], [XSD.string, XSD.token]),
        (Literal("2020-01-01T00:00:00Z", XSD.dateTime), [XSD.dateTimeStamp], [XSD.date]),
        (Literal("2020-01-01T00:00:00", XSD.dateTime), [XSD.dateTime], [XSD.dateTimeStamp]),
    ],
)
def test_membership(literal, inside, outside):
    assert [datatype for datatype in inside + outside if lies_in(literal, datatype)] == inside
    assert not any(are_disjoint(first, second) for first in inside for second in inside)


def test_disjoint_value_spaces():
    assert are_disjoint(XSD.negativeInteger, XSD.unsignedByte)
    assert are_disjoint(XSD.decimal, XSD.double)
    assert is_datatype(XSD.gYear)
    assert not is_datatype(OWL.Thing)
