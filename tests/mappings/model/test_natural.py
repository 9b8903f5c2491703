import re
import struct
from decimal import Decimal
from urllib.parse import unquote

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mappings.model.natural import NATURAL_FORMS, generated_blank_node, generated_iri, iri_safe
from tests.support.databases import on, run_sql
from tests.support.mapped import graph_of, obda

CANONICAL_DOUBLE = re.compile(r"-?([1-9]\.(0|\d*[1-9])E(0|-?[1-9]\d*)|0\.0E0|INF)")


@given(st.floats(allow_nan=False))
def test_a_double_is_canonical_and_exact(value):
    text = NATURAL_FORMS["double"](value)
    assert CANONICAL_DOUBLE.fullmatch(text)
    assert float(text) == value


@given(st.floats(allow_nan=False, width=32))
def test_a_float_keeps_its_32_bits(value):
    assert struct.pack("f", float(NATURAL_FORMS["float"](value))) == struct.pack("f", value)


@given(st.decimals(allow_nan=False, allow_infinity=False))
def test_a_decimal_is_canonical_and_exact(value):
    text = NATURAL_FORMS["decimal"](value)
    assert re.fullmatch(r"0|-?([1-9]\d*|(0|[1-9]\d*)\.\d*[1-9])", text)
    assert Decimal(text) == value


@given(st.text())
def test_any_text_gives_a_valid_iri_and_blank_node(text):
    iri = generated_iri(iri_safe(text), "http://e/").value
    assert unquote(pyoxigraph.NamedNode(iri).value) == "http://e/" + text
    assert pyoxigraph.BlankNode(generated_blank_node(text).label)


@on("postgres")
def test_postgres_values_that_python_cannot_hold(database_url, tmp_path):
    run_sql(
        database_url,
        """CREATE TABLE t AS SELECT DATE '0044-03-15 BC' AS a, TIMESTAMPTZ '12345-01-01 01:00:00.50+01' AS b,
        TIME '24:00' AS c, 'NaN'::float8 AS d, ARRAY[1, 2] AS e, '{"k": true}'::jsonb AS f""",
    )
    assert graph_of(database_url, obda(tmp_path, (":s :p {a}, {b}, {c}, {d}, {e}, {f} .", "SELECT * FROM t"))) == {
        ':s :p "-0043-03-15"^^xsd:date',
        ':s :p "12345-01-01T00:00:00.5Z"^^xsd:dateTime',
        ':s :p "24:00:00"^^xsd:time',
        ':s :p "NaN"^^xsd:double',
        ':s :p "{1,2}"',
        r':s :p "{\"k\": true}"',
    }


@on("mysql")
@pytest.mark.parametrize(
    ("mode", "source"),
    [
        ("", r"""SELECT CONCAT(`s`, "\\") AS v FROM t"""),
        ("ANSI,NO_BACKSLASH_ESCAPES", r"""SELECT "s" || '\' AS v FROM t"""),
    ],
)
def test_a_mysql_source_means_what_it_does_in_the_servers_mode(database_url, tmp_path, mode, source):
    run_sql(database_url, "CREATE TABLE t (s TEXT); INSERT INTO t VALUES ('x')")
    assert graph_of(f"{database_url}?sql_mode={mode}", obda(tmp_path, (":s :p {v} .", source))) == {r':s :p "x\\"'}
