import json

import pyoxigraph as ox
import pytest

from owl2rules.base.errors import InputError, LimitError
from owl2rules.inputs import open_inputs
from owl2rules.rdf_files.prefixes import declared_prefixes
from owl2rules.rdf_files.reader import parse_quads
from tests.owl2rules.reading import as_input

NAME = {"name": "urn:name"}
TOM = {"@id": "urn:tom", "name": "Tom"}


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return dataset


@pytest.mark.parametrize("file_name", ["a.rj", "a.json", "a.jsonld"])
def test_rdf_json(file_name):
    text = """{"urn:a": {"urn:p": [{"value": "x", "type": "literal", "lang": "en"}, {"type": "bnode", "value": "_:b"}]},
        "_:b": {"urn:p": [{"type": "literal", "value": "1", "datatype": "urn:t"}], "urn:q": []},
        "urn:a": {"urn:q": [{"type": "uri", "value": "urn:c"}]}}"""
    turtle = '<urn:a> <urn:p> "x"@en, [ <urn:p> "1"^^<urn:t> ] ; <urn:q> <urn:c> .'
    assert canonical(parse_quads(as_input(text, file_name))) == canonical(ox.parse(turtle, ox.RdfFormat.TURTLE))


@pytest.mark.parametrize(
    "value", ['[{"type": "uri", "value": "no iri"}]', '[{"type": "text", "value": "x"}]', '"x"', '[{"type": "uri"']
)
def test_bad_rdf_json_names_the_file(value):
    with pytest.raises(InputError, match=r"a\.rj.*bad (RDF/)?JSON"):
        list(parse_quads(as_input(f'{{"urn:a": {{"urn:p": {value}}}}}', "a.rj")))


def read(folder, document, **others):
    for name, content in {"a_jsonld": document, **others}.items():
        (folder / name.replace("_", ".")).write_text(json.dumps(content))
    return [str(quad) for quad in parse_quads(next(open_inputs(folder / "a.jsonld")))]


@pytest.mark.parametrize(
    "document",
    [
        {"@context": "c.jsonld", **TOM},
        {**TOM, "@context": [{"name": "urn:overruled"}, "chain.json"]},
        {"@context": {"@version": 1.1, "@import": "c.jsonld"}, **TOM},
        [{"@context": "c.jsonld", **TOM}, {"@context": "c.jsonld"}],
        {"@graph": [{"@context": "c.jsonld", **TOM}]},
    ],
)
def test_a_context_in_a_file_beside(tmp_path, document, caplog):
    found = read(tmp_path, document, c_jsonld={"@context": NAME}, chain_json={"@context": ["c.jsonld"]})
    assert (found, caplog.messages) == (['<urn:tom> <urn:name> "Tom"'], [])


def test_a_file_named_like_a_remote_context_stands_in_and_says_so(tmp_path, caplog):
    found = read(tmp_path, {"@context": "https://example.org/v1/c.jsonld", **TOM}, c_jsonld={"@context": NAME})
    assert found == ['<urn:tom> <urn:name> "Tom"'] and "in place of" in caplog.text


@pytest.mark.parametrize(
    ("context", "error", "cause"),
    [
        ({"@context": "gone.json"}, InputError, "gone.json was not found"),
        (NAME, InputError, "c.json: .* has no @context"),
        ({"@context": "c.json"}, LimitError, "name each other"),
    ],
)
def test_a_bad_context(tmp_path, context, error, cause):
    with pytest.raises(error, match=cause):
        read(tmp_path, {"@context": "c.json", **TOM}, c_json=context)


def test_keys_that_nothing_maps_get_a_hint(tmp_path, caplog):
    assert read(tmp_path, TOM) == [] and "holds no triple" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "@prefix a: <urn:a#> . @prefix é: <urn:b/> . a:x a:y 'prefix c: <urn:c>' .",
        "PREFIX a: <urn:a#>\nprefix é: <urn:b/>\n",
        "Prefix(a:=<urn:a#>) Prefix(é:=<urn:b/>) Ontology()",
        "Prefix: a: <urn:a#>\nPrefix: é: <urn:b/>\nOntology:",
        """<RDF xmlns="urn:d#" xmlns:a="urn:a#" xmlns:é='urn:b/'/>""",
        '<Ontology xmlns="urn:d#"><Prefix name="a" IRI="urn:a#"/><Prefix name="é" IRI="urn:b/"/></Ontology>',
        '{"@context": {"a": "urn:a#", "name": "urn:a#name", "é": "urn:b/"}, "c": "urn:c/"}',
    ],
)
def test_the_prefixes_of_each_syntax(text):
    assert declared_prefixes([as_input(text)]) == {"a": "urn:a#", "é": "urn:b/"}
