"""The datatypes and the computed atoms in a rule's body, as SPARQL expressions."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import cast

from owl2rules.base.errors import InputError
from owl2rules.logic.computed import DIFFERENT_VALUES, expression_of
from owl2rules.logic.rules import Atom
from owl2rules.rdf import restrictions
from owl2rules.rdf.datatypes import Membership, datatype_outside, is_datatype, is_subtype, membership
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDF, STANDARD_PREFIXES, XSD
from sparql.algebra import Call, Exists, Expression, Filter
from sparql.parser import parse_query
from sparql.traversal import map_arguments, subexpressions
from sparql.values.literals import FALSE, TRUE

_ANCHOR = re.compile(r"(\\.|\[(?:\\.|[^\]\\])*\])|[$^]")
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
    if (defined := restrictions.definition(predicate)) is not None:
        return Call("COALESCE", (_defined_test(defined, term), FALSE))
    if (members := membership(predicate)) is None:
        return Call("ISLITERAL", (term,))
    first, *others = _ways_in(members, term)
    member = Call("||", (first, *others)) if others else first
    well_formed = _well_formed(predicate, term)
    return Call("COALESCE", (member if well_formed is None else Call("&&", (member, well_formed)), FALSE))


def computed_expression(atom: Atom) -> Expression:
    """The condition that a test stands for, or the value that a function gives to its first term."""
    if atom.predicate == DIFFERENT_VALUES:
        one, other = atom.terms
        if isinstance(one, BlankNode) or isinstance(other, BlankNode):
            return FALSE
        equal = Call("&&", (same_value(one, other), Call("!", (_are_unlike_zeros(one, other),))))
        unlike = (Call("!", (test,)) for test in (Call("SAMETERM", (one, other)), Call("COALESCE", (equal, FALSE))))
        return Call("&&", (Call("ISLITERAL", (one,)), Call("ISLITERAL", (other,)), *unlike))
    terms = {Variable(str(place)): term for place, term in enumerate(atom.terms, 1)}

    def filled(part: Expression) -> Expression:
        return cast(Expression, terms.get(part, part)) if isinstance(part, Variable) else map_arguments(filled, part)

    return filled(_parsed(atom.predicate))


@lru_cache(maxsize=1024)
def _parsed(predicate: IRI) -> Expression:
    pattern = parse_query(
        f"ASK {{ FILTER({expression_of(predicate)}) }}", prefixes=STANDARD_PREFIXES, source="a computed atom"
    ).pattern
    if not isinstance(pattern, Filter) or any(isinstance(part, Exists) for part in subexpressions(pattern.condition)):
        raise InputError(f"{predicate} does not hold a SPARQL expression over its terms")
    return pattern.condition


def has_other_spellings(literal: Literal) -> bool:
    return is_subtype(literal.datatype, XSD.decimal) or literal.datatype in _WELL_FORMED


def same_value(variable: IRI | Literal | Variable, other: IRI | Literal | Variable) -> Expression:
    """Equal in OWL, where 5 and 5.0 are one value and the double 5e0 is another."""
    types = (Call("DATATYPE", (term,)) for term in (variable, other))
    decimals = (datatype_test(XSD.decimal, term) for term in (variable, other))
    comparable = Call("||", (Call("=", tuple(types)), Call("&&", tuple(decimals))))
    return Call("&&", (Call("=", (variable, other)), comparable))


def _are_unlike_zeros(one: Expression, other: Expression) -> Expression:
    """Of two equal numbers: the floating-point zeros are equal in SPARQL, but two values in OWL."""
    signs = tuple(Call("STRSTARTS", (Call("STR", (value,)), Literal("-"))) for value in (one, other))
    return Call("&&", (Call("IN", (Call("DATATYPE", (one,)), XSD.float, XSD.double)), Call("!=", signs)))


def _defined_test(defined: restrictions.Definition, value: IRI | Literal | Variable) -> Expression:
    match defined:
        case restrictions.Facet(base, facet, limit):
            return Call("&&", (datatype_test(base, value), _facet_test(facet, limit, value)))
        case restrictions.Enumeration(members):
            terms = [spelling for m in members if not has_other_spellings(m) for spelling in restrictions.spellings(m)]
            options = [same_value(value, member) for member in members if has_other_spellings(member)]
            return Call("||", (FALSE, *options, *(Call("SAMETERM", (value, term)) for term in terms)))
        case restrictions.Complement(other):
            return Call("&&", (Call("ISLITERAL", (value,)), Call("!", (datatype_test(other, value),))))
        case restrictions.Union(datatypes):
            return Call("||", (FALSE, *(datatype_test(datatype, value) for datatype in datatypes)))
        case restrictions.Intersection(datatypes):
            return Call("&&", (TRUE, *(datatype_test(datatype, value) for datatype in datatypes)))


def _facet_test(facet: IRI, limit: Literal, value: Expression) -> Expression:
    text = Call("STR", (value,))
    if facet in restrictions.BOUNDS:
        return Call(restrictions.BOUNDS[facet], (value, limit))
    if facet in restrictions.LENGTHS:
        return Call(restrictions.LENGTHS[facet], (Call("STRLEN", (text,)), limit))
    if facet == RDF.langRange:
        return Call("LANGMATCHES", (Call("LANG", (value,)), Literal(limit.lexical)))
    # A pattern of XML Schema matches the whole text, and has no anchors: its `^` and `$` stand for themselves.
    pattern = _ANCHOR.sub(lambda found: found[1] or f"\\{found[0]}", limit.lexical)
    return Call("REGEX", (text, Literal(f"^({pattern})$")))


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
