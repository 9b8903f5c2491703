import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from owl2rules.base.errors import InputError, UnsupportedError
from owl2rules.inputs.streams import CHUNK_SIZE
from owl2rules.rdf.oxigraph_terms import from_oxigraph, to_oxigraph
from owl2rules.rdf.rdflib_terms import from_rdflib, to_rdflib
from owl2rules.rdf.terms import IRI, BlankNode, Literal
from owl2rules.rdf.vocabulary import RDF, XSD
from owl2rules.rdf_files.reader import oxigraph_format, parse_quads
from tests.owl2rules.reading import BASE, as_input, load

GOOD = "<urn:a> <urn:b> <urn:c> .\n"


def test_relative_iris_in_a_dump_resolve_against_the_file():
    first, second = parse_quads(as_input("<> <urn:b> <#c> .\n<a> <urn:b> <urn:c> <g> .\n", "d.nq"))
    assert (first.subject.value, first.object.value) == (BASE + "d.nq", BASE + "d.nq#c")
    assert (second.subject.value, second.graph_name.value) == (BASE + "a", BASE + "g")


@pytest.mark.parametrize("file_name", ["d.nt", "d.ttl"])
def test_a_blank_node_is_one_node_in_its_file_and_another_in_the_next(file_name):
    line = "_:x <urn:b> <urn:c> .\n"
    document = as_input(line + GOOD * (CHUNK_SIZE // 20) + line, file_name)
    first, *_, last = parse_quads(document)
    assert first.subject == last.subject != next(parse_quads(document)).subject


def test_an_error_deep_in_a_dump_has_its_line_and_a_caret():
    with pytest.raises(InputError) as raised:
        list(parse_quads(as_input(GOOD * 30_000 + "<urn:a> <urn:b> oops .\n" + GOOD, "d.nt")))
    assert str(raised.value).startswith("d.nt:30001:17: ")
    assert str(raised.value).endswith("  <urn:a> <urn:b> oops .\n" + " " * 18 + "^")


def test_lenient_reading_skips_only_the_bad_lines_and_says_where():
    bad = ['<urn:a> <urn:b> "open .\n', "<urn:a> <urn:b> <urn:c>\n", "<urn:a b> <urn:b> <urn:c> .\n", "junk\n"]
    warnings = []
    quads = list(parse_quads(as_input(GOOD.join(bad * 2), "d.nt"), lenient=True, warn=warnings.append))
    assert len(quads) == 7
    (warning,) = warnings
    assert warning.startswith("d.nt: skipped 8 bad lines (lines 1, 3, 5, 7, 9 and 3 more): ")


def test_lenient_reading_of_turtle():
    warnings = []
    quads = list(parse_quads(as_input(f"{GOOD}<urn:a> x:b 1 .\n{GOOD}", "d.ttl"), lenient=True, warn=warnings.append))
    assert len(quads) == 2
    assert "skipped 1 bad line (line 2)" in warnings[0]


@pytest.mark.parametrize("subject", [":a", "?x"])
def test_what_an_n3_formula_quotes_is_not_taken_for_a_fact(subject):
    document = as_input(f"@prefix : <urn:> . {{ {subject} a :A }} => {{ {subject} a :B }} .", "r.n3")
    assert oxigraph_format(document) is None
    with pytest.raises(InputError, match=r"r.n3.*N3's formulas"):
        list(parse_quads(document))


def test_an_empty_language_in_rdf_xml_is_none():
    text = f"""<rdf:RDF xmlns:rdf="{RDF}" xmlns="urn:" xml:lang="en"><rdf:Description rdf:about="urn:a">
        <b xml:lang="">one</b><b>two</b><b xml:lang=''>xml:lang=""</b></rdf:Description></rdf:RDF>"""
    values = [from_oxigraph(quad.object) for quad in parse_quads(as_input(text))]
    assert values == [Literal("one"), Literal("two", language="en"), Literal('xml:lang=""')]


@pytest.mark.parametrize("value", ['{"@id": "a b"}', '{"@value": "a", "@language": "en_GB"}'])
def test_json_ld_drops_no_statement_in_silence(value):
    good = '{"@value": "b", "@language": "en-GB"}'
    document = as_input(f'{{"@id": "urn:a", "unmapped": {{"urn:q": 1}}, "urn:p": [{value}, {good}]}}', "d.jsonld")
    assert oxigraph_format(document) is None
    with pytest.raises(InputError, match=r"d.jsonld: the statement .* is not well formed"):
        list(parse_quads(document))
    warnings = []
    (quad,) = parse_quads(document, lenient=True, warn=warnings.append)
    assert from_oxigraph(quad.object) == Literal("b", language="en-GB")
    assert [warning.startswith("d.jsonld: skipped 1 bad statement") for warning in warnings] == [True]


def test_a_triple_term_is_refused_by_name():
    with pytest.raises(InputError, match="triple terms"):
        load("<urn:a> <urn:b> <<( <urn:a> <urn:b> <urn:c> )>> .")


@given(
    st.builds(
        Literal,
        st.text('01 a"\\\n\té\0\x7f\uffff'),
        st.sampled_from([None, XSD.int, XSD.token, XSD.double, XSD.boolean, IRI("urn:t")]),
    )
    | st.builds(Literal, st.text('01 a"\\\n\té\0\x7f\uffff'), language=st.just("en-GB"))
    | st.sampled_from([IRI(BASE + "é"), BlankNode("b1"), Literal("01", XSD.integer), Literal(" a  b", XSD.token)])
)
@pytest.mark.filterwarnings("ignore:Parsing weird boolean")
def test_terms_cross_into_both_libraries_exactly(term):
    for back in (from_oxigraph(to_oxigraph(term)), from_rdflib(to_rdflib(term))):
        assert (back, type(back)) == (term, type(term))


def test_a_text_direction_is_refused_by_name():
    with pytest.raises(UnsupportedError, match='"a"@en--ltr'):
        to_rdflib(Literal("a", language="en--ltr"))


def test_rdflib_sees_its_own_terms():
    assert to_rdflib(IRI("urn:a")) == rdflib.URIRef("urn:a")
    assert to_rdflib(Literal("7", XSD.integer)).toPython() == 7
