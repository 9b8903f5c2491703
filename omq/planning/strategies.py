"""Answering a conjunctive query with one of the papers' algorithms in place of `auto`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from omq.planning.context import Context
from omq.planning.datatype_tests import datatype_test, is_datatype_test
from omq.planning.facts import matching
from omq.planning.formulas import as_it_stands, instance, stored
from omq.planning.guards import guard
from omq.rewriting.normalisation import without_idle_things
from omq.settings import Algorithm
from owl2rules.base.errors import UnsupportedError
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL
from sparql import algebra as a
from sparql.algebra import Pattern


@dataclass(frozen=True)
class Strategy:
    algorithm: Algorithm
    jobs: int

    def __call__(self, query: CQ, context: Context) -> Pattern:
        subjects = dict.fromkeys(atom.terms[0] for atom in query.atoms if atom.terms)
        query = without_idle_things(query)
        run = {"polynomial": self._polynomial, "chase": self._chase}.get(self.algorithm, self._union)
        pattern = run(query, context.reasoner.relevant_rules(query), context)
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
        from omq.rewriting.datalog import run_program

        program = polynomial.rewrite(query, rules, context.budget)
        return matching(query.answer, sorted(run_program(program, self._facts(query, rules, context), context.budget)))

    def _chase(self, query: CQ, rules: Sequence[Rule], context: Context) -> Pattern:
        from omq.rewriting.chase import chase

        chased = chase(self._facts(query, rules, context), rules, context.budget)
        if not chased.complete:
            context.notes.append("the chase reached its bound before a fixpoint, so answers may be missing")
        return matching(query.answer, sorted(chased.answers(query, context.budget)))

    def _facts(self, query: CQ, rules: Sequence[Rule], context: Context) -> list[Atom]:
        """These two algorithms work on a copy of the facts that the query could need."""
        if not context.in_default_graph:
            raise UnsupportedError(
                f"{self.algorithm} reads only the default graph, so cannot answer under GRAPH or FROM"
            )
        atoms = [*query.atoms, *(atom for rule in rules for atom in rule.body)]
        facts = [atom for atom in atoms if atom.predicate == OWL.Thing and not isinstance(atom.terms[0], Variable)]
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
