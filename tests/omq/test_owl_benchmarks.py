"""The published answers of OWL2Bench and UOBM, whose ontologies need recursion and equality."""

import warnings

import pytest

import omq
from tests.support.corpus import CORPUS, needs_corpus, table

pytestmark = [needs_corpus, pytest.mark.service]


def counts_and_warned(kb, folder, queries):
    counts, warned = {}, set()
    for name in queries:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            counts[name] = len(set(kb.query((folder / "queries" / f"{name}.rq").read_text())))
        warned.update(name for warning in caught if warning.category is omq.OmqWarning)
    return counts, warned


def expected(folder, profile=None):
    rows = [row for row in table(f"{folder.name}/expected.tsv") if row.get("profile") == profile]
    return {row["query"]: int(row["answers"]) for row in rows}


@pytest.mark.parametrize("profile", ["RL", "EL"])
def test_owl2bench(profile):
    folder = CORPUS / "owl2bench"
    with omq.KnowledgeBase(data=folder / f"OWL2{profile}-1.ofn.gz") as kb:
        wanted = expected(folder, profile)
        assert len(wanted) == 22
        assert counts_and_warned(kb, folder, wanted) == (wanted, set())


@pytest.mark.filterwarnings("ignore:.*wholly or partly unused")
def test_uobm():
    folder = CORPUS / "uobm"
    with omq.KnowledgeBase(folder / "univ-bench-dl.owl", folder / "uobm1.owl.gz") as kb:
        wanted = expected(folder)
        counts, warned = counts_and_warned(kb, folder, wanted)
    assert counts == {**wanted, "q14": 6271}  # the rest of q14 needs "a person is a man or a woman"
    assert "q14" in warned
