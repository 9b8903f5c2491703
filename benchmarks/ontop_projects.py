"""Ontop's destination tutorial, and its own tutorial with canonical IRIs, from their unchanged files, beside Ontop.

The second is written for H2, so its tables are loaded into PostgreSQL. Its folder is looked for beside the first's,
as `ontop-tutorial`, unless OMQ_ONTOP_TUTORIAL names it.
"""

import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from operator import lt
from pathlib import Path

import pyoxigraph

from benchmarks.harness import Figure, Setting
from benchmarks.ontop import total_of, turn_about
from benchmarks.ontop_systems import Answer, Ask, Case, EndpointFailure, answer_of, endpoint
from benchmarks.postgres import execute, load_destination, scratch_database
from owl2rules.rdf.vocabulary import RDFS

_PEER = "Ontop 5.5"
_LIMIT = re.compile(r"\bLIMIT \d+\s*$")
_NUMBER = re.compile(r"-?\d+(\.\d+)?([Ee][+-]?\d+)?")
_IGNORED_FILTER = "FILTER(str(?ins1) < str(?ins2))"
"""Ontop 5.5 also gives the rows that fail it."""
_RDF = "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>\n"
"""Protégé declares it for the queries of a .q file."""


def run(setting: Setting) -> Iterator[Figure]:
    if setting.postgres is None or setting.destination is None or setting.ontop is None:
        yield Figure("Ontop's tutorials", note="needs --destination, --ontop, and --postgres with PostGIS")
        return
    with scratch_database(setting.postgres) as url:
        load_destination(url, setting.destination)
        yield from _compared(setting, "Destination tutorial", *_destination(setting, setting.destination / "vkg", url))
    tutorial = Path(os.environ.get("OMQ_ONTOP_TUTORIAL") or setting.destination.with_name("ontop-tutorial"))
    if not tutorial.is_dir():
        yield Figure("Ontop's tutorial", note=f"{tutorial} is missing")
        return
    with scratch_database(setting.postgres) as url:
        script = (tutorial / "mapping" / "dataset-ssn.sql").read_text(encoding="utf-8")
        execute(url, re.sub(r",\s*\)", ")", script) + "; ANALYZE")  # H2 allows a comma after the last column
        yield from _compared(setting, "Tutorial with canonical IRIs", *_university(setting, tutorial / "mapping", url))


def _destination(setting: Setting, folder: Path, url: str) -> tuple[Case, dict[str, str]]:
    portal = tomllib.loads((folder / "dest.portal.toml").read_text(encoding="utf-8"))
    queries = {tab["name"]: tab["query"] for group in portal["tabGroups"] for tab in group["tabs"]}
    lines = (folder / "dest-solution.properties").read_text(encoding="utf-8").splitlines()
    settings = tuple((key, value) for key, _, value in (line.partition("=") for line in lines) if key[:6] == "ontop.")
    files = (folder / "dest-solution.ttl", folder / "dest-solution.obda")
    return Case(url, *files, setting.scratch, settings=settings), queries


def _university(setting: Setting, folder: Path, url: str) -> tuple[Case, dict[str, str]]:
    _, *items = re.split(r'\[QueryItem="(.*)"\]', (folder / "university-canonical.q").read_text(encoding="utf-8"))
    queries = {name: _RDF + text for name, text in zip(items[::2], items[1::2], strict=True)}
    files = (folder / "university-canonical.ttl", folder / "university-canonical.obda")
    # The project leaves Ontop's reasoning about unnamed individuals off, and one query depends on that.
    return Case(url, *files, setting.scratch, settings=(), semantics="w3c"), queries


def _compared(setting: Setting, title: str, case: Case, queries: dict[str, str]) -> Iterator[Figure]:
    assert setting.ontop is not None
    with ExitStack() as running:
        omq = running.enter_context(endpoint(case.omq("serve"), setting.scratch / "omq.log"))
        catalog = [f"--xml-catalog={path}" for path in case.ontology.parent.glob("catalog-v001.xml")]
        command = [*case.ontop(setting.ontop, "endpoint"), *catalog]
        ontop = running.enter_context(endpoint(command, setting.scratch / "ontop.log"))
        faults = {name: fault for name, query in queries.items() if (fault := _difference(omq, ontop, query))}
        answered = {name: query for name, query in queries.items() if "fails" not in faults.get(name, "")}
        ours, theirs = turn_about([(omq, answered), (ontop, answered)], setting.repeats)
    notes = [f"{len(queries) - len(faults)} of {len(queries)} have Ontop's rows", *map(": ".join, faults.items())]
    yield Figure(
        f"{title}, {len(answered)} queries, warm", total_of(ours), _PEER, total_of(theirs), 1, "; ".join(notes)
    )
    for name in sorted(answered, key=lambda name: theirs[name].median / ours[name].median)[:9]:
        yield Figure(f"{title}: {name}", ours[name], _PEER, theirs[name], 1)


def _difference(omq: Ask, ontop: Ask, query: str) -> str:
    """A LIMIT may pick any rows, so they are compared without it, and DESCRIBE on the resource that Ontop picks."""
    try:
        if "DESCRIBE" in query:
            theirs = _triples(ontop(query))
            # schema:name is a subproperty of rdfs:label. Ontop leaves that axiom out, as one about an annotation.
            ours = _triples(omq(f"DESCRIBE {next(iter(theirs))[0]}"))
            ours = Counter(triple for triple in ours if triple in theirs or triple[1] != RDFS.label)
        elif _IGNORED_FILTER in query:
            ours, theirs = _rows(omq(query)), _rows(_in_order(ontop(query)))
        else:
            if (limited := _rows(omq(query)).total()) != (expected := _rows(ontop(query)).total()):
                return f"{limited:,} rows for Ontop's {expected:,}"
            ours, theirs = (_rows(ask(_LIMIT.sub("", query))) for ask in (omq, ontop))
    except EndpointFailure as failure:
        return f"a system fails: {failure}"
    extra, missing = ours - theirs, theirs - ours
    return f"{extra.total()} more, as {list(extra)[:1]}, {missing.total()} fewer, as {list(missing)[:1]}" * (
        ours != theirs
    )


def _in_order(text: bytes) -> bytes:
    """The rows whose last two columns ascend."""
    header, *lines = text.splitlines()
    return b"\n".join([header, *(line for line in lines if lt(*line.split(b",")[-2:]))])


def _rows(text: bytes) -> Answer:
    return Counter(tuple(map(_by_value, row)) for row in answer_of(text).elements())


def _triples(text: bytes) -> Answer:
    triples = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)
    return Counter({(str(t.subject), str(t.predicate), _by_value(str(t.object))) for t in triples})


def _by_value(cell: str) -> str:
    """A double has several texts, also inside a label that CONCAT made: Ontop's is the database's, and ours R2RML's."""
    return cell if cell.startswith(("http", "<")) else _NUMBER.sub(lambda number: f"{float(number[0]):.9g}", cell)
