"""Every function on every kind of value: the engines differ from the evaluator only as docs/oxigraph.md says."""

import re
from functools import partial

import pytest

from owl2rules.rdf.terms import Literal
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.values.casts import CASTS
from sparql.values.comparison import ordering_key
from tests.support.oxigraph import oxigraph_backend
from tests.support.small_queries import answer, quads, query

KINDS = {
    "number": '0 -3 2.5 -2.5 1.5e0 1e3 "INF"^^xsd:double "1.5"^^xsd:float',
    "text": '"" "a" "B" "aß" "1" "1e3" "true" "😀" "2020-01-31" "P1D" "2020-01-31T10:00:00Z"',
    "tagged": '"a"@en "a"@en-GB',
    "other": 'true :i [] "u"^^:t "http://a"^^xsd:anyURI',
    "moment": '"2020-01-31T10:00:00Z"^^xsd:dateTime "2020-02-29T12:00:00.5+02:00"^^xsd:dateTime "2020-01-31"^^xsd:date '
    '"10:00:00"^^xsd:time "2020"^^xsd:gYear "2020-01"^^xsd:gYearMonth "--01-31"^^xsd:gMonthDay "---31"^^xsd:gDay',
    "duration": '"P1D"^^xsd:dayTimeDuration "P2M"^^xsd:yearMonthDuration "P1Y1D"^^xsd:duration',
}
DATA = quads(
    "".join(f":{k}{i} :{k} {v} ." for k, values in KINDS.items() for i, v in enumerate(re.findall(r"\S+", values)))
)
UNARY = "STR LANG DATATYPE ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY HOURS MINUTES SECONDS"
UNARY += " TIMEZONE TZ MD5 SHA256 isIRI isBlank isLiteral isNumeric"
BINARY = "sameTerm CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER CONCAT STRDT LANGMATCHES"
ANY_KIND = [
    *(f"{name}(?a)" for name in (*UNARY.split(), *CASTS)),
    *(f"{name}(?a, ?b)" for name in BINARY.split()),
    *(f"?a {operator} ?b" for operator in ("+", "-", "*", "/", "=", "!=")),
    *("-?a", "?a * 2", "?a / 2", "SUBSTR(?a, 2)", "REGEX(?a, 'b', 'i')", "REPLACE(?a, 'a', 'x')"),
]
PAIRS = [*zip(KINDS, KINDS, strict=True), ("moment", "duration"), ("duration", "number")]


def values(text, backend):
    rows = evaluate(query(text), backend, Run()).rows
    return {(x, y): (v.datatype, ordering_key(v)) if isinstance(v, Literal) else v for x, y, v in rows}


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_oxigraph(first, second):
    backend = oxigraph_backend(DATA)
    exact = MemoryBackend(backend.triples(None, None, None, None))
    for expression in ANY_KIND + ["?a < ?b"] * (first in ("number", "text", "moment")):
        text = f"SELECT ?x ?y ({expression} AS ?v) {{ ?x :{first} ?a . ?y :{second} ?b }}"
        assert values(text, backend) == values(text, exact), expression


@pytest.mark.parametrize("make", [MemoryBackend, oxigraph_backend, partial(oxigraph_backend, frozen=False)])
@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("(?s + ?d AS ?v) { :job :start ?s ; :takes ?d }", '"2020-05-02T10:00:00Z"^^xsd:dateTime'),
        ("(?s + 'P1M'^^xsd:duration AS ?v) { :job :start ?s }", '"2020-06-01T10:00:00Z"^^xsd:dateTime'),
        ("(MAX(?d) * 2 AS ?v) { ?job :takes ?d }", '"P2D"^^xsd:dayTimeDuration'),
        ("?job { ?job :name ?n FILTER(LANG(?n) = 'en-GB') }", ":job"),
        ("?job { ?job :name ?n FILTER(LANG(?n) = 'en-GB' && LANG(?n) != ?job) }", ":job"),
        (
            "?x { { ?job :name ?n BIND(LANG(?n) AS ?l) } UNION { VALUES (?x ?l) { (:no 'abc') (:yes 'ABC') } }"
            " FILTER(?l = 'ABC') }",
            ":yes",
        ),
        ("?job { { ?job :name ?n BIND(LANG(?n) AS ?l) } UNION { ?a :none ?b } FILTER(?l = 'EN-gb') }", ":job"),
        ("?job { ?job :name ?n BIND(LANG(?n) AS ?l) VALUES ?w { 'EN-gb' } FILTER(?l = ?w) }", ":job"),
    ],
)
def test_times_and_tags(make, body, expected):
    data = ":job :start '2020-05-01T10:00:00Z'^^xsd:dateTime ; :takes 'P1D'^^xsd:dayTimeDuration ; :name 'a'@en-GB ."
    assert answer(f"SELECT {body}", make(quads(data))) == [expected]
