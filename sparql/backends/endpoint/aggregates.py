"""Aggregates that Virtuoso computes rightly only over some values. One more query shows whether those are all.

Its MIN of strings is unbound, its SUM with a double is a decimal, and its SUM of nothing is not 0.
"""

from collections.abc import Iterator

from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.traversal import walk

_EXACT = (XSD.decimal, *INTEGER_RANGES)
_ORDERED = (*_EXACT, XSD.double, XSD.float, XSD.date, XSD.dateTime)
TRUSTED_DATATYPES = {"MIN": _ORDERED, "MAX": _ORDERED, "SUM": _EXACT, "AVG": _EXACT}

_LEAST = Hidden.BACK_END.variable("least")
_YES, _NO = Literal("1", XSD.integer), Literal("0", XSD.integer)


def checks_of(pattern: Pattern) -> Iterator[Pattern]:
    """Patterns of one row and one column, which is 1 if an aggregate has values and all are of its trusted types."""
    for group in walk(pattern):
        if isinstance(group, a.Group):
            for types, value in dict.fromkeys(
                (TRUSTED_DATATYPES[call.function], call.argument)
                for _, call in group.aggregates
                if call.function in TRUSTED_DATATYPES
            ):
                assert value is not None
                is_trusted = a.Call("IF", (a.Call("IN", (a.Call("DATATYPE", (value,)), *types)), _YES, _NO))
                yield a.Group(group.pattern, (), ((_LEAST, a.Aggregate("MIN", is_trusted)),))
