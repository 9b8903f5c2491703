"""The W3C R2RML and Direct Mapping test cases, row by row and through the SQL compiler, on every database."""

import re
from contextlib import ExitStack, closing
from functools import cache

import duckdb
import pyoxigraph as ox
import pytest

from mappings.backend import MappedBackend
from mappings.bootstrap import write_mapping
from mappings.databases.connect import connect
from mappings.materialize import quads
from mappings.resolution.loading import load_mapping
from owl2rules.base.errors import InputError
from sparql.backend import Run
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.databases import DIALECTS, fresh_database, run_sql

pytestmark = needs_corpus

BASE = "http://example.com/base/"
EVERYTHING = "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
NO_WIDTH = (AssertionError, "DuckDB: CHAR(15) is stored as VARCHAR, without its width")
BEYOND_THE_ENGINE = {
    ("duckdb", "R2RMLTC0018a"): NO_WIDTH,
    ("duckdb", "DirectGraphTC0018"): NO_WIDTH,
    ("duckdb", "DirectGraphTC0025"): (duckdb.Error, "DuckDB: two tables cannot have foreign keys to each other"),
}


def cases(index):
    for dialect in DIALECTS:
        name, marks = (dialect, ()) if isinstance(dialect, str) else (dialect.values[0], dialect.marks)
        for case in table(index):
            failure = BEYOND_THE_ENGINE.get((name, case["id"]))
            expected_failure = [pytest.mark.xfail(raises=failure[0], reason=failure[1])] if failure else []
            yield pytest.param(name, case, id=f"{name}-{case['id']}", marks=[*marks, *expected_failure])


def ported(script, dialect):
    """The script in the engine's own spelling, with the same tables, keys and rows."""
    script = re.sub(r"(?m)^DROP TABLE.*|--.*", "", script)
    if dialect == "postgres":
        return re.sub(r"X'(\w+)'", r"'\\x\1'", re.sub(r"VARBINARY\(\d+\)", "BYTEA", script))
    if dialect == "duckdb":
        return re.sub(r"X'(\w+)'", r"unhex('\1')", re.sub(r"VARBINARY\(\d+\)", "BLOB", script))
    if dialect == "sqlite":
        return with_constraints_last(script)
    return script


def with_constraints_last(script):
    added = r'ALTER TABLE ("\w+")\s+ADD ([^;]+);'

    def reordered(create):
        items = re.findall(r"(?:[^,()]|\([^()]*\))+", create[2])
        items += [constraint for name, constraint in re.findall(added, script) if name == create[1]]
        items.sort(key=lambda item: item.split()[0].split("(")[0] in ("PRIMARY", "UNIQUE", "FOREIGN"))
        return f"CREATE TABLE {create[1]} ({','.join(items)});"

    return re.sub(added, "", re.sub(r'CREATE TABLE ("[^"]+")\s*\(([^;]*)\)\s*;', reordered, script))


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Cases that share a script share its database."""
    with ExitStack() as stack:

        @cache
        def loaded(dialect, script):
            url = stack.enter_context(fresh_database(dialect, tmp_path_factory.mktemp(dialect)))
            run_sql(url, ported(script.read_text(encoding="utf-8"), dialect))
            return stack.enter_context(
                closing(connect(url + "?sql_mode=PAD_CHAR_TO_FULL_LENGTH" * (dialect == "mysql")))
            )

        yield loaded


def canonical(parsed):
    dataset = ox.Dataset(parsed)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def as_dataset(rows):
    text = "".join(" ".join(term for term in row if term) + " .\n" for row in rows)
    return canonical(ox.parse(text, ox.RdfFormat.N_QUADS))


def compiled(database, mapping):
    return list(evaluate(parse_query(EVERYTHING), MappedBackend(database, mapping), Run()).rows)


def check(database, paths, output):
    expected = canonical(ox.parse(path=output))
    mapping = load_mapping(paths, database, base=BASE)
    assert as_dataset(quads(database, mapping)) == expected
    rows = compiled(database, mapping)
    assert as_dataset(rows) == expected
    assert len(rows) == len(expected)


@pytest.mark.parametrize(("dialect", "case"), list(cases("r2rml/index.tsv")))
def test_r2rml(dialect, case, load):
    folder = CORPUS / "r2rml"
    paths = [folder / case["mapping"]]
    database = load(dialect, folder / case["database"])
    if case["expects"] == "output":
        check(database, paths, folder / case["output"])
        return
    for generate in (quads, compiled):
        with pytest.raises(InputError):
            list(generate(database, load_mapping(paths, database, base=BASE)))


@pytest.mark.parametrize(("dialect", "case"), list(cases("direct-mapping/index.tsv")))
def test_direct_mapping_and_its_bootstrapped_r2rml(dialect, case, load, tmp_path):
    folder = CORPUS / "direct-mapping"
    database = load(dialect, folder / case["database"])
    check(database, [], folder / case["output"])
    written = tmp_path / "bootstrapped.ttl"
    written.write_text(write_mapping(database, BASE), encoding="utf-8")
    assert set(load_mapping([written], database).assertions) == set(load_mapping([], database).assertions)
