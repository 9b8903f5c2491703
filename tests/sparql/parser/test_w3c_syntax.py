import pytest

from owl2rules.base.errors import InputError
from sparql.parser import parse_query
from sparql.printer import print_query
from tests.support.corpus import needs_corpus
from tests.support.w3c_manifests import evaluation_tests, negative_syntax_tests, positive_syntax_tests

pytestmark = needs_corpus


def test_the_manifests_list_every_test():
    assert (len(positive_syntax_tests()), len(negative_syntax_tests()), len(evaluation_tests())) == (212, 90, 508)


@pytest.mark.parametrize("test", positive_syntax_tests() + evaluation_tests(), ids=lambda test: test.id)
def test_valid_queries_print_as_text_that_parses_to_the_same_tree(test):
    query = parse_query(test.text, base=test.base)
    assert parse_query(print_query(query, {"": "http://example.org/", "ex": "http://example/"})) == query


@pytest.mark.parametrize("test", negative_syntax_tests(), ids=lambda test: test.id)
def test_invalid_queries_are_refused_with_a_place(test):
    with pytest.raises(InputError) as raised:
        parse_query(test.text, base=test.base)
    assert raised.value.place.line and raised.value.place.column
