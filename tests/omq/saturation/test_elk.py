"""ELK's classification tests, and two real ontologies."""

import gzip
import re

import pytest

import omq
from omq.saturation import Saturation
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL
from tests.support.corpus import CORPUS, needs_corpus

pytestmark = needs_corpus


def expected_hierarchy(path):
    """The direct superclasses of each class."""
    text = path.with_suffix(".taxonomy").read_text(encoding="utf-8")
    prefixes = {"owl": str(OWL), **dict(re.findall(r"Prefix\(\s*(\w*):\s*=\s*<(.*?)>", text))}

    def iri(name):
        prefix, _, local = name.partition(":")
        return IRI(name[1:-1] if name[0] == "<" else prefixes[prefix] + local)

    above = {}
    for keyword, listed in re.findall(r"^\s*(SubClassOf|EquivalentClasses)\((.*?)\)", text, re.MULTILINE | re.DOTALL):
        names = [iri(name) for name in listed.split()]
        for name in names if keyword == "EquivalentClasses" else names[:1]:
            above.setdefault(name, []).extend(names)
    return above


def saturation_of(path):
    return Saturation(build_ontology(read_documents([path]), "horn", equality="use"))


FILES = sorted((CORPUS / "elk" / "classification").glob("*.owl"))
INCONSISTENT = [path for path in FILES if OWL.Nothing in expected_hierarchy(path).get(OWL.Thing, ())]
CONSISTENT = [path for path in FILES if path not in INCONSISTENT]


def test_all_are_run():
    assert (len(CONSISTENT), len(INCONSISTENT)) == (59, 7)


@pytest.mark.parametrize("path", CONSISTENT, ids=lambda path: path.stem)
def test_hierarchy(path):
    saturation, above = saturation_of(path), expected_hierarchy(path)
    taxonomy = saturation.taxonomy(Deadline())
    for name in {*saturation.names(1), *above} - {OWL.Nothing}:
        expected = set(reachable([name, OWL.Thing], above.get))
        if OWL.Nothing in expected:
            assert OWL.Nothing in taxonomy.superclasses(name), name
        else:
            assert taxonomy.superclasses(name) == expected, name


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
@pytest.mark.parametrize("path", INCONSISTENT, ids=lambda path: path.stem)
def test_inconsistency(path):
    with omq.KnowledgeBase(path) as kb:
        report = kb.check()
    assert not report.consistent
    assert all(violation.proofs for violation in report.violations)


def subsumptions(folder):
    saturation = saturation_of(folder / "ontology")
    taxonomy = saturation.taxonomy(Deadline())
    found = {(name, wide) for name in saturation.names(1) for wide in taxonomy.superclasses(name) - {name, OWL.Thing}}
    assert taxonomy.uncovered() == []
    return found


@pytest.mark.service
def test_cellular_components():
    folder = CORPUS / "real" / "go-components"
    lines = gzip.decompress((folder / "subclasses.nt.gz").read_bytes()).decode().splitlines()
    assert subsumptions(folder) == {tuple(line.split()[0:3:2]) for line in lines}


@pytest.mark.service
def test_galen():
    assert len(subsumptions(CORPUS / "real" / "galen")) == 453_710
