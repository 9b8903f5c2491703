"""The stored facts from which one derived row follows.

The row is derived afresh, with a note of when each row came. A row then has a rule whose atoms all match earlier rows,
so following such rules backwards ends at the data. Where a name was replaced by its root, the pairs that link the two
are followed as well.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

from owl2rules.rdf.terms import Constant, Term, Triple, Variable
from sparql import algebra as a
from sparql.fixpoint import joins
from sparql.fixpoint.data import Data
from sparql.fixpoint.equality import merge_names
from sparql.fixpoint.linking import Namespace, definitions_of
from sparql.fixpoint.model import Model
from sparql.fixpoint.names import Names
from sparql.fixpoint.relations import HOLDS, Atom, Relation, Rule
from sparql.fixpoint.tables import Batch, Fact, Groups, add_facts, facts

_Step = tuple[Relation, Fact]


class Support(NamedTuple):
    triples: list[Triple]
    solutions: list[tuple[a.Pattern, dict[Variable, Constant]]]
    """Of the clauses' other patterns, such as VALUES."""


def support(node: a.Derived, solution: Mapping[Variable, Constant], data: Data) -> Support | None:
    """None if no row agrees with the solution, which may leave variables open."""
    program, model = node.program, _Recording()
    namespace, model.data = Namespace(definitions_of(program), model, apart=True), data
    try:
        pairs = merge_names(program.equality, namespace, model) if program.equality else None
        terms = (solution.get(term, term) if isinstance(term, Variable) else term for term in node.atom.terms)
        asked = a.RelationAtom(node.atom.name, tuple(terms))
        head = a.RelationAtom("\0goal", ())
        goal = namespace.nested((*node.local, a.Clause(head, (asked,)))).atom(head).relation
        model.ask(goal)
        model.settle()
        return _Tracer(model, pairs).support((goal, (HOLDS,))) if goal.table.size else None
    finally:
        model.clear()


def _filled(terms: tuple[Term, ...], solution: Mapping[Variable, Constant]) -> tuple[Constant, ...]:
    return tuple(solution[term] if isinstance(term, Variable) else term for term in terms)


class _Links(Names):
    """The pairs that merged two classes form a forest."""

    def __init__(self) -> None:
        super().__init__()
        self.neighbours: dict[Constant, list[tuple[Constant, Fact]]] = defaultdict(list)

    def merge(self, first: Constant, second: Constant) -> Constant | None:
        if loser := super().merge(first, second):
            self.neighbours[first].append((second, (first, second)))
            self.neighbours[second].append((first, (first, second)))
        return loser

    def path(self, start: Constant, end: Constant) -> Iterator[Fact]:
        came_by: dict[Constant, tuple[Constant, Fact]] = {start: (start, ())}
        for term in (queue := [start]):
            if term == end:
                break
            for other, pair in self.neighbours[term]:
                if other not in came_by:
                    came_by[other] = term, pair
                    queue.append(other)
        while end != start:
            end, pair = came_by[end]
            yield pair


class _Recording(Model):
    def __init__(self) -> None:
        self.links = _Links()
        super().__init__(self.links)
        self.births: dict[_Step, tuple[int, Fact]] = {}
        """When each row came, and how it was spelled before roots were put in."""
        self.rules: dict[Relation, list[tuple[Rule, Rule]]] = defaultdict(list)
        """As they were written, and as they are in force."""
        self._clock = count()

    def activate(self, rule: Rule, magic: Relation | None = None, *, is_local: bool = False) -> None:
        self.rules[rule.head.relation].append((rule, self.in_force(rule)))
        super().activate(rule, magic, is_local=is_local)

    def take(self, relation: Relation, batch: Groups) -> None:
        now, spellings, root = next(self._clock), list(facts(batch, relation.arity)), self.names.root
        super().take(relation, batch)
        for spelled in () if relation.demand_for else spellings:
            row = tuple(term if column in relation.verbatim else root(term) for column, term in enumerate(spelled))
            if relation.table.matching(tuple(range(len(row))), row):
                self.births.setdefault((relation, row), (now, spelled))


class _Tracer:
    def __init__(self, model: _Recording, pairs: Relation | None) -> None:
        self._model, self._pairs = model, pairs

    def support(self, goal: _Step) -> Support:
        found, steps, seen = Support([], []), [goal], {goal}
        for step in steps:
            self._model.data.check()
            earlier = [other for other in dict.fromkeys(self._premises(step, found)) if other not in seen]
            seen.update(earlier)
            steps += earlier
        return found._replace(triples=list(dict.fromkeys(found.triples)))

    def _premises(self, step: _Step, found: Support) -> Iterator[_Step]:
        (relation, row), births = step, self._model.births
        born, spelled = births[step]
        yield from self._equalities(spelled, row)
        if births.get((relation, spelled), (born,))[0] < born:
            yield relation, spelled
        elif relation.stored:
            pattern, variables = relation.stored
            solution = dict(zip(variables, spelled, strict=False))
            if isinstance(pattern, a.BGP):
                subject, predicate, object_ = _filled(pattern.triples[0], solution)
                found.triples.append((subject, predicate, object_))
            else:
                found.solutions.append((pattern, solution))
        elif relation in self._model.rules:
            yield from next(self._instances(relation, spelled, born))
        else:
            yield from self._first_pair(spelled[0])

    def _instances(self, relation: Relation, row: Fact, born: int) -> Iterator[list[_Step]]:
        births = self._model.births
        for written, rule in self._model.rules[relation]:
            for solution in self._solutions(rule, row):
                body = [(atom.relation, _filled(atom.terms, solution)) for atom in rule.body]
                used = [step for step in body if not step[0].demand_for]
                if _filled(rule.head.terms, solution) == row and all(births[step][0] < born for step in used):
                    for atom, (_, terms) in zip(written.body, body, strict=True):
                        used += (
                            () if atom.relation.demand_for else self._equalities(_filled(atom.terms, solution), terms)
                        )
                    yield used

    def _solutions(self, rule: Rule, row: Fact) -> Iterator[dict[Variable, Constant]]:
        """Of a rule's body, where its head may be the row."""
        matched = {variable: None for atom in rule.body for variable in atom.variables}
        variables = (*matched, *(variable for variable, _ in rule.bindings))
        given = {term: value for term, value in zip(rule.head.terms, row, strict=True) if term in matched}
        start, every = (
            Atom.of(Relation(len(given) or 1, 0), given),
            Atom.of(Relation(len(variables) or 1, 0), variables),
        )
        new: Batch = defaultdict(set)
        out: Batch = defaultdict(set)
        add_facts(new, [tuple(given.values()) or (HOLDS,)], start.relation.arity)
        if all(atom.relation.table.size for atom in rule.body):
            plan, data = joins.plan(rule.with_atoms(every, (start, *rule.body)), 0, 0), self._model.data
            functions = self._model.computing.functions(plan.computations, rule, data)
            plan.run(new, out, data.check, *plan.arguments, *functions)
        return (dict(zip(variables, values, strict=False)) for values in sorted(facts(out, every.relation.arity)))

    def _equalities(self, spelled: Fact, row: Fact) -> Iterator[_Step]:
        for first, second in zip(spelled, row, strict=True):
            if first != second and self._pairs:
                yield from ((self._pairs, pair) for pair in self._model.links.path(first, second))

    def _first_pair(self, term: Constant) -> Iterator[_Step]:
        """The equality relation holds of an individual once any pair has one of its names."""
        model = self._model
        root = model.names.root(term)
        named = (
            step for step in model.births if step[0] is self._pairs and {*map(model.names.root, step[1])} == {root}
        )
        yield (step := next(named))
        yield from self._equalities(step[1][:1], (term,))
        yield from self._equalities(step[1][1:], (term,))
