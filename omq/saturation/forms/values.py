"""The predicates that are built in, and what is known of a literal that an axiom names."""

from collections.abc import Hashable

from owl2rules.logic.computed import is_computed
from owl2rules.logic.rules import Signature
from owl2rules.owl.value_spaces import excludes, implies
from owl2rules.rdf.datatypes import datatype_outside, is_datatype, is_subtype
from owl2rules.rdf.restrictions import Enumeration, named
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import NAMED, OWL, XSD
from sparql.values.comparison import ordering_key


def is_test(name: IRI) -> bool:
    """Whether the predicate is a datatype, or the complement of one."""
    return is_datatype(name) or datatype_outside(name) is not None


def is_built_in(signature: Signature) -> bool:
    name = signature[0]
    return name in (OWL.Thing, NAMED) or is_test(name) or is_computed(name)


def passes(literal: Literal, test: IRI) -> bool:
    alone, excluded = named(Enumeration((literal,))), datatype_outside(test)
    return implies(alone, test) if excluded is None else excludes(alone, excluded)


def value_of(term: Constant) -> Hashable:
    """The same for the spellings of one value in OWL, where 5 and 5.0 are one and the double 5e0 is another."""
    if not isinstance(term, Literal):
        return term
    if is_subtype(term.datatype, XSD.decimal):
        return ordering_key(term)
    family, value = ordering_key(term)
    return term.datatype, family, value, value == 0 and term.lexical.startswith("-")
