"""Rules, constraints and unused axioms in one form, and what one of them adds to what its body says already."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple, TypeAlias

from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.ontology import ANYTHING, UNDECIDED, Disjunction, Ontology, Unused
from owl2rules.logic.rules import Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import OWL

Atoms: TypeAlias = tuple[Atom, ...]

SAME_AS, DIFFERENT_FROM, THING = (OWL.sameAs, 2), (OWL.differentFrom, 2), (OWL.Thing, 1)
_X, _Y = Variable("X"), Variable("Y")
_TOP_PROPERTY = Rule((Atom(OWL.Thing, (_X,)), Atom(OWL.Thing, (_Y,))), (Atom(OWL.topObjectProperty, (_X, _Y)),))


class Clause:
    """A disjunction that hashes by identity. A rule has one case, and a constraint none."""

    __slots__ = ("_existentials", "body", "cases", "is_linear")

    def __init__(self, body: Atoms, cases: tuple[Atoms, ...], *, is_rule: bool = False) -> None:
        self.body, self.cases = body, cases
        self._existentials: dict[Atoms, list[Variable]] = {}
        self.is_linear = is_rule and len(body) == 1 == len(cases) and len(variables_of(body)) == len(body[0].terms)
        """Whether it is a rule that applies to every fact of one predicate."""

    def existentials(self, case: Atoms) -> list[Variable]:
        if (found := self._existentials.get(case)) is None:
            own = variables_of(self.body)
            found = self._existentials[case] = [term for term in variables_of(case) if term not in own]
        return found

    def is_vague(self, case: Atoms) -> bool:
        """Whether the case only marks what the axiom may conclude, of any terms at all."""
        return (UNDECIDED,) in self.cases or len(self.existentials(case)) == len({t for a in case for t in a.terms})

    def concluded(self) -> Iterator[Signature]:
        for case in self.cases:
            yield from (atom.signature for atom in case)
            if self.existentials(case):
                yield THING
        if not self.cases:  # What would break a constraint if two individuals were one shows that they differ.
            yield DIFFERENT_FROM


class News(NamedTuple):
    """The atoms that follow from a case by linear rules, and do not follow so from the clause's body."""

    atoms: list[Atom]
    unexpanded: list[Atom]
    """Those whose linear consequences were not followed, since that could take in the whole ontology."""
    invented: dict[Term, tuple[Clause, Atoms, Variable]]
    """Where each term that is not in the body comes from."""
    work: int


class Clauses:
    def __init__(self, ontology: Ontology) -> None:
        self.ontology = ontology
        rules = (*ontology.rules, *ontology.constraints, *ontology.equalities, *ontology.computing, _TOP_PROPERTY)
        self.all = [Clause(rule.body, (rule.head,) if rule.head else (), is_rule=True) for rule in rules]
        self._heads: dict[Atoms, list[Atom]] = defaultdict(list)
        for rule in rules:
            if len(rule.body) > 1 and not rule.existentials:
                self._heads[rule.body] += rule.head
        sources = [(part, Clause(*said)) for part in ontology.unused for said in part.disjunctions or _guessed(part)]
        # A merge touches every query, so an axiom that needs none is the better one to name.
        self.sources = sorted(sources, key=lambda source: SAME_AS in source[1].concluded())
        self.all += [clause for _, clause in sources]
        self.all += [Clause(*said) for said in dict.fromkeys(d for part in ontology.unused for d in part.definitions)]
        consumers: dict[Signature, list[Clause]] = defaultdict(list)
        for clause in self.all:
            for signature in dict.fromkeys(atom.signature for atom in clause.body):
                consumers[signature].append(clause)
        self.consumers = dict(consumers)
        atoms = (atom for clause in self.all for case in clause.cases for atom in case)
        self.states_differences = any(atom.predicate in (OWL.differentFrom, DIFFERENT_VALUES) for atom in atoms)
        self._news: dict[tuple[Clause, Atoms], News] = {}

    def news(self, clause: Clause, case: Atoms) -> News:
        """With `Person ⊑ Man ⊔ Woman` and `Man ⊑ Person`, the first case makes a new Man, but no new Person."""
        if (news := self._news.get((clause, case))) is None:
            own = set(variables_of(clause.body))
            invented: dict[Term, tuple[Clause, Atoms, Variable]] = {}
            # A rule's own head is not known before it fires. To an unused axiom with the same body, it is.
            heads = self._heads.get(clause.body, ()) if len(clause.cases) > 1 else ()
            known = reachable(chain(clause.body, heads), lambda atom: self._step(atom, own, invented))
            unexpanded: list[Atom] = []
            start = _instance(clause, case, {term: term for term in own}, invented)
            found = reachable(start, lambda atom: () if atom in known else self._step(atom, own, invented, unexpanded))
            news = self._news[clause, case] = News(
                [atom for atom in found if atom not in known], unexpanded, invented, len(known) + len(found)
            )
        return news

    def _step(
        self,
        atom: Atom,
        own: set[Variable],
        invented: dict[Term, tuple[Clause, Atoms, Variable]],
        unexpanded: list[Atom] | None = None,
    ) -> Iterator[Atom]:
        """What linear rules make of an atom about the clause's own terms. An invented term invents no more."""
        is_whole = not own.isdisjoint(atom.terms)
        for clause in self.consumers.get(atom.signature, ()) if is_whole else ():
            if clause.is_linear:
                (head,), binding = clause.cases, dict(zip(clause.body[0].terms, atom.terms, strict=True))
                if clause.existentials(head) and any(binding.get(term) in invented for term in variables_of(head)):
                    is_whole = False
                else:
                    yield from _instance(clause, head, binding, invented)
        if not is_whole and unexpanded is not None:
            unexpanded.append(atom)


def _instance(
    clause: Clause, case: Atoms, binding: dict[Term, Term], invented: dict[Term, tuple[Clause, Atoms, Variable]]
) -> list[Atom]:
    if not (existentials := clause.existentials(case)):
        return [atom.substitute(binding) for atom in case]
    frontier = " ".join(binding[term] for term in variables_of(case) if term in binding)
    terms: dict[Term, Term] = {old: Variable(f"{id(clause)} {old} {frontier}") for old in existentials}
    invented.update({terms[old]: (clause, case, old) for old in existentials})
    things = (Atom(OWL.Thing, (term,)) for term in terms.values())
    return [*(atom.substitute(binding | terms) for atom in case), *things]


def _guessed(part: Unused) -> Iterator[Disjunction]:
    """An axiom whose meaning is not known may conclude whatever it mentions, and equate if any of that is there."""
    atoms = [Atom(name, terms) for name in sorted(part.mentions) for terms in ((_X,), (_X, _Y))]
    if part.equates and not atoms:
        yield Disjunction((), ((ANYTHING,), (UNDECIDED,)))
    if atoms:
        yield Disjunction((), (tuple(atom for atom in atoms if atom.signature != SAME_AS), (UNDECIDED,)))
    merging = (Atom(OWL.sameAs, (Variable("One"), Variable("Other"))),)
    yield from (Disjunction((atom,), (merging, (UNDECIDED,))) for atom in atoms if part.equates)


def shared_consequences(ontology: Ontology) -> Iterable[Rule]:
    """What all the cases of an unused axiom lead to by linear rules holds whichever is true, so it is a rule.

    From `A ⊑ B ⊔ C`, `B ⊑ D` and `C ⊑ D` comes `D(X) :- A(X)`.
    """
    if not any(
        len(said.cases) > 1 and (UNDECIDED,) not in said.cases for u in ontology.unused for said in u.disjunctions
    ):
        return
    clauses = Clauses(ontology)
    for part, clause in clauses.sources:
        if len(clause.cases) > 1 and SAME_AS not in clause.concluded():
            first, *others = (clauses.news(clause, case) for case in clause.cases)
            shared = set(first.atoms).intersection(*(news.atoms for news in others))
            for atom in first.atoms:
                if atom in shared and first.invented.keys().isdisjoint(atom.terms):
                    shared.difference_update(clauses.news(clause, (atom,)).atoms)
                    yield Rule(clause.body, (atom,), part.origin)
