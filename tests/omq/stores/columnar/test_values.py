"""Expressions on stored terms: in SQL where that is exact, and right in any case."""

import os
import random
from contextlib import closing

import pytest

from tests.support.columnar import (
    OBJECTS,
    ONLY_ON_DUCKDB,
    PUSHED_DOWN,
    VALUE_QUADS,
    check_against_evaluator,
    columnar_backend,
)

ONCE_WRONG = 46  # Escapes were read before the join had left out the other terms.
CONSTANTS = ["7", "2.5", "0.1", "1e1", "'a'", "'a'@en", "''", "true", ":a", "'2020-02-29'^^xsd:date"]
UNARY = ["STR", "LANG", "DATATYPE", "STRLEN", "ABS", "YEAR", "ISIRI", "ISBLANK", "ISLITERAL", "ISNUMERIC", "!", "-"]
BINARY = ["CONTAINS", "STRSTARTS", "CONCAT", "COALESCE", "SAMETERM", "LANGMATCHES"]
INFIX = ["=", "=", "!=", "<", ">=", "+", "*", "&&", "||"]


@pytest.fixture(scope="module")
def backend():
    with closing(columnar_backend(VALUE_QUADS)) as store:
        yield store


@pytest.mark.parametrize("text", PUSHED_DOWN + ONLY_ON_DUCKDB)
def test_common_expressions_stay_in_one_statement(backend, text):
    run = check_against_evaluator(backend, text)
    assert (len(run.sent), run.finished_in_process) == (1, [])


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { ?s :odd ?v FILTER (?v > 5) }",
        "SELECT * { ?s :nodate ?v FILTER (?v > '2000-01-01'^^xsd:date) }",
        "SELECT (MAX(?v) AS ?most) (MIN(?v) AS ?least) { ?s :spelled ?v }",
        "SELECT * { { ?s :natural ?v } UNION { VALUES ?v { 8 } } FILTER (?v > 6) }",
    ],
)
def test_what_sql_would_get_wrong_is_left_to_the_evaluator(backend, text):
    assert check_against_evaluator(backend, text).finished_in_process


def expression(dice, depth):
    if depth == 0:
        return dice.choice(["?v", "?v", "?w", "?s", dice.choice(CONSTANTS), dice.choice(CONSTANTS)])
    x, y, z = (expression(dice, dice.randrange(depth)) for _ in range(3))
    infix, unary = f"({x} {dice.choice(INFIX)} {y})", f"{dice.choice(UNARY)}({x})"
    others = [f"{dice.choice(BINARY)}({x}, {y})", f"IF({x}, {y}, {z})", f"({x} IN ({y}, {z}))"]
    return f"({dice.choice([infix, infix, infix, unary, unary, *others])})"


@pytest.mark.parametrize("seed", [*range(int(os.environ.get("OMQ_SEEDS", 3))), ONCE_WRONG])
def test_random_expressions(backend, seed):
    dice = random.Random(seed)
    for _ in range(25):
        one, other = (f":{dice.choice(list(OBJECTS))}" for _ in range(2))
        pattern = dice.choice(["?s {} ?v ; {} ?w", "?s {} ?v OPTIONAL {{ ?s {} ?w }}", "?s {}|{} ?v"]).format(
            one, other
        )
        value, function = expression(dice, 2), dice.choice(["COUNT(", "COUNT(DISTINCT ", "SUM("])
        forms = [
            f"SELECT * {{ {pattern} FILTER ({value}) }}",
            f"SELECT {dice.choice(['', 'DISTINCT'])} ({value} AS ?r) {{ {pattern} }}",
            f"SELECT ?s {{ {pattern} }} ORDER BY ({value}) ?s",
            f"SELECT ?s ({function}{value}) AS ?r) {{ {pattern} }} GROUP BY ?s",
        ]
        check_against_evaluator(backend, dice.choice(forms))
