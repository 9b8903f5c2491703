"""Bottom-up evaluation of a non-recursive Datalog program on SQLite: one table for each predicate."""

import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from omq.rewriting.budget import Budget
from omq.rewriting.datalog.program import Program
from owl2rules.base.errors import BackendError, LimitError
from owl2rules.logic.rules import Atom, Rule, Signature
from owl2rules.rdf.terms import Constant, Term, Variable

MAX_BYTES = 2**31
"""The limit on the tables of one evaluation. They spill to a temporary file."""

_PAGE_BYTES = 4096
_MAX_JOIN = 60  # SQLite joins at most 64 tables.
_INSTRUCTIONS_PER_POLL = 100_000


def run_program(program: Program, facts: Iterable[Atom], budget: Budget) -> set[tuple[Constant, ...]]:
    with closing(sqlite3.connect("")) as connection:
        connection.executescript(
            f"PRAGMA page_size = {_PAGE_BYTES}; PRAGMA max_page_count = {MAX_BYTES // _PAGE_BYTES};"
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -200000"
        )
        connection.set_progress_handler(budget.deadline.check, _INSTRUCTIONS_PER_POLL)
        try:
            return _Evaluation(connection, budget).run(program, facts)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT:
                # SQLite swallows what the handler raised: the timeout, or else Ctrl-C.
                budget.deadline.check()
                raise KeyboardInterrupt from None
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise LimitError(f"the program's tables passed {MAX_BYTES >> 20:,} MiB, or filled the disk") from None
            raise BackendError(f"SQLite could not evaluate the program: {error}") from None


class _Table(NamedTuple):
    name: str
    rows: int


class _Scan(NamedTuple):
    table: _Table
    terms: tuple[Term, ...]


class _Evaluation:
    """Terms are stored as numbers, so no user's text reaches SQL.

    Predicates with the same rows share a table, and a definition that reads the same tables as an earlier one is not
    run again. So once a doubling has converged, its further levels cost nothing.
    """

    def __init__(self, connection: sqlite3.Connection, budget: Budget) -> None:
        self._sql = connection
        self._deadline = budget.deadline
        self._codes: dict[Term, int] = {}
        self._tables: dict[Signature, _Table] = {}
        self._results: dict[tuple[str, ...], _Table] = {}
        self._latest: dict[tuple[int, int], _Table] = {}
        self._count = 0

    def run(self, program: Program, facts: Iterable[Atom]) -> set[tuple[Constant, ...]]:
        goal = Rule((program.goal,), (program.goal,))
        definitions = program.definitions()
        bodies = (atom for rules in (*definitions.values(), [goal]) for rule in rules for atom in rule.body)
        self._load(facts, {atom.signature for atom in bodies if atom.predicate not in definitions})
        for rules in definitions.values():
            self._tables[rules[0].head[0].signature] = self._define(rules)
        rows = self._sql.execute(f"SELECT * FROM {self._define([goal]).name}")
        terms = [term for term in self._codes if not isinstance(term, Variable)]
        arity = len(program.goal.terms)
        return {tuple(terms[code] for code in row[:arity]) for row in rows}

    def _load(self, facts: Iterable[Atom], wanted: set[Signature]) -> None:
        rows: dict[Signature, list[list[int]]] = {}
        for fact in facts:
            if fact.signature in wanted:
                rows.setdefault(fact.signature, []).append([self._code(term) for term in fact.terms] or [0])
        for (predicate, arity), values in rows.items():
            name = self._create(arity)
            inserted = self._sql.executemany(f"INSERT OR IGNORE INTO {name} VALUES ({_marks(arity)})", values)
            self._tables[predicate, arity] = _Table(name, inserted.rowcount)

    def _code(self, term: Term) -> int:
        return self._codes.setdefault(term, len(self._codes))

    def _define(self, rules: Sequence[Rule]) -> _Table:
        selects = []
        for rule in rules:
            self._deadline.check()
            tables = [self._tables.get(atom.signature) for atom in rule.body]
            scans = [_Scan(table, atom.terms) for table, atom in zip(tables, rule.body, strict=True) if table]
            if len(scans) == len(tables) and all(scan.table.rows for scan in scans):
                selects.append(self._join(rule.head[0].terms, _connected_first(scans)))
        return self._materialise(len(rules[0].head[0].terms), selects)

    def _join(self, head: Sequence[Term], scans: list[_Scan]) -> str:
        while len(scans) > _MAX_JOIN:
            first, rest = scans[:_MAX_JOIN], scans[_MAX_JOIN:]
            later = {*head, *(term for scan in rest for term in scan.terms)}
            kept = tuple({t: None for scan in first for t in scan.terms if t in later and isinstance(t, Variable)})
            scans = [_Scan(self._materialise(len(kept), [self._select(kept, first)]), kept), *rest]
        return self._select(head, scans)

    def _select(self, head: Sequence[Term], scans: Sequence[_Scan]) -> str:
        """CROSS JOIN keeps SQLite to the given order, and `+` keeps its planner from drowning in implied equalities."""
        columns: dict[Term, str] = {}
        joins = []
        for number, (table, terms) in enumerate(scans):
            known = [n for n, term in enumerate(terms) if term in columns or not isinstance(term, Variable)]
            if number and known != list(range(len(known))):
                keys = [f"c{n}" for n in known]
                self._sql.execute(
                    f"CREATE INDEX IF NOT EXISTS {table.name}_{'_'.join(keys)} ON {table.name} ({', '.join(keys)})"
                )
            lefts, rights = ["0"], ["0"]
            for position, term in enumerate(terms):
                if isinstance(term, Variable) and term not in columns:
                    columns[term] = f"a{number}.c{position}"
                else:
                    lefts.append(f"a{number}.c{position}")
                    rights.append("+" + self._value(term, columns))
            joins.append((f"{table.name} a{number}", f"({', '.join(lefts)}) = ({', '.join(rights)})"))
        select = f"SELECT {', '.join(self._value(term, columns) for term in head) or 0}"
        if not joins:
            return select
        sources, conditions = zip(*joins, strict=True)
        return f"{select} FROM {' CROSS JOIN '.join(sources)} WHERE {' AND '.join(conditions)}"

    def _value(self, term: Term, columns: dict[Term, str]) -> str:
        return columns[term] if isinstance(term, Variable) else str(self._code(term))

    def _materialise(self, arity: int, selects: Sequence[str]) -> _Table:
        key = (str(arity), *selects)
        if key not in self._results:
            name = self._create(arity)
            rows = sum(self._sql.execute(f"INSERT OR IGNORE INTO {name} {select}").rowcount for select in selects)
            self._results[key] = self._shared(_Table(name, rows), arity)
        return self._results[key]

    def _create(self, arity: int) -> str:
        """A predicate with no terms gets one column of zeros."""
        self._count += 1
        columns = [f"c{n}" for n in range(arity or 1)]
        typed = ", ".join(f"{column} INT" for column in columns)
        self._sql.execute(f"CREATE TABLE t{self._count} ({typed}, PRIMARY KEY ({', '.join(columns)})) WITHOUT ROWID")
        return f"t{self._count}"

    def _shared(self, table: _Table, arity: int) -> _Table:
        """The latest table of this shape, if it has the same rows."""
        other = self._latest.get((arity, table.rows))
        if other and not self._sql.execute(f"SELECT * FROM {table.name} EXCEPT SELECT * FROM {other.name}").fetchone():
            self._sql.execute(f"DROP TABLE {table.name}")
            return other
        self._latest[arity, table.rows] = table
        return table


def _marks(arity: int) -> str:
    return ", ".join("?" * (arity or 1))


def _connected_first(scans: Sequence[_Scan]) -> list[_Scan]:
    """The written order, except that a scan waits while it shares no variable with those before it."""
    waiting, ordered = list(scans), []
    bound: set[Term] = set()
    while waiting:
        position = next((n for n, scan in enumerate(waiting) if not bound.isdisjoint(scan.terms)), 0)
        ordered.append(scan := waiting.pop(position))
        bound.update(term for term in scan.terms if isinstance(term, Variable))
    return ordered
