"""A program over one graph, and the rows of the atoms that queries ask of it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

from owl2rules.rdf.terms import Constant
from sparql.algebra import Clause, Derived, Program, RelationAtom
from sparql.fixpoint.data import Data
from sparql.fixpoint.equality import merge_names, same_individual
from sparql.fixpoint.linking import Namespace, definitions_of
from sparql.fixpoint.model import Model
from sparql.fixpoint.names import Names
from sparql.fixpoint.relations import Relation
from sparql.fixpoint.tables import Fact, Groups, facts
from sparql.rows import Columns
from sparql.traversal import in_scope
from sparql.values.unnamed import is_named, is_unnamed

FIRST_SWEEP = 5_000
"""The work, in rows, after which a reader is first given what has been found. It doubles each time."""

_GOAL = "\0goal"


class Fixpoint:
    """What has been derived so far. It serves one query at a time, from `resume` to `suspend`."""

    def __init__(self, program: Program, data: Data) -> None:
        self._program = program
        self._start(Names(), data)
        self._met: list[Fact] = []
        """The rows of the equality relation."""
        if program.equality is not None:
            try:
                merge_names(program.equality, self._namespace, self.model)
            except BaseException:
                self.model.clear()
                raise
            self._met = list(facts(self._namespace.relations[program.equality].table.groups, 2))
            if self.model.names.roots:
                self._start_again(self._namespace.stored)

    def _start(self, names: Names, data: Data) -> None:
        self.model = Model(names)
        self._namespace = Namespace(definitions_of(self._program), self.model, apart=self._program.equality is not None)
        self.model.data = data

    def _start_again(self, read: Mapping[Any, Relation]) -> None:
        """With the final roots from the start, no row has any other name. The data that was `read` is used again."""
        old = self.model
        self._start(old.names, old.data)
        if self._program.equality is not None:
            self.model.add(same_individual(self._program.equality, self._namespace, self.model), self._met)
        for key, source in read.items():
            if source.whole:
                relation = self._namespace.stored[key] = Relation(source.arity, source.rank, verbatim=source.verbatim)
                relation.stored = source.stored
                self.model.mark_whole(relation)
                self.model.add(relation, facts(source.table.groups, source.arity))
                self.model.computing.note_data(source.table.size)
        old.clear()

    def resume(self, data: Data) -> None:
        self.model.data = data
        self.model.settle()

    def suspend(self) -> int:
        """Forget the query and its own relations. If it left work undone, only the equal names stay. Gives the size."""
        if self.model.is_settled:
            self.model.forget_query()
        else:
            self._start_again({})
        del self.model.data
        tables = (relation.table for relation in self.model.filled)
        return len(self.model.names.roots) + sum(table.size + len(table.groups) for table in tables)

    def equal_names(self) -> dict[Constant, tuple[Constant, ...]]:
        names = self.model.names
        named = {names.representatives[root]: _named(members) for root, members in names.members.items()}
        return {representative: members for representative, members in named.items() if len(members) > 1}

    def goal(self, node: Derived, variables: Columns) -> "Goal":
        """The distinct values of some of the atom's variables."""
        head = RelationAtom(_GOAL, variables)
        namespace = self._namespace.nested((*node.local, Clause(head, (node.atom,))))
        if namespace.defined.makes_unnamed or self._namespace.defined.makes_unnamed:
            only_named = Clause(head, (node.atom,), conditions=tuple(map(is_named, in_scope(node))))
            namespace = self._namespace.nested((*node.local, only_named))
        relation = namespace.atom(head).relation
        match relation.rules:
            case [rule] if not rule.conditions and [atom.terms for atom in rule.body] == [rule.head.terms]:
                relation = rule.body[0].relation
        return Goal(self.model, relation, len(variables), all_names=self._program.all_names)


class Goal:
    def __init__(self, model: Model, relation: Relation, width: int, *, all_names: bool) -> None:
        self._model, self.relation, self._width, self._all_names = model, relation, width, all_names

    def rows(self) -> Iterator[Fact]:
        """They come while the rest is still being derived, so a reader that wants few can stop early."""
        return chain.from_iterable(self._shown(facts(groups, self.relation.arity)) for groups in self._batches())

    def _batches(self) -> Iterator[Groups]:
        model, relation, work = self._model, self.relation, FIRST_SWEEP
        model.ask(relation)
        model.settle(work)
        if model.is_settled:
            yield relation.table.groups
            return
        found: list[Groups] = [{key: set(values) for key, values in relation.table.groups.items()}]
        relation.listeners.append(found)
        while found or not model.is_settled:
            if not found:
                model.settle(work := 2 * work)
            model.sweep()
            while found:
                yield found.pop()
        relation.listeners[:] = [other for other in relation.listeners if other is not found]

    def fetch(self, positions: Sequence[int], keys: Iterable[Fact]) -> None:
        """Derive the rows that have any of these values at these positions."""
        place = min(range(len(positions)), key=lambda place: positions[place] in self.relation.verbatim)
        self._model.ask(self.relation, positions[place], (key[place] for key in keys))
        self._model.settle()

    def matching(self, positions: tuple[int, ...], key: Fact) -> Iterable[Fact]:
        """The positions ascend."""
        self.fetch(positions, (key,))
        names, table = self._model.names, self.relation.table
        if not names.roots:
            return list(table.matching(positions, key))
        given = dict(zip(positions, key, strict=True))
        roots = [term if place in self.relation.verbatim else names.root(term) for place, term in given.items()]
        return self._shown(list(table.matching(positions, roots)), given)

    def _shown(self, rows: Iterable[Fact], given: dict[int, Constant] | None = None) -> Iterable[Fact]:
        """Rows of roots, with names again. A position that was `given` keeps that name."""
        names, verbatim = self._model.names, self.relation.verbatim
        if not self._width:
            return (() for _ in rows)
        if not names.roots:
            return rows

        def spellings(place: int, root: Constant) -> Sequence[Constant]:
            if place in verbatim or root not in names.members:
                return (root,)
            own = given and given.get(place)
            if self._all_names:
                return (own,) if own else _named(names.members[root])
            return () if own and own != names.representatives[root] else (names.representatives[root],)

        merged = names.members.keys()
        return chain.from_iterable(
            (row,) if merged.isdisjoint(row) else product(*map(spellings, range(len(row)), row)) for row in rows
        )


def _named(terms: Iterable[Constant]) -> tuple[Constant, ...]:
    return tuple(term for term in terms if not is_unnamed(term))
