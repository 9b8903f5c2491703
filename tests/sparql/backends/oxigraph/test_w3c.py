import pytest

from sparql.backends.memory import MemoryBackend
from tests.support.corpus import needs_corpus
from tests.support.oxigraph import oxigraph_backend
from tests.support.w3c_evaluation import check_evaluation
from tests.support.w3c_manifests import evaluation_tests

pytestmark = needs_corpus

NORMALISED = {
    f"{folder}/{name}"
    for folder, names in {
        "sparql10/open-world": "open-eq-01 open-eq-03 open-eq-04 date-3",
        "sparql10/expr-builtin": "dawg-str-1 dawg-str-2 dawg-datatype-1 sameTerm-simple sameTerm-eq sameTerm-not-eq",
        "sparql10/expr-equals": "eq-2-1 eq-2-2 eq-graph-1 eq-graph-2",
        "sparql10/distinct": "no-distinct-1 distinct-1 no-distinct-9 distinct-9",
        "sparql10/sort": "dawg-sort-7",
        "sparql11/cast": "cast-bool cast-int cast-float cast-double cast-decimal cast-string",
        "sparql11/functions": "plus-1-corrected plus-2-corrected",
    }.items()
    for name in names.split()
}
FAULT = pytest.mark.xfail(raises=AssertionError, reason="Oxigraph's store keeps numbers and dates by value")


@pytest.mark.parametrize(
    "test", [pytest.param(t, id=t.id, marks=[FAULT] if t.id in NORMALISED else []) for t in evaluation_tests()]
)
def test_w3c(test):
    check_evaluation(test, oxigraph_backend)


IN_THE_DATA = NORMALISED - {"sparql10/open-world/open-eq-01"}  # there, the store finds 1 when asked for 001


@pytest.mark.parametrize("test", [t for t in evaluation_tests() if t.id in IN_THE_DATA], ids=lambda test: test.id)
def test_each_failure_is_the_store_alone(test):
    """The exact evaluator fails too, once the data has been through the store."""

    def normalised(quads):
        return MemoryBackend((*triple, None) for triple in oxigraph_backend(quads).triples(None, None, None, None))

    with pytest.raises(AssertionError):
        check_evaluation(test, normalised)
