"""`omq load`: all or nothing, for every engine."""

import gzip
import os
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

import omq
from omq import stores
from omq.cli import run
from omq.stores import choice
from owl2rules.base.errors import InputError
from owl2rules.inputs import Input, open_inputs
from sparql.backend import Run
from sparql.evaluation import evaluate
from sparql.parser import parse_query

ENGINES = ["oxigraph", "duckdb", "parquet"]
EVERYTHING = parse_query("SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }")
FIRST = '<a:s> <a:p> "first" .\n<a:s> <a:p> <a:o> <a:g> .\n'
SECOND = '<a:s> <a:p> "second" .\n<a:a> <a:q> <a:s> .\n'


def load(store, *texts, engine="auto", **options):
    inputs = [Input.of_bytes(text.encode(), "data.nq", "http://base/") for text in texts]
    stores.load(store, inputs, engine, **{"warn": pytest.fail, **options})


def lines_of(backend):
    return sorted(" ".join([*filter(None, row), "."]) for row in evaluate(EVERYTHING, backend, Run()).rows)


def contents(store):
    with closing(stores.open_store(store)) as backend:
        return lines_of(backend)


def lines(*texts):
    return sorted("".join(texts).splitlines())


def files(folder):
    return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")}


@pytest.fixture(scope="module", params=ENGINES)
def original(request, tmp_path_factory):
    load(folder := tmp_path_factory.mktemp("original") / "store", FIRST, engine=request.param)
    return folder


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "it's a [stör*] x=1")


def test_loads_add_up_with_no_duplicates_and_blank_nodes_stay_apart(store):
    blank = "_:b <a:p> _:b .\n"
    load(store, SECOND, FIRST, SECOND, blank, blank)
    found = contents(store)
    assert found[:-2] == lines(FIRST, SECOND)
    assert [len({*line.split()[::2]}) for line in found[-2:]] == [1, 1]
    assert found[-1] != found[-2]
    assert sorted(path.name for path in store.iterdir()) == ["generation-2", "omq-store.json", "omq-store.lock"]


def test_a_bad_file_adds_nothing_unless_the_load_is_lenient(store):
    before = files(store)
    with pytest.raises(InputError, match=r"data\.nq:2:"):
        load(store, SECOND, "<a:s> <a:p> <a:x> .\n<a:s> <a:p> <a b> .\n")
    assert files(store) == before
    load(store, SECOND + "<a:s> <a:p> <a b> .\n", lenient=True, warn=(warnings := []).append)
    assert contents(store) == lines(FIRST, SECOND)
    assert ["skipped 1 bad line (line 3)" in warning for warning in warnings] == [True]


def test_reading_writes_nothing(store):
    before = files(store)
    with omq.KnowledgeBase(store=store) as kb:
        assert [str(row.o) for row in kb.query("SELECT ?o { <a:s> <a:p> ?o FILTER (?o < 'g') }")] == ["first"]
    assert files(store) == before


def test_a_reader_keeps_its_view_and_a_second_loader_is_refused(store):
    def meanwhile(*_):
        assert contents(store) == lines(FIRST)
        with pytest.raises(InputError, match="another load into this store is running"):
            load(store, SECOND)
        seen.append(True)

    seen = []
    with closing(stores.open_store(store)) as reader:
        load(store, SECOND, progress=meanwhile)
        assert seen
        assert lines_of(reader) == lines(FIRST)
    assert contents(store) == lines(FIRST, SECOND)
    load(store, "")
    assert [path.name for path in store.glob("generation-*")] == ["generation-3"]


LOAD_AND_DIE = """
import os, signal, sys
from omq import stores
from omq.stores import generations
from owl2rules.inputs import Input

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

store, text, moment = sys.argv[1:]
if moment == "committing":
    os.replace = die
elif moment == "committed":
    os.replace = lambda *names, replace=os.replace: die(replace(*names))
document = Input.of_bytes(text.encode(), "data.nq", "http://base/")
stores.load(store, [document], progress=die if moment == "reading" else None, warn=print)
"""


def test_a_killed_load_leaves_the_store_whole(store):
    for moment, expected in [("reading", [FIRST]), ("committing", [FIRST]), ("committed", [FIRST, SECOND])]:
        assert subprocess.run([sys.executable, "-c", LOAD_AND_DIE, store, SECOND, moment]).returncode == -9
        assert contents(store) == lines(*expected)


def test_a_killed_first_load_can_be_repeated(tmp_path):
    subprocess.run([sys.executable, "-c", LOAD_AND_DIE, tmp_path, FIRST, "committing"])
    with pytest.raises(InputError, match="no load into this store has finished"):
        contents(tmp_path)
    load(tmp_path, SECOND)
    assert contents(tmp_path) == lines(SECOND)


def test_a_full_disk_leaves_the_store_as_it_was(store, tmp_path):
    """A limit on the size of files makes writes fail as a full disk does, and needs no privileges."""
    (data := tmp_path / "large.nt").write_text(
        "".join(f'<a:s> <a:p> "{os.urandom(400).hex()}" .\n' for _ in range(6000))
    )
    before = files(store)
    limit = max(path.stat().st_size for path in before) + 200_000
    program = f"import resource, omq.cli; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit},) * 2); omq.cli.main()"
    failed = subprocess.run(
        [sys.executable, "-c", program, "load", "--store", store, data], capture_output=True, text=True
    )
    assert (failed.returncode, failed.stderr.count("\n")) == (4, 1), failed.stderr
    assert files(store) == before


def test_a_damaged_oxigraph_file_is_an_error_of_the_back_end(tmp_path):
    load(tmp_path, "".join(f"<a:s{n}> <a:p{n % 2}> <a:o{n * 7 % 3001}> .\n" for n in range(3000)), engine="oxigraph")
    failures = 0
    for path in tmp_path.rglob("*.sst"):
        whole = path.read_bytes()
        path.write_bytes(bytes(len(whole) // 2) + whole[len(whole) // 2 :])
        try:
            with omq.KnowledgeBase(store=tmp_path, semantics="none") as kb:
                assert len(kb.query("SELECT DISTINCT ?s { ?s <a:p1> ?o . ?t <a:p1> ?o }")) == 1500
        except omq.BackendError:
            failures += 1
        path.write_bytes(whole)
    assert failures > 1


def test_a_store_remembers_its_engine(store):
    other = "duckdb" if '"oxigraph"' in (store / "omq-store.json").read_text() else "oxigraph"
    with pytest.raises(InputError, match=f"this store has the engine .*, not {other}"):
        load(store, SECOND, engine=other)


def test_a_failed_first_load_leaves_no_folder(tmp_path):
    with pytest.raises(InputError):
        load(tmp_path / "new", FIRST + "<a:s> <a:p> <a b> .\n")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("name", ["notes.txt", "generation-1"])
def test_a_folder_with_other_things_is_refused(tmp_path, name):
    (tmp_path / name).write_text("mine")
    before = files(tmp_path)
    with pytest.raises(InputError, match="not empty and is not a store"):
        load(tmp_path, FIRST)
    with pytest.raises(InputError, match="a store is a folder"):
        load(tmp_path / name, FIRST)
    with pytest.raises(InputError, match="not a store"):
        contents(tmp_path)
    assert files(tmp_path) == before


def test_the_command(tmp_path, capsys):
    (data := tmp_path / "data.ttl").write_text("<a:s> <a:p> 01 .")
    assert run(["load", "--store", str(store := tmp_path / "store"), "--memory", "300MB", str(data)]) == 0
    assert run(["query", "--store", str(store), "--memory", "300MB", "-e", "SELECT ?o { ?s ?p ?o }"]) == 0
    assert capsys.readouterr().out == "?o\n01\n"


def test_auto_goes_by_the_uncompressed_size(tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "COLUMNAR_FROM_BYTES", 10_000)
    for count, engine in [(10, "oxigraph"), (1000, "duckdb")]:
        (path := tmp_path / "data.nt.gz").write_bytes(gzip.compress(FIRST.encode() * count))
        assert choice.choose_engine("auto", list(open_inputs(path)), None) == engine


@pytest.mark.parametrize(
    ("engine", "memory", "cause"),
    [("auto", "lots", "not a size"), ("auto", "4", "too small"), ("oxigraph", "4GB", "cannot keep to a memory limit")],
)
def test_bad_memory_limits(tmp_path, engine, memory, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, FIRST, engine=engine, memory=memory)
