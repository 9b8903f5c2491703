"""What the UCQ rewriters share: rules ready to be applied backwards, and the books of one run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property

from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import relevant_rules, shared_variables
from omq.rewriting.ucq.canonical import canonical, with_answer_names
from omq.rewriting.ucq.cover import Cover, Mapper, work_limit
from owl2rules.logic.homomorphism import core
from owl2rules.logic.rule_classes import classify, rewritable_as
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, Substitution, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term
from owl2rules.rdf.vocabulary import HELPER


class Clause:
    """A rule whose variables no canonical CQ has. `another` is the same rule with other variables again."""

    def __init__(self, rule: Rule, copy: int = 0) -> None:
        variables = variables_of(rule.body + rule.head)
        names: Substitution = dict(zip(variables, Hidden.RULE_COPY.fresh(f"{copy}_"), strict=False))
        self._rule, self._copy = rule, copy
        self.body = tuple(atom.substitute(names) for atom in rule.body)
        self.head = tuple(atom.substitute(names) for atom in rule.head)
        self.existentials = frozenset(names[variable] for variable in rule.existentials)
        self._head_variables = variables_of(self.head)

    @cached_property
    def another(self) -> "Clause":
        return Clause(self._rule, self._copy + 1)

    def unify_head(self, pairs: Iterable[tuple[Term, Term]]) -> tuple[Substitution, set[Term]] | None:
        """The unifier of (query term, head term) pairs, and the query's variables that it makes existential.

        None if there is none, or if it equates an existential variable with a constant or another of the rule's.
        """
        if (unifier := unify(pairs, prefer=self.existentials)) is None:
            return None
        if not self.existentials:
            return unifier, set()
        invented = {term for term, image in unifier.items() if image in self.existentials}
        if self.existentials.isdisjoint(unifier) and invented.isdisjoint(self._head_variables):
            return unifier, invented
        return None


def replace(query: CQ, atoms: Sequence[Atom], body: Iterable[Atom], unifier: Substitution) -> CQ:
    """The immediate rewriting: the query with `body` for `atoms`, under the unifier."""
    rewritten = CQ(query.answer, (*[atom for atom in query.atoms if atom not in atoms], *body))
    return rewritten.substitute(unifier)


class Run:
    """One rewriting of one query."""

    def __init__(self, query: CQ, rules: Sequence[Rule], budget: Budget) -> None:
        self.rules = relevant_rules([atom.signature for atom in query.atoms], rules)
        self.budget = budget
        self._answer = query.answer
        self._producers: dict[Signature, list[Clause]] = {}
        for clause in map(Clause, self.rules):
            for signature in dict.fromkeys(atom.signature for atom in clause.head):
                self._producers.setdefault(signature, []).append(clause)
        self.start = self.generate(query)

    def work_limit(self) -> AbstractContextManager[None]:
        return work_limit(self.budget, finite=bool(rewritable_as(classify(self.rules))))

    def producers(self, atom: Atom) -> Sequence[Clause]:
        """The rules with the atom's predicate in their head."""
        return self._producers.get((atom.predicate, len(atom.terms)), ())

    def generate(self, query: CQ) -> CQ:
        """Count a new CQ, and give its canonical core, so that sets hold CQs up to renaming."""
        self.budget.spend()
        self.budget.work(len(query.atoms))
        return canonical(core(query, self.budget.work), self.budget.work)

    def atomic_steps(self, query: CQ) -> Iterator[CQ]:
        """Rewrite one atom with a single-headed rule that is applicable: it invents no shared or answer variable."""
        bound = shared_variables(query.answer, query.atoms)
        for atom in query.atoms:
            self.budget.work(len(clauses := self.producers(atom)))
            for clause in clauses:
                unified = clause.unify_head(zip(atom.terms, clause.head[0].terms, strict=True))
                if unified and unified[1].isdisjoint(bound):
                    yield self.generate(replace(query, (atom,), clause.body, unified[0]))

    def minimal(self, queries: Iterable[CQ], mapper: Mapper = map) -> list[CQ]:
        """The cover of those CQs that data can match."""
        return Cover(self.budget.work, mapper).extend(filter(has_no_helper, queries))

    def finish(self, queries: Iterable[CQ]) -> list[CQ]:
        result = with_answer_names(queries, self._answer)
        self.budget.kept += len(result)
        return result


def has_no_helper(query: CQ) -> bool:
    return not any(atom.predicate in HELPER for atom in query.atoms)
