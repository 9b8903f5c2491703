"""Queries past the limits of the databases are still answered, and their SQL does not grow exponentially."""

from dataclasses import replace

import pytest

from mappings.model.assertions import Assertion, ColumnRef, TermMap
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import RDF, Namespace
from sparql import algebra as a
from tests.support.compiled import Compiled, compiled
from tests.support.databases import DIALECTS, fresh_database

E = Namespace("http://e/")
X = Variable("x")
SCRIPT = f"""
CREATE TABLE node (id INTEGER PRIMARY KEY, next INTEGER, kind INTEGER, label VARCHAR(9));
INSERT INTO node VALUES {", ".join(f"({n}, {n + 1}, {n}, 'n{n}')" for n in range(1200))};
CREATE TABLE small (id INTEGER PRIMARY KEY, next INTEGER);
INSERT INTO small VALUES (1, 2), (2, 1), (3, NULL)
"""


@pytest.fixture(scope="module", params=DIALECTS)
def chain(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chain")
    mappings = [
        (":{id} :next :{next} ; a :C{kind} .", "SELECT * FROM node"),
        (":{id} :other :{next} ; :number {id} .", "SELECT * FROM small"),
    ]
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *mappings) as both:
        yield both


def classes(count):
    return a.Distinct(a.union(a.BGP((a.TriplePattern(X, RDF.type, E[f"C{n}"]),)) for n in range(count)))


def test_a_wide_hierarchy_over_one_column_is_one_list(chain):
    assert len(chain.in_sql(classes(3000))) == 1200
    assert chain.run.sent[0].count("SELECT") == 1


def test_a_union_of_many_templates(chain):
    subjects = (TermMap("iri", (f"http://e/t{n}_", ColumnRef("id"))) for n in range(520))
    assertions = tuple(Assertion("SELECT * FROM small", s, RDF.type, E[f"C{n}"]) for n, s in enumerate(subjects))
    assert len(Compiled(chain.database, replace(chain.mapping, assertions=assertions)).in_sql(classes(520))) == 1560


def test_a_long_disjunction(chain):
    assert (
        len(chain.in_sql(f"SELECT * {{ ?x :number ?n FILTER({' || '.join(f'?n < {-n}' for n in range(-2, 1100))}) }}"))
        == 1
    )


def test_many_values(chain):
    assert (
        len(chain.in_sql(f"SELECT * {{ VALUES ?x {{ {' '.join(f':{n}' for n in range(2000))} }} ?x :next ?y }}"))
        == 1200
    )


def test_a_path_longer_than_mysqls_default_recursion(chain):
    assert len(chain.in_sql("SELECT ?y { :0 :next+ ?y }")) == 1200


def test_more_tables_than_a_join_may_have(chain):
    assert len(chain.rows(f"SELECT ?x0 {{ {' . '.join(f'?x{n} :other ?x{n + 1}' for n in range(70))} }}")) == 2


def test_a_product_of_keyed_unions_streams(chain):
    assert chain.in_sql("SELECT * { :1 ?p ?a . :2 ?q ?b . :3 ?r ?c }")
    assert "DISTINCT" not in chain.run.sent[0]


def test_deep_subqueries(chain):
    query = "SELECT ?x { ?x :other ?y }"
    for _ in range(20):
        query = f"SELECT ?x {{ {query} }} LIMIT 5"
    assert len(chain.rows(query)) == 2


@pytest.mark.parametrize(
    "step",
    [
        "OPTIONAL {{ ?x :other ?y . ?y :number ?n FILTER(?n > {1}) }}",
        "BIND(IF(?n{0} > 1, ?n{0}, COALESCE(?x, ?n{0})) AS ?n{1})",
        "{{ ?x :other ?y{0} }} UNION {{ ?x :next ?y{0} FILTER(?x = :7) }}",
    ],
)
def test_chains_of_operators_stay_small(chain, step):
    assert chain.rows(f"SELECT * {{ ?x :number ?n0 {' '.join(step.format(n, n + 1) for n in range(10))} }}")
    assert sum(map(len, chain.run.sent)) < 100_000
