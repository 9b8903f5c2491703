"""Queries of one shape share a statement, and each gets its own rows."""

from collections import Counter

import pytest

from mappings import backend as backend_module
from mappings.backend import MappedBackend
from sparql.backend import Run
from sparql.parser import parse_query
from sparql.passes.templates import as_template
from tests.support.compiled import compiled
from tests.support.databases import DIALECTS, fresh_database
from tests.support.mapped import PREFIXES

SCRIPT = """
CREATE TABLE emp (id INTEGER PRIMARY KEY, name VARCHAR(20), pay INTEGER, boss INTEGER, dept VARCHAR(9));
INSERT INTO emp VALUES (1, 'Ann', 9, NULL, 'a/b'), (2, 'ann', -3, 1, 'A/b'), (3, 'it''s \\ %s', 9, 2, 'a/b'),
                       (-4, '', NULL, 3, 'é')
"""
MAPPINGS = [
    (":p{id} :name {name} ; :pay {pay} ; :boss :p{boss} ; :in <http://e/dept/{dept}> .", "SELECT * FROM emp"),
    (":p{id} a :First . :p1 :knows :p{id} .", "SELECT id FROM emp WHERE id = 1"),
]
PEOPLE = [":p1", ":p2", ":p3", ":p-4", ":p9"]
SHAPES = {
    "SELECT * { # :name ?name OPTIONAL { # :boss ?boss } }": PEOPLE,
    "SELECT * { # ?p ?o }": PEOPLE,
    "SELECT * { ?s ?p # }": PEOPLE,
    "SELECT * { # :boss+ ?y }": PEOPLE,
    "SELECT * { VALUES ?x { # } ?x :boss* ?y }": PEOPLE,
    "SELECT * { { # a :First } UNION { ?x :boss ?y FILTER (?y != #) } }": PEOPLE,
    "SELECT DISTINCT ?x { ?x :in # }": [f"<http://e/dept/{name}>" for name in ("x", "a%2Fb", "A%2Fb", "é")],
    "SELECT * { ?x :name # }": ["'x'", "'Ann'", "'ann'", "''", '"it\'s \\\\ %s"', "'{0}'"],
    "SELECT * { ?x :pay ?pay FILTER (?pay >= #) }": ["0", "9", "-3", "10"],
}


@pytest.fixture(scope="module", params=DIALECTS)
def firm(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("firm")
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *MAPPINGS) as both:
        yield both


def solved(backend, text):
    template, arguments, *_ = as_template(parse_query(text, prefixes=PREFIXES), lambda *_: True)
    return backend.solve_template(template.pattern, Run(arguments=arguments))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_compiled_once(firm, shape, monkeypatch):
    first, *others = (shape.replace("#", constant) for constant in SHAPES[shape])
    assert solved(firm.backend, first) is None
    firm.rows(first)
    for text in others:
        assert Counter(solved(firm.backend, text).rows) == Counter(firm.expected(text)), text
        monkeypatch.setattr(backend_module, "plan", None)


@pytest.mark.parametrize("constant", [":p07", ":other", ":p" + "9" * 30, "1.5", "07"])
def test_a_constant_that_fills_no_template_gets_its_own_statement(firm, constant):
    backend = MappedBackend(firm.database, firm.mapping)
    backend.solve(parse_query("SELECT * { ?s ?p ?o }").pattern, Run())
    for each in (":p1", "1", constant):
        found = solved(backend, f"SELECT * {{ ?s ?p {each} }}")
    assert found is None
