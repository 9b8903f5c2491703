"""What the body of a clause binds, and how its parts hang together."""

from collections.abc import Iterable, Iterator, Sequence

from owl2rules.base.graphs import reachable
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Clause, Pattern, RelationAtom
from sparql.traversal import children, in_scope


def is_selective(pattern: Pattern) -> bool:
    """Whether its solutions all lie next to individuals or values that it names."""
    match pattern:
        case a.BGP(triples):
            return any(not is_variable(s) or (not is_variable(o) and p != RDF.type) for s, p, o in triples)
        case a.Join(parts):
            return any(map(is_selective, parts))
        case a.Union() | a.Project() | a.Distinct() | a.Filter() | a.Extend():
            return all(map(is_selective, children(pattern)))
        case _:
            return isinstance(pattern, a.Values)


def is_closure(base: Clause, step: Clause) -> bool:
    """Whether they are `p(x, y) :- e(x, y)` and `p(x, z) :- e(x, y), p(y, z)`, whatever the order of e's columns."""
    terms = [term for atom in step.atoms for term in atom.terms if term not in step.head.terms]
    if len(base.atoms) != 1 or len(variables_in(base.head.terms)) != 2 or len(step.head.terms) != 2 or not terms:
        return False
    (x, z), y, edge = step.head.terms, terms[0], base.atoms[0]
    renaming = dict(zip(base.head.terms, (x, y), strict=True))
    wanted = {
        RelationAtom(edge.name, tuple(renaming.get(t, t) for t in edge.terms)),
        RelationAtom(step.head.name, (y, z)),
    }
    are_plain = all(clause == Clause(clause.head, clause.atoms) for clause in (base, step))
    return (
        are_plain
        and set(edge.terms) == renaming.keys()
        and len(variables_in((x, y, z))) == 3
        and set(step.atoms) == wanted
    )


def is_variable(term: Term) -> bool:
    return isinstance(term, Variable)


def variables_in(terms: Iterable[Term]) -> set[Term]:
    return set(filter(is_variable, terms))


def _scopes(body: Clause) -> Iterator[set[Term]]:
    yield from (variables_in(atom.terms) for atom in body.atoms)
    yield from (set[Term](in_scope(pattern)) for pattern in body.patterns)


def bound_by(body: Clause) -> set[Term]:
    return set[Term]().union(*_scopes(body))


def linked(
    known: Sequence[RelationAtom], atoms: Sequence[RelationAtom], patterns: Sequence[Pattern], given: Iterable[Pattern]
) -> Clause:
    """A body of the known atoms and the given patterns, with all the others that variables link to them."""
    start = Clause(RelationAtom("", ()), tuple(known), tuple(given))
    scopes = [*_scopes(Clause(start.head, tuple(atoms), tuple(patterns)))]
    bound = reachable(bound_by(start), lambda term: (other for scope in scopes if term in scope for other in scope))
    return Clause(
        start.head,
        tuple(dict.fromkeys((*known, *(atom for atom in atoms if not bound.keys().isdisjoint(atom.terms))))),
        tuple(p for p in patterns if p in start.patterns or not bound.keys().isdisjoint(in_scope(p))),
    )
