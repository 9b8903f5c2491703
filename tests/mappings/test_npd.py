"""The NPD benchmark on PostgreSQL, with both of its mapping files."""

from contextlib import closing

import pytest

import omq
from mappings.databases.connect import connect
from mappings.resolution.loading import load_mapping, mapping_faults
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.databases import fresh_database

pytestmark = [needs_corpus, pytest.mark.service]

NPD = CORPUS / "npd"
MAPPINGS = ["npd-v2-ql.obda", "npd-v2-ql.r2rml.ttl"]


@pytest.fixture(scope="module")
def url():
    with fresh_database("postgres", None) as url:
        from benchmarks.postgres import load_npd

        load_npd(url, NPD)
        yield url


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize(
    ("semantics", "column"), [("w3c", "ontop_rows_existential_off"), ("certain", "correct_rows_existential_on")]
)
def test_the_31_counts(url, mapping, semantics, column):
    expected = {row["query"]: int(row[column]) for row in table("npd/expected.tsv")}
    with omq.KnowledgeBase(NPD / "npd-v2-ql.owl", db=url, mapping=NPD / mapping, semantics=semantics) as kb:
        results = {name: kb.query((NPD / "queries" / name).read_text(encoding="utf-8")) for name in expected}
        assert {name: len(result) for name, result in results.items()} == expected
        assert [int(row[0]) for row in results["16.rq"]] == [640]


def test_both_files_say_the_same_and_fit_the_schema(url):
    with closing(connect(url)) as database:
        first, second = (set(load_mapping([NPD / name], database).assertions) for name in MAPPINGS)
        assert len(first) == 1177
        assert first == second
        assert mapping_faults([NPD / MAPPINGS[0]], database) == []
