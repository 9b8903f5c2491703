"""Format 1 is kept for good. Nothing in this file, nor format-1.zip, may be changed to make a test pass."""

import zipfile
from pathlib import Path

import duckdb
import pytest

import omq
from omq import stores
from owl2rules.base.errors import InputError
from owl2rules.inputs import Input

QUERY = "SELECT ?s ?name ?g { ?s a <a:C> ; <a:name> ?name OPTIONAL { GRAPH ?g { ?s a <a:D> } } FILTER (?name > '') }"

DESCRIPTION = {
    "terms": (
        "id BIGINT, term VARCHAR",
        """(-9, '"Zoë"'), (7, '<a:s>'), (2, '<a:name>'), (3, '<a:C>'), (4, '<a:D>'), (50, '<a:g>'),
        (1, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>')""",
    ),
    "term_ranges": (
        "first_id BIGINT, last_id BIGINT, least_term VARCHAR, greatest_term VARCHAR",
        """(-9, 4, '"', '<z'), (7, 50, '<a:g>', '<a:s>')""",
    ),
    "triples": ("s BIGINT, p BIGINT, o BIGINT", "(7, 1, 3), (7, 2, -9)"),
    "quads": ("g BIGINT, s BIGINT, p BIGINT, o BIGINT", "(50, 7, 1, 4)"),
    "properties": (
        "id BIGINT, term VARCHAR, triples BIGINT, literals BIGINT",
        "(1, '<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>', 2, 0), (2, '<a:name>', 1, 1)",
    ),
    "classes": ("id BIGINT, term VARCHAR, triples BIGINT", "(3, '<a:C>', 1), (4, '<a:D>', 1)"),
}


def check_reading_and_adding(store):
    def answers():
        with omq.KnowledgeBase(store=store) as kb:
            return sorted(" ".join(row) for row in kb.query(QUERY))

    assert answers() == ["a:s Zoë a:g"]
    stores.load(store, [Input.of_bytes(b'<a:s> a <a:C> ; <a:name> "Al" .', "more.ttl", "a:")], warn=pytest.fail)
    assert answers() == ["a:s Al a:g", "a:s Zoë a:g"]


@pytest.mark.parametrize("engine", ["duckdb", "parquet"])
def test_a_store_built_from_the_description(tmp_path, engine):
    (tmp_path / "omq-store.json").write_text(f'{{"format": 1, "engine": "{engine}", "generation": 7, "later": []}}')
    (folder := tmp_path / "generation-7").mkdir()
    (folder / "readers.lock").touch()
    file = folder / "tables.duckdb" if engine == "duckdb" else ":memory:"
    with duckdb.connect(file, config={"storage_compatibility_version": "v1.4.0"}) as connection:
        for name, (columns, rows) in DESCRIPTION.items():
            connection.execute(f"CREATE TABLE {name} ({columns}); INSERT INTO {name} VALUES {rows}")
            if engine == "parquet":
                (folder / name).mkdir()
                connection.table(name).write_parquet(str(folder / name / "part-000001.parquet"))
    check_reading_and_adding(tmp_path)


@pytest.mark.parametrize("engine", ["oxigraph", "duckdb", "parquet"])
def test_a_store_that_the_first_release_wrote(tmp_path, engine):
    """This also catches a release of DuckDB or Oxigraph that cannot read its own older files."""
    with zipfile.ZipFile(Path(__file__).with_name("format-1.zip")) as archive:
        archive.extractall(tmp_path)
    check_reading_and_adding(tmp_path / engine)


def test_duckdb_files_have_a_fixed_storage_version(tmp_path):
    stores.load(tmp_path, [], "duckdb", warn=pytest.fail)
    with duckdb.connect(tmp_path / "generation-1/tables.duckdb", read_only=True) as connection:
        select = "SELECT tags['storage_version'] FROM duckdb_databases() WHERE NOT internal"
        assert connection.execute(select).fetchall() == [("v1.4.0+",)]


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ('{"format": 2}', "has format 2, and this version of omq reads up to format 1"),
        ('{"format": 1, "engine": "tape", "generation": 1}', "engine 'tape'"),
        ('{"format": 1, "engine": "duckdb", "generation": "../x"}', "damaged"),
        ('{"format": 1, "engine": "duckdb", "generation": 2}', "damaged: generation-2 is missing"),
        ("", "damaged"),
    ],
)
def test_what_cannot_be_read_is_refused_and_left_alone(tmp_path, manifest, cause):
    (tmp_path / "omq-store.json").write_text(manifest)
    (tmp_path / "generation-1").mkdir()
    with pytest.raises(InputError, match=cause):
        stores.open_store(tmp_path)
    with pytest.raises(InputError, match=cause):
        stores.load(tmp_path, [], warn=pytest.fail)
    assert (tmp_path / "generation-1").exists()
