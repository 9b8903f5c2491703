"""Answering a conjunctive query with one of the papers' algorithms in place of `auto`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from omq.planning.context import Context
from omq.planning.derived.choice import Combined
from omq.planning.derived.compiled import Compiled
from omq.planning.derived.queries import derived_formula
from omq.planning.formulas import as_it_stands, has_equals, instance
from omq.planning.knowledge.datatype_tests import datatype_test, is_datatype_test
from omq.planning.knowledge.facts import matching
from omq.planning.unions.guards import guard
from omq.planning.unions.stored_facts import stored
from omq.rewriting.datalog import Program
from omq.rewriting.normalisation import without_idle_things
from omq.saturation.compilation import Compilation
from omq.settings import Algorithm
from owl2rules.base.errors import UnsupportedError
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import Pattern

if TYPE_CHECKING:
    from omq.rewriting.combined import Halves


def usable_rules(query: CQ, context: Context) -> list[Rule]:
    """The papers' algorithms know no equality and compute no values, so what that could cost here is reported."""
    helping = context.reasoner.first_order_rewriter.index.helping(query)
    context.miss(indexed.rule for indexed in helping if indexed.computes and context.live(indexed))
    has_equals(replace(context, unions_only=True, answer_with=None))
    return context.reasoner.relevant_rules(query)


def combined_halves(query: CQ, rules: Sequence[Rule], context: Context, *, to_run: bool = False) -> "Halves":
    from omq.rewriting import combined

    populated = context.populated if context.probes.has_data else None
    data_properties = context.reasoner.ontology.data_properties
    return combined.rewrite(query, rules, context.budget, populated, data_properties, to_run=to_run)


@dataclass(frozen=True)
class Strategy:
    algorithm: Algorithm
    jobs: int

    def __call__(self, query: CQ, context: Context) -> Pattern:
        subjects = dict.fromkeys(atom.terms[0] for atom in query.atoms if atom.terms)
        query = without_idle_things(query)
        ways = {"polynomial": self._polynomial, "combined": self._combined, "chase": self._chase}
        pattern = ways.get(self.algorithm, self._union)(query, usable_rules(query, context), context)
        for subject in subjects:
            pattern = guard(pattern, subject, context) if subject in query.answer else pattern
        return pattern

    def _union(self, query: CQ, rules: Sequence[Rule], context: Context) -> Pattern:
        from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS

        queries = UCQ_ALGORITHMS[self.algorithm](query, rules, context.budget, self.jobs)
        plain = replace(context, answer_with=as_it_stands)
        return a.union(instance(found, query.answer, plain) for found in queries)

    def _polynomial(self, query: CQ, rules: Sequence[Rule], context: Context) -> Pattern:
        from omq.rewriting import polynomial

        return _as_relations(
            query, Compilation(()), polynomial.rewrite(query, rules, context.budget, to_run=True), context
        )

    def _combined(self, query: CQ, rules: Sequence[Rule], context: Context) -> Pattern:
        return _as_relations(query, *combined_halves(query, rules, context, to_run=True), context)

    def _chase(self, query: CQ, rules: Sequence[Rule], context: Context) -> Pattern:
        from omq.rewriting.chase import chase

        chased = chase(self._facts(query, rules, context), rules, context.budget)
        if not chased.complete:
            context.notes.append("the chase reached its bound before a fixpoint, so answers may be missing")
        return matching(query.answer, sorted(chased.answers(query, context.budget)))

    def _facts(self, query: CQ, rules: Sequence[Rule], context: Context) -> list[Atom]:
        """A copy of the facts that the query could need."""
        if not context.in_default_graph:
            raise UnsupportedError(
                f"{self.algorithm} reads only the default graph, so cannot answer under GRAPH or FROM"
            )
        atoms = [*query.atoms, *(atom for rule in rules for atom in rule.body)]
        facts = _things(atoms)
        signatures = dict.fromkeys(atom.signature for atom in atoms)
        for name, arity in signatures:
            terms = tuple(context.fresh() for _ in range(arity))
            facts += self._read(Atom(name, terms), stored(Atom(name, terms), context), context)
        literals = [(term,) for term in {t: None for fact in facts for t in fact.terms if isinstance(t, Literal)}]
        for name, arity in signatures:
            if arity == 1 and is_datatype_test(name):
                value = context.fresh()
                members = a.Filter(matching((value,), literals), datatype_test(name, value))
                facts += self._read(Atom(name, (value,)), members, context)
        return facts

    def _read(self, atom: Atom, pattern: Pattern, context: Context) -> Iterator[Atom]:
        columns = tuple(term for term in atom.terms if isinstance(term, Variable))
        for row in context.probes.rows(a.Project(pattern, columns), context.budget.deadline):
            terms: tuple[Term, ...] = tuple(term for term in row if term is not None)
            yield Atom(atom.predicate, terms)


def _as_relations(query: CQ, first: Compilation, rewriting: Program, context: Context) -> Pattern:
    """The back end runs the rewriting over what the Datalog rules of `first` derive."""
    things = (Rule((), (thing,)) for thing in _things(query.atoms))
    compiled = Compiled(replace(first, datalog=(*first.datalog, *things)), context.reasoner)
    return derived_formula(Combined(query, query, compiled, ()), context, equality=False, own=rewriting)


def _things(atoms: Sequence[Atom]) -> list[Atom]:
    """A name is an `owl:Thing` even if the data lacks it."""
    return [Atom(OWL.Thing, (term,)) for atom in atoms for term in atom.terms if isinstance(term, IRI)]
