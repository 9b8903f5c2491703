"""The normal forms as Datalog rules, for the concepts that named individuals can have."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from omq.saturation.calculus.contexts import Contexts
from omq.saturation.compiling.spelling import Spelling, X, Y, Z, is_made_up, tidy
from omq.saturation.dependencies import Dependencies
from omq.saturation.forms.concepts import ANY, Choice, Edge, Existential, Loop, Nominal, Underway
from omq.saturation.forms.roles import inverted
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL

MAX_PARTIAL_STEPS, STEPS_PER_UNIVERSAL = 3000, 8


class TooManyPaths(Exception):
    """A named individual may lie anywhere on any path that the chains allow, in exponentially many ways."""


class NamedConcepts:
    """Among named individuals the ontology's own rules derive all that these do.

    These serve to carry what the others cannot say: the made-up concepts that unnamed individuals send or receive.
    """

    def __init__(self, contexts: Contexts, spelling: Spelling, deadline: Deadline, *, paths: bool) -> None:
        """Without `paths`, no chain is followed from a named individual to an unnamed one."""
        self._contexts, self._spelling, self._deadline = contexts, spelling, deadline
        self._concepts, self._roles, self._chains = contexts.concepts, contexts.forms.roles, contexts.forms.chains
        self.possible: set[int] = set()
        self.existentials: list[int] = []
        self.premises: defaultdict[int, set[int]] = defaultdict(set)
        """For each concept, others of which one holds wherever it does."""
        self.shared: list[Rule] = []
        """What the members of a union share."""
        self._rules: list[Rule] = []
        self._pending: deque[int] = deque()
        entering = self._entering_roles()
        self._entering = entering if paths else frozenset()
        chains = () if paths else self._roles.chains
        self.missed = [c.rule for c in chains if any(self._roles.parts(step) & entering for step in c.steps)]
        self._touching = self._entering | inverted(self._entering)
        self._room = MAX_PARTIAL_STEPS + STEPS_PER_UNIVERSAL * sum(map(len, self._concepts.universals.values()))

    def begin(self, given: Iterable[int]) -> None:
        concepts, spelling = self._concepts, self._spelling
        self._add_role_rules()
        for role, ranges in concepts.ranges.items():
            for concept in ranges:
                self._derive([spelling.edge(role, X, Y)], concept, Y)
        results = dict.fromkeys(chain.result for chain in self._roles.chains if self._may_detour(chain.steps))
        starts = [spelling.trace(role) for role in results if role <= self._roles.representative(role ^ 1)]
        special = [number for number, meaning in enumerate(concepts.meanings) if isinstance(meaning, Nominal | Loop)]
        self.admit([ANY, *given, *special, *starts])

    def admit(self, concepts: Iterable[int]) -> None:
        """Named individuals can have these concepts, and so all that follows from them."""
        for concept in concepts:
            self.premises[concept].add(concept)
            self._pending.append(concept)
        while self._pending:
            if (concept := self._pending.popleft()) not in self.possible:
                self._deadline.check()
                self.possible.add(concept)
                self._follow(concept)

    def senders(self, edge: Edge) -> set[int]:
        """The concepts of named individuals that send something along the edge."""
        found = edge.senders & self.possible
        return found - self._chains.ends.keys() if self.missed else found

    def rules_around(self, rules: list[Rule]) -> list[Rule]:
        """Those that derive the made-up predicates which the given rules read, or read those which they derive."""
        readers = Dependencies(self._rules).readers
        writers: defaultdict[IRI, list[Rule]] = defaultdict(list)
        for rule in self._rules:
            writers[rule.head[0].predicate].append(rule)
        onward = reachable(rules, lambda rule: readers.get(rule.head[0].signature) if _made_up(rule.head) else None)
        # A rule with one made-up premise is only wanted for the facts that the given rules start.
        joining = [*rules, *(rule for rule in onward if len(_made_up(rule.body)) > 1)]
        backward = reachable(joining, lambda rule: [found for name in _made_up(rule.body) for found in writers[name]])
        return list(onward | backward)

    def _entering_roles(self) -> frozenset[int]:
        """The roles that may lead from a named individual to an unnamed one."""
        roles: set[int] = set()
        for meaning in self._concepts.meanings:
            if isinstance(meaning, Existential):
                is_named = self._nominal_in(meaning.filler) is not None
                roles |= frozenset() if is_named else meaning.edge.roles
                if is_named or meaning.edge.limits or self._contexts.forms.heads.names_individuals:
                    roles |= meaning.edge.inverse.roles
        return frozenset(roles)

    def _may_detour(self, steps: tuple[int, ...]) -> bool:
        parts = [self._roles.parts(step) for step in steps]
        leaving = inverted(self._entering)
        return any(part & self._entering for part in parts[:-1]) and any(part & leaving for part in parts[1:])

    def _nominal_in(self, concepts: Iterable[int]) -> int | None:
        return next((concept for concept in concepts if isinstance(self._concepts.meanings[concept], Nominal)), None)

    def _follow(self, concept: int) -> None:
        concepts, spelling = self._concepts, self._spelling
        body = spelling.atoms(concept, X)
        match meaning := concepts.meanings[concept]:
            case Underway():
                self._chains.expand(concept, meaning)
            case Existential(edge, filler) if (nominal := self._nominal_in(filler)) is not None:
                term = self._concepts.term(nominal)
                self._rules += tidy(body, spelling.edges(edge.roles, X, term), concepts.sources[concept])
                for each in filler:
                    self._derive(body, each, term)
            case Existential():
                self.existentials.append(concept)
            case Choice():
                for each in sorted(self._contexts.saturated([concept], self._deadline).concepts - {concept}):
                    self.shared += tidy(body, spelling.atoms(each, X), concepts.sources[concept])
                    self.premises[each].add(concept)
                    self._pending.append(each)
        for told in concepts.told[concept]:
            self._derive(body, told, X, concept)
        for partner in self.possible.intersection(concepts.partners[concept]):
            self._derive(body + spelling.atoms(partner, X), concepts.partners[concept][partner], X)
        for role, fillers in concepts.universals.get(concept, {}).items():
            for then in fillers:
                for step, reached in self._steps(concept, role, then):
                    self._derive([*body, spelling.edge(step, X, Y)], reached, Y)

    def _steps(self, concept: int, role: int, filler: int) -> Iterator[tuple[int, int]]:
        """A whole edge; and the beginnings of one that the ontology's own rules cannot finish.

        That is one that is being traced, or one that may end at an unnamed individual.
        """
        roles = self._roles
        yield role, filler
        if role not in roles.composed or roles.parts(role).isdisjoint(self._entering):
            return
        if concept in self._spelling.starts or not roles.corners(role ^ 1).isdisjoint(self._touching):
            for corner in sorted(roles.corners(role) & roles.chains_from.keys()):
                for reached in self._chains.after(roles.above(corner), role, filler):
                    self._room -= 1
                    yield corner, reached
            if self._room < 0:
                raise TooManyPaths

    def _derive(self, body: list[Atom], concept: int, term: Term, premise: int | None = None) -> None:
        if concept not in self._concepts.relative:
            source = self._concepts.sources[concept]
            self._rules += tidy(body, self._spelling.atoms(concept, term), source)
            self.premises[concept].add(concept if premise is None else premise)
            self._pending.append(concept)

    def _add_role_rules(self) -> None:
        roles, spelling = self._roles, self._spelling
        for parts, both in roles.conjunctions.items():
            self._rules += tidy([spelling.edge(part, X, Y) for part in parts], [spelling.edge(both, X, Y)], None)
        for steps, result, rule in roles.written_chains:
            stops = [Variable(f"X{number}") for number in range(len(steps) + 1)]
            body = list(map(spelling.edge, steps, stops, stops[1:]))
            self._rules += tidy(body, [spelling.edge(result, stops[0], stops[-1])], rule)
        for limit in (limit for limits in self._concepts.limits.values() for limit in limits):
            ends = [[spelling.edge(limit.role, X, end), *spelling.atoms(limit.qualifier, end)] for end in (Y, Z)]
            body = [*spelling.atoms(limit.subject, X), *ends[0], *ends[1]]
            self._rules += tidy(body, [Atom(OWL.sameAs, (Y, Z))], limit.rule)


def _made_up(atoms: Iterable[Atom]) -> list[IRI]:
    return [atom.predicate for atom in atoms if is_made_up(atom.predicate)]
