"""With no axioms, planning changes no answer of the W3C evaluation tests, duplicates included."""

import pytest

from omq.planning.context import Context
from omq.planning.knowledge.probes import Probes
from omq.planning.knowledge.reasoner import Reasoner
from omq.planning.planner import plan_query
from owl2rules.logic.ontology import Ontology
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from tests.support.corpus import needs_corpus
from tests.support.w3c_evaluation import check_result, quads_of
from tests.support.w3c_manifests import evaluation_tests


@needs_corpus
@pytest.mark.parametrize("semantics", ["none", "certain"])
@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_w3c(test, semantics):
    query = parse_query(test.text, base=test.base)
    backend = MemoryBackend(quads_of(test, query))
    planned = plan_query(query, Context(Reasoner(Ontology()), Probes(backend), semantics))
    check_result(test, query, evaluate(planned, backend, Run()))
