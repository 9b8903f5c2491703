import re
from pathlib import Path

import pytest

from omq.rewriting.auto import Rewriter
from omq.rewriting.budget import Budget
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.homomorphism import subsumes

BLOCKS = Path(__file__).with_name("auto_cases.txt").read_text(encoding="utf-8").split("\n\n")[1:]
CASES = [dict(re.findall(r"^(\w+): (.*(?:\n .*)*)", block, re.MULTILINE)) for block in BLOCKS]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["title"])
def test_the_factorised_form(case):
    (query,) = parse_dlgp(case["query"]).queries
    rewriting = Rewriter(parse_dlgp(case["rules"]).rules).rewrite(query, Budget())
    assert not rewriting.missed
    for part, line in zip(rewriting.parts, case["parts"].splitlines(), strict=True):
        for ours, expected in zip(part.pivots, parse_dlgp(line).queries, strict=True):
            assert subsumes(ours, expected) and subsumes(expected, ours) and len(ours.atoms) == len(expected.atoms)


def test_sticky_rules_are_unfolded_as_far_as_they_need():
    document = parse_dlgp(
        """p1(U,Y,W), p1(W,Y,U) :- p0(Y), p0(W). p1(Y,U,W) :- p1(X,Y,W). p1(Z,U,Z) :- p0(Z).
        p1(Y,W,Z) :- p1(Z,X,W), p0(Y). ?(A,B,C) :- p1(A,A,B), p1(B,B,C)."""
    )
    assert not Rewriter(document.rules).rewrite(document.queries[0], Budget()).missed
