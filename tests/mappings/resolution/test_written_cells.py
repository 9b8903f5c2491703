import pytest

from owl2rules.base.errors import OmqWarning
from tests.support.compiled import Compiled
from tests.support.mapped import graph_of, mapped, obda, r2rml


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "sections.csv").write_text('Code,label\n"1.1",first\n1.10,tenth\n2,second\n')
    (tmp_path / "notes.csv").write_text("id,section\n7,1.1\n8,2\n")
    return tmp_path


@pytest.mark.parametrize(
    "source",
    [
        "SELECT * FROM sections",
        "SELECT DISTINCT s.code AS Code, label FROM main.sections s WHERE code > 1 ORDER BY code",
        "SELECT code, max(label) AS label FROM sections GROUP BY code",
        "WITH w AS (SELECT code AS c, label FROM sections) SELECT c AS code, label FROM (SELECT * FROM w) x",
        "SELECT * FROM sections WHERE code < 2 UNION ALL SELECT section, 'second' FROM notes WHERE id = 8",
        "SELECT CAST(code AS VARCHAR) AS code, label FROM sections",
        "SELECT a.code, b.label FROM sections a JOIN sections b USING (code)",
    ],
)
def test_a_template_gets_the_cell_as_it_was_written(tables, source):
    mapping = obda(tables, (":s{code} :label {label} .", source))
    assert graph_of(tables, mapping) == {':s1.1 :label "first"', ':s1.10 :label "tenth"', ':s2 :label "second"'}
    with mapped(tables, mapping) as both:
        assert len(Compiled(*both).rows("SELECT * { :s1.10 :label ?label }")) == 1


def test_cells_that_differ_do_not_join(tables):
    joined = """:n rr:logicalTable [ rr:tableName "notes" ] ; rr:subjectMap [ rr:template "n{id}" ] ;
        rr:predicateObjectMap [ rr:predicate :on ;
          rr:objectMap [ rr:parentTriplesMap :s ; rr:joinCondition [ rr:child "section" ; rr:parent "Code" ] ] ] .
        :s rr:logicalTable [ rr:tableName "sections" ] ; rr:subjectMap [ rr:template "s{Code}" ] ."""
    chosen = obda(tables, (":tenth :is {label} .", "SELECT label FROM sections WHERE code IN ('1.10')"))
    assert graph_of(tables, r2rml(tables, joined), chosen) == {":n7 :on :s1.1", ":n8 :on :s2", ':tenth :is "tenth"'}


def test_a_literal_keeps_the_value(tmp_path):
    (tmp_path / "t.csv").write_text("price;sold;at\n2,50;TRUE;2020-01-31 10:00\n")
    target = ':p{sold} :price {price} ; :tag "{price} €" , {at}^^xsd:string ; :at "{at}"^^xsd:dateTime .'
    assert graph_of(tmp_path, obda(tmp_path, (target, "SELECT * FROM t"))) == {
        ':pTRUE :price "2.5"^^xsd:decimal',
        ':pTRUE :tag "2,50 €"',
        ':pTRUE :tag "2020-01-31 10:00"',
        ':pTRUE :at "2020-01-31T10:00:00"^^xsd:dateTime',
    }


def test_a_cell_that_cannot_be_traced_is_reported(tables):
    mapping = obda(tables, (":s{code} a :C .", "SELECT code FROM sections UNION SELECT 3 + 1"))
    with pytest.warns(OmqWarning, match=r"1\.10 in the column [cC]ode"):
        graph_of(tables, mapping)
