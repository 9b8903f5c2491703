"""The W3C query evaluation tests, with their data in a table that has a typed column for each natural datatype."""

from collections import defaultdict
from contextlib import closing

import pytest

from mappings.backend import MappedBackend
from mappings.databases.connect import connect
from mappings.model.assertions import Assertion, ColumnRef, Mapping, TermMap
from mappings.model.identifiers import quote_text
from mappings.sql.relational.matching import is_natural
from owl2rules.rdf.terms import BlankNode, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.backend import Run
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from tests.support.corpus import needs_corpus
from tests.support.databases import fresh_database, run_sql
from tests.support.w3c_evaluation import check_result, quads_of
from tests.support.w3c_manifests import evaluation_tests

_TYPED = {XSD.integer: "integer", XSD.decimal: "decimal", XSD.date: "date", XSD.dateTime: "timestamp"}
_SCHEMA = """CREATE TABLE t (part INTEGER, s TEXT, o TEXT, o_integer BIGINT, o_decimal DECIMAL(18, 8), o_date DATE,
             o_timestamp TIMESTAMP NULL); CREATE INDEX by_part ON t (part);"""
_COLUMNS = ["o", *(f"o_{kind}" for kind in _TYPED.values())]


def _stored(term, column):
    """The term map that gives a term, the column that it reads and the text to put there."""
    if isinstance(term, Literal):
        kind = _TYPED.get(term.datatype)
        if kind and is_natural(term.lexical, kind) and (kind == "timestamp" or len(term.lexical) <= 10):
            column = f"o_{kind}"
        datatype = None if term.language else term.datatype
        return (
            TermMap("literal", (ColumnRef(column),), False, datatype, term.language),
            column,
            term.lexical,
        )
    kind, text = ("blank", term.label) if isinstance(term, BlankNode) else ("iri", term.value)
    return TermMap(kind, (ColumnRef(column),), False), column, text


def _tables(datasets):
    """The script that loads all datasets, and a mapping for each."""
    rows, parts, assertions = [], {}, defaultdict(dict)
    for number, quads in enumerate(datasets):
        for s, p, o, g in quads:
            (subject, _, s_text), (object_, column, o_text) = _stored(s, "s"), _stored(o, "o")
            part = parts.setdefault((number, subject, p, object_, g), len(parts))
            assertions[number][part] = Assertion(f"SELECT * FROM t WHERE part = {part}", subject, p, object_, g)
            values = (quote_text(o_text) if name == column else "NULL" for name in _COLUMNS)
            rows.append(f"({part}, {quote_text(s_text)}, {', '.join(values)})")
    mappings = [Mapping(tuple(assertions[number].values()), "http://e/") for number in range(len(datasets))]
    return f"{_SCHEMA} INSERT INTO t VALUES {', '.join(rows)}", mappings


@needs_corpus
@pytest.mark.slow
@pytest.mark.parametrize(
    "dialect",
    ["sqlite", *(pytest.param(name, marks=pytest.mark.service) for name in ("postgres", "mysql", "othermysql"))],
)
def test_w3c(dialect, tmp_path):
    tests = [(test, parse_query(test.text, base=test.base)) for test in evaluation_tests()]
    script, mappings = _tables([quads_of(*both) for both in tests])
    failed, whole = [], 0
    with fresh_database(dialect, tmp_path) as url:
        run_sql(url, script)
        with closing(connect(url)) as database:
            for (test, query), mapping in zip(tests, mappings, strict=True):
                run = Run()
                try:
                    check_result(test, query, evaluate(query, MappedBackend(database, mapping), run))
                except AssertionError:
                    failed.append(test.id)
                whole += not run.finished_in_process or database.sqlalchemy_dialect is not None
    assert failed == []
    assert whole > len(tests) / 2
