"""Rules whose chase ends, as Datalog: each unnamed individual is computed from the terms that it was invented for.

`visits(P, B, S) :- badge(P, B)` becomes `visits(P, B, S) :- badge(P, B), S = f(P, B)`. Every rule, equalities and
built-ins included, then applies to unnamed individuals as it does to named ones. That is complete for any rules, but
ends only if no invented term can lead to inventing another like it: weak acyclicity (Fagin et al., 2005).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from omq.planning.derived.positions import Position, positions_of
from omq.rewriting.auto.rule_index import IndexedRule, is_built_in
from omq.saturation.compilation import Compilation
from owl2rules.base.graphs import strongly_connected
from owl2rules.logic.computed import is_computed
from owl2rules.logic.rules import Atom, variables_of
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER, NAMED

MAX_DEPTH = 6
"""How deep invented terms may nest. Their number can grow exponentially with it."""

_FUNCTION = HELPER["unnamed-"].value


def is_skolem_function(predicate: IRI) -> bool:
    """Such an atom binds its first term to an unnamed individual."""
    return predicate.value.startswith(_FUNCTION)


def skolemised(rules: Sequence[IndexedRule]) -> Compilation:
    depths = _depths(rules)
    tests_values = any(is_datatype(atom.predicate) for indexed in rules for atom in indexed.rule.body)
    datalog, uncovered = [], []
    for number, indexed in enumerate(rules):
        rule = indexed.rule
        invented = [position for term in indexed.existentials for position in positions_of(term, indexed.head)]
        has_typed_value = any(is_datatype(name) for (name, _), _ in invented)  # no test can see a made-up term's type
        if any(depths.get(position, 1) > MAX_DEPTH for position in invented) or (has_typed_value and tests_values):
            uncovered.append(rule)
            continue
        functions = (
            Atom(IRI(f"{_FUNCTION}{number}-{n}"), (term, *rule.frontier)) for n, term in enumerate(indexed.existentials)
        )
        named = (Atom(NAMED, (v,)) for v in variables_of(rule.body) if any(is_computed(n) for n, _ in rule.body))
        datalog.append(replace(rule, body=(*rule.body, *named, *functions), head=indexed.head))
    return Compilation(tuple(datalog), (), tuple(uncovered))


def _depths(rules: Sequence[IndexedRule]) -> dict[Position, int]:
    """How deep the terms at each position can nest: the most inventing steps on a path to it, if not past the limit."""
    sources: defaultdict[Position, list[tuple[Position, int]]] = defaultdict(list)
    for indexed in rules:
        for source, target, step in _edges(indexed):
            sources[target].append((source, step))
    depths: dict[Position, int] = {}
    for group in strongly_connected(list(sources), lambda position: [source for source, _ in sources[position]]):
        members = set(group)
        steps = (
            step * (MAX_DEPTH + 1) if source in members else depths[source] + step
            for position in group
            for source, step in sources[position]
        )
        depths.update(dict.fromkeys(group, max(steps, default=0)))
    return depths


def _edges(indexed: IndexedRule) -> Iterator[tuple[Position, Position, int]]:
    for variable in indexed.rule.frontier:
        read = list(positions_of(variable, indexed.rule.body))
        for source in [position for position in read if not is_built_in(position[0])] or read:
            yield from ((source, target, 0) for target in positions_of(variable, indexed.head))
            for term in indexed.existentials:
                yield from ((source, target, 1) for target in positions_of(term, indexed.head))
