from pathlib import Path

import pytest

from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.rdf.terms import IRI, Literal
from sparql.backends.memory import MemoryBackend
from tests.support.small_queries import answer

LINES = Path(__file__).with_name("expressions.txt").read_text(encoding="utf-8").splitlines()[1:]
SPREAD = "<http://jena.apache.org/ARQ/function/aggregate#{}>(?x)"
NOTHING = MemoryBackend([])


def value(expression, **settings):
    [found] = answer(f"SELECT ({expression} AS ?value) {{}}", NOTHING, **settings)
    return found


@pytest.mark.parametrize(("expression", "expected"), [line.split(" => ") for line in LINES])
def test_value(expression, expected):
    assert value(expression) == (f'"{expected}"^^xsd:boolean' if expected in ("true", "false") else expected)


@pytest.mark.parametrize(
    ("aggregate", "values", "expected"),
    [
        ("SUM(?x)", "0.1 0.2 1", '"1.3"^^xsd:decimal'),
        ("SUM(?x)", "1 'a'", "-"),
        ("SUM(DISTINCT ?x)", "1 1 2", '"3"^^xsd:integer'),
        ("AVG(?x)", "", '"0"^^xsd:integer'),
        ("AVG(?x)", "1 2", '"1.5"^^xsd:decimal'),
        ("MIN(?x)", "UNDEF 10 '+09'^^xsd:int", '"+09"^^xsd:int'),
        ("MAX(?x)", ":a 1 'a'", '"a"'),
        ("MAX(?x)", "", "-"),
        ("COUNT(?x)", "UNDEF 1", '"1"^^xsd:integer'),
        ("COUNT(*)", "UNDEF UNDEF", '"2"^^xsd:integer'),
        (SPREAD.format("var_pop"), "2 4 4 4 5 5 7 9", '"4.0"^^xsd:decimal'),
        (SPREAD.format("stdev_pop"), "2 4 4 4 5 5 7 9e0", '"2.0E0"^^xsd:double'),
        (SPREAD.format("variance"), "1000000000001e0 1000000000002e0", '"5.0E-1"^^xsd:double'),
        (SPREAD.format("stdev"), "1 2 3", '"1.0"^^xsd:decimal'),
        (SPREAD.format("var_samp"), "1", "-"),
        (SPREAD.format("stdev_samp"), "1 2 'a'", "-"),
        ("GROUP_CONCAT(?x; SEPARATOR='|')", "'a'@en 1 :b", '"a|1|urn:x:b"'),
    ],
)
def test_aggregate(aggregate, values, expected):
    assert answer(f"SELECT ({aggregate} AS ?value) {{ VALUES ?x {{ {values} }} }}", NOTHING) == [expected]


def test_integers_have_no_size_limit():
    assert value("9" * 5000 + " + 1") == f'"1{"0" * 5000}"^^xsd:integer'


def test_an_extension_function_gets_terms_and_may_fail():
    functions = {IRI("urn:x:shout"): lambda term: Literal(term.lexical.upper()) if isinstance(term, Literal) else None}
    assert value(":shout('a')", functions=functions) == '"A"'
    assert value(":shout(:a)", functions=functions) == "-"


@pytest.mark.parametrize("text", ["ASK { ?s ?p ?o FILTER(:f(?o)) }", "SELECT (:f(DISTINCT ?o) AS ?n) { ?s ?p ?o }"])
def test_an_unknown_function_is_an_error_even_with_no_rows(text):
    with pytest.raises(UnsupportedError, match=r"urn:x:f.* is unknown"):
        answer(text, NOTHING)


def test_a_regex_that_would_fill_memory_is_refused():
    with pytest.raises(LimitError, match="regular expression"):
        value("REGEX('a', '((a{1000}){1000}){1000}')")
