"""Which unused axioms could give a query more answers, judged from the predicates that the data has.

An unused axiom is a disjunction: where its body holds, one of its cases does. It *matters* to a query if its body can
hold, some case leads to the query, and every other case leads to the query or to a contradiction.

If none matters, no answer is lost. Start from the model that the rules give, and mend each disjunction where it fails.
If it has a case that leads to neither, take that one. Otherwise no case leads to the query, so take one that holds in
some model of the whole ontology. The result is a model with no new answer, so there is no new certain answer.

"Can hold" and "leads to" are overestimated, in `sorts.py` and `effects.py`.
"""

from collections.abc import Iterable, Iterator, Set
from functools import cached_property

from owl2rules.base.cache import Cache
from owl2rules.base.graphs import reachable
from owl2rules.logic.ontology import ANYTHING, Disjunction, Ontology, Unused
from owl2rules.logic.relevance.clauses import SAME_AS, Clause, Clauses
from owl2rules.logic.relevance.effects import Effects, Goal
from owl2rules.logic.relevance.sorts import NAMED_SORT, Sorts, is_test
from owl2rules.logic.rules import Signature

__all__ = ["Goal", "Relevance"]


class Relevance:
    """
    >>> from owl2rules.logic.rules import Atom, Origin
    >>> from owl2rules.rdf.terms import Variable
    >>> from owl2rules.rdf.vocabulary import DLGP
    >>> a, b, c = (Atom(DLGP[name], (Variable("X"),)) for name in "abc")
    >>> union = Unused(Origin("a ⊑ b ⊔ c"), "", disjunctions=(Disjunction((a,), ((b,), (c,))),))
    >>> relevance = Relevance(Ontology(unused=(union,)))
    >>> [len(relevance.unused({a.signature}, goals)) for goals in ([b.signature], [b.signature, c.signature])]
    [0, 1]
    """

    def __init__(self, ontology: Ontology) -> None:
        self._clauses = Clauses(ontology)
        self._effects: Cache[frozenset[Signature], Effects] = Cache(8)

    @cached_property
    def signatures(self) -> frozenset[Signature]:
        """The predicates of which it matters whether the data has them."""
        concluded = (signature for clause in self._clauses.all for signature in clause.concluded())
        return frozenset(signature for signature in (*self._clauses.consumers, *concluded) if not is_test(signature))

    def may_reach(self, goals: Iterable[Signature]) -> bool:
        """A quick first test, for any data."""
        return any(signature in self._reached for signature in (SAME_AS, ANYTHING.signature, *goals))

    def unused(
        self, populated: Set[Signature], goals: Iterable[Signature] | None, *, contradiction_counts: bool = False
    ) -> list[Unused]:
        """The unused axioms that matter to the goals, or with None to any predicate."""
        wanted = None if goals is None else [Goal(goal) for goal in goals]
        found = self.suspects(populated, wanted, contradiction_counts=contradiction_counts)
        return list(dict.fromkeys(unused for unused, _ in found))

    def suspects(
        self, populated: Set[Signature], goals: list[Goal] | None, *, contradiction_counts: bool = False
    ) -> Iterator[tuple[Unused, Disjunction | None]]:
        """Each axiom that matters, with its disjunction if that is about named terms only.

        Such a disjunction is harmless after all if the data already satisfies it, which a query can find out.
        """
        given = self.signatures & populated
        goals = goals and [goal._replace(is_populated=goal.signature in populated) for goal in goals]
        effects = self._effects.get(given, lambda: Effects(Sorts(self._clauses, given)))
        near = effects.sorts.leading_to((SAME_AS, ANYTHING.signature, *(goal.signature for goal in goals or ())))
        for unused, clause in self._clauses.sources:
            if goals is not None and not contradiction_counts and near.isdisjoint(clause.concluded()):
                continue
            if (sorts := effects.firing(clause)) is not None and effects.matters(clause, goals, contradiction_counts):
                cases = unused.settled_by or clause.cases
                in_cases = {term for case in cases for atom in case for term in atom.terms}
                is_named = all(sorts[term] == NAMED_SORT for term in in_cases if term in sorts)
                yield unused, Disjunction(clause.body, cases) if is_named and unused.disjunctions else None

    @cached_property
    def _reached(self) -> dict[Signature, None]:
        def concluded(clauses: Iterable[Clause]) -> Iterator[Signature]:
            return (signature for clause in clauses for signature in clause.concluded())

        starts = concluded(clause for _, clause in self._clauses.sources)
        return reachable(starts, lambda signature: concluded(self._clauses.consumers.get(signature, ())))
