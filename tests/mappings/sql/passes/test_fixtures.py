"""Each pass has a file of queries, with their SQL before (that pass off) and after it. Both are also run.

After a change that is meant, OMQ_UPDATE_FIXTURES=1 writes the files anew.
"""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from mappings.backend import PASSES
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.compiler.statements import plan, raw_statement
from mappings.sql.decoding import row_decoder
from mappings.sql.dialects.registry import dialect_of
from mappings.sql.passes.pipeline import Optimiser
from mappings.unfolding.mapped import MappedSource
from mappings.unfolding.tables import Tables
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.traversal import map_children
from tests.support.compiled import compiled, pattern_of

FIXTURES = Path(__file__).parent / "fixtures"
SCRIPT = """
CREATE TABLE dept (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE emp (id INTEGER PRIMARY KEY, name TEXT NOT NULL, job TEXT, pay INTEGER, boss INTEGER,
                  dept INTEGER NOT NULL REFERENCES dept (id));
CREATE TABLE guest (id INTEGER PRIMARY KEY, name TEXT NOT NULL, pay INTEGER);
CREATE TABLE badge (emp INTEGER NOT NULL, colour TEXT NOT NULL, shape TEXT NOT NULL);
INSERT INTO dept VALUES (1, 'Air'), (2, 'Sea');
INSERT INTO emp VALUES (1, 'Ann', 'pilot', 9, NULL, 1), (2, 'Bo', 'cook', NULL, 1, 1), (3, 'Cy', NULL, 200, 2, 1);
INSERT INTO guest VALUES (1, 'Annie', 7), (4, 'Di', NULL);
INSERT INTO badge VALUES (1, 'red', 'disc'), (1, 'red', 'disc'), (1, 'blue', 'star'), (2, 'red', 'star')
"""
MAPPINGS = [
    (":p{id} a :Employee ; :name {name} ; :pay {pay} ; :dept :d{dept} ; :boss :p{boss} .", "SELECT * FROM emp"),
    (":p{id} a :Guest ; :name {name} ; :fee {pay} .", "SELECT * FROM guest"),
    (":d{id} a :Department ; :name {name} ; :title {name} .", "SELECT * FROM dept"),
    (":p{id} a :Pilot .", "SELECT id FROM emp WHERE job = 'pilot'"),
    (":p{id} a :Cook .", "SELECT id FROM emp WHERE job = 'cook'"),
    (":p{id} a :Rich .", "SELECT id FROM emp WHERE pay > 100"),
    (":p{emp} :colour {colour} ; :shape {shape} .", "SELECT * FROM badge"),
    (":d{dept} :size {n} .", "SELECT dept, count(*) AS n FROM emp GROUP BY dept"),
]
ABOVE = IRI("http://e/above")
BY_NAME = {each.__name__: each for each in PASSES}
SUBSTITUTES = {
    "refute_differences": {"distribute_joins"},
    "merge_constants": {"merge_filters"},
    "drop_redundant_scans": {"distribute_joins", "make_semi_joins"},
    "drop_foreign_joins": {"drop_contained_branches"},
}
"""Passes that would do a small case's work instead, and are off on both sides."""
_CASE = re.compile(r"^# (.*)\nquery: (.*)\n", re.MULTILINE)


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firm")
    with compiled(f"duckdb:///{folder / 'firm.db'}", folder, SCRIPT, *MAPPINGS) as both:
        yield both


def with_relations(node):
    """`:above` is a relation: the closure of `:boss`."""
    if not isinstance(node, a.BGP) or all(triple.predicate != ABOVE for triple in node.triples):
        return map_children(with_relations, node)
    x, y, z = map(Variable, "xyz")
    base = a.Clause(a.RelationAtom("above", (x, y)), patterns=(pattern_of("ASK { ?x :boss ?y }"),))
    step = a.Clause(a.RelationAtom("above", (x, z)), (base.head, a.RelationAtom("above", (y, z))))
    return a.join(
        a.Derived(a.Program((base, step)), a.RelationAtom("above", t[::2])) if t.predicate == ABOVE else a.BGP((t,))
        for t in node.triples
    )


def checked_sql(firm, query, passes):
    pattern = with_relations(pattern_of(query))
    dialect = replace(dialect_of(firm.database), probes_subqueries=True)
    source = MappedSource(Tables(firm.database, dialect), firm.mapping, flatten="flatten_sources" in passes)
    optimiser = Optimiser(frozenset(BY_NAME[name] for name in passes - {"flatten_sources"}))
    sql, layouts, _ = raw_statement(plan(Compiler(source, dialect, optimiser), pattern), dialect)
    batches = firm.database.batches(sql, Deadline()) if sql else ()
    assert Counter(row for rows in batches for row in row_decoder(layouts.values())(rows)) == Counter(
        firm.expected(pattern)
    )
    return "".join(f"    {line}\n" for line in (sql or "no statement").splitlines())


@pytest.mark.parametrize("name", sorted(BY_NAME))
def test_before_and_after(firm, name):
    path, cases, others = FIXTURES / f"{name}.txt", [], BY_NAME.keys() - SUBSTITUTES.get(name, set())
    for title, query in _CASE.findall(path.read_text()):
        before, after = (checked_sql(firm, query, passes) for passes in (others - {name}, others))
        assert (before == after) == title.startswith("unchanged"), title
        sql = f"both:\n{after}" if before == after else f"before:\n{before}after:\n{after}"
        cases.append(f"# {title}\nquery: {query}\n{sql}")
    if os.environ.get("OMQ_UPDATE_FIXTURES"):
        path.write_text("\n".join(cases))
    assert len(cases) >= 2
    assert path.read_text() == "\n".join(cases)


def test_an_unknown_pass_is_refused():
    def merge_all(blocks):
        return blocks[:1]

    with pytest.raises(ValueError, match="no such pass: merge_all"):
        Optimiser(frozenset({merge_all}))
