"""The tables of a non-recursive program, in memory. It is for rules that read no data: back ends run the others."""

from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from operator import itemgetter
from typing import TypeAlias

from omq.rewriting.budget import Budget
from omq.rewriting.datalog.program import Program
from owl2rules.base.errors import LimitError
from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import Signature
from owl2rules.rdf.terms import Term, Variable

Row: TypeAlias = tuple[Term, ...]
Scan: TypeAlias = tuple[frozenset[Row], Row]
"""A table, and the terms of an atom that reads it."""

MAX_ROWS = 3_000_000
"""In one table or one step of a join."""


def tables_of(program: Program, budget: Budget) -> dict[Signature, frozenset[Row]]:
    """Of the predicates that the goal depends on.

    Rules that read the same tables as earlier ones are not run again. So once a doubling has converged, its further
    levels cost nothing.
    """
    tables: dict[Signature, frozenset[Row]] = {}
    known: dict[Hashable, frozenset[Row]] = {}
    for rules in program.definitions().values():
        bodies = (tuple((tables.get(atom.signature, frozenset()), atom.terms) for atom in r.body) for r in rules)
        joins = tuple(zip((rule.head[0].terms for rule in rules), bodies, strict=True))
        if joins not in known:
            known[joins] = frozenset(row for head, body in joins for row in _join(head, body, budget))
        tables[rules[0].head[0].signature] = known[joins]
    return tables


def _join(head: Row, body: Sequence[Scan], budget: Budget) -> Iterable[Row]:
    """Hash joins in the written order. A column is dropped after the last atom that reads it."""
    columns: Row = ()
    rows: Set[Row] = {()}
    for number, (table, terms) in enumerate(body):
        own = [term for term in dict.fromkeys(terms) if isinstance(term, Variable)]
        needed = set(head).union(*(later for _, later in body[number + 1 :]))
        shared = [variable for variable in own if variable in columns]
        kept = [column for column in columns if column in needed]
        new = [variable for variable in own if variable not in columns and variable in needed]
        index: dict[Row, set[Row]] = {}
        key, rest = _picker(terms, shared), _picker(terms, new)
        for row in table if len(own) == len(terms) else (row for row in table if match(terms, row) is not None):
            index.setdefault(key(row), set()).add(rest(row))
        key, rest, joined = _picker(columns, shared), _picker(columns, kept), set[Row]()
        for row in rows:
            budget.deadline.check()
            joined.update(map(rest(row).__add__, index.get(key(row), ())))
            if len(joined) > MAX_ROWS:
                raise LimitError(f"a table of the program passed {MAX_ROWS:,} rows")
        columns, rows = (*kept, *new), joined
    pick = _picker(columns + head, head)
    return (pick(row + head) for row in rows)


def _picker(columns: Row, wanted: Sequence[Term]) -> Callable[[Row], Row]:
    places = [columns.index(term) for term in wanted]
    return itemgetter(*places) if len(places) > 1 else lambda row: tuple([row[place] for place in places])
