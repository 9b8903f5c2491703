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
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.rdf.datatypes import are_disjoint, datatype_outside, is_datatype, is_subtype
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import RDFS

_VALUE = Variable("Y")


class _Requirement(NamedTuple):
    """Where the body holds, the value lies in the datatype. A range's body is one atom."""

    body: tuple[Atom, ...]
    value: Term
    datatype: IRI
    origin: Origin | None


def datatype_rules(rules: Sequence[Rule], constraints: Sequence[Rule]) -> tuple[list[Rule], list[Rule]]:
    """The further rules and constraints that unnamed values need."""
    requirements = list(_requirements(constraints))
    clashes = list(dict.fromkeys(_clashes(rules, requirements)))
    tested = _datatypes_in(atom for rule in (*rules, *constraints, *clashes) for atom in rule.body)
    if not tested:
        return [], clashes
    derived = [
        Rule(body, (Atom(datatype, (value,)),), origin)
        for body, value, datatype, origin in requirements
        if any(is_subtype(datatype, wanted) for wanted in tested)
    ]
    concluded = _datatypes_in(atom for rule in (*rules, *derived) for atom in rule.head)
    widening = [_widening(narrow, wide) for narrow in concluded for wide in tested if is_subtype(narrow, wide)]
    return derived + [rule for rule in widening if rule.body != rule.head], clashes


def _widening(narrow: IRI, wide: IRI) -> Rule:
    origin = Origin(f"every {local_name(narrow.value)} value is a {local_name(wide.value)} value")
    return Rule((Atom(narrow, (_VALUE,)),), (Atom(wide, (_VALUE,)),), origin)


def _datatypes_in(atoms: Iterable[Atom]) -> list[IRI]:
    return list(filter(is_datatype, dict.fromkeys([atom.predicate for atom in atoms])))


def _requirements(constraints: Iterable[Rule]) -> Iterator[_Requirement]:
    for constraint in constraints:
        *body, last = constraint.body
        datatype = datatype_outside(last.predicate)
        if datatype and datatype != RDFS.Literal and not any(datatype_outside(atom.predicate) for atom in body):
            yield _Requirement(tuple(body), last.terms[0], datatype, constraint.origin)


def _clashes(rules: Sequence[Rule], requirements: Sequence[_Requirement]) -> Iterator[Rule]:
    by_property: dict[IRI, list[_Requirement]] = defaultdict(list)
    for requirement in requirements:
        for predicate, terms in requirement.body:
            if terms[1:] == (requirement.value,):
                by_property[predicate].append(requirement)
    superproperties = _superproperties(rules)
    for rule in rules:
        for predicate, terms in rule.head:
            if len(terms) == 2 and terms[1] in rule.existentials:
                own = _datatypes_in(atom for atom in rule.head if atom.terms == terms[1:])
                above = reachable([predicate], superproperties.get)
                met = [found for name in above for found in by_property.get(name, ())]
                yield from _clashes_of(rule, own, met)


def _clashes_of(rule: Rule, own: list[IRI], met: list[_Requirement]) -> Iterator[Rule]:
    """The constraints for one unnamed value, given its own datatypes and the requirements that it may meet."""
    certain = [(datatype, rule.origin) for datatype in own]
    certain += [(found.datatype, found.origin) for found in met if len(found.body) == 1]
    for (first, first_origin), (second, second_origin) in combinations(certain, 2):
        if are_disjoint(first, second):
            origins = dict.fromkeys(map(str, (rule.origin, first_origin, second_origin)))
            yield Rule(rule.body, (), Origin(" with ".join(origins), rule.origin.place if rule.origin else None))
            return
    possible = dict.fromkeys([*own, *(found.datatype for found in met)])
    for body, value, datatype, origin in met:
        if len(body) > 1:
            yield from (Rule((*body, Atom(d, (value,))), (), origin) for d in possible if are_disjoint(d, datatype))


def _superproperties(rules: Iterable[Rule]) -> dict[IRI, list[IRI]]:
    above = defaultdict(list)
    for rule in rules:
        if len(rule.head[0].terms) == 2 and len(rule.body) == 1 and rule.body[0].terms == rule.head[0].terms:
            above[rule.body[0].predicate].append(rule.head[0].predicate)
    return above
