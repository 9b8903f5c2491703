"""One compilation of the ontology, for data that has certain predicates, with what queries need of it."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cached_property
from itertools import product

from omq.planning.context import is_vocabulary
from omq.planning.derived.positions import Position
from omq.planning.derived.skolem import is_skolem_function
from omq.planning.knowledge.datatype_tests import is_datatype_test
from omq.planning.knowledge.reasoner import TOP_PROPERTY, Reasoner, is_equality
from omq.rewriting.auto import Rewriter
from omq.rewriting.auto.rule_index import IndexedRule
from omq.saturation.compilation import Compilation
from owl2rules.base.cache import Cache
from owl2rules.logic.computed import is_computed
from owl2rules.logic.rules import Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL
from sparql.algebra import Program

SAME_AS = (OWL.sameAs, 2)
_PROGRAMS = 8


def is_condition(atom: Atom) -> bool:
    """Whether the atom is computed from its terms, and not looked up."""
    name = atom.predicate
    return (
        name == NAMED
        or is_computed(name)
        or is_skolem_function(name)
        or (len(atom.terms) == 1 and is_datatype_test(name))
    )


class Compiled:
    def __init__(self, compilation: Compilation, reasoner: Reasoner) -> None:
        self.compilation = compilation
        self.datalog = tuple(dict.fromkeys((*compilation.datalog, TOP_PROPERTY)))
        self.programs: Cache[Hashable, Program] = Cache(_PROGRAMS)
        """The Datalog rules as clauses, for each graph and each way to treat equality."""
        self.redundant: Cache[Hashable, dict[IndexedRule, bool]] = Cache(_PROGRAMS)
        """Which rules add nothing, for each source of data."""
        self._hierarchy = reasoner.rewriter.hierarchy
        self._data_properties = reasoner.ontology.data_properties

    @cached_property
    def derived(self) -> Set[Signature]:
        return {atom.signature for rule in self.datalog for atom in rule.head}

    @cached_property
    def relations(self) -> dict[Signature, None]:
        """The predicates that are relations of the program."""
        atoms = (atom for rule in self.datalog for atom in (*rule.head, *rule.body))
        return dict.fromkeys((SAME_AS, (OWL.Thing, 1), *(atom.signature for atom in atoms if not is_condition(atom))))

    @cached_property
    def open_positions(self) -> list[Position]:
        """Those of the computed atoms and the axioms that rules read, which take any term."""
        read = {atom.signature: atom for rule in self.datalog for atom in rule.body}.values()
        free = (atom for atom in read if is_condition(atom) or is_vocabulary(atom.predicate))
        return [(atom.signature, place) for atom in free for place in range(len(atom.terms))]

    @cached_property
    def concluded_of(self) -> dict[Term, list[Position]]:
        """Where the rules' heads have each constant."""
        found: dict[Term, list[Position]] = {}
        for atom in (atom for rule in self.datalog for atom in rule.head):
            for place, term in enumerate(atom.terms):
                if not isinstance(term, Variable):
                    found.setdefault(term, []).append((atom.signature, place))
        return found

    @cached_property
    def has_skolem_terms(self) -> bool:
        return any(is_skolem_function(atom.predicate) for rule in self.datalog for atom in rule.body)

    @cached_property
    def generator(self) -> Rewriter:
        """Takes the unnamed individuals out of a query. Its rules are linear, so it always finishes."""
        rules = _with_transitive_edges(self.compilation.generators, self._hierarchy.index.transitive.keys())
        return Rewriter(rules, self._data_properties, transitive_below=self._transitive_below)

    @cached_property
    def rewriter_without_equality(self) -> Rewriter | None:
        """Rules that have the ontology's consequences, as long as no two names are equal."""
        if self.has_skolem_terms:
            return None
        rules = (*(rule for rule in self.datalog if not is_equality(rule)), *self.compilation.generators)
        return Rewriter(rules, self._data_properties, paths=True)

    def _transitive_below(self, atom: Atom) -> Iterator[Atom]:
        for answer, below in self._hierarchy.expand(atom, atom.terms).expansion.paths:
            if answer == atom.terms and set(below.terms) == set(answer):
                yield below


def _with_transitive_edges(generators: Sequence[Rule], transitive: Set[IRI]) -> list[Rule]:
    """Add the loops, and the edges to constants, that an unnamed individual has by way of its own successors.

    Any other chain between two terms can be walked without going down and coming back.
    """
    heads = [dict.fromkeys(rule.head) for rule in generators]
    parents: defaultdict[IRI, list[tuple[int, Term]]] = defaultdict(list)
    for number, rule in enumerate(generators):
        for name, terms in rule.head:
            if len(terms) == 1 and terms[0] in rule.existentials:
                parents[name].append((number, terms[0]))
    pending = [n for n, head in enumerate(heads) if any(atom.predicate in transitive for atom in head)]
    while pending:
        number = pending.pop()
        rule, head = generators[number], heads[number]
        _close(head, transitive)
        (trigger,), invented = rule.body, set(rule.existentials)
        above = [x for x in head if x.predicate in transitive and len(x.terms) == 2 and invented.isdisjoint(x.terms)]
        for parent, unnamed in parents[trigger.predicate] if len(trigger.terms) == 1 else ():
            lifted = {atom.substitute({trigger.terms[0]: unnamed}): None for atom in above}
            if not lifted.keys() <= heads[parent].keys():
                heads[parent].update(lifted)
                pending.append(parent)
    # What holds between named terms is the Datalog program's to say.
    return [
        replace(rule, head=tuple(atom for atom in head if not invented.isdisjoint(atom.terms)))
        for rule, head in zip(generators, heads, strict=True)
        if (invented := set(rule.existentials))
    ]


def _close(head: dict[Atom, None], transitive: Set[IRI]) -> None:
    size = 0
    while size != (size := len(head)):
        edges = [atom for atom in head if atom.predicate in transitive and len(atom.terms) == 2]
        for first, second in product(edges, repeat=2):
            if first.predicate == second.predicate and first.terms[1] == second.terms[0]:
                head[Atom(first.predicate, (first.terms[0], second.terms[1]))] = None
