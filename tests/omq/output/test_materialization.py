import io

import pyoxigraph
import pytest

from omq.output.materialization import write_materialized

ONTOLOGY = """:Pilot rdfs:subClassOf :Person . :flies rdfs:domain :Pilot ; owl:inverseOf :flownBy .
:hours rdfs:subPropertyOf :figure . :in a owl:TransitiveProperty . :o a :Pilot . :ann a :Person ."""
RECURSION = ":Pilot rdfs:subClassOf [ owl:onProperty :flies ; owl:allValuesFrom :Pilot ] ."
DATA = r""":ann :flies :jet , 'a\tkite\n' ; :hours 5 , -1.5 , true ; a :Person . :jet :in :hangar . :hangar :in :port .
:g { :bo :flies :jet }"""


@pytest.mark.parametrize("more", ["", RECURSION])
def test_each_triple_of_the_query_for_all_is_written_once(build, more):
    kb = build(ONTOLOGY + more, DATA)
    pattern = "?s ?p ?o FILTER(?p NOT IN (rdfs:subClassOf, rdfs:subPropertyOf))"
    expected = kb.query(f"SELECT ?s ?p ?o ?g {{ {{ {pattern} }} UNION {{ GRAPH ?g {{ {pattern} }} }} }}")
    rows = pyoxigraph.parse_query_results(expected.serialize(format="json"), pyoxigraph.QueryResultsFormat.JSON)
    quads = sorted(str(pyoxigraph.Quad(*row)) for row in rows)
    for name, syntax in (("nq", pyoxigraph.RdfFormat.N_QUADS), ("trig", pyoxigraph.RdfFormat.TRIG)):
        write_materialized(kb._session, name, output := io.BytesIO())
        # Virtuoso stores some axioms of its own, which the filter hides from the query.
        written = [str(quad) for quad in pyoxigraph.parse(output.getvalue(), syntax)]
        assert sorted(quad for quad in written if "#subClassOf>" not in quad or "example.org" in quad) == quads
