"""The minimal UCQs of the Requiem, NPD and Deep100 benchmarks."""

import gzip
from functools import cache

import pytest

import omq
from omq.rewriting.auto import Rewriter
from omq.rewriting.budget import Budget
from omq.rewriting.flatten import minimal_ucq
from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS
from owl2rules.dlgp import parse_dlgp
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.ucqs import assert_same_union

pytestmark = needs_corpus
FOLDER = CORPUS / "rewriting"
ROWS = [(row["ontology"], row["query"], int(row["minimal_ucq_size"])) for row in table("rewriting/expected.tsv")]

# What takes a paper's algorithm long is left to CI, and the four slowest are left out.
SLOW = {"S q4", "S q5", "U q3", "U q4", "U q5", "UX q3", "UX q4", "UX q5", "P5 q4", "P5X q4", "Deep100 q16"}
SLOW |= {"A q3", "A q4", "AX q2", "AX q3", "AX q4"}
SLOWEST = {"A q5", "AX q5", "P5 q5", "P5X q5"}


def cases(rows, slow):
    for ontology, query, size in rows:
        marks = [pytest.mark.service] if f"{ontology} {query}" in slow else []
        yield pytest.param(ontology, query, size, id=f"{ontology} {query}", marks=marks)


@cache
def rules_of(ontology):
    return parse_dlgp((FOLDER / ontology / "rules.dlgp").read_text(encoding="utf-8")).rules


@cache
def knowledge_base(ontology):
    return omq.KnowledgeBase(ontology=FOLDER / ontology / "ontology.owl", profile="ql")


def query_of(ontology, query):
    return parse_dlgp((FOLDER / ontology / f"{query}.dlgp").read_text(encoding="utf-8")).queries[0]


def expected(ontology, query, size):
    queries = parse_dlgp(gzip.decompress((FOLDER / ontology / f"{query}.ucq.dlgp.gz").read_bytes()).decode()).queries
    assert len(queries) == size
    return queries


@pytest.mark.parametrize(("ontology", "query", "size"), list(cases(ROWS, {"AX q5"})))
def test_auto_from_the_rules(ontology, query, size):
    found = minimal_ucq(Rewriter(rules_of(ontology)).rewrite(query_of(ontology, query), Budget()), Budget())
    assert_same_union(found, expected(ontology, query, size))


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
@pytest.mark.parametrize(
    ("ontology", "query", "size"),
    list(cases((row for row in ROWS if row[0] != "Deep100"), {"AX q3", "AX q4", "AX q5"})),
)
def test_auto_from_the_owl_file(ontology, query, size):
    text = knowledge_base(ontology).rewrite((FOLDER / ontology / f"{query}.rq").read_text(encoding="utf-8"), to="ucq")
    assert len(text.splitlines()) == size
    assert_same_union(parse_dlgp(text).queries, expected(ontology, query, size))


@pytest.mark.parametrize("algorithm", UCQ_ALGORITHMS)
@pytest.mark.parametrize(
    ("ontology", "query", "size"), list(cases((row for row in ROWS if f"{row[0]} {row[1]}" not in SLOWEST), SLOW))
)
def test_the_papers_algorithms_agree(ontology, query, size, algorithm):
    budget = Budget()
    found = UCQ_ALGORITHMS[algorithm](query_of(ontology, query), rules_of(ontology), budget)
    assert_same_union(found, expected(ontology, query, size))
    assert budget.generated >= budget.kept == size
    assert budget.explored >= 1
