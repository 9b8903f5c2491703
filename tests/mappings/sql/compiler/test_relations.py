"""Named relations in SQL have the rows that the evaluator finds in the materialised graph."""

import os
import random
from collections import Counter

import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.compiled import compiled
from tests.support.databases import DIALECTS, fresh_database
from tests.support.random_programs import X, derived, random_derived, random_program
from tests.support.small_queries import query

PROGRAMS = int(os.environ.get("OMQ_RANDOM_PROGRAMS", "40"))
CHAIN = 1100
"""MariaDB stops after 1,000 rounds unless it is told otherwise."""
SCRIPT = f"""
CREATE TABLE edge (kind CHAR(1) NOT NULL, s SMALLINT NOT NULL, o INTEGER, PRIMARY KEY (kind, s));
INSERT INTO edge VALUES ('p', 0, 1), ('p', 1, 2), ('p', 2, 3), ('p', 3, 1), ('p', 5, NULL), ('q', 1, 4), ('q', 4, 4),
                        ('q', 2, 0), ('q', 6, 5), ('r', 3, 6), ('r', 0, 2), ('r', 4, 1), ('r', 1, 4);
CREATE TABLE label (s VARCHAR(4), o VARCHAR(30), n INTEGER);
INSERT INTO label VALUES ('n2', 'n5', 1), ('n5', 'N5', 2), ('N5', 'a much longer name', 2), ('n2', 'n5', 1);
CREATE TABLE wide (s SMALLINT PRIMARY KEY, o BIGINT);
INSERT INTO wide VALUES (1, 2), (2, 9007199254740993);
CREATE TABLE chain (s INTEGER PRIMARY KEY, o INTEGER NOT NULL);
INSERT INTO chain VALUES {", ".join(f"({n}, {n + 1})" for n in range(CHAIN))}
"""
MAPPINGS = [
    *((f"<urn:x:n{{s}}> <urn:x:{p}> <urn:x:n{{o}}> .", f"SELECT s, o FROM edge WHERE kind = '{p}'") for p in "pqr"),
    ("<urn:x:{s}> <urn:x:q> <urn:x:{o}> ; <urn:x:r> {n} ; a <urn:x:B> .", "SELECT * FROM label"),
    ("<urn:x:n{s}> a <urn:x:A> .", "SELECT s FROM edge WHERE o < 3"),
    ("<urn:x:w{s}> <urn:x:wide> <urn:x:w{o}> .", "SELECT * FROM wide"),
    ("<urn:x:c{s}> <urn:x:next> <urn:x:c{o}> .", "SELECT * FROM chain"),
]


def transitive(name):
    return f"t(?x, ?y) :- {{ ?x :{name} ?y }}\nt(?x, ?z) :- t(?x, ?y), t(?y, ?z)"


SAME_GENERATION = "g(?x, ?y) :- { ?x :r ?y }\ng(?x, ?y) :- { ?x :p ?a }, g(?a, ?b), { ?y :q ?b }"
ODD_AND_EVEN = """e(?x) :- { ?x a :B }
    o(?x, ?y) :- e(?x), { ?y :p ?x }
    e(?z) :- o(?x, ?y), { ?z :p ?y }"""
IN_ONE_STATEMENT = {
    "whole": derived(transitive("p"), "t(?x, ?y)"),
    "texts grow": derived(transitive("q"), "t(:n2, ?y)"),
    "numbers grow": derived(transitive("wide"), "t(:w1, ?y)"),
    "backwards": derived(transitive("q"), "t(?x, :N5)"),
    "symmetric": derived(f"{transitive('q')}\nt(?x, ?y) :- t(?y, ?x)", "t(:n4, ?y)"),
    "through a join": derived(transitive("p"), "goal(?y)", "goal(?y) :- { ?x :r :n6 }, t(?x, ?y)"),
    "same generation": derived(SAME_GENERATION, "g(:n3, ?y)"),
    "mutual": derived(ODD_AND_EVEN, "e(?x)"),
    "filtered": derived("v(?x, ?n) :- { ?x :r ?n }, [?n > 1]\nv(?x, ?n) :- { ?x :q ?y }, v(?y, ?n)", "v(?x, ?n)"),
    "long": derived(transitive("next"), "t(:c0, ?y)"),
}


@pytest.fixture(scope="module", params=DIALECTS)
def graph(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *MAPPINGS) as both:
        yield both


@pytest.mark.parametrize("name", IN_ONE_STATEMENT)
def test_linear_recursion_is_one_statement(graph, name):
    rows = graph.in_sql(IN_ONE_STATEMENT[name])
    [sql] = graph.run.sent
    assert len(rows) > 1
    assert "RECURSIVE" in sql
    printed = graph.backend.sql(IN_ONE_STATEMENT[name], Run())
    assert Counter(row for batch in graph.database.batches(printed, Deadline()) for row in batch) == Counter(rows)


@pytest.mark.parametrize(
    "program",
    [
        # Whatever has a next node is mapped as a member anyway.
        "c(?x) :- { ?x :next ?y }\nc(?x) :- c(?y), { ?x :next ?y . ?y :next ?z }",
        # Each individual's classes depend only on its own.
        "c(?x) :- { ?x a :A }\nc(?x) :- d(?x)\nd(?x) :- c(?x), { ?x :q ?y }\nd(?x) :- { ?x a :B }",
    ],
)
def test_recursion_that_cannot_go_deep_is_unfolded(graph, program):
    assert graph.in_sql(derived(program, "c(?x)"))
    assert "RECURSIVE" not in graph.run.sent[0]


def test_inverses_and_equivalents_need_no_recursion(graph):
    program = "p(?x, ?y) :- { ?x :p ?y }\nq(?x, ?y) :- { ?x :q ?y }\np(?x, ?y) :- q(?y, ?x)\nq(?x, ?y) :- p(?x, ?y)"
    assert graph.in_sql(derived(program, "p(?x, ?y)"))
    assert "RECURSIVE" not in graph.run.sent[0]


@pytest.mark.parametrize("side", ["t(?x, ?y)", "t(?y, ?x)"])
def test_a_walk_starts_from_what_the_query_allows(graph, side):
    """The whole closure has 600,000 pairs, and its statement would not name the node before the walk."""
    walk, start = derived(transitive("next"), side), IRI("urn:x:c550")
    for pattern in (a.Join((a.Values((X,), ((start,),)), walk)), a.Filter(walk, a.Call("=", (X, start)))):
        run = Run()
        assert len(list(solutions(pattern, graph.backend, run).rows)) == 550
        [sql] = run.sent
        assert "550" in sql.partition("UNION")[0]


def test_a_path_from_a_constant_joins_the_table_itself(graph):
    """No index serves edges that were computed first, and the catalogue does not show those that are not keys."""
    assert len(graph.in_sql(query("SELECT * { ?x :next+ :c3 }").pattern)) == 3
    assert "omq_shared" not in graph.run.sent[0]


def test_other_recursion_is_finished_in_process(graph):
    pattern = derived("t(?x, ?y) :- { ?x :p ?y }\nt(?x, ?z) :- t(?x, ?y), t(?y, ?w), t(?w, ?z)", "t(?x, ?y)")
    assert graph.rows(pattern)
    assert "not linear" in graph.run.finished_in_process[0]
    with pytest.raises(UnsupportedError, match="not linear"):
        graph.backend.sql(pattern, Run())


def test_a_timeout_stops_the_recursion(graph):
    program = "t(?x, ?y, ?z) :- { ?x :next ?y }, { ?z :next ?w }\nt(?x, ?v, ?z) :- t(?x, ?y, ?z), { ?y :next ?v }"
    counted = a.Group(derived(program, "t(?x, ?y, ?z)"), (), ((X, a.Aggregate("COUNT", None)),))
    with pytest.raises(LimitError):
        list(solutions(counted, graph.backend, Run(Deadline(0.2))).rows)
    assert graph.rows(query("SELECT * { :n0 :p ?y }").pattern)


def test_random_programs(graph):
    recursive = 0
    for seed in range(PROGRAMS):
        chance = random.Random(seed)
        found = graph.rows(random_derived(chance, random_program(chance)))
        recursive += bool(found) and any("RECURSIVE" in sql for sql in graph.run.sent)
    assert recursive
