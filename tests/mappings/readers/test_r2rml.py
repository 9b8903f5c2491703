"""What the W3C cases leave out."""

import pytest
import rdflib

from owl2rules.base.errors import InputError
from tests.support.databases import fresh_database, run_sql
from tests.support.mapped import graph_of, obda, r2rml

MAP = """:map rr:logicalTable [ rr:tableName 't' ] ; rr:subjectMap [ rr:template 'http://e/s{id}' ] ;
    rr:predicateObjectMap [ rr:predicate :p ; %s ] ."""


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with fresh_database("sqlite", tmp_path_factory.mktemp("r2rml")) as url:
        run_sql(url, "CREATE TABLE t (id INTEGER, g TEXT); INSERT INTO t VALUES (1, NULL); CREATE TABLE u (id INTEGER)")
        yield url


@pytest.mark.parametrize(
    ("written", "quads"),
    [
        ("rr:object 5", {':s1 :p "5"^^xsd:integer'}),
        ("rr:objectMap [ rr:constant '5' ; rr:datatype xsd:int ]", {':s1 :p "5"^^xsd:int'}),
        ("rr:objectMap [ rr:template '{id}' ; rr:language 'EN' ]", {':s1 :p "1"@en'}),
        ("rr:objectMap [ rr:template 'fixed' ]", {":s1 :p :fixed"}),
        ("rr:object :o ; rr:graph :g, rr:defaultGraph", {":s1 :p :o", ":s1 :p :o :g"}),
        ("rr:objectMap [ rr:parentTriplesMap :map ]", {":s1 :p :s1"}),
    ],
)
def test_term_maps(url, tmp_path, written, quads):
    assert graph_of(url, r2rml(tmp_path, MAP % written)) == quads


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("rr:objectMap [ rr:colum 'id' ]", "R2RML has no rr:colum\n  hint: did you mean rr:column?"),
        ("rr:objectMap [ rr:column 'id' ; rr:template 'x' ]", "exactly one rr:constant or rr:column"),
        ("rr:objectMap [ rr:column 'id' ; rr:language 'en' ; rr:datatype xsd:int ]", "both"),
        ("rr:objectMap [ rr:column 'id' ; rr:termType rr:IRI ; rr:datatype xsd:int ]", "an IRI can have no"),
        ("rr:objectMap [ rr:column 'id' ; rr:termType rr:URI ]", "is not a term type"),
        ("rr:objectMap [ rr:template 'http://e/{id' ]", "unmatched {"),
        ("rr:objectMap [ rr:template 'http://e/{}' ]", "name is empty"),
        ("rr:object [ rr:column 'id' ]", "did you mean rr:objectMap?"),
        ("rr:objectMap [ rr:parentTriplesMap :nothing ]", "is not a triples map"),
        ("rr:objectMap [ rr:parentTriplesMap :map ; rr:joinCondition [ rr:child 'id' ] ]", "exactly one rr:parent"),
        ("rr:graph :g", "has no object"),
    ],
)
def test_faults(url, tmp_path, written, message):
    with pytest.raises(InputError, match=r"mapping\.ttl:2: mapping map: ") as caught:
        graph_of(url, r2rml(tmp_path, MAP % written))
    assert message in str(caught.value)


def test_the_format_is_found_by_content(url, tmp_path):
    as_xml, as_obda = tmp_path / "a.obda", tmp_path / "b.TTL"
    rdflib.Graph().parse(r2rml(tmp_path, MAP % "rr:object :a")).serialize(as_xml, "xml")
    text = obda(tmp_path, (":s{id} :p :b .", "SELECT id FROM t")).read_text()
    as_obda.write_text(text, encoding="utf-16", newline="\r\n")
    assert graph_of(url, as_xml, as_obda) == {":s1 :p :a", ":s1 :p :b"}


@pytest.mark.parametrize(
    ("text", "message"),
    [(":A a owl:Class .", "holds no R2RML triples map"), (":m <http://w3id.org/rml/logicalSource> [] .", "RML")],
)
def test_other_files_are_not_taken_for_an_empty_mapping(url, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        graph_of(url, r2rml(tmp_path, text))
