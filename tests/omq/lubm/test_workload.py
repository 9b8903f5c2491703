"""Our ontology and queries against the benchmark's own."""

import pytest

import omq
from omq import stores
from omq.lubm import ONTOLOGY, QUERIES
from owl2rules.inputs import open_inputs
from owl2rules.logic.rules import CQ, Atom
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.plain_chase import answers, plain_chase

pytestmark = needs_corpus


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lubm")
    stores.load(folder, list(open_inputs(CORPUS / "lubm/lubm1.nt.gz")), "duckdb", warn=pytest.fail)
    return folder


@pytest.mark.parametrize(("profile", "column"), [("horn", "lubm1"), ("ql", "lubm1_ql")])
@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
def test_the_counts_on_the_original_data(store, profile, column):
    with omq.KnowledgeBase(ontology=ONTOLOGY, store=store, profile=profile) as kb:
        counts = {path.stem: len(kb.query(path.read_text())) for path in QUERIES.iterdir()}
    assert counts == {row["query"]: int(row[column]) for row in table("lubm/expected.tsv")}


def follows(rule, rules):
    """Whether the rules derive the head from the body, with a constant for each of its variables."""
    frozen = {term: IRI(f"urn:{term[1:]}") for atom in rule.body for term in atom.terms}
    body, head = (
        tuple(Atom(name, tuple(frozen.get(t, t) for t in terms)) for name, terms in side)
        for side in (rule.body, rule.head)
    )
    return rule in rules or bool(answers([CQ((), head)], plain_chase(body, rules, rounds=3)[0]))


def test_the_ontologies_are_equivalent():
    ours, theirs = (
        build_ontology(read_documents([path]), "horn") for path in (ONTOLOGY, CORPUS / "lubm/univ-bench.owl")
    )
    assert len(ours.rules) > 90
    assert [rule for rule in ours.rules if not follows(rule, theirs.rules)] == []
    assert [rule for rule in theirs.rules if not follows(rule, ours.rules)] == []
