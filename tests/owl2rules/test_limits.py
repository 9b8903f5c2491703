"""Past a stated limit comes a quick refusal, in a process with little memory and time."""

import gzip
import io
import re
import subprocess
import sys
import zipfile

import pytest
import zstandard

from tests.owl2rules.reading import BASE, TURTLE_HEADER, functional, turtle

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from owl2rules.base.errors import OmqError
from owl2rules.ontology.loading import build_ontology, read_documents
try:
    print(*(unused.reason for unused in build_ontology(read_documents(sys.argv[1:]), "horn").unused))
except OmqError as error:
    print(type(error).__name__, error)
"""
DEEP = 20_000
RDF_XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:">{}</rdf:RDF>'


def laughs():
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(12))
    return f'<!DOCTYPE x [<!ENTITY e0 "ha">{entities}]>' + RDF_XML.format("<A><b>&e12;</b></A>")


def one_entity_many_times():
    return f'<!DOCTYPE x [<!ENTITY e "{"a" * 90_000}">]>' + RDF_XML.format(f"<A><b>{'&e;' * 90_000}</b></A>")


def shared_nodes():
    levels = "".join(f"_:n{level} owl:intersectionOf (_:n{level + 1} _:n{level + 1}) .\n" for level in range(50))
    return f"{TURTLE_HEADER}:A rdfs:subClassOf _:n0 . {levels} _:n50 owl:complementOf :B ."


def zipped_blanks():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.dlgp", b" " * (40 << 20))
    return buffer.getvalue()


HOSTILE = {
    "billion laughs": (laughs, "LimitError.*expands to over"),
    "quadratic entities": (one_entity_many_times, "LimitError.*entities grow"),
    "circular entity": (lambda: '<!DOCTYPE x [<!ENTITY e "&e;">]>' + RDF_XML.format("&e;"), "refers to itself"),
    "zstd bomb": (lambda: zstandard.compress(b" " * (4 << 20)) * 9000, "LimitError.*unpacks to over"),
    "gzip in gzip": (lambda: gzip.compress(gzip.compress(b" " * (1 << 20)) * 3000), "LimitError.*unpacks to over"),
    "zip bomb": (zipped_blanks, "LimitError.*unpacks to over"),
    "shared nodes": (shared_nodes, "LimitError.*unfold"),
    "turtle": (
        lambda: f"{TURTLE_HEADER}:A rdfs:subClassOf {'[ owl:complementOf ' * DEEP}:B{']' * DEEP} .",
        "nests over",
    ),
    "functional": (lambda: f"Ontology(SubClassOf(owl:Thing {'ObjectComplementOf(' * DEEP}", "LimitError.*nest over"),
    "manchester": (lambda: f"Prefix: : <{BASE}> Class: A SubClassOf: {'r some ' * DEEP} B", "LimitError.*nest over"),
    "owl/xml": (
        lambda: f'<Ontology a="b"><SubClassOf>{"<ObjectComplementOf>" * 5000}</Ontology>',
        "LimitError.*nest over",
    ),
    "rdf/xml": (lambda: RDF_XML.format("<A><p>" * DEEP + "</p></A>" * DEEP), "LimitError.*nest over"),
    "json-ld": (lambda: '{"@id": "urn:a", "urn:p": ' * DEEP + "1" + "}" * DEEP, "LimitError.*nest over"),
    "triple terms": (
        lambda: f"<urn:a> <urn:b> {'<<( <urn:a> <urn:b> ' * DEEP * 5}1{')>>' * DEEP * 5} .",
        "LimitError.*nest over",
    ),
}


@pytest.mark.parametrize("case", HOSTILE)
def test_refusal(tmp_path, case):
    make, expected = HOSTILE[case]
    content = make()
    (file := tmp_path / "input.owl").write_bytes(content.encode() if isinstance(content, str) else content)
    finished = subprocess.run([sys.executable, "-c", CAPPED, file], capture_output=True, text=True, timeout=120)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert re.search(expected, finished.stdout), finished.stdout[:300]


def test_the_deepest_expression_allowed_is_translated():
    nested = "[ owl:onProperty :r ; owl:someValuesFrom " * 64 + ":B" + "]" * 64
    ontology = turtle(f":A owl:equivalentClass {nested} .")
    assert [len(rule.body + rule.head) for rule in ontology.rules] == [66, 66]


@pytest.mark.parametrize(("depth", "is_used"), [(64, True), (98, False)])
def test_deep_functional_syntax_stays_within_the_stack(depth, is_used):
    ontology = functional(f"SubClassOf({'ObjectUnionOf(:B ' * depth}:C{')' * depth} :A)")
    assert (bool(ontology.rules), bool(ontology.unused)) == (is_used, not is_used)
