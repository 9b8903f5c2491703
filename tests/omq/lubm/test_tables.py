import gzip
from contextlib import closing
from functools import cache

import pytest

import omq
from mappings.databases.connect import connect
from omq.cli import run
from omq.lubm import UB, tables
from omq.lubm.generator import Profile, generate
from omq.lubm.rows import rows_of
from omq.lubm.schema import TABLES
from owl2rules.base.errors import InputError
from owl2rules.rdf.vocabulary import RDF
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.databases import database_url, run_sql  # noqa: F401


def first_department(facts):
    return [fact for fact in facts if "Department" not in fact[0] or ".Department0." in fact[0]]


@cache
def generated():
    return first_department(fact for part in generate(Profile(incomplete=0.2), list) for fact in part)


def as_file(facts, folder):
    (path := folder / "lubm.nt").write_text("".join(f"{' '.join(fact)} .\n" for fact in facts))
    return path


def mapped_triples(database, mapping, folder):
    (folder / "mapping.ttl").write_text(mapping)
    output = folder / "mapped.nt"
    assert run(["materialize", "--db", str(database), "-m", str(folder / "mapping.ttl"), "-o", str(output)]) == 0
    return {tuple(line[:-2].split(" ", 2)) for line in output.read_text().splitlines()}


def test_the_mapping_gives_back_the_triples_and_the_tables_have_keys(database_url, tmp_path):  # noqa: F811
    mapping = tables.copy_to_tables(as_file(generated(), tmp_path), database_url)
    assert mapped_triples(database_url, mapping, tmp_path) == set(generated())
    with closing(connect(database_url)) as database:
        for table in TABLES:
            found = database.table(table.name)
            assert found.primary_key == table.primary_key
            assert {key.columns for key in found.declared_foreign_keys} == {key.columns for key in table.foreign_keys}


@needs_corpus
def test_the_original_generators_data_fits_in_parquet_files(tmp_path):
    with gzip.open(CORPUS / "lubm/lubm1.nt.gz", "rt") as lines:
        facts = first_department(tuple(line[:-3].split(" ", 2)) for line in lines)
    mapping = tables.copy_to_tables(as_file(facts, tmp_path), tmp_path / "tables")
    assert mapped_triples(tmp_path / "tables", mapping, tmp_path) == set(facts)


def test_tables_are_never_overwritten(database_url):  # noqa: F811
    run_sql(database_url, "CREATE TABLE course (mine INTEGER)")
    with pytest.raises(InputError, match="already exist: course"):
        tables.generate_tables(Profile(), database_url)
    with closing(connect(database_url)) as database:
        assert [[column.name for column in database.table(name).columns] for name in database.table_names()] == [
            ["mine"]
        ]


def test_a_failure_leaves_no_tables(database_url, monkeypatch):  # noqa: F811
    def interrupted(*arguments):
        yield next(generate(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(tables, "generate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tables.generate_tables(Profile(), database_url)
    with closing(connect(database_url)) as database:
        assert database.table_names() == []


UNIVERSITY = "<http://www.University1.edu>"


@pytest.mark.parametrize(
    ("facts", "cause"),
    [
        ([(UNIVERSITY, UB.age, '"1"')], "no place"),
        ([("<http://www.University01.edu>", RDF.type, UB.University)], "no place"),
        ([(UNIVERSITY, UB.name, '"a"'), (UNIVERSITY, UB.name, '"b"')], "cannot hold"),
        ([(UNIVERSITY, UB.name, '"a"')], "lacks 1 triples"),
    ],
)
def test_triples_that_the_tables_would_change_are_refused(facts, cause):
    with pytest.raises(InputError, match=cause):
        rows_of(facts)


def test_the_command_writes_parquet_and_a_workload_to_query_it_with(tmp_path):
    folder = str(tmp_path)
    assert run(["lubm", "generate", "--incomplete", "1", "-f", "parquet", "-o", folder, "--workload", folder]) == 0
    source = {"db": tmp_path, "mapping": tmp_path / "mapping.ttl"}
    with omq.KnowledgeBase(ontology=tmp_path / "ontology.ttl", **source) as kb:
        assert len(kb.query("SELECT ?x ?c { ?x ub:takesCourse ?c }")) == 0
        assert (
            len(kb.query("SELECT ?x { ?x ub:takesCourse [] }"))
            == len(kb.query((tmp_path / "queries/q06.rq").read_text()))
            > 0
        )
