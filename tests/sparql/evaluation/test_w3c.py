import pytest

from sparql.stores.memory import MemoryBackend
from tests.support.corpus import needs_corpus
from tests.support.w3c_evaluation import check_evaluation
from tests.support.w3c_manifests import evaluation_tests

pytestmark = needs_corpus


@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_query_evaluation(test):
    check_evaluation(test, MemoryBackend)
