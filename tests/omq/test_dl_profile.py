"""`--profile dl`: the subsumptions that HermiT finds join the rules."""

import importlib.util
import shutil
import subprocess

import pytest

import omq
from tests.support.knowledge_bases import answers

pytestmark = pytest.mark.filterwarnings("ignore:.*wholly or partly unused:omq.OmqWarning")
needs_java = pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")

MEALS = r"""
:Safe owl:equivalentClass [ owl:intersectionOf ( :Meal [ owl:onProperty :has ; owl:allValuesFrom :Plant ] ) ] .
:Salad rdfs:subClassOf :Meal , [ owl:onProperty :has ; owl:allValuesFrom :Plant ] .
:Purée rdfs:subClassOf [ owl:unionOf ( :Salad ) ] , [ owl:onProperty :note ; owl:hasValue "a \"b\"\n" ] .
:note a owl:DatatypeProperty ."""


@pytest.mark.service
@needs_java
def test_subsumptions_answer_schema_and_data_queries(build_in_memory):
    kb = build_in_memory(MEALS, ":s a :Purée . :stew a :Meal .", profile="dl")
    with pytest.warns(omq.OmqWarning, match="may miss answers") as caught:
        assert answers(kb, "SELECT ?c { ?c rdfs:subClassOf :Safe }") == ["Purée", "Salad"]
        assert answers(kb, "SELECT ?x { ?x a :Safe }") == ["s"]
    assert len(caught) == 1  # HermiT does not see the data
    assert "which HermiT found" in str(kb.explain("ASK { :s a :Safe }"))


@pytest.mark.service
@needs_java
@pytest.mark.parametrize(
    ("ontology", "error", "message"),
    [
        ("owl:Thing rdfs:subClassOf :A , [ owl:complementOf :A ] .", omq.InputError, "inconsistent"),
        (":p a owl:TransitiveProperty , owl:FunctionalProperty .", omq.UnsupportedError, "Non-simple property"),
    ],
)
def test_what_hermit_refuses(build_in_memory, ontology, error, message):
    with pytest.raises(error, match=message):
        build_in_memory(ontology, "", profile="dl")


@pytest.mark.service
@needs_java
def test_the_timeout_ends_java(build_in_memory, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    holes = range(14)
    pigeons = " ".join(
        f":A rdfs:subClassOf [ owl:unionOf ( {' '.join(f':P{p}H{h}' for h in holes)} ) ] ." for p in range(15)
    )
    for hole in holes:
        pigeons += f"[] a owl:AllDisjointClasses ; owl:members ( {' '.join(f':P{p}H{hole}' for p in range(15))} ) ."
    with pytest.raises(omq.LimitError, match="timeout"):
        build_in_memory(pigeons, "", profile="dl", timeout=1)
    assert [java.returncode for java in started] == [-9]


def test_without_java(build_in_memory, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("JAVA_HOME", raising=False)
    with pytest.raises(omq.UnsupportedError, match="needs Java"):
        build_in_memory(":A rdfs:subClassOf :NoJava .", "", profile="dl")


def test_without_the_extra(build_in_memory, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "owlready2" else find(name, *more)
    )
    with pytest.raises(omq.UnsupportedError, match=r"omq\[dl\]"):
        build_in_memory(":A rdfs:subClassOf :NoExtra .", "", profile="dl")
