"""The derived triples of a few known subjects, from only the relations that can hold them.

A rule can conclude something of an individual only if the individual fits every place of one variable in its body, or
the rule names it. So the classes and properties that the data gives to the subjects bound what can follow, and of a
large ontology little is left to compute. A hotel that nothing observes is never tested for being a sensor.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.derived.clauses import relation, relation_atom
from omq.planning.derived.compiled import SAME_AS, Compiled
from omq.planning.derived.positions import Position, affected_positions
from omq.planning.knowledge.facts import matching
from omq.planning.knowledge.vocabulary import is_listed
from owl2rules.logic.rules import Atom
from owl2rules.rdf.terms import IRI, Constant, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import EMPTY, Clause, Pattern, Program, RelationAtom, TriplePattern
from sparql.passes.strata import definitions

MANY_SUBJECTS = 1000

_MANY_RULES, _FEW_NAMES = 300, 16
_GOAL = "triples of the subjects"


def may_look_up_subjects(context: Context) -> bool:
    """A plan that has read the data serves no other subject, so where few rules can fire, a general one is cheaper."""
    if not context.in_default_graph or context.as_text or len(context.reasoner.ontology.rules) <= _MANY_RULES:
        return False
    return (
        context.once("live rules", lambda: sum(map(context.live, context.reasoner.rewriter.index.rules))) > _MANY_RULES
    )


def derived_about(
    subjects: Sequence[Constant], triple: TriplePattern, compiled: Compiled, program: Program, context: Context
) -> Pattern:
    """The program must have no equality. The triple's subject is one of the subjects, or a variable for them."""
    possible = affected_positions((*_stored(subjects, context), *_given(subjects, compiled, context)), compiled.datalog)
    copies = _Copies(subjects, {(relation(signature), place) for signature, place in possible}, program)
    subject, object_ = context.fresh(), context.fresh()
    clauses = []
    for signature in compiled.relations:
        name, arity = signature
        is_wanted = is_listed(signature) and signature != SAME_AS and (arity == 1 or triple.predicate != RDF.type)
        if is_wanted and signature in compiled.derived and (signature, 0) in possible:
            head = RelationAtom(_GOAL, (subject, RDF.type, name) if arity == 1 else (subject, name, object_))
            clauses.append(Clause(head, (copies.of(relation_atom(Atom(name, (subject, object_)[:arity])), 0),)))
    return a.Derived(program, RelationAtom(_GOAL, triple), (*clauses, *copies.clauses())) if clauses else EMPTY


class _Copies:
    """The copy of a relation for one of its places has every row with a subject there, and only true rows."""

    def __init__(self, subjects: Sequence[Constant], possible: set[tuple[str, int]], program: Program) -> None:
        self._subjects, self._possible = dict.fromkeys(subjects), possible
        self._definitions = definitions(program.clauses)
        self._asked: list[tuple[str, int]] = []
        self._names: dict[tuple[str, int], str] = {}

    def of(self, atom: RelationAtom, place: int) -> RelationAtom:
        if (column := (atom.name, place)) not in self._names:
            self._names[column] = f"{atom.name} with a subject at {place}"
            self._asked.append(column)
        return RelationAtom(self._names[column], atom.terms)

    def clauses(self) -> Iterator[Clause]:
        for name, place in self._asked:  # which grows meanwhile
            for clause in self._definitions.get(name, ()):
                term = clause.head.terms[place]
                read = [(atom.name, n) for atom in clause.atoms for n, other in enumerate(atom.terms) if other == term]
                if not isinstance(term, Variable):
                    yield from [replace(clause, head=self.of(clause.head, place))] if term in self._subjects else []
                elif self._possible.issuperset(read):
                    atoms = tuple(self.of(x, x.terms.index(term)) if term in x.terms else x for x in clause.atoms)
                    patterns = tuple(self._narrowed(pattern, term) for pattern in clause.patterns)
                    if EMPTY not in patterns:
                        yield replace(clause, head=self.of(clause.head, place), atoms=atoms, patterns=patterns)

    def _narrowed(self, pattern: Pattern, variable: Variable) -> Pattern:
        match pattern:
            case a.Union(branches):
                return a.union(self._narrowed(branch, variable) for branch in branches)
            case a.Values(variables, rows) if variable in variables:
                kept = tuple(row for row in rows if row[variables.index(variable)] in self._subjects)
                return a.Values(variables, kept) if kept else EMPTY
        return a.join((matching((variable,), zip(self._subjects, strict=True)), pattern))


def _stored(subjects: Sequence[Constant], context: Context) -> Iterator[Position]:
    term, name, other = context.fresh(), context.fresh(), context.fresh()
    seeds = matching((term,), zip(subjects, strict=True))
    for triple, arity, place in (
        ((term, RDF.type, name), 1, 0),
        ((term, name, other), 2, 0),
        ((other, name, term), 2, 1),
    ):
        names = a.Distinct(a.Project(a.join((seeds, a.BGP((TriplePattern(*triple),)))), (name,)))
        # What a mapping's templates allow stays true as the data changes, so the plan can be kept.
        possible = context.probes.possible_values(names, name, context.budget.deadline)
        if possible is None or len(possible) > _FEW_NAMES:
            possible = {found for (found,) in context.probes.rows(names, context.budget.deadline) if found}
        yield from (((found, arity), place) for found in possible if isinstance(found, IRI))


def _given(subjects: Sequence[Constant], compiled: Compiled, context: Context) -> Iterator[Position]:
    """Where the ontology puts the subjects, and the places in computed atoms and axioms, which take any term."""
    wanted = set(subjects)
    for signature, rows in context.facts.rows.items():
        yield from ((signature, place) for row in rows for place, term in enumerate(row) if term in wanted)
    yield from compiled.open_positions
    yield from (position for subject in wanted for position in compiled.concluded_of.get(subject, ()))
