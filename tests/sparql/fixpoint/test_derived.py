"""What a derived relation costs, how it stops, and how it sits among the other operators."""

from dataclasses import replace
from itertools import count

import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import equal_names, memory_limit, solutions, stored_support
from sparql.fixpoint import computing, tables
from sparql.printer import print_query
from sparql.traversal import walk
from sparql.values.unnamed import UNNAMED
from tests.support.oxigraph import oxigraph_backend
from tests.support.plain_evaluator import ChoosyBackend
from tests.support.random_programs import X, Y, clauses, derived
from tests.support.small_queries import lines, quads, query, short

EDGES = "p(?x, ?y) :- { ?x :p ?y }\n"
CLOSURE = EDGES + "p(?x, ?z) :- p(?x, ?y), p(?y, ?z)\n"
FUNCTIONAL = EDGES + "same(?y, ?z) :- p(?x, ?y), p(?x, ?z)\n"
P = IRI("urn:x:p")


def node(name):
    return IRI(f"urn:x:{name}")


def chain(length, stem="n"):
    return [(node(f"{stem}{i}"), P, node(f"{stem}{i + 1}"), None) for i in range(length)]


def rows(pattern, backend, **settings):
    return sorted(lines(solutions(pattern, backend, Run(**settings))))


class Counting(MemoryBackend):
    read = 0

    def triples(self, *terms):
        for triple in super().triples(*terms):
            self.read += 1
            yield triple


@pytest.fixture
def handled(monkeypatch):
    """The number of rows in each batch that reaches a table."""
    sizes, add = [], tables.Table.add
    monkeypatch.setattr(
        tables.Table, "add", lambda t, batch: sizes.append(sum(map(len, batch.values()))) or add(t, batch)
    )
    return sizes


@pytest.mark.parametrize(
    ("program", "goal"),
    [
        (CLOSURE, "p(:n0, ?y)"),
        (CLOSURE, "p(?x, :n1000)"),
        (EDGES + "p(?x, ?z) :- { ?x :p ?y }, p(?y, ?z)", "p(:n0, ?y)"),
        (EDGES + "p(?x, ?z) :- { ?y :p ?z }, p(?x, ?y)", "p(?x, :n1000)"),
        (CLOSURE + "end(:n1000) :- \nbefore(?x) :- p(?x, ?y), end(?y)", "before(?x)"),
        (CLOSURE + "q(?x, ?y) :- p(?y, ?x)\np(?x, ?y) :- q(?y, ?x)", "q(:n1000, ?y)"),
        (CLOSURE + "r(?x, ?y) :- p(?x, ?y)\nr(?x, ?z) :- r(?x, ?y), p(?y, ?z)", "r(:n0, ?y)"),
        (CLOSURE + "r(?x, ?y) :- p(?x, ?y)\nr(?x, ?z) :- r(?x, ?y), p(?y, ?z)", "r(?x, :n1000)"),
        (CLOSURE + "has(?y) :- p(?x, ?y)", "has(?x)"),
    ],
)
def test_a_long_chain_takes_linear_work(program, goal, handled):
    assert len(rows(derived(program, goal), MemoryBackend(chain(1000)))) == 1000
    assert sum(handled) < 12 * 1000


def test_unrelated_data_is_not_read():
    backend = Counting(chain(5) + chain(5000, "m"))
    assert len(rows(derived(CLOSURE, "p(:n0, ?y)"), backend)) == 5
    assert backend.read == 5


@pytest.mark.parametrize("operator", [lambda *parts: a.Join(parts), a.LeftJoin, a.Minus])
def test_the_values_of_a_join_go_to_the_back_end_in_one_request(operator):
    def is_look_up(pattern):
        return any(isinstance(part, a.Values) for part in walk(pattern))

    backend = ChoosyBackend(chain(300), is_look_up)
    given = a.Values((X,), tuple((node(f"n{i}"),) for i in range(10)))
    assert len(rows(operator(given, derived(EDGES, "p(?x, ?y)")), backend)) == (0 if operator is a.Minus else 10)
    assert [is_look_up(pattern) for pattern in backend.solved] == [True]
    assert not backend.open


def test_a_walk_over_a_back_end_without_indexes_soon_reads_the_edges_whole():
    backend = ChoosyBackend(chain(300), lambda pattern: True)
    assert len(rows(derived(CLOSURE, "p(:n0, ?y)"), backend)) == 300
    assert len(backend.solved) == 2


def test_a_limit_stops_the_derivation(handled):
    assert len(rows(a.Slice(derived(CLOSURE, "p(?x, ?y)"), 0, 10), MemoryBackend(chain(2000)))) == 10
    assert sum(handled) < 2000**2 / 100


def test_only_what_the_goal_depends_on_is_read():
    backend = Counting(chain(50) + quads(":a :q :b ."))
    assert rows(derived(CLOSURE + "q(?x) :- { ?x :q ?y }", "q(?x)"), backend) == [":a"]
    assert backend.read == 1


def test_a_class_is_asked_only_about_the_values_still_in_doubt():
    program = """person(?x) :- { ?x :p ?y }
        person(?x) :- { ?x a :Man }
        head(?x) :- person(?x), { ?x :heads ?y }"""
    backend = Counting(chain(5000) + quads(":n1 a :Man ; :heads :d . :n2 :heads :d . :robot :heads :d ."))
    assert rows(derived(program, "head(?x)"), backend) == [":n1", ":n2"]
    assert backend.read == 3 + 1 + 1  # the heads, the man, and the other one's edge


@pytest.mark.parametrize(("versions", "reads"), [([1, 1], 20), ([1, 2], 40), ([None, None], 40)])
def test_relations_are_kept_only_while_the_data_stays_the_same(versions, reads):
    backend = Counting(chain(20))
    for version in versions:
        backend.data_version = lambda version=version: version
        assert len(rows(derived(CLOSURE, "q(?x)", "q(?x) :- p(?x, ?y), p(?y, ?z), [?x != ?z]"), backend)) == 19
    assert backend.read == reads


def test_what_a_users_function_gave_is_not_kept():
    backend, pattern = MemoryBackend(chain(1)), derived("v(?v) :- { ?x :p ?y }, ?v := [:f(?x)]", "v(?v)")
    for text in "ab":
        assert rows(pattern, backend, functions={node("f"): lambda _, text=text: Literal(text)}) == [f'"{text}"']


def test_a_cancelled_fixpoint_stops_and_the_next_query_is_whole():
    deadline, calls, backend = Deadline(cancellable=True), count(), MemoryBackend(chain(100))
    check = deadline.check
    deadline.check = lambda: (next(calls) == 150 and deadline.cancel()) or check()
    with pytest.raises(LimitError, match="cancelled"):
        rows(derived(CLOSURE, "p(?x, ?y)"), backend, deadline=deadline)
    assert next(calls) == 151
    assert len(rows(derived(CLOSURE, "p(?x, ?y)"), backend)) == 100 * 101 // 2


def test_the_memory_limit_stops_a_fixpoint(monkeypatch):
    assert memory_limit._resident_bytes() > 10**6
    monkeypatch.setattr(memory_limit, "_resident_bytes", count(step=10**6).__next__)
    backend = MemoryBackend(chain(100))
    backend.memory_limit = 3 * 10**6
    with pytest.raises(LimitError, match="memory limit of 3 MB"):
        rows(derived(CLOSURE, "p(?x, ?y)"), backend)


@pytest.mark.parametrize(("start", "step"), [("0", "?x + 1"), ('"a"', "CONCAT(?x, ?x)")])
def test_values_without_end_meet_a_limit(start, step, monkeypatch):
    monkeypatch.setattr(computing, "MOST_CHARACTERS", 10_000)
    with pytest.raises(LimitError, match="keeps computing new values"):
        rows(derived(f"n({start}) :- \nn(?y) :- n(?x), ?y := [{step}]", "n(?x)"), MemoryBackend([]))


def test_a_bound_variable_is_compared_by_value():
    program = "double(?x) :- { ?x :p ?a ; :q ?b }, ?b := [?a * 2]"
    assert rows(derived(program, "double(?x)"), MemoryBackend(quads(":a :p 1 ; :q 2.0 . :b :p 1 ; :q 3 ."))) == [":a"]


def test_a_body_may_be_longer_than_python_nests_loops():
    body = ", ".join(f"p(?v{i}, ?v{i + 1})" for i in range(120))
    assert len(rows(derived(f"{EDGES}far(?v0, ?v120) :- {body}", "far(?x, ?y)"), MemoryBackend(chain(122)))) == 3


@pytest.mark.parametrize("make", [MemoryBackend, oxigraph_backend, ChoosyBackend])
def test_each_graph_has_its_own_relations(make):
    backend = make(quads(":a :p :b . :g { :b :p :c . :c :p :d } :h { :d :p :e }"))
    closure = derived(CLOSURE, "p(?x, ?y)")
    assert rows(closure, backend) == [":a :b"]
    assert rows(a.Graph(closure, Variable("g")), backend) == [":g :b :c", ":g :b :d", ":g :c :d", ":h :d :e"]
    if make is not ChoosyBackend:
        merged = a.Dataset((node("g"), node("h")))
        assert rows(derived(CLOSURE, "p(:b, ?y)"), backend, dataset=merged) == [":c", ":d", ":e"]


@pytest.mark.parametrize("make", [MemoryBackend, oxigraph_backend, ChoosyBackend])
def test_exists(make):
    outer = query("ASK { ?x :p ?z }").pattern
    reaches = a.Filter(outer, a.Exists(derived(CLOSURE, "p(?x, :n2)")))
    assert rows(a.Project(reaches, (X,)), make(chain(4))) == [":n0", ":n1"]
    has_next = a.Filter(outer, a.Exists(a.Slice(derived(CLOSURE, "p(?z, ?y)"), 1, 1)))
    assert rows(a.Project(has_next, (X,)), make(chain(4))) == [":n0", ":n1"]


def test_sparql_text_cannot_say_it():
    with pytest.raises(UnsupportedError, match="--to datalog"):
        print_query(a.Query(a.Ask(), derived(CLOSURE, "p(?x, ?y)")))


@pytest.mark.parametrize(
    ("program", "data"),
    [
        (EDGES + "same(?x, ?y) :- p(?x, ?y)", chain(999)),
        (FUNCTIONAL, [(node("s"), P, node(f"n{i}")) for i in range(1000)]),
        (
            EDGES + "k(?x) :- p(?x, ?v)\nsame(?x, ?y) :- k(?x), k(?y), p(?x, ?v), p(?y, ?v)",
            [(node(f"n{i}"), P, Literal("key")) for i in range(1000)],
        ),
    ],
)
def test_a_clique_takes_linear_work(program, data, handled):
    backend, one = MemoryBackend(data), derived(program, "same(:n7, ?y)", equality="same", all_names=False)
    assert rows(one, backend) == [":n0"]
    assert [len(names) for names in equal_names(one.program, backend, Run()).values()] == [1000]
    assert sum(handled) < 20 * 1000


def test_merges_that_cause_merges():
    data = chain(200) + chain(200, "m") + quads(":root :p :n0, :m0 .")
    found = equal_names(a.Program(clauses(FUNCTIONAL), "same"), MemoryBackend(data), Run())
    assert {name: set(names) for name, names in found.items()} == {
        node(f"m{i}"): {node(f"m{i}"), node(f"n{i}")} for i in range(201)
    }


def test_literals_are_never_merged():
    backend, program = MemoryBackend(quads(":a :p 1, 2, :b . :c :p 1 .")), a.Program(clauses(FUNCTIONAL), "same")
    assert equal_names(program, backend, Run()) == {}
    assert rows(derived(FUNCTIONAL, "p(:c, ?y)", equality="same"), backend) == ['"1"^^xsd:integer']


def test_a_class_is_not_replaced_though_the_individual_of_its_name_is():
    program = """same(?x, ?y) :- { ?x :same ?y }
        type(?x, ?c) :- { ?x a ?c }
        type(?x, :B) :- { ?x :p ?y }"""
    backend = MemoryBackend(quads(":A :same :B . :x :same :y . :x a :A . :z :p :A . :B :label :l ."))
    options = {"equality": "same", "verbatim": frozenset({("type", 1)})}
    assert rows(derived(program, "type(?x, ?c)", **options), backend) == [":x :A", ":y :A", ":z :B"]
    assert rows(derived(program, "q(?c)", "q(?c) :- type(:y, ?c), { ?c :label :l }", **options), backend) == [":A"]


@pytest.mark.parametrize(("known", "expected"), [(":b", [":b"]), ("1", ['"1"^^xsd:integer']), (None, [])])
def test_an_unnamed_term_shows_only_as_what_it_equals(known, expected):
    exists, *others = clauses("q(?x, ?y) :- { ?x a :A }\np(?x, ?y) :- q(?x, ?y)\n" + FUNCTIONAL)
    exists = replace(exists, bindings=((Y, a.FunctionCall(UNNAMED, (Literal("f"), X))),))
    pattern = replace(derived(EDGES, "q(:a, ?y)"), program=a.Program((exists, *others), "same"))
    assert rows(pattern, MemoryBackend(quads(":a a :A ." + (f":a :p {known} ." if known else "")))) == expected


def test_support_has_the_facts_that_make_names_equal_and_no_others():
    program = CLOSURE + "same(?y, ?z) :- { ?x :f ?y }, { ?x :f ?z }"
    backend = MemoryBackend(quads(":a :p :b . :c :p :d . :s :f :b, :c . :t :f :u, :v . :d :p :e ."))
    found = stored_support(derived(program, "p(:a, ?y)", equality="same"), {Y: node("d")}, backend, Run())
    assert sorted(" ".join(map(short, triple)) for triple in found.triples) == [
        ":a :p :b",
        ":c :p :d",
        ":s :f :b",
        ":s :f :c",
    ]


def test_oxigraph_finds_a_literal_under_any_spelling_and_gives_it_once():
    backend, program = oxigraph_backend(quads(":a :p 1 . :b :p 2 .")), EDGES + "p(:c, '+1'^^xsd:int) :- "
    given = a.Values((Y,), ((Literal("001", XSD.integer),),))
    for _ in range(2):
        assert rows(derived(program, "p(?x, 01)"), backend) == [":a", ":c"]
        assert rows(a.Project(a.Join((given, derived(program, "p(?x, ?y)"))), (X,)), backend) == [":a", ":c"]
        assert len(rows(derived(program, "p(?x, ?y)"), backend)) == 3


def test_equal_names_outlast_a_query_that_stops_early():
    backend = Counting(chain(500) + quads(":s :f :n0, :m ."))
    pattern = derived(CLOSURE + "same(?y, ?z) :- { ?x :f ?y }, { ?x :f ?z }", "p(?x, ?y)", equality="same")
    assert len(rows(a.Slice(pattern, 0, 1), backend)) == 1
    backend.read = 0
    assert list(equal_names(pattern.program, backend, Run())) == [node("m")]
    assert backend.read == 0
