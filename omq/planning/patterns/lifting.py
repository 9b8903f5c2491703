"""The classes of a term, or the properties between two, as joins of the stored triples with tables.

Under linear rules, each entailed triple follows from one stored triple, and how depends on little but its predicate.
So there is a table for each *shape* of consequence, and not a branch for each class. With `:flies rdfs:domain :Pilot`
and `:Pilot rdfs:subClassOf :Person`, the shape "the subject gets a class" gives for `?x a ?c`:

    ?x ?p [] VALUES (?p ?c) { (:flies :Pilot) (:flies :Person) }

A rule that fits no table, such as one that tests a literal, keeps a branch of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from omq.planning.context import Context, is_vocabulary
from omq.planning.formulas import formula, instance
from omq.planning.knowledge.facts import matching
from omq.planning.knowledge.inclusions import Definition
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.unions.guards import guard
from omq.planning.unions.stored_facts import is_test
from omq.rewriting.auto.matching import drop_implied_atoms
from owl2rules.logic.rules import CQ, Atom, Signature, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern

_MAX_PAIRS = 200_000


class _Step(NamedTuple):
    """The `stored` atom gives the predicate `head` to the terms `derived`."""

    stored: Atom
    head: Signature
    derived: tuple[Term, ...]

    @property
    def shape(self) -> tuple[int | None, ...]:
        """For each term, where its variable first occurs; None for a constant, which is a column of the table."""
        terms = (*self.stored.terms, *self.derived)
        return tuple([terms.index(term) if isinstance(term, Variable) else None for term in terms])

    @property
    def constants(self) -> list[Term]:
        return [term for term in (*self.stored.terms, *self.derived) if not isinstance(term, Variable)]


def lifted(terms: tuple[Term, ...], name: Variable, context: Context) -> Iterator[Pattern]:
    """Branches that bind `name` to each predicate which rules give to the terms. No variable may occur twice."""
    if isinstance(terms[0], Literal):
        return
    inclusions, arity = context.reasoner.inclusions, len(terms)
    tables: dict[tuple[int | None, ...], list[tuple[Term, ...]]] = defaultdict(list)
    if (pairs := _pairs(arity, context)) is None:
        yield _by_path(terms, name, context)
    elif pairs:
        tables[(*range(arity), *range(arity))] += pairs
    others: dict[tuple[IRI, ...], list[Pattern]] = defaultdict(list)
    premises: dict[IRI, None] = {}
    for signature, definitions in inclusions.definitions.items():
        live = [found for found in definitions if signature[1] == arity and context.live(found.indexed)]
        names = _names_from(signature, context) if live else ()
        for definition in live if names else ():
            body = drop_implied_atoms(definition.query, context.reasoner.rewriter.hierarchy).atoms
            if (steps := _steps(definition, body, context)) is None:
                # What the body says of the head's terms was derived first, so some other branch gives that.
                given = [x.signature for x in body if x.terms == definition.head.terms and is_listed(x.signature)]
                known = {above for premise in given for above in _names_from(premise, context)}
                others[tuple(n for n in names if n not in known)].append(instance(definition.query, terms, context))
                premises.update((premise, None) for premise, _ in given if arity == 1)
            for step in steps or ():
                tables[step.shape] += [(step.stored.predicate, *step.constants, above) for above in names]
    for premise in premises:  # A rule needs its members anyway, and a database can find them once for both uses.
        others[premise,].append(_members(Atom(premise, terms), context))
    for transitive in context.reasoner.rewriter.index.transitive if arity == 2 else ():
        others[tuple(_names_from((transitive, 2), context))].append(_members(Atom(transitive, terms), context))
    for shape, rows in tables.items():
        yield _joined(shape, [row for row in rows if row[-1] not in premises], terms, name, context)
    for above, branches in others.items():
        yield a.join((guard(a.union(branches), terms[0], context), matching((name,), zip(above))))


def _members(atom: Atom, context: Context) -> Pattern:
    return formula(CQ(variables_of([atom]), (atom,)), context)


def _names_from(signature: Signature, context: Context) -> list[IRI]:
    return [above[0] for above in context.reasoner.inclusions.closure(signature) if is_listed(above)]


def _pairs(arity: int, context: Context) -> list[tuple[Term, ...]] | None:
    """Each stored predicate with those above it; None if there are too many."""
    pairs: list[tuple[Term, ...]] = []
    for below in context.reasoner.inclusions.above:
        if below[1] == arity and context.populated(below):
            pairs += [(below[0], above) for above in _names_from(below, context) if above != below[0]]
            if len(pairs) > _MAX_PAIRS and not context.as_text:
                return None
    return pairs


def _steps(definition: Definition, atoms: Sequence[Atom], context: Context) -> list[_Step] | None:
    """The ways in which one stored triple fires the rule; None if there are other ways too."""
    head, (body, *more) = definition.head, atoms
    use = context.reasoner.rewriter.hierarchy.expand(body, head.terms)
    if more or use.expansion.paths or any(map(context.live, use.expansion.joins)):
        return None
    context.budget.spend_alternatives(len(use.expansion.alternatives))
    steps = []
    for answer, atom in use.expansion.alternatives:
        if is_test(atom) or is_vocabulary(atom.predicate):
            return None
        if (
            context.populated(atom.signature)
            and (unifier := unify(zip(use.arguments, answer, strict=True))) is not None
        ):
            step = _Step(atom.substitute(unifier), head.signature, head.substitute(unifier).terms)
            tests_value = any(isinstance(term, Literal) for term in (*step.stored.terms, step.derived[0]))
            if tests_value or len(atom.terms) not in (1, 2) or len(set(step.derived)) < len(step.derived):
                return None
            steps.append(step)
    return steps


def _joined(
    shape: Sequence[int | None], rows: list[tuple[Term, ...]], terms: tuple[Term, ...], name: Variable, context: Context
) -> Pattern:
    width = len(shape) - len(terms)
    shared = dict(zip(shape[width:], terms, strict=True))
    variables = {first: shared.get(first) or context.fresh() for first in shape[:width] if first is not None}
    ends = [context.fresh() if first is None else variables[first] for first in shape[:width]]
    below = context.fresh()
    columns = [term for first, term in zip(shape, (*ends, *terms), strict=True) if first is None]
    table = matching((below, *columns, name), rows)
    return guard(a.join((_stored(ends, below, (row[0] for row in rows), context), table)), terms[0], context)


def _stored(ends: Sequence[Term], name: Variable, among: Iterable[Term], context: Context) -> Pattern:
    """The asserted triples with these ends. Those whose class or property is not `among` these may be left out."""
    if isinstance(ends[0], Literal):
        return EMPTY
    triple = TriplePattern(ends[0], RDF.type, name) if len(ends) == 1 else TriplePattern(ends[0], name, ends[1])
    signatures = [(found, len(ends)) for found in dict.fromkeys(among) if isinstance(found, IRI)]
    facts = ((signature[0], *row) for signature in signatures for row in context.facts.rows.get(signature, ()))
    in_back_end = a.BGP((triple,)) if any(map(context.probes.stored, signatures)) else EMPTY
    return a.union((in_back_end, matching((name, *ends), facts)))


def _by_path(terms: tuple[Term, ...], name: Variable, context: Context) -> Pattern:
    """In a deep hierarchy the pairs are quadratically many, but a path visits only those that the answers need."""
    inclusions, arity = context.reasoner.inclusions, len(terms)
    below, start, end = context.fresh(), context.fresh(), context.fresh()
    edges = [(low[0], high[0]) for low, highs in inclusions.above.items() if low[1] == arity for high in highs]
    path = a.PathPattern(below, a.Repeat(a.Edges(start, end, matching((start, end), edges)), False, True), name)
    hidden = tuple(dict.fromkeys(high for _, high in edges if not is_listed((high, arity))))
    above = a.Filter(path, a.Call("NOT IN", (name, *hidden))) if hidden else path
    return a.join((_stored(terms, below, (low for low, _ in edges), context), above))
