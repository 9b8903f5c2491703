import csv

import pyoxigraph
import pytest

from owl2rules.rdf.vocabulary import XSD
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from sparql.results import write_result
from tests.support.corpus import needs_corpus
from tests.support.w3c_evaluation import check_evaluation, quads_of
from tests.support.w3c_manifests import evaluation_tests, read_manifest

pytestmark = needs_corpus
FORMATS = {".csv": "csv", ".tsv": "tsv", ".srj": "json"}


@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_query_evaluation(test):
    check_evaluation(test, MemoryBackend)


@pytest.mark.parametrize("test", read_manifest("sparql11/manifest-sparql11-results.ttl"), ids=lambda test: test.id)
def test_result_format(test, tmp_path):
    """The document that omq writes, read back by another parser, holds what the expected one does."""
    query, format_name = parse_query(test.text, base=test.base), FORMATS[test.result.suffix]
    written = tmp_path / test.result.name
    with written.open("wb") as output:
        write_result(evaluate(query, MemoryBackend(quads_of(test, query)), Run()), format_name, output)
    ours, theirs = (read_back(path) for path in (written, test.result))
    assert ours == theirs


def read_back(path):
    """With blank node labels left out, and TSV's abbreviated doubles by value."""
    if path.suffix == ".csv":
        rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        return [["_" if cell.startswith("_:") else cell for cell in row] for row in rows]
    parsed = pyoxigraph.parse_query_results(path=path)
    if isinstance(parsed, pyoxigraph.QueryBoolean):
        return bool(parsed)
    return [parsed.variables, *([cell(term) for term in row] for row in parsed)]


def cell(term):
    if isinstance(term, pyoxigraph.Literal) and term.datatype.value == XSD.double.value:
        return float(term.value)
    return "_" if isinstance(term, pyoxigraph.BlankNode) else term
