"""Ontologies in real use, against what other reasoners find for them."""

import gzip
import re
import shutil
from itertools import pairwise

import pytest

import omq
from omq.cli import run
from owl2rules.base.graphs import reachable
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.knowledge_bases import rows_and_warnings

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore:.*wholly or partly unused:omq.OmqWarning")]


def is_inconsistent(taxonomy):
    return re.search("owl:Nothing.*owl:Thing|owl:Thing.*owl:Nothing", taxonomy.read_text())


REAL, ELK = CORPUS / "real", CORPUS / "elk" / "classification"
HIERARCHY = "SELECT ?c ?d { ?c rdfs:subClassOf ?d }"
CONSISTENT = [path.stem for path in sorted(ELK.glob("*.taxonomy")) if not is_inconsistent(path)]


def lines(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        return set(file.read().split("\n")) - {""}


def hierarchy(name, **options):
    with omq.KnowledgeBase(list((REAL / name / "ontology").iterdir()), **options) as kb:
        return {f"<{c}> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <{d}> ." for c, d in kb.query(HIERARCHY)}


@pytest.mark.service
def test_the_gene_ontology():
    found = hierarchy("go-components", strict=True)
    assert len(found) == 22_147
    assert found == lines(REAL / "go-components/subclasses.nt.gz")


@pytest.mark.service
def test_galen():
    assert len(hierarchy("galen", strict=True)) == 453_710


@pytest.mark.service
@pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")
@pytest.mark.filterwarnings("error:this query:omq.OmqWarning")
def test_wine():
    found = hierarchy("wine", profile="dl")
    assert len(found) == 653
    assert found == lines(REAL / "wine/subclasses.nt.gz")


@pytest.mark.service
@pytest.mark.parametrize("name", [path.parent.name for path in sorted(REAL.glob("*/facts.nt.gz"))])
def test_materialize_gives_every_fact_of_the_rl_rules(tmp_path, name):
    files = [f"--{kind}={path}" for kind in ("ontology", "data") for path in sorted((REAL / name).glob(f"{kind}/*"))]
    assert run(["materialize", *files, "-o", str(tmp_path / "all.nt")]) == 0
    assert not lines(REAL / name / "facts.nt.gz") - lines(tmp_path / "all.nt")


def taxonomy(path):
    """The subsumptions between different classes that a file of direct ones stands for, by local names."""
    above, classes = {}, set()
    for keyword, text in re.findall(r"^\s*(\w+)\((?:Class\()?([^()]*)\)", path.read_text(), re.MULTILINE):
        names = [name if name.startswith("owl:") else local(name) for name in text.split()]
        if keyword in ("Declaration", "SubClassOf", "EquivalentClasses"):
            classes.update(name for name in names if not name.startswith("owl:"))
            for narrow, wide in pairwise(names * 2 if keyword == "EquivalentClasses" else names):
                above.setdefault(narrow, set()).add(wide)
    above["owl:Nothing"] = classes
    return {(c, d) for c in classes for d in reachable([c, "owl:Thing"], above.get) if d != c and d in classes}


def local(name):
    return re.split("[#/:]", name.rstrip(">"))[-1]


def test_elk_has_59_consistent_cases():
    assert len(CONSISTENT) == 59


@pytest.mark.parametrize("name", CONSISTENT)
def test_elk(name):
    with omq.KnowledgeBase(ELK / f"{name}.owl") as kb:
        rows, _ = rows_and_warnings(kb, HIERARCHY)
    found = {tuple(map(local, row)) for row in rows if {"Thing", "Nothing"}.isdisjoint(row)}
    expected = taxonomy(ELK / f"{name}.taxonomy")
    assert found == expected
