"""The atoms of a rule's body that are worked out from their terms, and not looked up."""

from collections.abc import Iterable, Sequence

from omq.planning.knowledge.datatype_tests import computed_expression, datatype_test, is_datatype_test
from owl2rules.logic.computed import is_computed, is_function
from owl2rules.logic.rules import Atom, variables_of
from owl2rules.rdf.terms import BlankNode, Variable
from owl2rules.rdf.vocabulary import NAMED
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.values.literals import FALSE


def split_conditions(body: Sequence[Atom]) -> tuple[tuple[Atom, ...], tuple[Atom, ...]]:
    """The atoms that a query can ask for; and the others, which hold of named terms only, in their order."""
    stored = variables_of(atom for atom in body if not (is_computed(atom.predicate) or _is_test(atom)))

    def is_condition(atom: Atom) -> bool:
        tests_result = _is_test(atom) and isinstance(atom.terms[0], Variable) and atom.terms[0] not in stored
        return is_computed(atom.predicate) or atom.predicate == NAMED or tests_result

    return tuple(atom for atom in body if not is_condition(atom)), tuple(filter(is_condition, body))


def _is_test(atom: Atom) -> bool:
    return len(atom.terms) == 1 and (atom.predicate == NAMED or is_datatype_test(atom.predicate))


def meeting(pattern: Pattern, bound: Iterable[Variable], conditions: Sequence[Atom]) -> Pattern:
    """The solutions that meet the conditions, with the values that their functions give."""
    known = set(bound)
    for atom in sorted(conditions, key=_is_test):
        result = atom.terms[0] if is_function(atom.predicate) else None
        if isinstance(result, Variable) and result not in known:
            known.add(result)
            pattern = a.Filter(a.Extend(pattern, result, computed_expression(atom)), a.Call("BOUND", (result,)))
        elif result is not None:
            equal = FALSE if isinstance(result, BlankNode) else a.Call("=", (result, computed_expression(atom)))
            pattern = a.Filter(pattern, equal)
        elif is_computed(atom.predicate):
            pattern = a.Filter(pattern, computed_expression(atom))
        elif atom.predicate != NAMED:
            pattern = a.Filter(pattern, datatype_test(atom.predicate, atom.terms[0]))
    return pattern
