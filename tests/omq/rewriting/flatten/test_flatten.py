import pytest

from benchmarks.rule_families import disjuncts
from omq.rewriting.budget import Budget
from omq.rewriting.flatten import write_ucq
from omq.rewriting.ucq import pure
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import DLGP, HELPER, OWL
from tests.support.random_rules import random_case
from tests.support.ucqs import assert_same_union, flat_auto

# The rules and the query, then its minimal UCQ.
CASES = {
    "one atom meets two goals": """a(X) :- r(X,Y). b(X) :- r(X,Y). ?(X) :- a(X), b(X).
        ?(X) :- a(X), b(X). ?(X) :- r(X,Y).""",
    "an alternative folds the query": """r(X,Y) :- u(X,Y). s(X,Y) :- u(X,Y). ?(X) :- r(X,Y), s(X,Z), r(W,Z).
        ?(X) :- r(X,Y), s(X,Z), r(W,Z). ?(X) :- u(X,Y). ?(X) :- r(X,Y), s(X,Z), u(W,Z).""",
    "symmetric atoms give equivalent CQs": """a(X) :- b(X). ?() :- a(X), r(X,Y), r(Y,X), a(Y).
        ?() :- a(X), r(X,Y), r(Y,X), a(Y). ?() :- a(X), r(X,Y), r(Y,X), b(Y). ?() :- b(X), r(X,Y), r(Y,X), b(Y).""",
    "alternatives equate and fix the answer": """r(X,X) :- a(X). r(X,c) :- b(X). ?(X,Y) :- r(X,Y).
        ?(X,Y) :- r(X,Y). ?(X,X) :- a(X). ?(X,c) :- b(X).""",
    "helpers are dropped": f"a(X) :- {HELPER.h}(X). {HELPER.h}(X) :- b(X). ?(X) :- a(X). ?(X) :- a(X). ?(X) :- b(X).",
    "what occurs elsewhere is a thing": f"""a(X) :- {OWL.Thing}(X). r(X,X) :- {OWL.Thing}(X). ?(X,Y) :- r(X,Y), b(Y).
        ?(X,Y) :- r(X,Y), b(Y). ?(X,X) :- b(X).""",
}


@pytest.mark.parametrize("text", CASES.values(), ids=CASES)
def test_minimal_union(text):
    document = parse_dlgp(text)
    assert_same_union(flat_auto(document.queries[0], document.rules, Budget()), document.queries[1:])


def test_it_is_pure_s_union_on_binary_rules_where_much_overlaps():
    for case in (random_case(kind, seed, 2) for kind in ("linear", "full") for seed in range(100)):
        assert_same_union(flat_auto(case.query, case.rules, Budget()), pure.rewrite(case.query, case.rules, Budget()))


def test_subsumed_combinations_are_never_made():
    rules = "".join(f"a{n}(X) :- c(X). " for n in range(8)) + "".join(f"c(X) :- d{n}(X). " for n in range(500))
    document = parse_dlgp(rules + f"?(X) :- {', '.join(f'a{n}(X)' for n in range(8))}.")
    budget = Budget()
    assert len(flat_auto(document.queries[0], document.rules, budget)) == 502
    assert budget.generated < 600


def test_a_union_too_large_is_refused_before_it_is_built():
    document = parse_dlgp(disjuncts(200))
    with pytest.raises(LimitError, match="budget"):
        flat_auto(document.queries[0], document.rules, Budget())


def test_the_text_keeps_variables_apart():
    lower, upper, hidden = Variable("x"), Variable("X"), Variable(".x")
    queries = [
        CQ((lower, DLGP.c), (Atom(DLGP.t, (lower, upper, hidden)),)),
        CQ((upper, upper), (Atom(DLGP.p, (upper,)),)),
    ]
    assert_same_union(parse_dlgp(write_ucq(queries, {})).queries, queries)
    assert write_ucq([CQ((), (Atom(DLGP.p, ()),))], {}) == "?() :- p().\n"
