"""One ontology gives the same rules and facts in every syntax, however the file was saved."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path

import pyoxigraph as ox
import pytest
import rdflib
import zstandard

from owl2rules.base.errors import InputError
from owl2rules.dlgp import write_atom
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.vocabulary import OWL, RDF
from owl2rules.rdf_files.reader import parse_quads
from tests.owl2rules.reading import BASE, PREFIXES, TURTLE_HEADER, as_input, lines, load

FIXTURES = Path(__file__).parents[1] / "fixtures"
QUADS = list(ox.parse(path=FIXTURES / "zoo.ttl"))
TEXTS = {file.suffix: file.read_text(encoding="utf-8") for file in sorted(FIXTURES.glob("zoo.*"))} | {
    f".{kind.file_extension}": ox.serialize(QUADS, format=kind).decode()
    for kind in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.JSON_LD, ox.RdfFormat.N3)
}
TEXTS[".nq"] = TEXTS[".nt"].replace(" .\n", " <urn:graph> .\n")
TEXTS[".trig"] = f"<urn:graph> {{\n{TEXTS['.nt']}}}\n"
RANGE = "! :- :age(X,Y), outside:integer(Y)."
EXPECTED = {
    ":Cat(X) :- :Lion(X).",
    ":eats(X,Y), :Gnu(Y) :- :Lion(X).",
    ":feeds(Y,X) :- :eats(X,Y).",
    ":eats(X,Y) :- :feeds(Y,X).",
    "! :- :Cat(X), :Gnu(X).",
    "! :- :Cat(X), :Keeper(X).",
    "! :- :Gnu(X), :Keeper(X).",
    RANGE,
    ":Lion(:léo)",
    ':age(:léo,"7"^^xsd:integer)',
    r'rdfs:label(:léo,"Léo, \"the king\"\nof Zürich"@en)',
}


def content_of(source):
    ontology = build_ontology(read_documents([source]), "ql")
    assert not ontology.unused
    return {*lines(ontology), *(write_atom(fact, PREFIXES) for fact in ontology.facts)}


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/zoo.owl", content)
        archive.writestr("__MACOSX/folder/._zoo.owl", b"\0\5\26\7")
        archive.writestr("README.txt", "Note: an ontology of a zoo.")
    return buffer.getvalue()


SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines first": lambda text: f"\n \n{text}".encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-8-sig")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "zstd in two frames": lambda text: b"".join(zstandard.compress(part.encode()) for part in (text[:99], text[99:])),
    "zip": lambda text: zipped(text.encode()),
}


@pytest.mark.parametrize("suffix", TEXTS)
def test_every_syntax_however_saved_and_named(tmp_path, suffix):
    expected = EXPECTED - {RANGE} if suffix in (".dlgp", ".dllite") else EXPECTED
    for how, save in SAVINGS.items():
        (file := tmp_path / f"mon zoo é{suffix}").write_bytes(save(TEXTS[suffix]))
        assert content_of(file) == expected, how
    for other in (suffix.upper(), "", ".txt", ".owl", ".xml", ".ttl", ".nt", ".dlgp"):
        (file := tmp_path / f"zoo{other}").write_text(TEXTS[suffix], encoding="utf-8")
        assert content_of(file) == expected, other


@pytest.mark.parametrize("suffix", [".rdf", ".owx"])
@pytest.mark.parametrize(
    ("declared", "used"), [("ISO-8859-1",) * 2, ("windows-1252",) * 2, ("UTF-16",) * 2, ("UTF-16", "utf-8")]
)
def test_an_xml_declaration_names_the_encoding(tmp_path, suffix, declared, used):
    text = TEXTS[suffix].replace('version="1.0"', f'version="1.0" encoding="{declared}"')
    (file := tmp_path / "zoo.owl").write_bytes(text.encode(used))
    assert content_of(file) == EXPECTED


@pytest.mark.parametrize("suffix", [".ttl", ".nt", ".rdf", ".owx", ".ofn", ".omn", ".dlgp", ".jsonld"])
def test_an_undeclared_code_page_is_not_guessed(suffix):
    with pytest.raises(InputError, match=r"test.owl:\d+.*not UTF-8(?s:.*)iconv"):
        load(TEXTS[suffix].encode("cp1252"))


@pytest.mark.parametrize("suffix", [".ttl", ".rdf", ".owx", ".ofn", ".omn", ".dlgp"])
def test_prefixes_come_from_every_syntax(suffix):
    assert load(TEXTS[suffix]).prefixes[""] == BASE


def test_an_rdflib_graph_without_its_default_prefixes():
    graph = rdflib.Graph().parse(FIXTURES / "zoo.ttl")
    assert content_of(graph) == EXPECTED
    assert read_documents([graph]).prefixes == {"": BASE}


def test_every_graph_of_an_rdflib_dataset_or_a_store():
    dataset, store = rdflib.Dataset(), ox.Store()
    dataset.graph(rdflib.URIRef("urn:graph")).parse(FIXTURES / "zoo.ttl")
    store.load(TEXTS[".nq"], ox.RdfFormat.N_QUADS)
    assert content_of(dataset) == content_of(store) == EXPECTED


def test_an_owlready2_ontology_with_its_imports():
    owlready2 = pytest.importorskip("owlready2")
    world = owlready2.World()
    zoo, park = world.get_ontology(BASE + "zoo"), world.get_ontology(BASE + "park")
    zoo.load(fileobj=io.BytesIO(TEXTS[".nt"].encode()))
    park.imported_ontologies.append(zoo)
    assert content_of(park) == EXPECTED


@pytest.mark.parametrize("suffix", [".owx", ".ofn", ".omn"])
def test_the_owl_syntaxes_can_be_read_as_data(suffix):
    quads = list(parse_quads(as_input(TEXTS[suffix])))
    assert {quad for quad in QUADS if quad.subject.value == BASE + "léo"} <= set(quads)


def test_a_bad_iri_in_owl_xml_is_named():
    with pytest.raises(InputError, match="Sea Lion> is not well formed"):
        load(TEXTS[".owx"].replace('"Lion"', '"Sea Lion"'))


@pytest.mark.parametrize(
    ("literal", "expected"),
    [
        ("<Literal/>", '""'),
        ("<Literal> a<!-- b -->&amp;<![CDATA[<]]>&#10;\n</Literal>", r'" a&<\n\n"'),
        (f'<Literal datatypeIRI="{RDF}PlainLiteral">ask @leo</Literal>', '"ask @leo"'),
        (f'<Literal datatypeIRI="{RDF}PlainLiteral" xml:lang="en">a</Literal>', '"a"@en'),
        ('<Literal xml:lang="">a</Literal>', '"a"'),
        ('<Literal datatypeIRI="years">7</Literal>', '"7"^^:years'),
    ],
)
def test_literals_in_owl_xml(literal, expected):
    ontology = load(TEXTS[".owx"].replace('<Literal datatypeIRI="&xsd;integer">7</Literal>', literal))
    ages = [write_atom(fact, PREFIXES) for fact in ontology.facts if fact.predicate.value == BASE + "age"]
    assert (ages, len(ontology.facts)) == ([f":age(:léo,{expected})"], 3)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("<Class IRI", f'<Class xmlns="{OWL}" IRI').replace("Properties>", "Properties >"),
        lambda text: re.sub("<(/?)([A-Z])", r"<\1o:\2", text).replace("xmlns=", "xmlns:o="),
        lambda text: re.sub(r"<(\w+)( [^<>]*)/>", r"<\1\2>\n</\1>", text),
    ],
    ids=["attributes and spaces", "a prefix", "end tags"],
)
def test_owl_xml_however_its_tags_are_spelt(tmp_path, respell):
    (file := tmp_path / "zoo.owx").write_text(respell(TEXTS[".owx"]), encoding="utf-8")
    assert content_of(file) == EXPECTED


def test_a_rule_in_owl_xml_may_have_an_empty_head():
    body = '<Body><ClassAtom><Class IRI="Dodo"/><Variable IRI="x"/></ClassAtom></Body>'
    text = TEXTS[".owx"].replace("</Ontology>", f"<DLSafeRule>{body}<Head/></DLSafeRule></Ontology>")
    assert "! :- :Dodo(X)." in lines(load(text))


def test_a_manchester_float_loses_its_suffix():
    (fact,) = load(f"Prefix: : <{BASE}>\nIndividual: a Facts: d -1.5e3f").facts
    assert write_atom(fact, PREFIXES) == ':d(:a,"-1.5e3"^^xsd:float)'


def test_anything_else_is_no_ontology():
    with pytest.raises(InputError, match="must be a path"):
        read_documents([42])


def test_a_bracket_in_a_manchester_facet_stays_text():
    ontology = load(f'Prefix: : <{BASE}>\nClass: A SubClassOf: d some xsd:string[pattern "[a-z] that"] and B')
    assert ":B(X) :- :A(X)." in lines(ontology)
    assert '"[a-z] that"' in ontology.rules[0].origin.text


def test_manchester_data_restrictions_end_where_the_standard_says():
    text = f"Prefix: : <{BASE}>\nClass: A SubClassOf: d some xsd:int and B and r some C and e some string and D"
    assert lines(load(text)) == [
        ":B(X) :- :A(X).",
        ":D(X) :- :A(X).",
        ":d(X,Y), xsd:int(Y) :- :A(X).",
        ":e(X,Y3), xsd:string(Y3) :- :A(X).",
        ":r(X,Z), :C(Z) :- :A(X).",
    ]


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".ttl", ":eats owl:inverseOf", ":eats nope:inverseOf", "test.owl:10:7: .*nope"),
        (".rdf", "</age>", "</agee>", "test.owl:25: .*agee"),
        (".rdf", "&xsd;integer", "&nope;integer", "test.owl:23: .*nope"),
        (".rdf", "</rdf:RDF>", "", "test.owl:.*ends"),
        (".owx", "</DisjointClasses>", "</Disjoint>", r"test.owl:12:\d+: bad XML: mismatched tag"),
        (".owx", '":Cat"', '"nope:Cat"', "test.owl:7: the prefix 'nope:' is not declared"),
        (".ofn", ":Lion :Cat", ":Lion", "test.owl:4:17: expected ClassExpression"),
        (".ofn", ":Lion :Cat", ":Lion nope:Cat", "test.owl:4:18: undefined prefix"),
        (".omn", "InverseOf:", "Inverse:", r"test.owl:8:\d+: expected"),
        (".jsonld", "}]}", "}}", r"test.owl:1:\d+: "),
    ],
)
def test_an_error_names_its_line(suffix, old, new, message):
    with pytest.raises(InputError, match=message):
        load(TEXTS[suffix].replace(old, new))


@pytest.mark.parametrize("file_name", ["a.ttl", "a.owl", "a.txt"])
@pytest.mark.parametrize(
    "statement",
    [
        "[] owl:unionOf (:A :B); rdfs:subClassOf :C.",
        "[ a owl:AllDisjointClasses ] owl:members (:A :B).",
        "[owl:inverseOf :p] owl:propertyChainAxiom(:q :q).",
        '[] <urn:p> ("a, b" [ :q 1, 2 ]) .',
    ],
)
def test_turtle_that_starts_like_a_labelled_atom(statement, file_name):
    assert as_input(TURTLE_HEADER + statement, file_name).syntax == "ttl"


@pytest.mark.parametrize(
    ("statement", "file_name"),
    [
        ("[] :p(:a).", "a.dlgp"),
        ("[] :p(:a, :b).", "a.txt"),
        ("[] p(a).", "a.txt"),
        ("[ex:first] :p(:a).", "a.txt"),
        ("[] :p(X) :- :q(X).", "a.ttl"),
    ],
)
def test_a_labelled_atom_is_still_dlgp(statement, file_name):
    assert as_input(TURTLE_HEADER + statement, file_name).syntax == "dlgp"
