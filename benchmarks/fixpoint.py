"""Recursion and equality in process: whole runs, from the files to the last answer.

Nemo is given the same rules, but for those with unnamed individuals or datatypes, and an ontology's own
assertions as N-Triples. So it has no ontology to translate, and it only counts its answers.
"""

import csv
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks.harness import OMQ, Figure, Samples, Setting, row_counts, run_process
from omq import KnowledgeBase
from owl2rules.logic.rules import Atom, Rule, variables_of
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL, RDF
from sparql import algebra as a
from sparql.parser import parse_query
from sparql.traversal import in_scope, walk

_OMQ = """
import sys, warnings, omq
warnings.simplefilter("ignore")
ontology, data, *queries = sys.argv[1:]
with omq.KnowledgeBase(ontology, data or None) as kb:
    print(*(len(kb.query(open(query).read())) for query in queries))
"""
NEMO_COUNTS = """
import sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
print(*(next(iter(engine.result(f"count{number}")), [0])[0] for number in range(int(sys.argv[2]))))
"""
_NEMO_SECONDS = 45
_CLIQUE = 10_000
_X, _Y, _Z = map(Variable, "xyz")


def run(setting: Setting) -> Iterator[Figure]:
    folder = setting.corpus / "owl2bench"
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["profile"] == "RL"]
    expected = {row["query"]: int(row["answers"]) for row in rows}
    yield _against_nemo("OWL2Bench RL", folder, folder / "OWL2RL-1.ofn.gz", None, expected, setting)
    folder = setting.corpus / "uobm"
    expected = row_counts(folder, "answers")
    yield _against_nemo("UOBM", folder, folder / "univ-bench-dl.owl", folder / "uobm1.owl.gz", expected, setting)
    yield from _cliques(setting)
    yield _all_types(setting)


def _against_nemo(
    name: str, folder: Path, ontology: Path, data: Path | None, expected: dict[str, int], setting: Setting
) -> Figure:
    queries = [folder / "queries" / f"{query}.rq" for query in expected]

    def measure(who: str, command: Sequence[str | Path]) -> tuple[Samples, str]:
        runs = [run_process(command) for _ in range(setting.repeats)]
        right = sum(
            int(found) == wanted for found, wanted in zip(runs[0].output.split(), expected.values(), strict=True)
        )
        note = f"{who}: {right} of {len(expected)} counts as expected, {runs[0].megabytes:,.0f} MB"
        return Samples(tuple(finished.seconds for finished in runs)), note

    ours, note = measure("omq", [sys.executable, "-c", _OMQ, ontology, data or "", *queries])
    theirs, their_note = None, "Nemo is missing: give --nemo"
    if setting.nemo:
        program = nemo_program(ontology, data, queries, setting.scratch)
        command: list[str | Path] = [
            "timeout",
            str(_NEMO_SECONDS),
            setting.nemo,
            "-c",
            NEMO_COUNTS,
            program,
            str(len(queries)),
        ]
        try:
            theirs, their_note = measure("Nemo", command)
        except RuntimeError as error:
            if "exited with 124" not in str(error):
                raise
            theirs, their_note = (
                Samples((_NEMO_SECONDS,)),
                "Nemo was stopped unfinished, so its figure is a lower bound",
            )
    return Figure(f"{name}, from the files to all answers", ours, "Nemo", theirs, 1, f"{note}; {their_note}")


def nemo_program(
    ontology_file: Path, data: Path | None, queries: Sequence[Path], scratch: Path, *, export: bool = False
) -> Path:
    """A program that counts each query's answers, or with `export` gives all triples as `entailed`."""
    ontology = build_ontology(read_documents([ontology_file]), "horn", equality="use")
    triples: list[Sequence[Term]] = [
        (t[0], RDF.type, name) if len(t) == 1 else (t[0], name, t[1]) for name, t in ontology.facts
    ]
    facts = scratch / "facts.nt"
    facts.write_text("".join(f"{s} {p} {o} .\n" for s, p, o in triples), encoding="utf-8")
    rules = [rule for rule in map(_for_nemo, (*ontology.rules, *ontology.equalities)) if rule]
    asked = [_atoms(parse_query(query.read_text()).pattern) for query in queries]
    used = {atom.signature for rule in rules for atom in (*rule.body, *rule.head)}
    used.update(atom.signature for _, atoms in asked for atom in atoms)
    lines = [f'@import triple :- ntriples{{resource="{facts}"}} .']
    if data:
        syntax = "ntriples" if ".nt" in data.suffixes else "rdfxml"
        lines.append(f'@import triple :- {syntax}{{resource="{data}", compression="gzip"}} .')
    for name, arity in sorted(used):
        stored = f"triple(?x, {RDF.type}, {name})" if arity == 1 else f"triple(?x, {name}, ?y)"
        lines.append(f"{_text([Atom(name, (_X, _Y)[:arity])])} :- {stored} .")
    lines += [f"{_text(rule.head)} :- {_text(rule.body)} ." for rule in (*rules, *_congruence(used))]
    if export:
        lines += ["entailed(?x, ?y, ?z) :- triple(?x, ?y, ?z) .", "@export entailed :- ntriples{} ."]
        for name, arity in sorted({atom.signature for rule in rules for atom in rule.head}):
            triple = f"?x, {RDF.type}, {name}" if arity == 1 else f"?x, {name}, ?y"
            lines.append(f"entailed({triple}) :- {_text([Atom(name, (_X, _Y)[:arity])])} .")
    for number, (answer, atoms) in enumerate(asked):
        lines.append(f"count{number}(#count({', '.join(answer)})) :- {_text(atoms)} .\n@output count{number} .")
    program = scratch / "program.rls"
    program.write_text("\n".join(lines), encoding="utf-8")
    return program


def _for_nemo(rule: Rule) -> Rule | None:
    body = tuple(atom for atom in rule.body if atom.predicate not in (OWL.Thing, NAMED))
    bound = {*variables_of(body)}
    head = tuple(atom for atom in rule.head if bound >= {*variables_of([atom])} and not is_datatype(atom.predicate))
    return Rule(body, head) if body and head and not any(is_datatype(atom.predicate) for atom in body) else None


def _congruence(used: set[tuple[IRI, int]]) -> Iterator[Rule]:
    same = Atom(OWL.sameAs, (_X, _Z))
    yield Rule((same,), (Atom(OWL.sameAs, (_Z, _X)),))
    for name, arity in sorted(used):
        for terms in ((_X,),) if arity == 1 else ((_X, _Y), (_Y, _X)):
            yield Rule((atom := Atom(name, terms), same), (atom.substitute({_X: _Z}),))


def _atoms(pattern: a.Pattern) -> tuple[tuple[Variable, ...], list[Atom]]:
    triples = [triple for node in walk(pattern) if isinstance(node, a.BGP) for triple in node.triples]
    atoms = [Atom(IRI(o[1:-1]), (s,)) if p == RDF.type else Atom(IRI(p[1:-1]), (s, o)) for s, p, o in triples]
    return in_scope(pattern), atoms


def _text(atoms: Iterable[Atom]) -> str:
    def term(term: Term) -> str:
        return term.replace(".", "v") if isinstance(term, Variable) else term

    return ", ".join(f"<{name.value}/{len(terms)}>({', '.join(map(term, terms))})" for name, terms in atoms)


def _cliques(setting: Setting) -> Iterator[Figure]:
    """Start-up is the same at every size, so the sizes are far enough apart for a square to show."""
    shapes = {
        "a chain of owl:sameAs": ("", ":n{0} owl:sameAs :n{1} ."),
        "a functional property of one subject": (":p a owl:FunctionalProperty .", ":s :p :n{0}, :n{1} ."),
        "one value of a key": (":A owl:hasKey (:k) . :k a owl:DatatypeProperty .", ":n{0} :k 1 . :n{1} :k 1 ; a :A ."),
    }
    for shape, (axioms, link) in shapes.items():
        small, large = (_clique(size, axioms, link, setting) for size in (_CLIQUE, 4 * _CLIQUE))
        for what, ours, smaller in zip(("time", "memory"), large, small, strict=True):
            yield Figure(f"{4 * _CLIQUE:,} names by {shape}: {what}", ours, f"omq at {_CLIQUE:,}", smaller, at_most=4.5)


def _clique(size: int, axioms: str, link: str, setting: Setting) -> tuple[Samples, Samples]:
    header = f"@prefix : <urn:x:> . @prefix owl: <{OWL}> .\n"
    ontology, data = setting.scratch / "axioms.ttl", setting.scratch / "names.ttl"
    ontology.write_text(f"{header}:A a owl:Class . {axioms}")
    data.write_text(header + "\n".join(f":n{n} a :A . {link.format(n, n + 1)}" for n in range(size - 1)))
    command = [OMQ, "query", "-t", ontology, "-d", data, "--same-as", "one", "-e", "SELECT ?x { ?x a :A }"]
    runs = [run_process([str(part) for part in command]) for _ in range(setting.repeats)]
    if any(finished.output.split() != [b"?x", b"<urn:x:n0>"] for finished in runs):
        raise RuntimeError(f"{size:,} names were not merged into one")
    return Samples(tuple(done.seconds for done in runs)), Samples(tuple(done.megabytes for done in runs), "MB")


def _all_types(setting: Setting) -> Figure:
    folder, loading, answering = setting.corpus / "real" / "brick-1.1", [], []
    for _ in range(setting.repeats):
        start = time.process_time()
        with KnowledgeBase(folder / "ontology", folder / "data") as kb:
            kb.query("ASK {}")
            loading.append((loaded := time.process_time()) - start)
            rows = len(kb.query("SELECT * { ?x a ?c }"))
            answering.append(time.process_time() - loaded)
    ours, theirs = Samples(tuple(answering)), Samples(tuple(loading))
    return Figure("`?x a ?c` on Brick 1.1, CPU time", ours, "loading it", theirs, at_most=3, note=f"{rows:,} rows")
