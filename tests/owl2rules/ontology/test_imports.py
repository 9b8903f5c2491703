import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from owl2rules.base.errors import InputError, LimitError
from owl2rules.ontology.documents import documents_of
from owl2rules.ontology.imports import MAX_IMPORT_DEPTH
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.vocabulary import RDFS
from tests.owl2rules.reading import BASE, TURTLE_HEADER

CATALOG = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group xml:base="">{}</group></catalog>'


def write(file, local, *imports, iri=None):
    """An ontology with one subclass, named after it."""
    file.parent.mkdir(exist_ok=True)
    header = "".join(f" ; owl:imports <{imported}>" for imported in imports)
    iri = BASE + local if iri is None else iri
    file.write_text(f"{TURTLE_HEADER}<{iri}> a owl:Ontology {header} . :{local} rdfs:subClassOf :Top .")
    return file


def loaded(*files, **options):
    warnings = []
    documents = read_documents(files, warn=warnings.append, **options)
    ontology = build_ontology(documents, "ql")
    assert len(warnings) == len(ontology.unused)
    assert len(documents.documents) == len(ontology.rules)
    return sorted(rule.body[0].predicate.value.removeprefix(BASE) for rule in ontology.rules), warnings


def test_files_beside_are_found_by_what_they_declare_and_cycles_end(tmp_path):
    main = write(tmp_path / "main.ttl", "main", BASE + "b#", "http://www.w3.org/2002/07/owl")
    write(tmp_path / "b.ttl", "impostor")
    write(tmp_path / "other name.owl", "b", BASE + "main", BASE + "c/1.0")
    (tmp_path / "broken.ttl").write_text("Ontology <")
    (tmp_path / "x.ofn").write_text(f"Prefix(:=<{BASE}>) Ontology(:c <{BASE}c/1.0> SubClassOf(:c :Top))")
    assert loaded(main) == (["b", "c", "main"], [])


def test_a_file_with_no_name_of_its_own_is_found_by_its_file_name(tmp_path):
    main = write(tmp_path / "main.ttl", "main", BASE + "b", "lib/c.ttl")
    write(tmp_path / "b.ttl", "b", iri="")
    write(tmp_path / "lib" / "c.ttl", "c", "../main.ttl")
    assert loaded(main) == (["b", "c", "main"], [])


def test_the_catalog_comes_first_and_serves_imports_of_imports(tmp_path):
    main = write(tmp_path / "main.ttl", "main", BASE + "b")
    write(tmp_path / "b.ttl", "stale", iri=BASE + "b")
    write(tmp_path / "my imports" / "b.ttl", "b", "http://example.net/lib/c.ttl")
    write(tmp_path / "lib" / "c.ttl", "c")
    entries = f'<uri name="{BASE}b" uri="my%20imports/b.ttl"/>'
    entries += '<rewriteURI uriStartString="http://example.net/lib/" rewritePrefix="lib/"/>'
    (tmp_path / "catalog-v001.xml").write_text(CATALOG.format(entries))
    assert loaded(main) == (["b", "c", "main"], [])
    (tmp_path / "catalog-v001.xml").write_text("<catalog")
    with pytest.raises(InputError, match=r"catalog-v001.xml: bad catalog"):
        loaded(main)


def test_a_catalog_in_a_folder_above_is_found_and_the_nearest_wins(tmp_path, caplog):
    main = write(tmp_path / "a" / "main.ttl", "main", BASE + "b", BASE + "c")
    for name in ("b", "c", "near"):
        write(tmp_path / "lib" / f"{name}.ttl", name)
    (tmp_path / "catalog-v001.xml").write_text(
        CATALOG.format(
            f'<rewriteURI uriStartString="{BASE}" rewritePrefix="x"/>'
            + "".join(f'<uri name="{BASE}{name}" uri="lib/{name}.ttl"/>' for name in "bc")
        )
    )
    assert loaded(main) == (["b", "c", "main"], [])
    (tmp_path / "a" / "catalog-v001.xml").write_text(CATALOG.format(f'<uri name="{BASE}c" uri="../lib/near.ttl"/>'))
    assert loaded(main) == (["b", "main", "near"], [])
    (tmp_path / "catalog-v001.xml").write_text("<catalog")
    assert loaded(main)[0] == ["main", "near"] and "skipped a catalog" in caplog.text


def test_an_import_that_was_given_too_is_not_missing(tmp_path):
    files = write(tmp_path / "main.ttl", "main", BASE + "b"), write(tmp_path / "far" / "x.ttl", "b")
    assert loaded(*files) == (["b", "main"], [])


def test_calling_an_import_an_ontology_does_not_supply_it(tmp_path):
    main = write(tmp_path / "main.ttl", "main", BASE + "b")
    main.write_text(main.read_text() + " :b a owl:Ontology .")
    (tmp_path / "a.ttl").write_text(f"{TURTLE_HEADER} :a owl:priorVersion :b . :b a owl:Ontology .")
    assert [f"Import(<{BASE}b>)" in warning for warning in loaded(main)[1]] == [True]
    write(tmp_path / "x.ttl", "b")
    assert loaded(main) == (["b", "main"], [])


def test_an_empty_ontology_file_is_pointed_out(tmp_path):
    (file := tmp_path / "export.owl").touch()
    warnings = []
    read_documents([file], warn=warnings.append)
    assert warnings == [f"{file}: the file holds no axiom, rule or fact"]


def test_imports_nest_only_so_deep(tmp_path):
    for level in range(MAX_IMPORT_DEPTH + 2):
        write(tmp_path / f"{level}.ttl", f"o{level}", f"{level + 1}.ttl")
    with pytest.raises(LimitError, match="imports nest"):
        loaded(tmp_path / "0.ttl")


@pytest.fixture
def site(tmp_path):
    """A folder served on loopback: its path, its URL, and the requests that it has had."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield tmp_path / "site", f"http://127.0.0.1:{server.server_port}/", requests
        server.shutdown()


def test_the_network_is_used_only_when_asked(tmp_path, site):
    folder, url, requests = site
    private = write(tmp_path / "private" / "p.ttl", "private")
    write(folder / "b.ttl", "b", "c.ttl", "gone.ttl", private.as_uri())
    write(folder / "c.ttl", "c")
    main = write(tmp_path / "main.ttl", "main", url + "b.ttl")
    names, (warning,) = loaded(main)
    assert (names, requests) == (["main"], [])
    assert "--fetch-imports" in warning
    names, (gone, local) = loaded(main, fetch_imports=True)
    assert names == ["b", "c", "main"]
    assert "404" in gone
    assert "p.ttl" in local


def test_a_remote_context_is_fetched_only_when_asked_and_names_no_local_file(tmp_path, site):
    folder, url, requests = site
    folder.mkdir()
    (private := tmp_path / "private.json").write_text('{"@context": {}}')
    (folder / "outer.json").write_text('{"@context": "inner.json"}')
    (folder / "inner.json").write_text(json.dumps({"@context": {"is": {"@id": RDFS.subClassOf.value, "@type": "@id"}}}))
    (folder / "nosy.json").write_text(json.dumps({"@context": private.as_uri()}))

    def document(context):
        (file := tmp_path / "a.jsonld").write_text(
            json.dumps({"@context": context, "@id": BASE + "a", "is": BASE + "b"})
        )
        return file

    with pytest.raises(InputError, match="--fetch-imports"):
        list(documents_of(document(url + "outer.json")))
    assert requests == []
    (found,) = documents_of(document(url + "outer.json"), fetch=True)
    assert found.triples == [(f"<{BASE}a>", RDFS.subClassOf, f"<{BASE}b>")]
    for name, cause in (("nosy.json", "was not found"), ("gone.json", "404")):
        with pytest.raises(InputError, match=cause):
            list(documents_of(document(url + name), fetch=True))
