"""Skolem terms: individuals that a rule says exist, and that the data does not name."""

from hashlib import blake2b

from owl2rules.rdf.terms import IRI, BlankNode, Constant, Variable
from sparql.algebra import Expression, FunctionCall

UNNAMED = IRI("urn:omq:unnamed")
"""In a clause's binding, the function that gives one unnamed term for each list of arguments."""

IS_NAMED = IRI("urn:omq:isNamed")

_START = "_:unnamed!"
"""No RDF syntax allows such a label, so no blank node of the data has it."""


def unnamed_term(*arguments: Constant) -> BlankNode:
    digest = blake2b("\n".join(arguments).encode(errors="surrogatepass"), digest_size=16)
    return BlankNode(_START[2:] + digest.hexdigest())


def is_unnamed(term: Constant) -> bool:
    return term.startswith(_START)


def is_named(variable: Variable) -> Expression:
    """A condition that holds of every term but those of `UNNAMED`."""
    return FunctionCall(IS_NAMED, (variable,))
