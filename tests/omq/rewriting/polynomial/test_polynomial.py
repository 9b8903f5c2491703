import pytest

from benchmarks.polynomial import FAMILIES, sizes
from benchmarks.rule_families import disjuncts, permutations
from omq.rewriting import polynomial
from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program, write_program
from owl2rules.base.errors import UnsupportedError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rules import Rule
from owl2rules.rdf.vocabulary import DLGP
from tests.support.datalog import run_program
from tests.support.plain_chase import answers, plain_chase


def program_of(text, to_run=False):
    document = parse_dlgp(text, "rules.dlgp")
    return polynomial.rewrite(document.queries[0], document.rules, Budget(), to_run=to_run), document


def run(text, to_run):
    program, document = program_of(text, to_run)
    rows = run_program(program, document.facts, Budget())
    return sorted(" ".join(term.value.removeprefix(str(DLGP)) for term in row) for row in rows)


CASES = {
    "no rules": ("r(a,b). ?(Y,X) :- r(X,Y).", ["b a"]),
    "a null is no answer": ("p(a). r(X,Y) :- p(X). ?(X,Y) :- r(X,Y).", []),
    "nulls of two facts differ": ("p(a). p(b). r(X,Y) :- p(X). ?(X,Z) :- r(X,Y), r(Z,Y).", ["a a", "b b"]),
    "nulls of two rules differ": (
        "p(a). r(X,Y), b(Y) :- p(X). r(X,Y), c(Y) :- p(X). ?(X) :- r(X,Y), b(Y), c(Y).",
        [],
    ),
    "nulls of one rule differ": ("p(a). t(X,Y,Z) :- p(X). ?(X) :- t(X,Y,Y).", []),
    "a repeated null": ("p(a). t(X,Y,Y) :- p(X). ?(X) :- t(X,Y,Y).", ["a"]),
    "a chain of nulls does not close": ("r(a,b). r(Y,Z) :- r(X,Y). ?() :- r(X,Y), r(Y,Z), r(Z,X).", []),
    "a chain of nulls": ("r(a,b). r(Y,Z) :- r(X,Y). ?(X) :- r(X,Y), r(Y,Z), r(Z,U), r(U,V).", ["a", "b"]),
    "a constant in a head": ("p(a). r(X,c) :- p(X). ?(X,Y) :- r(X,Y).", ["a c"]),
    "a constant in a body": ("r(a,c). r(b,d). p(X) :- r(X,c). ?(X) :- p(X).", ["a"]),
    "a repeated variable in a body": ("r(a,a). r(b,c). p(X) :- r(X,X). ?(X) :- p(X).", ["a"]),
    "one name with two arities": ("p(a). p(b,c). q(X) :- p(X,Y). q(c) :- r(X,X). ?(X) :- q(X).", ["b"]),
    "a predicate with no terms": ("p(a). on() :- p(X). ?(X) :- on(), p(X).", ["a"]),
    "rules that the query does not need may be anything": ("p(a). q(X) :- p(X), s(X). ?(X) :- p(X).", ["a"]),
    "2^100 disjuncts": (disjuncts(100), ["a"]),
    "a proof of 29 steps": (permutations(3), [""]),
    "a permutation that the rule never makes": (permutations(3).replace("p(c0,c1,c2,c3,", "p(c0,c1,c3,c2,"), []),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
@pytest.mark.parametrize("to_run", [False, True])
def test_answers(text, expected, to_run):
    assert run(text, to_run) == expected


def test_a_rule_with_a_join_is_named():
    with pytest.raises(UnsupportedError, match=r"(?s)rules.dlgp:2.*only linear.*p\(X\), s\(X\)"):
        program_of("?(X) :- q(X).\nq(X) :- p(X), s(X).")


def test_the_text_is_a_program_that_any_datalog_engine_can_run():
    program, document = program_of(CASES["a repeated null"][0])
    read = parse_dlgp(write_program(program, {}))
    assert not any(rule.existentials for rule in read.rules)
    assert Program((*read.rules, *(Rule((), (fact,)) for fact in read.facts)), program.goal).size == program.size
    atoms, is_fixpoint = plain_chase(document.facts + read.facts, read.rules, rounds=100, max_atoms=10_000)
    assert is_fixpoint
    assert answers(read.queries, atoms) == {(DLGP.a,)}


@pytest.mark.parametrize(("family", "small", "large", "degree"), [(0, 8, 64, 1.2), (1, 2, 4, 4)])
def test_program_and_formula_grow_polynomially(family, small, large, degree):
    first, last = sizes(FAMILIES[family], small), sizes(FAMILIES[family], large)
    bound = (last.given / first.given) ** degree
    assert last.program < bound * first.program
    assert last.formula < bound * first.formula
