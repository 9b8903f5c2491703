"""Atoms that are computed, not stored: comparisons, arithmetic and string functions.

The predicate of such an atom carries a SPARQL expression in which `?1`, `?2`... stand for the atom's terms. A *test*
holds where its expression is true. A *function* holds where its first term is the value of its expression, so it can
bind that term. An error makes either fail.

>>> total = function("?2 + ?3")
>>> is_function(total), is_function(test("?1 < ?2")), expression_of(total)
(True, False, '?2 + ?3')
"""

from collections.abc import Iterable
from urllib.parse import quote, unquote

from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import IRI, Term, Variable

_TEST, _FUNCTION = "<urn:omq:test:", "<urn:omq:function:"


def test(expression: str) -> IRI:
    return _predicate(_TEST, expression)


def function(expression: str) -> IRI:
    return _predicate(_FUNCTION, expression)


def _predicate(start: str, expression: str) -> IRI:
    return IRI(start[1:] + quote(expression, safe="?()=+*/,!&:"))


def is_computed(predicate: IRI) -> bool:
    return predicate.startswith((_TEST, _FUNCTION))


def is_function(predicate: IRI) -> bool:
    return predicate.startswith(_FUNCTION)


def computes(rule: Rule) -> bool:
    """Such a rule speaks of named terms only."""
    return any(is_computed(atom.predicate) for atom in rule.body)


def expression_of(predicate: IRI) -> str:
    return unquote(predicate.value.split(":", 3)[3])


DIFFERENT_VALUES = test("differentValues(?1,?2)")
"""Two literals with different values in OWL, where 5 and 5.0 are one value and the double 5e0 is another.

SPARQL has no such function, so whoever turns computed atoms into expressions knows this one by name.
"""


def unbound_input(atoms: Iterable[Atom]) -> Term | None:
    """A variable that a computed atom reads and nothing before it gives. Other atoms count wherever they stand."""
    atoms = tuple(atoms)
    bound = {term for atom in atoms if not is_computed(atom.predicate) for term in atom.terms}
    for predicate, terms in atoms:
        for term in terms[is_function(predicate) :]:
            if isinstance(term, Variable) and term not in bound:
                return term
        bound.update(terms)
    return None
