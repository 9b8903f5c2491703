"""The axioms that the data holds."""

import omq


def test_they_print_with_the_prefixes_of_the_data(tmp_path):
    (data := tmp_path / "data.ttl").write_text(
        "@prefix : <http://example.org/> . :A <http://www.w3.org/2000/01/rdf-schema#subClassOf> :B . :i a :A ."
    )
    with omq.KnowledgeBase(data=data) as kb:
        assert "by SubClassOf(:A :B)" in str(kb.explain("ASK { :i a :B }"))
