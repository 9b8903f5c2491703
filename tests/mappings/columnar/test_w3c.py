import pytest

from tests.support.columnar import columnar_backend
from tests.support.w3c_evaluation import check_evaluation
from tests.support.w3c_manifests import evaluation_tests


@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_w3c(test):
    check_evaluation(test, columnar_backend)
