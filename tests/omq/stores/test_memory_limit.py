import pytest

import omq
from omq.lubm import ONTOLOGY, QUERIES
from tests.support.corpus import CORPUS, needs_corpus, table


@needs_corpus
@pytest.mark.service  # It needs no server, but is too heavy for a quick run.
def test_data_larger_than_the_limit_loads_and_answers():
    """LUBM(10) is over 200 MB of text, and DuckDB gets less than 100 MB."""
    with omq.KnowledgeBase(ontology=ONTOLOGY, data=CORPUS / "lubm/lubm10.nt.gz", memory="100MB") as kb:
        counts = {path.stem: len(kb.query(path.read_text())) for path in QUERIES.iterdir()}
    assert counts == {row["query"]: int(row["lubm10"]) for row in table("lubm/expected.tsv")}
