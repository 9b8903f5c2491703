"""The cases in fixtures/: an ontology, data and a query, with the plan as SPARQL and the answers."""

import re
from pathlib import Path

import pytest

from tests.support.knowledge_bases import answers
from tests.support.random_owl import NAMESPACE

PROLOGUE = f"PREFIX : <{NAMESPACE}> "
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['title']}")
    for path in sorted(Path(__file__).with_name("fixtures").glob("*.txt"))
    for block in path.read_text(encoding="utf-8").split("\n\n")[1:]
    for case in [dict(re.findall(r"^(\w+): *(.*(?:\n .*)*)", block, re.MULTILINE))]
]


def words(plan):
    """Without the layout, and with made-up variables numbered as they appear."""
    numbers = {}
    return re.sub(r"\?_v\d+", lambda name: f"?_v{numbers.setdefault(name[0], len(numbers) + 1)}", plan).split()


@pytest.mark.filterwarnings("error::omq.OmqWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_plan_and_its_answers(build_in_memory, case):
    expected = [row.strip() for row in case["answers"].split(",") if row]
    kb = build_in_memory(case["ontology"], case["data"])
    plan = re.sub(r"^PREFIX .*\n", "", kb.rewrite(case["query"]), flags=re.MULTILINE)
    assert words(plan) == words(case["plan"])
    assert answers(kb, case["query"]) == expected
    assert answers(build_in_memory(None, case["data"], semantics="none"), PROLOGUE + case["plan"]) == expected
