import os
import subprocess
import sys
from pathlib import Path

import pytest

import omq

QUERY = "SELECT * { ?s ?p ?o }"
API = "import omq; print(len(omq.KnowledgeBase(data='data.nt', engine='%s').query('" + QUERY + "')))"
COMMAND = ["-m", "omq", "query", "-d", "data.nt", "--engine", "duckdb", "-e", QUERY]
PLUGIN = f"import rdflib; rdflib.Graph().query('{QUERY}', processor='omq')"


def run_beside(own_file, folder, arguments):
    (folder / "data.nt").write_text("<a:s> <a:p> <a:o> .")
    (folder / own_file).parent.mkdir(exist_ok=True)
    (folder / own_file).write_text("MINE = 1")
    environment = {**os.environ, "PYTHONPATH": str(Path(omq.__file__).parents[1])}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("own_file", "arguments"),
    [
        ("sparql.py", ["-c", API % "oxigraph"]),
        ("sparql.py", ["-c", "import sparql; from omq import OmqError"]),
        ("owl2rules.py", ["-c", PLUGIN]),
        ("mappings/__init__.py", ["-c", API % "duckdb"]),
    ],
)
def test_python_names_the_file_that_hides_a_package(tmp_path, own_file, arguments):
    error = run_beside(own_file, tmp_path, arguments).stderr
    assert f"{tmp_path / own_file.split('/')[0]} hides the package" in error.splitlines()[-1]
    assert error.count("Traceback") == 1


@pytest.mark.parametrize("own_file", ["owl2rules.py", "mappings.py"])
def test_the_command_says_it_in_one_line(tmp_path, own_file):
    ended = run_beside(own_file, tmp_path, COMMAND)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2 and line.startswith(f"error: {tmp_path / own_file} hides the package")


@pytest.mark.parametrize("own_file", ["mappings.py", "sparql/people.rq"])
def test_what_does_no_harm_is_let_be(tmp_path, own_file):
    assert run_beside(own_file, tmp_path, ["-c", API % "oxigraph"]).stdout == "1\n"
