"""A datatype in a rule's body, as a SPARQL filter on the value space."""

from collections.abc import Callable, Iterator

from owl2rules.rdf.datatypes import Membership, datatype_outside, is_datatype, is_subtype, membership
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.algebra import Call, Expression
from sparql.values.literals import FALSE, TRUE

_WELL_FORMED: dict[IRI, Callable[[Expression], Expression]] = {
    XSD.boolean: lambda value: Call("IN", (value, TRUE, FALSE)),
    XSD.dateTime: lambda value: Call("<=", (value, value)),
    XSD.double: lambda value: Call("ISNUMERIC", (value,)),
    XSD.float: lambda value: Call("ISNUMERIC", (value,)),
}


def is_datatype_test(predicate: IRI) -> bool:
    return is_datatype(predicate) or datatype_outside(predicate) is not None


def datatype_test(predicate: IRI, term: Term) -> Expression:
    """Never a type error, so that it can be negated."""
    if (excluded := datatype_outside(predicate)) is not None:
        return Call("!", (datatype_test(excluded, term),))
    if isinstance(term, BlankNode):
        return FALSE
    if (members := membership(predicate)) is None:
        return Call("ISLITERAL", (term,))
    first, *others = _ways_in(members, term)
    member = Call("||", (first, *others)) if others else first
    well_formed = _well_formed(predicate, term)
    return Call("COALESCE", (member if well_formed is None else Call("&&", (member, well_formed)), FALSE))


def has_other_spellings(literal: Literal) -> bool:
    return is_subtype(literal.datatype, XSD.decimal) or literal.datatype in _WELL_FORMED


def same_value(variable: Variable, other: Literal | Variable) -> Expression:
    """Equal in OWL, where 5 and 5.0 are one value and the double 5e0 is another."""
    types = (Call("DATATYPE", (term,)) for term in (variable, other))
    decimals = (datatype_test(XSD.decimal, term) for term in (variable, other))
    comparable = Call("||", (Call("=", tuple(types)), Call("&&", tuple(decimals))))
    return Call("&&", (Call("=", (variable, other)), comparable))


def _well_formed(datatype: IRI, value: Expression) -> Expression | None:
    if is_subtype(datatype, XSD.decimal):
        # An engine's numbers may be bounded.
        huge = Call("REGEX", (Call("STR", (value,)), Literal("^[+-]?[0-9.]{18,}$")))
        return Call("||", (Call("ISNUMERIC", (value,)), huge))
    return _WELL_FORMED[datatype](value) if datatype in _WELL_FORMED else None


def _ways_in(members: Membership, value: Expression) -> Iterator[Expression]:
    def typed(datatypes: frozenset[IRI]) -> Expression:
        return Call("IN", (Call("DATATYPE", (value,)), *sorted(datatypes)))

    yield typed(members.always)
    if members.if_whole:
        limits = ((">=", members.minimum), ("<=", members.maximum))
        bounds = (Call(sign, (value, Literal(str(limit), XSD.integer))) for sign, limit in limits if limit is not None)
        yield Call("&&", (typed(members.if_whole), Call("=", (value, Call("FLOOR", (value,)))), *bounds))
    if members.if_matching:
        yield Call("&&", (typed(members.if_matching), Call("REGEX", (Call("STR", (value,)), Literal(members.pattern)))))
