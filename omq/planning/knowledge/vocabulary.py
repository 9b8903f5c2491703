"""The classes and properties that a variable can stand for."""

from collections.abc import Iterable

from omq.rewriting.auto.rule_index import RuleIndex, is_built_in
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Signature
from owl2rules.rdf.vocabulary import HELPER, OWL

_TAUTOLOGICAL = frozenset({OWL.Thing, OWL.topObjectProperty, OWL.topDataProperty})


def is_listed(signature: Signature) -> bool:
    """Whether a variable in class or property position may be bound to this predicate."""
    name, arity = signature
    return arity in (1, 2) and name not in HELPER and name not in _TAUTOLOGICAL and not is_built_in(signature)


def downstream(signatures: Iterable[Signature], index: RuleIndex) -> dict[Signature, None]:
    """The predicates, and every one that they can help to derive."""
    consumers = index.consumers
    return reachable(signatures, lambda used: (a.signature for rule in consumers.get(used, ()) for a in rule.head))


def for_unnamed(index: RuleIndex) -> dict[Signature, None]:
    """The predicates that might hold of an unnamed individual."""
    heads = ((atom, indexed.existentials) for indexed in index.rules for atom in indexed.head)
    return downstream((atom.signature for atom, made in heads if any(term in made for term in atom.terms)), index)
