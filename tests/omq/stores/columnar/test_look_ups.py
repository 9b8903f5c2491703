"""Look-ups that come back with new constants are answered from the index in memory."""

import random
from collections import Counter
from contextlib import closing
from itertools import product

import pytest

import omq
from omq.cli import run
from omq.stores.columnar import index
from omq.stores.columnar.index import StoreIndex
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Literal
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.parser import parse_query
from sparql.passes.templates import as_template
from tests.support.columnar import VALUE_QUADS, columnar_backend


@pytest.fixture
def backend():
    with closing(columnar_backend([*VALUE_QUADS, (IRI("urn:s0"), IRI("urn:in"), IRI("urn:g"), IRI("urn:g"))])) as store:
        yield store


def solved(backend, text):
    template, arguments, *_ = as_template(parse_query(text, prefixes={"": "urn:"}), lambda *_: True)
    return backend.solve_template(template.pattern, Run(arguments=arguments))


def test_every_kind_of_look_up_finds_the_default_graphs_triples(backend):
    ours, plain = StoreIndex(backend._source, backend._database, Deadline()), MemoryBackend(VALUE_QUADS)
    ours._query.allowance = float("inf")
    strangers = [(IRI("urn:s"), IRI("urn:in"), Literal("a!")), (IRI("z"), IRI("urn:a"), Literal("\ud800"))]
    for triple in [*random.Random(0).sample(VALUE_QUADS, 30), *strangers]:
        for key in product(*((term, None) for term in triple[:3])):
            assert Counter(ours.triples(*key, None)) == Counter(plain.triples(*key, None))


def test_only_a_shape_that_comes_back_with_other_constants_builds_it(backend):
    assert solved(backend, "SELECT * { :s0 :date ?v }") is None
    assert solved(backend, "SELECT * { :s0 :date ?v }") is None
    assert [day.lexical for (day,) in solved(backend, "SELECT * { :s1 :date ?v }").rows] == ["1999-12-31"]
    assert solved(backend, "SELECT * { GRAPH ?g { :s0 :in ?v } }") is None


def test_what_reads_much_or_does_not_fit_is_left_to_sql(backend, monkeypatch):
    monkeypatch.setattr(index, "_MOST_READ", 5)
    assert [solved(backend, f"SELECT * {{ :s{n} ?p ?o }}") for n in range(3)] == [None] * 3
    assert solved(backend, "ASK { :s0 :date [] }")
    with closing(columnar_backend(VALUE_QUADS)) as small:
        small.memory_limit = 1000
        assert [solved(small, f"ASK {{ :s{n} :date [] }}") for n in range(3)] == [None] * 3


def test_a_store_that_was_loaded_twice(tmp_path):
    for number, names in enumerate(("bdf", "ace")):
        (data := tmp_path / f"{number}.nt").write_text("".join(f'<urn:{n}> <urn:p> "{n}" .\n' for n in names))
        assert run(["load", "--store", str(tmp_path / "store"), "--engine", "duckdb", str(data)]) == 0
    with omq.KnowledgeBase(store=tmp_path / "store") as kb:
        found = [str(value) for name in "abcdefg" for (value,) in kb.query(f"SELECT ?v {{ <urn:{name}> <urn:p> ?v }}")]
    assert found == list("abcdef")
