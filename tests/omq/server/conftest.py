import pytest

from benchmarks.served import serving
from tests.support.served import CAMPUS, UNIVERSITY

_EXTRA = r"""
@prefix : <http://example.org/university#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<urn:g:1> { :ann a :Student }
<urn:g:2> { :bob a :Professor }
:markup :note "<img src=x onerror='window.hacked=1'><b>é</b>" .
:bell :note "a\u0007b" .
:Café rdfs:subClassOf [ a owl:Class ; owl:unionOf (:Bar :Shop) ] ; owl:disjointWith :Bar .
:corner a :Café .
:X_1 rdfs:subClassOf :X_2 ; rdfs:label "night <b>owl</b>"@en , "Eule"@de .
:X_2 rdfs:label "bird" ; owl:equivalentClass :Fowl .
:Lecturer rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :heads ; owl:someValuesFrom :Unit ] .
:Chimera rdfs:subClassOf :Course , :Person .
:x_3 a :X_1 ; rdfs:label "<img src=x onerror='window.hacked=1'>" ; :knows [ :age 3 ] .
"""
_EXTRA += f":hub :a {', '.join(map(str, range(30)))} ; :z 1 ."


@pytest.fixture(scope="session")
def campus(tmp_path_factory):
    """The university, with two named graphs, awkward literals and labels, and an axiom that cannot be used."""
    extra = tmp_path_factory.mktemp("served") / "extra.trig"
    extra.write_text(_EXTRA, encoding="utf-8")
    with serving(*CAMPUS, "-d", extra, "--max-bytes", "20000", "--portal", UNIVERSITY / "queries") as served:
        yield served
