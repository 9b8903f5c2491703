"""Small ontologies in DLGP or functional syntax, each for one rule of the calculus or one promise of the interface."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from omq.saturation import Role, Saturation
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rules import CQ
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.vocabulary import DLGP, OWL
from tests.support.compiled_model import plain_model, unfolded
from tests.support.plain_chase import answers
from tests.support.random_horn import CLASSES, FAMILIES, RandomOntology


@pytest.fixture
def load(tmp_path):
    def load(text):
        if is_owl := ":-" not in text:
            text = f"Prefix(:=<{DLGP}>) Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)\nOntology(\n{text}\n)"
        (path := tmp_path / ("ontology.ofn" if is_owl else "rules.dlgp")).write_text(text)
        return build_ontology(read_documents([path]), "horn", equality="use")

    return load


def short(names):
    return " ".join(sorted(name[:-1].replace("#", "/").rpartition("/")[2] for name in names if name != OWL.Thing))


HIERARCHIES = {
    "back along an edge": ("r(X,Y), b(Y) :- a(X). c(X) :- r(X,Y), b(Y).", "a c"),
    "down and up": ("r(X,Y) :- a(X). b(Y) :- a(X), r(X,Y). c(X) :- r(X,Y), b(Y).", "a c"),
    "a shared context has no one parent": (
        "r(X,Y), s(Y,Z) :- a(X). r(X,Y), b(X) :- d(X). c(X) :- r(X,Y), r(Z,Y), b(Z).",
        "a",
    ),
    "a chain": ("r(X,Y), s(Y,Z), b(Z) :- a(X). t(X,Z) :- r(X,Y), s(Y,Z). c(X) :- t(X,Y), b(Y).", "a c"),
    "a chain that comes back": ("r(X,Y) :- a(X). t(X,Z) :- r(X,Y), r(Z,Y). c(Y) :- t(X,Y), a(X).", "a c"),
    "a chain with a test": ("r(X,Y), b(Y) :- a(X). s(X,Y) :- r(X,Y), b(Y). c(X) :- s(X,Y).", "a c"),
    "two properties on one edge": ("r(X,Y), s(X,Y) :- a(X). c(X) :- r(X,Y), s(X,Y).", "a c"),
    "two edges": ("r(X,Y), s(X,Z) :- a(X). c(X) :- r(X,Y), s(X,Y).", "a"),
    "witnesses merge": (
        "r(X,Y), b(Y), r(X,Z), d(Z) :- a(X). Y = Z :- r(X,Y), r(X,Z). c(X) :- r(X,Y), b(Y), d(Y).",
        "a c",
    ),
    "a witness is the parent": ("r(X,Y), r(Z,Y), c(Z) :- a(X). X = Z :- r(X,Y), r(Z,Y).", "a c"),
    "an assertion": ("r(X,o) :- a(X). b(o). c(X) :- r(X,Y), b(Y).", "a c"),
    "a nominal learns": ("r(X,o), s(X,Y), t(Y,o) :- a(X). b(Y) :- t(X,Y). c(X) :- r(X,Y), b(Y).", "a c"),
    "but not from another class": ("r(X,o) :- a(X). t(X,o) :- d(X). b(Y) :- t(X,Y). c(X) :- r(X,Y), b(Y).", "a"),
    "something somewhere": ("r(X,Y), b(Y) :- a(X). c(X) :- a(X), b(Y).", "a c"),
    "an empty filler": ("r(X,Y), b(Y), d(Y) :- a(X). ! :- b(X), d(X).", "Nothing a"),
    "two spellings": ("r(X,5) :- a(X). c(X) :- r(X,5.0). d(X) :- r(X,6).", "a c"),
    "a value in a range": (
        """SubClassOf(:a DataHasValue(:v "20"^^xsd:integer))
        SubClassOf(DataSomeValuesFrom(:v DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer)) :c)
        SubClassOf(DataSomeValuesFrom(:v xsd:string) :d)""",
        "a c",
    ),
    "two values of a functional property": (
        'FunctionalDataProperty(:v) SubClassOf(:a DataHasValue(:v "x")) SubClassOf(:a DataHasValue(:v "y"))',
        "Nothing a",
    ),
    "what a union shares": (
        """SubClassOf(:a ObjectUnionOf(ObjectSomeValuesFrom(:r :b) :d :e)) SubClassOf(:d :c) SubClassOf(:d :f)
        SubClassOf(ObjectSomeValuesFrom(:r :b) :c) SubClassOf(:e owl:Nothing)""",
        "a c",
    ),
    "the case that is left": ("SubClassOf(:a ObjectUnionOf(:b :c)) DisjointClasses(:a :b)", "a c"),
}


@pytest.mark.parametrize(("text", "expected"), HIERARCHIES.values(), ids=HIERARCHIES)
def test_superclasses(load, text, expected):
    taxonomy = Saturation(load(text)).taxonomy(Deadline())
    for name in "dcb":  # Other questions come first, and must leave no trace.
        taxonomy.superclasses(DLGP[name])
    assert short(taxonomy.superclasses(DLGP.a)) == expected
    assert (DLGP.a in taxonomy.subclasses(DLGP.c)) == ("c" in expected or "Nothing" in expected)
    assert taxonomy.uncovered() == []


def test_questions_about_expressions_and_properties(load):
    text = """r(X,Y), b(Y) :- a(X). r(X,Y), c(Y) :- b(X). r(X,Z) :- r(X,Y), r(Y,Z). s(Y,X) :- r(X,Y).
        v(X,o) :- a(X). ! :- b(X), d(X). d(X) :- e(X). ! :- r(X,Y), t(X,Y). r(X,Y), t(X,Y) :- u(X,Y)."""
    taxonomy = Saturation(load(text)).taxonomy(Deadline())
    (rule,) = parse_dlgp("q(X) :- r(X,Y), c(Y).").rules
    assert short(taxonomy.subclasses(CQ(rule.head[0].terms, rule.body))) == "a b"
    found = {role: tuple(map(short, fillers)) for role, fillers in taxonomy.restrictions(DLGP.a).items()}
    assert found == {Role(DLGP.r): ("b c", ""), Role(DLGP.s, True): ("b c", ""), Role(DLGP.v): ("", "o")}
    assert taxonomy.superproperties(DLGP.r) == {Role(DLGP.r), Role(DLGP.s, True)}
    assert (short(taxonomy.disjoint(DLGP.b, 1)), short(taxonomy.disjoint(DLGP.r, 2))) == ("d e", "t u")
    assert (taxonomy.unsatisfiable(1), taxonomy.unsatisfiable(2)) == ([], [DLGP.u])


def test_an_uncovered_rule_is_named_where_it_matters(load):
    ontology = load("c(X) :- r(X,Y), r(Y,Z), r(Z,X). r(X,Y) :- a(X). d(X) :- b(X).")
    taxonomy = Saturation(ontology).taxonomy(Deadline())
    assert taxonomy.uncovered([(DLGP.a, 1)], [(DLGP.c, 1)]) == [ontology.rules[0]]
    assert taxonomy.uncovered([(DLGP.b, 1)]) == taxonomy.uncovered(None, [(DLGP.d, 1)]) == []


def test_chains_that_nest_without_end_are_reported(load):
    text = "r(X,Y), a(Y) :- a(X). t(X,Y) :- r(X,Y). t(X,W) :- r(X,Y), t(Y,Z), s(Z,W). c(Y) :- a(X), t(X,Y)."
    taxonomy = Saturation(ontology := load(text)).taxonomy(Deadline())
    taxonomy.superclasses(DLGP.a)
    assert taxonomy.uncovered() == [ontology.rules[2]]


def test_a_justification_has_nothing_to_spare(load):
    ontology = load("b(X) :- a(X). e(X) :- a(X). r(X,o) :- b(X). f(X) :- e(X). c(X) :- r(X,Y), d(Y). d(o). d(p).")
    saturation = Saturation(ontology)
    found = saturation.justification(DLGP.a, DLGP.c, Deadline())
    assert (found.rules, found.facts) == (list(ontology.rules[::2]), [ontology.facts[0]])
    assert saturation.justification(DLGP.c, DLGP.a, Deadline()) is None


class Patience(Deadline):
    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise LimitError("enough")


def hierarchy(saturation, source, deadline):
    return [saturation.taxonomy(deadline).superclasses(source.iri(name)) for name in CLASSES]


def test_neither_a_deadline_nor_another_thread_does_harm(tmp_path):
    stops = 0
    for seed in range(10):
        source = RandomOntology("all", seed, constraints=True)
        ontology = source.load(tmp_path)
        expected, stopped, shared = (
            hierarchy(Saturation(ontology), source, Deadline()),
            Saturation(ontology),
            Saturation(ontology),
        )
        for checks in range(0, 40, 3):
            try:
                hierarchy(stopped, source, Patience(checks))
            except LimitError:
                stops += 1
        assert hierarchy(stopped, source, Deadline()) == expected
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(hierarchy, [shared] * 3, [source] * 3, [Deadline()] * 3)) == [expected] * 3
    assert stops > 30


def compiled(ontology):
    return Saturation(ontology).compile({fact.signature for fact in ontology.facts}.__contains__, Deadline())


PROGRAMS = {
    "two options at once": (
        "r(X,Y) :- a(X). b(Y) :- c(X), r(X,Y). d(Y) :- e(X), r(X,Y). a(i). c(i). e(i). a(j). c(j).",
        "r(X,Y), b(Y), d(Y)",
        "i",
    ),
    "a named neighbour is the witness": (
        "r(X,Y), s(X,Y), b(Y) :- a(X). Y = Z :- r(X,Y), r(X,Z). a(i). r(i,j). r(k,l).",
        "b(X), s(i,X)",
        "j",
    ),
    "witnesses merge": (
        "r(X,Y), b(Y) :- a(X). r(X,Y), d(Y) :- c(X). Y = Z :- r(X,Y), r(X,Z). a(i). c(i). a(j).",
        "r(X,Y), b(Y), d(Y)",
        "i",
    ),
    "witnesses merge in a member of a union": (
        """SubClassOf(:a ObjectUnionOf(:b :c)) SubClassOf(:b :d) SubClassOf(:c :d) FunctionalObjectProperty(:r)
        SubClassOf(:d ObjectSomeValuesFrom(:r :e)) SubClassOf(:d ObjectSomeValuesFrom(:r :f)) ClassAssertion(:a :i)""",
        "r(X,Y), e(Y), f(Y)",
        "i",
    ),
    "a chain comes back": ("r(X,Y) :- a(X). t(X,W) :- s(X,Y), r(Y,Z), r(W,Z). a(j). s(i,j). s(k,l).", "t(X,j)", "i"),
    "a chain reaches a constant": ("r(X,Y), r(Y,o) :- a(X). r(X,Z) :- r(X,Y), r(Y,Z). a(j). r(i,j).", "r(X,o)", "i j"),
    "the data speaks of a constant": (
        "r(X,Y), s(Y,o) :- a(X). c(X) :- s(X,Y), b(Y). d(X) :- r(X,Y), c(Y). a(i). b(o).",
        "d(X)",
        "i",
    ),
    "the witness is a constant": (
        "r(X,Y), b(Y) :- d(X). r(X,Y), c(Y) :- d(X). d(Y) :- r(X,Y). X = o :- d(X). r(i,j).",
        "b(X), c(X)",
        "j o",
    ),
    "a path that ends in itself": (
        "p(X,Y), p(Y,o) :- e(X). s(X,W) :- p(X,Y), p(Y,Z), s(Z,W). s(X,X) :- e(X). e(i).",
        "p(X,o), e(X)",
        "",
    ),
}


@pytest.mark.parametrize(("text", "query", "expected"), PROGRAMS.values(), ids=PROGRAMS)
def test_compiled_programs(load, text, query, expected):
    compilation = compiled(ontology := load(text))
    (rule,) = parse_dlgp(f"q(X) :- {query}.").rules
    model = unfolded(compilation, plain_model(compilation.datalog, ontology.facts), 2)
    assert short(name for (name,) in answers([CQ(rule.head[0].terms, rule.body)], model)) == expected
    assert not compilation.uncovered
    assert not any(rule.existentials for rule in compilation.datalog)
    assert all(len(rule.body) == 1 for rule in compilation.generators)


def test_without_a_live_existential_the_program_is_the_live_rules(load):
    ontology = load("b(X) :- a(X). r(X,Y) :- c(X). d(X) :- r(X,Y). a(i).")
    assert (compiled(ontology).datalog, compiled(ontology).generators) == (ontology.rules[:1], ())


def test_a_cycle_is_uncovered_only_if_an_unnamed_individual_may_lie_on_it(load):
    cycle = "c(X) :- s(X,Y), s(Y,Z), s(Z,X). a(i). s(i,j)."
    assert compiled(load(f"{cycle} r(X,Y) :- a(X).")).uncovered == ()
    assert compiled(ontology := load(f"{cycle} s(X,Y), s(Y,Z) :- a(X).")).uncovered == ontology.rules[:1]


def test_options_that_leave_no_mark_give_no_generators(load):
    halves = " ".join(f"d{n}(Y) :- r(X,Y), c{n}(X), g{n}(Y). c{n}(i). g{n}(j)." for n in range(20))
    compilation = compiled(load(f"r(X,Y) :- a(X). a(i). {halves}"))
    assert (len(compilation.generators), compilation.uncovered) == (1, ())


def test_too_many_kinds_of_witness_are_reported(load):
    ontology = load("r(X,Y) :- a(X). a(i)." + " ".join(f"d{n}(Y) :- r(X,Y), c{n}(X). c{n}(i)." for n in range(12)))
    assert compiled(ontology).uncovered == ontology.rules[:1]


@pytest.mark.parametrize("family", FAMILIES)
def test_named_facts_are_those_of_a_plain_chase(family, tmp_path):
    """A chase that is cut short gives a lower bound, and one that ends gives them all."""
    exact = 0
    for seed in range(8):
        source = RandomOntology(family, seed, constraints=False)
        ontology = source.load(tmp_path)
        rules, compilation = ontology.rules + ontology.equalities, compiled(ontology)
        shallow, deep = (plain_model(rules, ontology.facts, rounds) for rounds in (4, 5))
        things = [atom for atom in shallow if atom[0] == OWL.Thing and isinstance(atom[1][0], str)]
        found, expected = (
            {x for x in model if x[0].startswith(source.namespace, 1) and all(isinstance(t, str) for t in x[1])}
            for model in (plain_model(compilation.datalog, [*ontology.facts, *things]), deep)
        )
        assert expected <= found or compilation.uncovered, seed
        assert found <= expected or shallow != deep, seed
        exact += found == expected
    assert exact > 3


def random_rules(rng):
    """Any shape at all: cycles, loops, constants, parts that are not joined, and equalities."""

    def atoms(terms, most):
        unary, binary = (lambda: f"{rng.choice('abc')}({rng.choice(terms)})"), "{}({},{})".format
        made = (
            lambda: binary(rng.choice("rst"), *rng.choices(terms, k=2)),
            lambda: binary(rng.choice("rst"), *rng.sample(terms, 2)),
        )
        return ", ".join(rng.choice((unary, unary, *made, made[1]))() for _ in range(rng.randint(1, most)))

    rules = [f"{atoms('XXYYZo', 3)} :- {rng.choice('abc')}(X)." for _ in range(2)]
    for _ in range(rng.randint(2, 5)):
        body = atoms("XXXYYYZZo", 3)
        terms = [term for term in "XYZ" if term in body] * 3 + ["o", "i"]
        rules.append(f"{atoms(terms, 1) if rng.random() < 0.85 else ' = '.join(rng.sample(terms, 2))} :- {body}.")
    return " ".join([*rules, "a(i). b(j).", atoms("ijko", 3) + "."])


@pytest.mark.parametrize("seeds", [range(80)])
def test_rules_of_any_shape_lose_nothing_in_silence(load, seeds):
    def named(model):
        return {(p, terms) for p, terms in model if p in DLGP and all(isinstance(term, str) for term in terms)}

    exact = 0
    for seed in seeds:
        ontology = load(text := random_rules(random.Random(seed)))
        rules, facts = ontology.rules + ontology.equalities, [*ontology.facts, (OWL.Thing, (DLGP.o,))]
        supposed = [*facts, (DLGP.c, (DLGP.x,))]
        if plain_model(rules, supposed, 4) != (model := plain_model(rules, supposed, 5)):
            continue
        compilation, taxonomy = compiled(ontology), Saturation(ontology).taxonomy(Deadline())
        found, expected = named(plain_model(compilation.datalog, facts)), named(plain_model(rules, facts))
        assert found == expected or (found < expected and compilation.uncovered), text
        found, expected = taxonomy.superclasses(DLGP.c) - {OWL.Thing}, {p for p, t in named(model) if t == (DLGP.x,)}
        assert found == expected or (found < expected and taxonomy.uncovered()), text
        exact += not compilation.uncovered
    assert exact > len(seeds) / 8
