"""What datatype ranges say of values that the data does not name.

A named value is tested by its literal. An unnamed one has no literal, so its datatypes must be derived.

With `A ⊑ ∃d` and `d` ranging over `xsd:int`, every A has some `xsd:decimal`. The range is only a constraint, so it is
also made the rule `xsd:int(Y) :- d(X,Y)`, with `xsd:decimal(Y) :- xsd:int(Y)`, but only where some body tests such a
datatype. And where an unnamed value would lie in two disjoint datatypes, whatever gives rise to it is forbidden.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.equalities import superproperties
from owl2rules.logic.ontology import Disjunction, Unused
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.owl.value_spaces import excludes, has_value_outside, implies
from owl2rules.rdf.datatypes import datatype_outside, is_datatype
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.restrictions import Enumeration, Intersection, definition, describe, named
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDFS, STANDARD_PREFIXES

_VALUE, _OWNER, _SOME_VALUE = Variable("Y"), Variable("Owner"), Variable("Value")


class _Requirement(NamedTuple):
    """Where the body holds, the value lies in the datatype. A range's body is one atom."""

    body: tuple[Atom, ...]
    value: Term
    datatype: IRI
    origin: Origin | None


class _Unnamed(NamedTuple):
    """What a rule's head says exists: its own datatypes, the requirements that it may meet, and its properties."""

    rule: Rule
    own: list[IRI]
    met: list[_Requirement]
    properties: list[IRI]
    value: Term


def datatype_rules(rules: Sequence[Rule], constraints: Sequence[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The further rules and constraints that unnamed values need."""
    requirements = list(_requirements(constraints))
    clashes = list(dict.fromkeys(c for value in _unnamed_values(rules, requirements) for c in _clashes_of(*value[:3])))
    tested = _datatypes_in(atom for rule in (*rules, *constraints, *clashes) for atom in rule.body)
    if not tested:
        return [], clashes
    derived = [
        Rule(body, (Atom(datatype, (value,)),), origin)
        for body, value, datatype, origin in requirements
        if any(implies(datatype, wanted) for wanted in tested)
    ]
    concluded = _datatypes_in(atom for rule in (*rules, *derived) for atom in rule.head)
    widening = [_widening(narrow, wide) for narrow in concluded for wide in tested if implies(narrow, wide)]
    return derived + [rule for rule in widening if rule.body != rule.head], clashes


def _widening(narrow: IRI, wide: IRI) -> Rule:
    origin = Origin(f"every {_word(narrow)} value is a {_word(wide)} value")
    return Rule((Atom(narrow, (_VALUE,)),), (Atom(wide, (_VALUE,)),), origin)


def _word(datatype: IRI) -> str:
    return describe(datatype, STANDARD_PREFIXES) if definition(datatype) else local_name(datatype.value)


def _datatypes_in(atoms: Iterable[Atom]) -> list[IRI]:
    return list(filter(is_datatype, dict.fromkeys([atom.predicate for atom in atoms])))


def _requirements(constraints: Iterable[Rule]) -> Iterator[_Requirement]:
    for constraint in constraints:
        *body, last = constraint.body
        datatype = datatype_outside(last.predicate)
        if datatype and datatype != RDFS.Literal and not any(datatype_outside(atom.predicate) for atom in body):
            yield _Requirement(tuple(body), last.terms[0], datatype, constraint.origin)


def _unnamed_values(rules: Sequence[Rule], requirements: Sequence[_Requirement]) -> Iterator[_Unnamed]:
    by_property: dict[IRI, list[_Requirement]] = defaultdict(list)
    for requirement in requirements:
        for predicate, terms in requirement.body:
            if terms[1:] == (requirement.value,):
                by_property[predicate].append(requirement)
    directly_above = superproperties(rules)
    for rule in rules:
        for predicate, terms in rule.head:
            if len(terms) == 2 and terms[1] in rule.existentials:
                own = _datatypes_in(atom for atom in rule.head if atom.terms == terms[1:])
                above = reachable([predicate], directly_above.get)
                met = [found for name in above for found in by_property.get(name, ())]
                yield _Unnamed(rule, own, met, list(above), terms[1])


def _clashes_of(rule: Rule, own: list[IRI], met: list[_Requirement]) -> Iterator[Rule]:
    """The constraints for one unnamed value, given its own datatypes and the requirements that it may meet."""
    certain = [(datatype, rule.origin) for datatype in own]
    certain += [(found.datatype, found.origin) for found in met if len(found.body) == 1]
    for (first, first_origin), (second, second_origin) in combinations(certain, 2):
        if excludes(first, second):
            origins = dict.fromkeys(map(str, (rule.origin, first_origin, second_origin)))
            yield Rule(rule.body, (), Origin(" with ".join(origins), rule.origin.place if rule.origin else None))
            return
    possible = dict.fromkeys([*own, *(found.datatype for found in met)])
    for body, value, datatype, origin in met:
        if len(body) > 1:
            yield from (Rule((*body, Atom(d, (value,))), (), origin) for d in possible if excludes(d, datatype))


def undecided_values(rules: Sequence[Rule], constraints: Sequence[Rule]) -> Iterator[Unused]:
    """The rules with an unnamed value that must pass some test, though no rule can tell which.

    If everyone has an age, and one body tests for under 18 and another for 18 or over, then what both lead to holds of
    everyone. Otherwise some value fails all the tests that do not simply follow, and nothing is lost.
    """
    unnamed = list(_unnamed_values(rules, list(_requirements(constraints))))
    tests = _tests((*rules, *constraints)) if unnamed else {}
    counted = {a.predicate for r in (*rules, *constraints) if _counts_values(r) for a in r.body} if unnamed else ()
    for rule, own, met, properties, value in unnamed:
        tried = {test: case for name in properties for test, case in tests.get(name, {}).items()}
        certain = [*own, *(found.datatype for found in met if len(found.body) == 1)]
        cases: list[tuple[Atom, ...]] = []
        for known in (certain, [*own, *(found.datatype for found in met)]):
            open_ = [test for test in tried if not _is_decided(test, known)]
            is_simple = len(open_) == 1 and not any(map(definition, known))
            wanted = [test[0] if len(test) == 1 else named(Intersection(test)) for test in open_]
            if any(map(definition, [*known, *wanted])) and not is_simple and not has_value_outside(known, wanted):
                cases = cases or [tried[test] for test in open_]
        settled_by = tuple(_passing(rule.head, value, case) for case in cases)
        if not cases and own and any(name in counted for name in properties):
            cases = [(Atom(DIFFERENT_VALUES, (_SOME_VALUE, _OWNER)),)]
        if cases:
            reason = "what follows from its unnamed value needs reasoning by cases"
            said = Disjunction(rule.body, tuple(cases))
            yield Unused(
                rule.origin or Origin(""), reason, frozenset(properties), disjunctions=(said,), settled_by=settled_by
            )


def _passing(head: tuple[Atom, ...], value: Term, test: tuple[Atom, ...]) -> tuple[Atom, ...]:
    """The head with a value that passes the test. Where there is one already, the rule need not invent another."""
    if isinstance(literal := test[0].terms[-1], Literal):
        return tuple(atom.substitute({value: literal}) for atom in head)
    return (*head, *(Atom(datatype, (value,)) for datatype, _ in test))


def _tests(rules: Iterable[Rule]) -> dict[IRI, dict[tuple[IRI, ...], tuple[Atom, ...]]]:
    """For each property, the intersections of datatypes that bodies ask of its value, each with the atoms that ask."""
    tests: dict[IRI, dict[tuple[IRI, ...], tuple[Atom, ...]]] = defaultdict(dict)
    for rule in rules:
        for name, terms in rule.body:
            if len(terms) == 2 and isinstance(value := terms[1], Literal):
                tests[name][named(Enumeration((value,))),] = (Atom(name, (_OWNER, value)),)
            elif len(terms) == 2 and (asked := tuple(_datatypes_in(a for a in rule.body if a.terms == terms[1:]))):
                tests[name][asked] = tuple(Atom(datatype, (_SOME_VALUE,)) for datatype in asked)
    return tests


def _counts_values(rule: Rule) -> bool:
    return bool(rule.head) and any(atom.predicate == DIFFERENT_VALUES for atom in rule.body)


def _is_decided(test: Sequence[IRI], known: Sequence[IRI]) -> bool:
    if any(excludes(datatype, wanted) for datatype in known for wanted in test):
        return True
    # A body that names a value has no datatype atom for a widening rule to derive.
    is_value = isinstance(only := definition(test[0]), Enumeration) and len(only.values) == 1
    return not is_value and all(any(implies(datatype, wanted) for datatype in known) for wanted in test)
