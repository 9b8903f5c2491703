import bz2
import gzip
import json
import lzma
import subprocess
import sys

import pyoxigraph
import pytest
import zstandard

from omq.output import compression
from tests.support.corpus import ROOT
from tests.support.random_owl import PREFIXES

UNIVERSITY = ROOT / "datasets" / "university"
ONTOLOGY, DATA, TEACHERS = UNIVERSITY / "university.ttl", UNIVERSITY / "data.ttl", UNIVERSITY / "queries/teachers.rq"
EXAMPLE = ("-t", ONTOLOGY, "-d", DATA)
STAFF = [f"<http://example.org/university#staff{n}>" for n in (1, 2, 3)]


def test_the_default_format_off_a_terminal_is_tsv(omq):
    assert omq("query", *EXAMPLE, "-q", TEACHERS) == (0, "\n".join(("?teacher", *STAFF, "")), "")


def test_the_output_file_chooses_the_format(omq, tmp_path):
    assert omq("query", *EXAMPLE, "-q", TEACHERS, "-o", "out.json") == (0, "", "")
    assert len(json.loads((tmp_path / "out.json").read_text())["results"]["bindings"]) == 3


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("BZ2", bz2), ("xz", lzma), ("zst", zstandard)])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("query", "-q", TEACHERS), "out.csv"),
        (("query", "-q", TEACHERS, "-f", "table"), "out.txt"),
        (("query", "-q", TEACHERS, "--engine", "duckdb"), "out.tsv"),
        (("query", "-e", "CONSTRUCT WHERE { ?x a :Course, :Person }"), "out.nt"),
        (("materialize",), "out.nt"),
    ],
)
def test_the_output_file_chooses_its_compression(omq, tmp_path, monkeypatch, suffix, module, command, name):
    monkeypatch.setattr(compression, "_PART_BYTES", 10)
    for target in (name, f"{name}.{suffix}"):
        assert omq(*command, *EXAMPLE, "-o", target) == (0, "", "")
    with module.open(tmp_path / f"{name}.{suffix}") as packed:
        assert sorted(packed.read().splitlines()) == sorted((tmp_path / name).read_bytes().splitlines())


def test_a_failure_keeps_the_old_output(omq, tmp_path):
    slow = "SELECT * { " + " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(7)) + " }"
    status, _, errors = omq("query", *EXAMPLE, "-e", slow, "-o", "out.csv", "--timeout", "0.3", out_csv="old")
    assert (status, errors) == (3, "error: the timeout of 0.3 s was reached\n")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-d", "missing.nt", "-e", "ASK {}"), "missing.nt: "),
        (("-d", "broken.ttl", "-e", "ASK {}"), "broken.ttl:4:"),
        (("-t", "broken.ttl", "-e", "ASK {}"), "broken.ttl:4:"),
        (("-d", DATA, "-q", "broken.rq"), "broken.rq:2:4: "),
        (("-d", "missing.nt", "-q", "broken.rq"), "broken.rq:2:4: "),
        (("-d", DATA, "-e", "INSERT DATA { :a :b :c }"), "update"),
        (("-d", DATA, "-e", "ASK { ?x nope:p ?y }"), "'nope:' is not declared"),
        (("-d", DATA, "-e", "ASK { SERVICE <http://127.0.0.1:9/> { ?s ?p ?o } }"), "--allow-service"),
        (("-d", DATA, "-e", "ASK {}", "-f", "yaml"), "yaml"),
        (("-d", DATA, "-e", "ASK {}", "-f", "nt"), "nt"),
        (("-d", DATA, "-e", "ASK {}", "-o", "no/such/folder.csv"), "no/such/folder.csv: cannot write"),
        (("-d", DATA, "-e", "ASK {}", "--timeout", "-1"), "timeout"),
        (("-d", DATA), "give one query"),
        (("-e", "ASK {}"), "no data"),
        (("-d", DATA, "--store", "x", "-e", "ASK {}"), "one source"),
        (("-d", DATA, "-m", "m.ttl", "-e", "ASK {}"), "needs a database"),
    ],
)
def test_bad_input(omq, arguments, message):
    status, output, errors = omq("query", *arguments, broken_ttl=":a :b", broken_rq="ASK {\n?x }")
    assert (status, output) == (2, "")
    assert message in errors


def test_unused_axioms_get_one_line_and_strict_refuses(omq):
    arguments = ("query", *EXAMPLE, "-q", TEACHERS, "--profile", "ql")
    status, output, errors = omq(*arguments)
    assert (status, output.count("\n"), errors.count("\n")) == (0, 4, 1)
    assert errors.startswith("warning: 1 axiom is wholly or partly unused, such as TransitiveObjectProperty(:partOf)")
    assert omq(*arguments, "--strict")[:2] == (2, "")


def test_the_rewriting_answers_without_omq(omq):
    store = pyoxigraph.Store()
    store.load(path=DATA)
    status, text, _ = omq("rewrite", "-t", ONTOLOGY, "-q", TEACHERS)
    assert (status, [str(row[0]) for row in store.query(text)]) == (0, STAFF)


def test_from_survives_rewriting(omq):
    store = pyoxigraph.Store()
    store.load(PREFIXES + ":g { :x a :B } :h { :y a :B }", pyoxigraph.RdfFormat.TRIG)
    _, text, _ = omq("rewrite", "-t", "o.ttl", "-e", "SELECT ?x FROM :g { ?x a :A }", o_ttl=":B rdfs:subClassOf :A .")
    assert [row[0].value for row in store.query(text)] == ["http://example.org/x"]


def test_a_graph_variable_survives_rewriting(omq):
    store = pyoxigraph.Store()
    store.load(PREFIXES + ":g { :x a :A , :B } :h { :y a :B }", pyoxigraph.RdfFormat.TRIG)
    _, text, _ = omq(
        "rewrite", "-t", "o.ttl", "-e", "SELECT * { GRAPH ?g { ?x a :A } }", o_ttl=":B rdfs:subClassOf :A ."
    )
    assert sorted(row["g"].value[-1] + row["x"].value[-1] for row in store.query(text)) == ["gx", "hy"]


def test_a_rewriting_follows_the_semantics(omq):
    query = ("-t", ONTOLOGY, "-e", "?(X) :- :supervisedBy(X,Y).", "--to", "ucq", "--semantics")
    assert [omq("rewrite", *query, name)[1].count("\n") for name in ("certain", "w3c", "none")] == [2, 1, 1]
    assert "use CONSTRUCT" in omq("rewrite", "-t", ONTOLOGY, "-e", "DESCRIBE :logic")[2]


def test_a_source_prunes_the_rewriting(omq):
    query = ("-e", "SELECT ?x { ?x a :Unit }", "--to", "ucq", "--profile", "ql")
    everything, pruned = (omq("rewrite", *source, *query)[1].splitlines() for source in (EXAMPLE[:2], EXAMPLE))
    assert (len(everything), len(pruned)) == (8, 7)
    assert [line for line in everything if line not in pruned] == ["?(X) :- <http://example.org/university#Unit>(X)."]


RULES = "supervisor(Z,Y,X) :- project(X,Y). project(X,Y) :- grant(X,Y,N)."
ALGORITHMS = ["auto", "perfectref", "xrewrite", "pure", "parallel-xrewrite", "polynomial", "chase"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_answers(omq, algorithm):
    files = {"rules_dlgp": RULES, "facts_dlgp": 'grant(p1,db,5). project("p2",db). supervisor(s,ai,p3).'}
    dlgp = ("-t", "rules.dlgp", "-d", "facts.dlgp", "-e", "?(B) :- supervisor(A,db,B).")
    status, output, _ = omq("query", *dlgp, "--algorithm", algorithm, **files)
    assert (status, sorted(output.split())) == (0, ['"p2"', "<http://www.lirmm.fr/dlgp/p1>", "?B"])
    status, output, errors = omq("query", *EXAMPLE, "-q", TEACHERS, "--algorithm", algorithm, "--stats")
    assert (status, output.split()[1:]) == (0, STAFF)
    assert "CQs generated" in errors


def test_an_algorithm_that_copies_facts_refuses_other_graphs(omq):
    status, _, errors = omq("query", *EXAMPLE, "-e", "ASK { GRAPH ?g { ?x a :Course } }", "--algorithm", "chase")
    assert (status, "only the default graph" in errors) == (2, True)


def test_the_chase_says_when_it_stops_short(omq):
    files = {"k_dlgp": "person(a). parent(X,Y), person(Y) :- person(X). ?(X) :- parent(X,Y)."}
    status, output, errors = omq(
        "query", "-t", "k.dlgp", "-d", "k.dlgp", "-q", "k.dlgp", "--algorithm", "chase", **files
    )
    assert (status, output.split()[1:]) == (0, ["<http://www.lirmm.fr/dlgp/a>"])
    assert "before a fixpoint" in errors


def test_the_factorised_rewriting_as_datalog(omq):
    files = {"rules_dlgp": "p1(X) :- r1(X). p2(X) :- r2(X)."}
    _, program, _ = omq("rewrite", "-t", "rules.dlgp", "-e", "?(X) :- p1(X), p2(X).", "--to", "datalog", **files)
    _, output, _ = omq(
        "query", "-t", "p.dlgp", "-d", "f.dlgp", "-q", "p.dlgp", p_dlgp=program, f_dlgp="r1(a). p2(a). r2(b)."
    )
    assert (program.count("union"), output.split()[1:]) == (6, ["<http://www.lirmm.fr/dlgp/a>"])


def test_no_finite_rewriting_is_a_limit_with_its_cycle(omq):
    files = {"rules_dlgp": "human(X) :- child(X,Y), human(Y)."}
    status, output, errors = omq("rewrite", "-t", "rules.dlgp", "-e", "?(X) :- human(X).", "--to", "ucq", **files)
    assert (status, output) == (3, "")
    assert "first-order rewritable: no" in errors
    assert "cycle: human(X) :- child(X,Y), human(Y)." in errors


def test_materialize(omq):
    files = {"o_ttl": ":B rdfs:subClassOf :A . :p rdfs:range :B . :o a :A .", "d_ttl": ":x :p :y , 1 . :g { :z a :B }"}
    status, output, _ = omq("materialize", "-t", "o.ttl", "-d", "d.ttl", **files)
    expected = ":x :p :y , 1 . :y a :A , :B . :o a :A . :g { :z a :A , :B }"
    quads = pyoxigraph.parse(PREFIXES + expected, pyoxigraph.RdfFormat.TRIG)
    assert (status, sorted(output.splitlines())) == (0, sorted(f"{quad} ." for quad in quads))


def test_check_and_explain(omq):
    assert omq("check", *EXAMPLE) == (0, "No fault found.\n", "")
    bad = "<http://example.org/university#logic> a <http://example.org/university#Staff> ."
    status, output, _ = omq("check", *EXAMPLE, "-d", "bad.ttl", "-f", "json", bad_ttl=bad)
    assert (status, [v["axiom"] for v in json.loads(output)["violations"]]) == (1, ["DisjointClasses(:Person :Course)"])
    for term in (":staff3", STAFF[2], STAFF[2][1:-1]):
        status, output, _ = omq("explain", *EXAMPLE, "-q", TEACHERS, "--answer", f"?teacher={term}")
        assert (status, output.splitlines()[0]) == (0, "?teacher = :staff3 is an answer.")
    assert omq("explain", *EXAMPLE, "-q", TEACHERS, "--answer", "teacher")[0] == 2


def test_check_lists_mapping_faults(omq):
    mapping = "[PrefixDeclaration]\n: urn:x:\n[MappingDeclaration] @collection [[\nmappingId m\n"
    mapping += "target :{id} :p {nme} .\nsource SELECT * FROM people\n]]"
    status, output, _ = omq("check", "--db", "people.csv", "-m", "m.obda", people_csv="id,name\n1,x\n", m_obda=mapping)
    assert status == 1
    assert "mapping fault: m.obda" in output
    assert "name" in output


def test_a_process_reads_standard_input_and_survives_a_closed_pipe():
    command = [sys.executable, "-m", "omq", "query", "-d", "-", "-e", "SELECT * { ?s ?p ?o . ?a ?b ?c . ?x ?y ?z }"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write(gzip.compress(DATA.read_bytes()))
        process.stdin.close()
        assert process.stdout.readline().startswith(b"?s\t")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_help_imports_no_heavy_library():
    code = "import sys, omq.cli; omq.cli.run(['--help']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "materialize" in output
    assert {"rdflib", "duckdb", "sqlalchemy", "sqlglot", "pyarrow", "rich", "starlette"}.isdisjoint(output.split())
