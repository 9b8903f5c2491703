import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile

import pyoxigraph as ox
import pytest
import zstandard

from owl2rules.base.errors import InputError
from owl2rules.inputs import open_inputs, read_text
from owl2rules.inputs.streams import CHUNK_SIZE
from owl2rules.rdf_files.reader import parse_quads
from tests.owl2rules.reading import as_input

TRIPLE = b"<urn:a> <urn:b> <urn:c> .\n"
RDF_XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:">{}</rdf:RDF>'


def test_a_folder_gives_its_documents_in_order_and_nothing_else(tmp_path, caplog):
    files = {
        "b.nt.gz": gzip.compress(TRIPLE),
        "a.TXT": TRIPLE,
        "c.txt": b"PREFIX : <urn:>\n:a :b :c .",
        "deep/c.ttl": TRIPLE,
        "README.txt": b"Note: see f(x) for more.",
        "LICENSE": b"MIT License",
        "q.rq": b"PREFIX : <urn:> ASK {}",
        "package.json": b'{"name": "x"}',
        "catalog-v001.xml": b'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"/>',
        ".git/d.nt": TRIPLE,
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    (tmp_path / "deep" / "loop").symlink_to(tmp_path)
    found = [os.path.relpath(one.name, tmp_path) for one in open_inputs(tmp_path)]
    assert found == ["a.TXT", "b.nt.gz", "c.txt", "deep/c.ttl"]
    assert [message.rpartition(": ")[2] for message in caplog.messages] == ["package.json, q.rq"]


def test_an_empty_folder_or_a_missing_file_is_an_error(tmp_path):
    with pytest.raises(InputError, match="holds no RDF"):
        list(open_inputs(tmp_path))
    (tmp_path / "data.ttl").touch()
    with pytest.raises(InputError, match=r"date.ttl: no such file\n.*did you mean .*data.ttl"):
        list(open_inputs(tmp_path / "date.ttl"))
    with pytest.raises(InputError, match="this is a folder"):
        read_text(tmp_path)


def test_standard_input_can_be_read_twice(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TRIPLE))))
    (document,) = open_inputs("-")
    assert (document.syntax, document.text(), document.text()) == ("nt", TRIPLE.decode(), TRIPLE.decode())


@pytest.mark.parametrize(
    "content",
    [TRIPLE, gzip.compress(TRIPLE), b"\xef\xbb\xbf" + TRIPLE, b"#\r\n"],
    ids=["plain", "gzip", "bom", "crlf"],
)
def test_progress_counts_the_bytes_on_disk(tmp_path, content):
    (file := tmp_path / "a.nt").write_bytes(content)
    (document,) = open_inputs(file)
    document.text()
    assert document.position() == document.size == len(content)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
def test_a_truncated_dump_is_never_taken_for_a_whole_one(compress):
    packed = compress(b"".join(b"<urn:a> <urn:b> <urn:%d> .\n" % number for number in range(20_000)))
    with pytest.raises(InputError, match="cut short"):
        list(parse_quads(as_input(packed[:-10])))
    with pytest.raises(InputError, match="cut short"):
        ox.Store().bulk_load(as_input(packed[:-10]).open(), ox.RdfFormat.N_TRIPLES)


def test_one_ctrl_d_ends_a_terminals_input(monkeypatch):
    ours, theirs = os.openpty()
    os.write(ours, b"ASK {}\n\x04more\n\x04\x04")
    with open(theirs) as terminal, open(ours, "wb"):
        monkeypatch.setattr(sys, "stdin", terminal)
        assert read_text("-") == "ASK {}\n"


def test_a_file_object_is_read_from_where_it_stands_and_left_open():
    latin = '<?xml version="1.0" encoding="ISO-8859-1"?>' + RDF_XML.format("<A><b>é</b></A>")
    for file in (io.StringIO("#" + latin), io.BytesIO(b"#" + gzip.compress(latin.encode("latin-1")))):
        file.read(1)
        (document,) = open_inputs(file)
        assert "é" in [quad.object.value for quad in parse_quads(document)] and not file.closed
        with pytest.raises(InputError, match="seek"):
            list(open_inputs(file))


def test_a_damaged_zip(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.nt", TRIPLE)
    whole = file.read_bytes()
    for damaged in (whole[:-30], whole.replace(b"urn:c", b"urn:d")):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            read_text(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html>\n<html><title>404</title>", "an HTML page"),
        ("<html>\n<head>", "an HTML page"),
        ('<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>', "root element is <Error>"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        ("PREFIX : <urn:>\nSELECT * { ?s ?p ?o }", "a SPARQL query"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        ("404: Not Found", "test.owl:1"),
        ("id,name\n1,Ann", "unknown format"),
        ('{"message": "Not Found"}', "not JSON-LD"),
        ("[" + '{"id": 1},\n' * 3000 + "{}]", "not JSON-LD"),
        ('{"id": 1}\n{"id": 2}\n', "JSON Lines"),
        ('{"head": {"vars": []}, "results": {"bindings": [{"x": {"xml:lang": "en"}}]}}', "query's results"),
        ('{"graphs": [{"meta": {"dc:title": "x"}}]}', "OBO Graphs"),
        ('["urn:a", "urn:b", "c", "globalId", "", ""]\n', "HexTuples"),
        ('"@context":\n  name: urn:name\n', "YAML-LD"),
        ('<TriX xmlns="http://www.w3.org/2004/03/trix/trix-1/"/>', "does not read TriX"),
        ("$HDT\x01<http://purl.org/HDT/hdt#HDTv1>", "an HDT file"),
        ('{"@context": "http://example.org/context", "@id": "urn:a"}', "never fetched"),
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]>' + RDF_XML.format("<A><b>&e;</b></A>"), "never read"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_rdf_is_called_what_it_is(content, cause):
    with pytest.raises(InputError, match=cause):
        list(parse_quads(as_input(content)))


def test_entities_are_expanded_across_chunks_but_not_in_cdata():
    count = CHUNK_SIZE // 8
    items = "<A><b>&e;<![CDATA[&e;>]]></b></A>" * count
    text = '<!DOCTYPE x [<!ENTITY e "a&amp;\'b">]>' + RDF_XML.format(items)
    values = [quad.object.value for quad in parse_quads(as_input(text)) if quad.predicate.value == "urn:b"]
    assert values == ["a&'b&e;>"] * count


def test_line_ends_are_joined_across_chunks_and_a_lone_return_is_kept():
    assert as_input(b"#\r\n" * CHUNK_SIZE).text() == "#\n" * CHUNK_SIZE
    assert as_input(b'#\n"a\r\nb"').text() == '#\n"a\r\nb"'
