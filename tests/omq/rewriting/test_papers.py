"""The worked examples of the five papers, each with every rewriter that should end on it."""

import pytest

from benchmarks.rule_families import disjuncts
from omq.rewriting import polynomial
from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.rewritability import decide
from omq.rewriting.ucq.cover import minimise
from omq.rewriting.ucq.pure import aggregated_rewritings, single_pieces
from omq.rewriting.ucq.resolution import Clause
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.homomorphism import core, subsumes
from owl2rules.logic.rule_classes import classify
from owl2rules.rdf.vocabulary import DLGP
from tests.support.datalog import run_program
from tests.support.plain_chase import answers, plain_chase
from tests.support.ucqs import UCQ_REWRITERS, assert_same_union

COLLABORATOR = "hasCollaborator(Z,Y,X) :- project(X), inArea(X,Y)."
TERNARY = "t(Z,X,X) :- r(Y,X), p(Y)."

# The rules, then the query, then the rest of its minimal UCQ.
REWRITINGS = {
    "König 1": "p(X,Y) :- q(X). ?() :- p(U,V), p(W,V), r(U,W). ?() :- q(X), r(X,X).",
    "König 2": """p(X,Y) :- q(X). ?() :- p(U,V), p(Z,V), p(W,T), r(U,W).
        ?() :- q(U), p(W,T), r(U,W). ?() :- p(U,V), q(W), r(U,W). ?() :- q(U), q(W), r(U,W).""",
    "König 4": """q(X,Y) :- p(X,Y). ?() :- q(U,V), r(V,W), q(T,W).
        ?() :- p(U,V), r(V,W), q(T,W). ?() :- q(U,V), r(V,W), p(T,W). ?() :- p(U,V), r(V,W), p(T,W).""",
    "König 5": "p(X,X) :- r(X,X). ?() :- p(Y,Z), p(Z,Y). ?() :- r(X,X).",
    "Pieris, John's father": """hasFather(X,Y), person(Y) :- person(X).
        ?() :- person(X), hasFather(john,X). ?() :- person(john).""",
    "Pieris, a resolution step": TERNARY + "?() :- t(U,V,W), p(W). ?() :- r(Y,X), p(Y), p(X).",
    "Pieris, applicability": TERNARY + "?() :- t(U,V,W), p(U).",
    "Pieris, reduction": TERNARY + "p(X) :- t(X,Y,Z). ?() :- t(U,V,W), p(U). ?() :- t(U,V,W). ?() :- r(Y,X), p(Y).",
    "Pieris, acyclicity": """p(X), s(X,W) :- r(X,Y), r(Y,Z). p(X) :- t(X).
        ?(X) :- p(X). ?(X) :- t(X). ?(X) :- r(X,Y), r(Y,Z).""",
    "Pieris, stickiness": """t(X,Y,W) :- r(X,Y), p(Y,Z). s(Y,W) :- t(X,Y,Z).
        ?(Y) :- s(Y,W). ?(Y) :- t(X,Y,Z). ?(Y) :- r(X,Y), p(Y,Z).""",
    "Rudolph, rewriting step": COLLABORATOR + "?() :- hasCollaborator(A,db,B). ?() :- project(B), inArea(B,db).",
    "Rudolph, a constant is not invented": COLLABORATOR + "?() :- hasCollaborator(c,db,B).",
    "Rudolph, a join is not invented": COLLABORATOR + "?() :- hasCollaborator(B,db,B).",
    "Rudolph, minimisation": f"""{COLLABORATOR} collaborator(X) :- hasCollaborator(X,Y,Z).
        ?() :- hasCollaborator(A,B,C), collaborator(A).
        ?() :- hasCollaborator(A,B,C). ?() :- project(C), inArea(C,B).""",
    "Rudolph, pieces": """r(X,Y) :- p(X). ?() :- s1(A1), r(A1,B), s2(A2), r(A2,B), s3(A3), r(A3,B).
        ?() :- s1(A), s2(A), s3(A), p(A).""",
    "Wagih 1 and 2": """supervisor(Z,Y,X) :- project(X), inDept(X,Y).
        ?(B) :- supervisor(A,db,B). ?(B) :- project(B), inDept(B,db).""",
    "Wagih 3": "hasFather(X,Z) :- person(X). ?(X) :- hasFather(X,Y), employee(Y).",
    "Wagih 5": """hasFather(X,Z) :- person(X). male(X) :- son(X). male(X) :- father(X). hasFather(X,Z) :- son(X).
        hasFather(X,Z) :- daughter(X). female(X) :- daughter(X).
        ?(A,B) :- male(A), hasFather(A,B). ?(A,B) :- son(A), hasFather(A,B). ?(A,B) :- father(A), hasFather(A,B).""",
}

FINITE_COVERS = {
    "König 3": "t(Y) :- t(X), p(X,Y). ?() :- t(U).",
    "Rudolph, termination": "p(X) :- r(X,Y), p(Y). ?() :- p(X).",
}

GOTTLOB = """p(a,b,c). p(b,c,d).
    p(X,W,Y) :- p(X,Y,Z). p(Z,W,Y) :- p(X,Y,Z). p(Y,X,W) :- p(X,Y,Z). p(Y,Z,X) :- p(X,Y,Z)."""


def cqs(text):
    return parse_dlgp(text).queries


@pytest.mark.parametrize("algorithm", UCQ_REWRITERS)
@pytest.mark.parametrize("text", REWRITINGS.values(), ids=REWRITINGS)
def test_the_rewriting_is_the_paper_s(text, algorithm):
    document = parse_dlgp(text)
    query, *others = document.queries
    expected = others if any(subsumes(other, query) for other in others) else document.queries
    assert_same_union(UCQ_REWRITERS[algorithm](query, document.rules, Budget()), expected)


@pytest.mark.parametrize("algorithm", UCQ_REWRITERS)
@pytest.mark.parametrize("text", FINITE_COVERS.values(), ids=FINITE_COVERS)
def test_only_a_cover_ends_an_infinite_set_of_rewritings(text, algorithm):
    document = parse_dlgp(text)
    arguments = (document.queries[0], document.rules, Budget(max_generated=2000))
    if algorithm in ("auto", "pure"):
        assert_same_union(UCQ_REWRITERS[algorithm](*arguments), document.queries)
    else:
        with pytest.raises(LimitError):
            UCQ_REWRITERS[algorithm](*arguments)


@pytest.mark.parametrize("algorithm", UCQ_REWRITERS)
def test_the_lecture_s_family_has_exponentially_many_disjuncts(algorithm):
    document = parse_dlgp(disjuncts(6))
    assert len(UCQ_REWRITERS[algorithm](document.queries[0], document.rules, Budget())) == 2**6


def test_koenig_s_example_2_has_two_pieces_and_three_unifiers():
    document = parse_dlgp(REWRITINGS["König 2"])
    query, clause = document.queries[0], Clause(document.rules[0])
    pieces = list(single_pieces(query, clause))
    assert [tuple(piece) for piece in pieces] == [query.atoms[:2], query.atoms[2:3]]
    assert_same_union([core(found) for found in aggregated_rewritings(query, clause, pieces)], document.queries[1:])


def test_koenig_s_example_4_keeps_the_pieces_apart():
    document = parse_dlgp(REWRITINGS["König 4"])
    query, clause = document.queries[0], Clause(document.rules[0])
    found = list(aggregated_rewritings(query, clause, list(single_pieces(query, clause))))
    assert_same_union(minimise([*found, *cqs("?() :- p(X,Y), r(Y,Y).")], Budget()), document.queries[1:])


def test_koenig_s_example_5_needs_aggregation():
    document = parse_dlgp(REWRITINGS["König 5"])
    query, clause = document.queries[0], Clause(document.rules[0])
    singly = [
        found for piece in single_pieces(query, clause) for found in aggregated_rewritings(query, clause, [piece])
    ]
    assert len(singly) == 2
    assert minimise([query, *singly], Budget()) == [query]


@pytest.mark.parametrize(
    ("example", "parts"),
    [
        ("Wagih 3", "?(X) :- hasFather(X,Y). ?(Y) :- employee(Y)."),
        ("Wagih 5", "?(A) :- male(A). ?(A,B) :- hasFather(A,B)."),
    ],
)
def test_wagih_s_decompositions(example, parts):
    """In example 3 the null never reaches `employee`, so the atoms may part, as long as they both answer Y."""
    document = parse_dlgp(REWRITINGS[example])
    found = Decomposer(document.rules).decompose(document.queries[0])
    assert [part.atoms for part in found] == [part.atoms for part in cqs(parts)]
    assert set(found[0].answer) & set(found[1].answer)


def test_atoms_that_can_share_a_null_stay_together():
    document = parse_dlgp(REWRITINGS["Wagih 3"] + "employee(Y) :- hasFather(X,Y).")
    assert Decomposer(document.rules).decompose(document.queries[0]) == document.queries


def test_the_talk_s_guarded_query_has_no_first_order_rewriting():
    rules = parse_dlgp("p(X) :- r(X,Y), p(Y).").rules
    assert decide(DLGP.p, rules).cycle == tuple(rules)


@pytest.mark.parametrize(
    ("second", "sticky"), [("s(Y,W) :- t(X,Y,Z).", True), ("s(X,W) :- t(X,Y,Z).", False)], ids=["kept", "forgotten"]
)
def test_the_talk_s_sticky_join(second, sticky):
    verdicts = classify(parse_dlgp("t(X,Y,W) :- r(X,Y), p(Y,Z)." + second).rules)
    assert {verdict.name: verdict.holds for verdict in verdicts}["sticky"] == sticky


@pytest.mark.parametrize(
    ("query", "holds"),
    [
        ("?() :- p(A,a,B), p(C,B,b), p(D,c,b).", True),
        ("?(A,D) :- p(A,a,B), p(C,B,b), p(b,c,D).", True),
        ("?(X,Y) :- p(X,N,Y), p(N,X,M).", True),
        ("?() :- p(A,a,B), p(C,B,d), p(a,d,E).", False),
        ("?() :- p(A,A,B).", False),
    ],
)
def test_gottlob_s_example_1(query, holds):
    document = parse_dlgp(GOTTLOB + query)
    (query,), rules, facts = document.queries, document.rules, document.facts
    found = run_program(polynomial.rewrite(query, rules, Budget()), facts, Budget())
    assert bool(found) == holds
    assert found == answers([query], plain_chase(facts, rules, rounds=5, max_atoms=2000)[0])
    assert found == chase(facts, rules, Budget(), max_depth=3).answers(query, Budget())
