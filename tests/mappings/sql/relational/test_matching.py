"""What is proved of templates holds of the IRIs that they spell."""

import random
from itertools import product

import pytest

from mappings.model.natural import iri_safe
from mappings.sql.relational.layout import overlapping
from mappings.sql.relational.matching import is_injective, same_term
from mappings.sql.relational.scalars import Column, Value
from mappings.sql.relational.shapes import iri_template

VALUES = {"integer": ["0", "1", "-1", "11"], "string": ["", "1", "-", "a", "a-", "/", "1-1"], "date": ["2001-01-01"]}
TEXTS = ["a", "1", "-", "/", "%2F", "%2f", "a1", "-1", "0", "2001-01-01"]


def template(choose, alias):
    columns = [
        Column(alias, str(number), kind) for number, kind in enumerate(choose.choices([*VALUES], [3, 2, 1], k=2))
    ]
    parts = [*columns[: choose.randrange(3)], *choose.choices(TEXTS, k=choose.randrange(3))]
    choose.shuffle(parts)
    return ["x:", *parts]


def rows(parts):
    """Each choice of values, with the IRI that it gives."""
    columns = [part for part in parts if isinstance(part, Column)]
    for values in product(*(VALUES[column.kind] for column in columns)):
        row = dict(zip(columns, values, strict=True))
        yield row, "".join(iri_safe(row[part]) if part in row else part for part in parts)


def value(scalar, row):
    if isinstance(scalar, Column | Value):
        return row[scalar] if isinstance(scalar, Column) else scalar.text
    values = [value(argument, row) for argument in scalar.arguments]
    if scalar.name in ("text", "concat"):
        return "".join(values)
    return str({"same": len(set(values)) == 1, "and": set(values) == {"true"}}[scalar.name]).lower()


@pytest.mark.parametrize("seed", range(3))
def test_equality_disjointness_and_injectivity(seed):
    choose, equal = random.Random(seed), 0
    for _ in range(600):
        left, right = template(choose, 0), template(choose, 1)
        one, other = iri_template(left), iri_template(right)
        condition, groups = same_term(one, other), overlapping({one.shape, other.shape})
        for (row, iri), (other_row, other_iri) in product(rows(left), rows(right)):
            assert (value(condition, row | other_row) == "true") == (iri == other_iri), (left, right, iri, other_iri)
            assert iri != other_iri or len(groups) == 1
            equal += iri == other_iri
        spelled = [iri for _, iri in rows(left)]
        assert not is_injective(one.shape) or len(set(spelled)) == len(spelled)
    assert equal > 100
