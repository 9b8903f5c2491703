"""A datatype in a rule's body, as a SPARQL filter on the value space."""

from collections.abc import Iterator

from owl2rules.datatypes import Membership, datatype_outside, is_datatype, membership
from owl2rules.terms import IRI, BlankNode, Literal, Term
from owl2rules.vocabulary import XSD
from sparql.algebra import Call, Expression


def is_datatype_test(predicate: IRI) -> bool:
    return is_datatype(predicate) or datatype_outside(predicate) is not None


def datatype_test(predicate: IRI, term: Term) -> Expression:
    """Never a type error, so that it can be negated."""
    if (excluded := datatype_outside(predicate)) is not None:
        return Call("!", (datatype_test(excluded, term),))
    false = Literal("false", XSD.boolean)
    if isinstance(term, BlankNode):
        return false
    if (members := membership(predicate)) is None:
        return Call("ISLITERAL", (term,))
    first, *others = _ways_in(members, term)
    return Call("COALESCE", (Call("||", (first, *others)) if others else first, false))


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
