import itertools
import random
import re

import pytest

from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program, evaluation, formula, write_formula, write_program
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import DLGP
from tests.support.datalog import run_program
from tests.support.plain_chase import answers, plain_chase

X, Y = Variable("X"), Variable("Y")
CONSTANTS = [DLGP.a, DLGP.b]


def program_of(text):
    document = parse_dlgp(text)
    return Program(tuple(document.rules), document.queries[0].atoms[0])


def random_program(rng, predicates, max_arity):
    """The program, some facts, and its answers by the plain chase."""
    known = [(DLGP.e, 2), (DLGP.u, 1)]
    facts = [Atom(name, tuple(rng.choices(CONSTANTS, k=arity))) for name, arity in known * 2]
    rules = []
    for number in range(predicates):
        name, arity = DLGP[f"p{number}"], rng.randint(0, max_arity)
        for _ in range(rng.randint(1, 2)):
            used = rng.choices(known[-3:], k=rng.choice([0, 1, 1, 2, 2, 2]))
            body = tuple(Atom(other, tuple(rng.choices([X, X, Y, Y, DLGP.a], k=size))) for other, size in used)
            rules.append(Rule(body, (Atom(name, tuple(rng.choices([*variables_of(body) * 3, DLGP.b], k=arity))),)))
        known.append((name, arity))
    goal = Atom(name, (X, Y)[:arity])
    expected = answers([CQ(goal.terms, (goal,))], plain_chase(facts, rules, rounds=20)[0])
    return Program(tuple(rules), goal), facts, expected


def test_evaluation_gives_the_least_model():
    rng = random.Random(1)
    for _ in range(150):
        program, facts, expected = random_program(rng, 5, 2)
        assert run_program(program, facts, Budget()) == expected


PRODUCT = "q(A,B,C,D,E) :- u(A), u(B), u(C), u(D), u(E). ?(A,B,C,D,E) :- q(A,B,C,D,E)."
MANY = [Atom(DLGP.u, (IRI(str(n)),)) for n in range(100)]


def test_the_timeout_stops_a_join():
    with pytest.raises(LimitError, match="timeout"):
        run_program(program_of(PRODUCT), MANY, Budget(Deadline(0.01)))


def test_tables_have_a_limit(monkeypatch):
    monkeypatch.setattr(evaluation, "MAX_ROWS", 1000)
    with pytest.raises(LimitError, match="1,000 rows"):
        run_program(program_of(PRODUCT), MANY, Budget())


def test_the_text_declares_the_prefixes_it_uses():
    program = program_of('<urn:x:q>(X) :- <urn:y:p>(X,"1"^^<urn:z:t>). ?(X) :- <urn:x:q>(X).')
    text = write_program(program, {"": "urn:x:", "y": "urn:y:", "z": "urn:z:", "idle": "urn:idle:"})
    assert "idle" not in text
    assert "y:p" in text
    assert program_of(text) == program


def holds(tokens, values, facts):
    """Whether the formula is true, by splitting it at its outermost connectives."""
    if tokens[0] in "∃∀":
        end = next(n for n in range(2, len(tokens), 2) if tokens[n] != ",")
        names, rest = tokens[1:end:2], tokens[end:]
        worlds = itertools.product(*(values[name[0]] for name in names))
        found = (holds(rest, values | dict(zip(names, world, strict=True)), facts) for world in worlds)
        return any(found) if tokens[0] == "∃" else all(found)
    if tokens[0] == "(":
        members, depth, connective = [[]], 0, "∧"
        for token in tokens[1:-1]:
            depth += (token == "(") - (token == ")")
            if depth == 0 and token in "∧∨→":
                members.append([])
                connective = token
            else:
                members[-1].append(token)
        found = (holds(member, values, facts) for member in members)
        return {"∧": all, "∨": any, "→": lambda pair: not next(pair) or next(pair)}[connective](found)
    terms = [values.get(token, token) for token in tokens[::2]]
    if len(tokens) == 1:
        return tokens == ["⊤"]
    return terms[0] == terms[1] if tokens[1] == "=" else tuple(terms) in facts


@pytest.mark.parametrize("layered", [False, True])
def test_the_formula_means_what_the_program_means(layered, monkeypatch):
    if layered:
        monkeypatch.setattr(formula, "_SHALLOW", 0)
        monkeypatch.setattr(formula, "_DEEP", 0)
    rng = random.Random(2)
    for _ in range(25):
        program, facts, expected = random_program(rng, 3, 1 if layered else 2)
        text = write_formula(program, {}).split("≡")[1]
        assert ("∀" in text) == layered
        tokens = re.findall(r"[\w:]+|\S", text)
        # To be quick, each kind of variable ranges over the constants that can matter to it.
        ranges = {"Y": "ab", "U": "ab", "P": ["p0", "p1", "p2"], "C": sorted(set(re.findall(r"omq:\w+", text)))}
        rows = {tuple(term.value[len(str(DLGP)) :] for term in (name, *terms)) for name, terms in facts}
        for row in itertools.product("ab", repeat=len(program.goal.terms)):
            given = {f"={name}": value for name, value in zip("XY", row, strict=False)}
            renamed = [f"={token}" if token in ("X", "Y") else token for token in tokens]
            assert holds(renamed, ranges | given, rows) == (tuple(DLGP[name] for name in row) in expected), text


def test_a_doubling_is_written_once_a_level():
    def length(levels):
        rules = "".join(f"r{n + 1}(X,Z) :- r{n}(X,Y), r{n}(Y,Z). " for n in range(levels))
        return len(write_formula(program_of(f"{rules} ?(X,Y) :- r{levels}(X,Y)."), {}))

    assert length(1100) < 15 * length(110)
