"""A named relation is computed only for the terms that a selective part of the same join, or a filter, allows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mappings.sql.passes.bodies import is_selective
from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.traversal import always_bound, has_derived, in_scope, map_children


def seed_relations(parts: list[a.Pattern], conditions: Sequence[a.Expression]) -> list[a.Pattern]:
    """The join would drop the other rows anyway. Inside the program, the constants can reach its recursion.

    before: VALUES ?x { :a :b } . p(?x, ?y)
    after:  VALUES ?x { :a :b } . p'(?x, ?y)      with p'(x, y) :- p(x, y), VALUES ?x { :a :b }
    """
    if not any(map(has_derived, parts)):
        return parts
    seeds = [*(part for part in parts if is_selective(part) and not has_derived(part)), *_listed(conditions)]
    return [_seeded(part, seeds, frozenset(in_scope(part))) for part in parts] if seeds else parts


def _listed(conditions: Sequence[a.Expression]) -> Iterator[a.Values]:
    for condition in conditions:
        match condition:
            case a.Call("=" | "SAMETERM" | "IN", (Variable() as variable, *options)):
                if len(names := [option for option in options if isinstance(option, IRI)]) == len(options):
                    yield a.Values((variable,), tuple((name,) for name in names))


def _seeded(part: a.Pattern, seeds: Sequence[a.Pattern], visible: frozenset[Variable]) -> a.Pattern:
    match part:
        case a.Distinct() | a.Project() | a.Filter() | a.Extend() | a.Join() | a.Union():
            return map_children(lambda inner: _seeded(inner, seeds, visible.intersection(in_scope(part))), part)
        case a.Derived():
            shared = [(s, tuple(v for v in in_scope(part) if v in visible and v in always_bound(s))) for s in seeds]
            if patterns := tuple(a.Project(seed, variables) for seed, variables in shared if variables):
                atom = a.RelationAtom(f"seeded {len(part.local)}", in_scope(part))
                return replace(part, atom=atom, local=(*part.local, a.Clause(atom, (part.atom,), patterns)))
    return part
