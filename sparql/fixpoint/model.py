"""Semi-naive evaluation that can be taken up again: more rules and more demand may come at any time.

Derived rows wait in their relation's `pending` batch. A step moves one relation's batch into its table, and joins the
rows that are new with the tables of the other atoms. So a combination of rows is found when the last of them arrives,
and a step costs only what changed.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from heapq import heappop, heappush
from itertools import chain, count, islice
from typing import Any

from owl2rules.base.collector import collector_paused
from owl2rules.rdf.terms import Constant
from sparql.algebra import Row
from sparql.fixpoint import joins
from sparql.fixpoint.computing import Computing, with_roots
from sparql.fixpoint.data import Data
from sparql.fixpoint.magic import guarded_rules, magic_set, whole_rules
from sparql.fixpoint.names import Names
from sparql.fixpoint.relations import HOLDS, Relation, Rule
from sparql.fixpoint.tables import Groups, add_facts

ROWS_AT_ONCE = 20_000
KEY_COST = 30
"""How many rows could be read and passed on in the time that asking for one value takes."""

FIRST_TRY = 500
"""What demand may cost, in rows, before reading everything is first tried."""

_STEP_COST = 20


class _Join:
    """A rule that is in force, with its plan for new rows of each atom."""

    __slots__ = ("is_local", "magic", "plans", "rule", "tables")

    def __init__(self, rule: Rule, magic: Relation | None, is_local: bool) -> None:
        self.rule, self.magic, self.is_local = rule, magic, is_local
        self.tables = [atom.relation.table for atom in rule.body]
        self.plans: dict[int | None, joins.Plan] = {}


class Model:
    """It belongs to one query at a time, which sets `data`. With `on_demand` off, relations are computed whole."""

    data: Data

    def __init__(self, names: Names) -> None:
        self.names, self.on_demand = names, True
        self.computing = Computing(names)
        self.joins: list[_Join] = []
        self.filled: dict[Relation, None] = {}
        """The relations that have rows."""
        self.work = 0
        self._agenda: list[tuple[float, int, Relation]] = []
        self._turns = count()
        self._in_step = False
        self._loading: dict[Relation, Iterator[Row]] = {}
        self._larger_than: dict[Relation, int] = {}
        self._first_copies: dict[Any, Any] = {}
        self._lasting = 0
        self._spent: Counter[Relation] = Counter()
        """What demand has cost in this query, in rows. A run of small look-ups never adds up to reading everything."""
        self._tried: Counter[Relation] = Counter()

    @property
    def is_settled(self) -> bool:
        """Whether all that was asked for is there. A step that an error cut short leaves the model of no use."""
        return not self._agenda and not self._in_step

    def ask(self, relation: Relation, column: int | None = None, keys: Iterable[Constant] = (HOLDS,)) -> None:
        """Ask for the rows that have one of the keys in a column, or for all."""
        if not relation.whole:
            self.add(magic_set(relation, column), zip(keys))

    def add(self, relation: Relation, rows: Iterable[Any]) -> None:
        add_facts(relation.pending, rows, relation.arity)
        self._queue(relation)

    def settle(self, work: float = math.inf) -> None:
        """Take steps until none is left, or they have cost about as much as reading so many rows."""
        end, agenda = self.work + work, self._agenda
        if agenda:
            with collector_paused():
                while agenda and self.work < end:
                    self._step(heappop(agenda)[-1])

    def sweep(self) -> None:
        """Pass what has been found up through all the strata once, so that a reader gets some rows early."""
        later, passed = [], set()
        with collector_paused():
            while self._agenda:
                _, _, relation = entry = heappop(self._agenda)
                if relation in passed or relation.demand_for:
                    later.append(entry)
                else:
                    self._step(relation)
                    passed.add(relation)
        self._agenda[:] = sorted(later)

    def forget_query(self) -> None:
        """Drop the relations of a query's own clauses, and the joins that read or fill them."""
        self._spent.clear()
        self._tried.clear()
        local = {join: None for join in self.joins[self._lasting :] if join.is_local}
        for relation in {atom.relation for join in local for atom in join.rule.body}:
            relation.readers = [reader for reader in relation.readers if reader[0] not in local]
        self.joins[self._lasting :] = [join for join in self.joins[self._lasting :] if join not in local]
        self._lasting = len(self.joins)
        for relation in [relation for relation in self.filled if relation.is_local]:
            del self.filled[relation]
            relation.table.clear()

    def clear(self) -> None:
        """Relations refer to one another, so their rows would stay until the next full garbage collection."""
        for relation in (*self.filled, *(join.rule.head.relation for join in self.joins), *self._loading):
            relation.table.clear()
            relation.pending.clear()
        self._loading.clear()
        self._first_copies.clear()

    def _queue(self, relation: Relation) -> None:
        if relation.pending and not relation.queued:
            relation.queued = True
            heappush(self._agenda, (relation.rank, next(self._turns), relation))

    def _step(self, relation: Relation) -> None:
        self._in_step = True
        self.data.check()
        batch, relation.pending, relation.queued = relation.pending, defaultdict(set), False
        if relation.demand_for and relation.demand_for[0] in self._loading:
            self._read_on(relation.demand_for[0])
        elif not relation.superseded:
            self.take(relation, batch)
        self._in_step = False

    def take(self, relation: Relation, batch: Groups) -> None:
        """Put rows in the table, and act on those that are new."""
        table = relation.table
        if self.names.roots:
            self.names.normalise(batch, relation.arity, relation.verbatim)
        if relation.untried and relation.demand_for:
            batch = _in_doubt(batch, relation.demand_for[0])
        if relation.one_for_each_key:
            batch = {key: {next(iter(values))} for key, values in batch.items() if key not in table.groups}
        size = table.size
        new = table.add(batch)
        self.work += _STEP_COST + table.size - size
        if not new:
            return
        if not size:
            self.filled[relation] = None
        for listener in relation.listeners:
            listener.append({key: set(values) for key, values in new.items()})
        readers = relation.readers
        if relation.demand_for:
            readers = readers[:]  # the joins that come into force now see all the rows anyway
            self._answer(relation, new[()], first=not size)
        for join, place in readers:
            self._fire(join, place if size else None, new)

    def activate(self, rule: Rule, magic: Relation | None = None, *, is_local: bool = False) -> None:
        """Put a rule in force, for as long as the magic set that it serves is not superseded."""
        join = _Join(self.in_force(rule), magic, is_local)
        if rule.body:
            self.joins.append(join)
        for place, atom in enumerate(rule.body):
            atom.relation.readers.append((join, place))
        self._fire(join, None, {})

    def in_force(self, rule: Rule) -> Rule:
        return with_roots(rule, self.names) if self.names.roots else rule

    def _fire(self, join: _Join, place: int | None, new: Groups) -> None:
        head, size = join.rule.head.relation, 0
        if head.superseded or (join.magic and join.magic.superseded):
            return
        for table in join.tables:
            if not table.size:
                return
            size += table.size
        plan = join.plans.get(place)
        if plan is None or (size > 8 * plan.size and len(join.tables) > 2):
            plan = join.plans[place] = joins.plan(join.rule, place, size)
        functions = self.computing.functions(plan.computations, join.rule, self.data) if plan.computations else ()
        plan.run(new, head.pending, self.data.check, *plan.arguments, *functions)
        self._queue(head)

    def _answer(self, magic: Relation, keys: Collection[Constant], *, first: bool) -> None:
        """Act on new demand."""
        assert magic.demand_for
        relation, column = magic.demand_for
        self._spent[relation] += KEY_COST + len(keys) * (1 if relation.is_derived_class else KEY_COST)
        if column is None or not self.on_demand or self._is_cheaper_whole(relation):
            self._take_whole(relation)
        elif relation.stored:
            self._spent[relation] += self.data.request_cost
            if self.names.roots and column not in relation.verbatim:
                keys = [name for key in keys for name in self.names.of(key)]
            self._load(relation, self.data.matching(*relation.stored, column, keys))
        else:
            for rule in guarded_rules(magic) if first else ():
                self.activate(rule, relation.demands[column], is_local=relation.is_local)
            if magic.left_over:
                magic.left_over.pending[()].update(keys)
                self._queue(magic.left_over)

    def _take_whole(self, relation: Relation) -> None:
        if relation.whole:
            return
        self.mark_whole(relation)
        if relation.stored:
            self._loading[relation] = self.data.rows(*relation.stored)
            self._read_on(relation)
        else:
            for rule in whole_rules(relation):
                self.activate(rule, is_local=relation.is_local)

    def mark_whole(self, relation: Relation) -> None:
        relation.whole = True
        for magic in relation.demands.values():
            magic.superseded = True

    def _read_on(self, relation: Relation) -> None:
        if self._load(relation, islice(self._loading[relation], ROWS_AT_ONCE)) < ROWS_AT_ONCE:
            del self._loading[relation]
        else:
            self.add(magic_set(relation, None), [(HOLDS,)])

    def _load(self, relation: Relation, found: Iterable[Row]) -> int:
        """A back end spells a term anew in each row. One copy takes less memory, and is compared by identity."""
        if not (rows := list(found)):
            return 0
        terms = list(chain.from_iterable(rows)) or [HOLDS] * len(rows)
        self.add(relation, zip(*[map(self._first_copies.setdefault, terms, terms)] * relation.arity, strict=True))
        self.work += len(rows)
        self.computing.note_data(len(rows))
        return len(rows)

    def _is_cheaper_whole(self, relation: Relation) -> bool:
        """Sizes are not known beforehand. So each time that demand has cost four times as much, try to read all the
        data below the relation in as many rows. That costs at most a few times what the better choice would have.
        """
        if relation.wide or self._spent[relation] < max(FIRST_TRY, 4 * self._tried[relation]):
            return False
        budget = self._tried[relation] = self._spent[relation]
        seen, pending = {relation}, [relation]
        while pending:
            below = pending.pop()
            if below.stored:
                if not below.whole and not self._read_whole(below, budget):
                    return False
                if below is not relation and (budget := budget - _size(below)) < 0:
                    return False
            elif not below.whole:
                read = [atom.relation for rule in below.rules for atom in rule.body if atom.relation not in seen]
                seen.update(read)
                pending += dict.fromkeys(read)
        return True

    def _read_whole(self, relation: Relation, most: int) -> bool:
        assert relation.stored
        if most < 2 * self._larger_than.get(relation, 0):
            return False
        if len(rows := list(self.data.rows(*relation.stored, limit=most + 1))) > most:
            self._larger_than[relation] = most
            return False
        self.mark_whole(relation)
        self._load(relation, rows)
        return True


def _in_doubt(asked: Groups, members: Relation) -> Groups:
    rest = None if members.whole else asked[()].difference(members.table.groups.get((), ()))
    return {(): rest} if rest else {}


def _size(relation: Relation) -> int:
    return relation.table.size + sum(map(len, relation.pending.values()))
