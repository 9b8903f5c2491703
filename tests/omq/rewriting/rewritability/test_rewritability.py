import random
from collections import Counter

import pytest

from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from omq.rewriting.rewritability import atomic_query, decide
from omq.rewriting.ucq import pure
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rules import CQ, Rule
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import DLGP, HELPER
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.plain_chase import answers, plain_chase
from tests.support.random_rules import random_case, random_facts

STEP = "a(X) :- r(X,Y), a(Y)."
TRANSITIVE = "r(X,Z) :- r(X,Y), r(Y,Z)."
H = HELPER.c1

# The rules that make up the cycle come first, and the count of them follows the answer.
CASES = {
    "the talk's human": (STEP, "no", 1),
    "a cycle of two rules": ("a(X) :- r(X,Y), b(Y). b(X) :- a(X). a(X) :- c(X).", "no", 2),
    "a cycle below the query": ("b(X) :- s(X,Y), b(Y), c(X). a(X) :- r(X,Y), b(Y).", "no", 1),
    "a universal restriction": ("a(Y) :- r(X,Y), a(X).", "no", 1),
    "a subproperty that escapes the domain": (STEP + "r(X,Y) :- s(X,Y). a(X) :- s(X,Y).", "no", 1),
    "a link over a transitive property": (TRANSITIVE + "a(X) :- r(X,Y), b(Y).", "no", 1),
    "a cycle through an unnamed individual": (
        "a(X) :- s(X,Y), c(Y). s(X,Y), c(Y) :- b(X). b(X) :- r(X,Y), a(Y).",
        "no",
        3,
    ),
    "a union in the filler": (f"a(X) :- r(X,Y), {H}(Y). {H}(X) :- a(X). {H}(X) :- b(X).", "no", 2),
    "a domain subsumes the cycle": (STEP + "a(X) :- r(X,Y).", "yes", 0),
    "a range subsumes the cycle": (STEP + "a(Y) :- r(X,Y).", "yes", 0),
    "an inverse's range subsumes the cycle": (STEP + "s(Y,X) :- r(X,Y). a(Y) :- s(X,Y).", "yes", 0),
    "two steps subsume the cycle": (STEP + "a(X) :- r(X,Y), r(Y,Z).", "yes", 0),
    "the cycle needs its own conclusion": ("a(X) :- b(X). b(X) :- a(X), r(X,Y), b(Y).", "yes", 0),
    "the query stops the cycle below it": ("a(X) :- b(X). b(X) :- c(X), r(X,Y), b(Y). a(X) :- c(X).", "yes", 0),
    "only the domain of a transitive property": (TRANSITIVE + "a(X) :- r(X,Y).", "yes", 0),
    "recursion that the query does not need": ("b(X) :- r(X,Y), b(Y). a(X) :- c(X).", "yes", 0),
    "outside EL, but the rewriting ends": ("a(X) :- r(X,Y), r(Y,X), a(Y). a(X) :- r(X,Y).", "yes", 0),
    "the top property cuts a chain short": (STEP + "r(X,Y) :- owl:topObjectProperty(X,Y).", "yes", 0),
    "outside EL": ("a(X) :- r(X,Y), r(Y,X), a(Y).", "no", 1),
    "both directions of a property": (STEP + "b(Y) :- r(X,Y), a(X). a(X) :- b(X), c(X).", "no", 1),
    "a cycle in both directions": ("a(X) :- r(X,Y), b(Y). b(Y) :- r(X,Y), a(X).", "no", 2),
    "a domain subsumes both directions": (STEP + "a(Y) :- r(X,Y), a(X). a(X) :- r(X,Y). a(Y) :- r(X,Y).", "yes", 0),
    "a premise that no data can state": (f"a(X) :- {H}(X), r(X,Y), a(Y). {H}(X) :- a(X).", "yes", 0),
    "a helper beside the cycle": (f"a(X) :- {H}(X), t(X,Y,Z), a(Y). {H}(X) :- b(X). a(X) :- b(X).", "yes", 0),
    "a Thing needs no fact": (
        "a(X) :- t(X,Y,Z), a(Y), owl:Thing(Z). a(X) :- t(X,Y,Z), b(Y). b(X) :- owl:Thing(X).",
        "yes",
        0,
    ),
    "three places": ("a(X,Y,Z) :- t(X,Z,W), a(W,Y,Z), t(X,Y,Z), g(W,X,Y,Z).", "no", 1),
    "terms that only swap": ("a(X,Y,Z) :- a(Y,Z,X), b(X).", "yes", 0),
    "terms that swap along a chain": ("a(X,Y,Z) :- g(X,Y,Z,W), a(W,Z,Y).", "no", 1),
    "a constant links every step": ("a(X) :- r(X,c), r(Y,c), a(Y).", "yes", 0),
}


@pytest.mark.parametrize(("text", "answer", "length"), CASES.values(), ids=CASES)
def test_verdict_and_cycle(text, answer, length):
    rules = parse_dlgp(text).rules
    verdict = decide(DLGP.a, rules)
    assert verdict.answer == answer
    assert set(verdict.cycle) == set(rules[:length])
    assert (verdict.witness if answer == "no" else verdict.rewriting) is not None


HUMAN = "human(X) :- hasChild(X,Y), human(Y). "
QUERIES = {
    "the talk's chain to a constant": ("p(X) :- r(X,Y), p(Y). ?() :- p(c).", "no"),
    "anyone at all": (HUMAN + "?() :- human(X).", "yes"),
    "anyone with a mark": (HUMAN + "?() :- human(X), tall(X).", "no"),
    "a child": (HUMAN + "?(X) :- hasChild(X,Y), human(Y).", "no"),
    "the query cuts the chain": ("a(X) :- r(X,Y), a(Y), b(X). c(X) :- b(X). c(X) :- d(X). ?(X) :- a(X), c(X).", "no"),
    "the query makes the chain needless": (STEP + "a(X) :- r(X,Y), b(X). ?(X) :- a(X), b(X).", "yes"),
    "a fork": (STEP + "a(Y) :- s(X,Y), t(Z,Y). ?(X,Z) :- s(X,Y), t(Z,Y), a(Y).", "yes"),
    "a fork that does not help": (STEP + "a(Y) :- s(X,Y), t(Y,Z). ?(X,Z) :- s(X,Y), t(Z,Y), a(Y).", "no"),
    "a cycle in the query": (STEP + "?(X) :- r(X,Y), r(Y,Z), r(Z,X), a(X).", "no"),
    "an unnamed individual on a chain": (STEP + "s(X,Y), b(Y) :- a(X). ?(X,Z) :- s(X,Y), s(Z,Y), b(Y).", "no"),
    "one chain serves two atoms": (
        "a(X) :- r(X,Y), r(Y,X), a(Y). b(X) :- a(X), c(X). a(X) :- b(X). ?(X) :- a(X), b(X).",
        "no",
    ),
    "a part that is a path": (TRANSITIVE + "?(X) :- r(X,c).", "no"),
    "a path that any edge serves": (TRANSITIVE + "?(X,Y) :- r(X,Z), s(X,Y).", "yes"),
    "parts that are each harmless": (STEP + "a(X) :- r(X,Y). ?(X,Y) :- a(X), s(X,Y), a(Y).", "yes"),
}


def chased(query, rules, facts):
    return chase(facts, rules, Budget(max_generated=1000), max_depth=6).answers(query, Budget())


def check(verdict, query, rules, seed=0):
    """A rewriting must agree with the chase. A witness must need more facts at each size."""
    if verdict.answer == "yes":
        rng, goal = random.Random(seed), verdict.rewriting.goal
        for _ in range(3):
            facts = random_facts(rng, [*rules, Rule(query.atoms, ())], most=8)
            found = answers([CQ(goal.terms, (goal,))], plain_chase(facts, verdict.rewriting.rules, 10, 10_000)[0])
            assert found == chased(query, rules, facts), seed
    elif verdict.answer == "no":
        sizes = [facts_needed(query, rules, verdict.witness, stretches) for stretches in (2, 3, 4)]
        assert sizes[0] < sizes[1] < sizes[2], seed


def facts_needed(query, rules, witness, stretches):
    """The stretches of the data without which the answer is lost. Any facts that give it have one from each."""
    facts, answer = witness.data(3 * stretches)
    assert answer in chased(query, rules, facts)
    size = 3 * len(witness.step.facts)
    cuts = (
        facts[:start] + facts[start + size :] for start in range(len(witness.start.atoms) - 1, len(facts) - 1, size)
    )
    return sum(answer not in chased(query, rules, cut) for cut in cuts)


@pytest.mark.parametrize(("text", "answer"), QUERIES.values(), ids=QUERIES)
def test_conjunctive_queries(text, answer):
    document = parse_dlgp(text)
    verdict = decide(document.queries[0], document.rules)
    assert verdict.answer == answer
    check(verdict, document.queries[0], document.rules)


def test_random_guarded_rules_get_verdicts_that_hold():
    found = Counter()
    for seed in range(40, 70):
        case = random_case("guarded", seed, max_arity=3)
        for query in (case.query, atomic_query(case.rules[0].head[0].signature)):
            check(verdict := decide(query, case.rules), query, case.rules, seed)
            found[verdict.answer] += 1
    assert found["no"] >= 2
    assert found["unknown"] <= 0.05 * found.total()


def test_unknown_says_that_the_budget_was_spent():
    verdict = decide(DLGP.a, parse_dlgp(CASES["outside EL"][0]).rules, steps=100)
    assert (verdict.answer, verdict.reason) == ("unknown", "the search spent its budget of 100 steps")


def test_the_timeout_is_kept():
    with pytest.raises(LimitError, match="timeout"):
        decide(DLGP.a, parse_dlgp(CASES["outside EL"][0]).rules, Deadline(1e-9))


def test_many_definitions_do_not_multiply():
    definitions = "".join(f"a(X) :- d{n}(X). d{n}(X) :- b{n}(X), r(X,Y), c{n}(Y). " for n in range(200))
    harmless = parse_dlgp(definitions + "e(X) :- a(X), r(X,Y), e(Y). a(X) :- e(X).").rules
    assert decide(DLGP.a, harmless).answer == "yes"
    assert decide(DLGP.a, parse_dlgp(definitions + "c7(X) :- d7(X).").rules).answer == "no"


@needs_corpus
def test_lubm_is_rewritable_but_for_its_transitive_property():
    ontology = build_ontology(read_documents([CORPUS / "lubm" / "univ-bench.owl"], warn=print), "horn")
    verdicts = {name: decide(name, ontology.rules) for name in ontology.classes | ontology.object_properties}
    (person,) = (name for name in verdicts if name.value.endswith("#Person"))
    assert "subsumed" in verdicts[person].reason
    others = {name: verdict.answer for name, verdict in verdicts.items() if verdict.answer != "yes"}
    assert others == {IRI(person.value.replace("Person", "subOrganizationOf")): "no"}


SHAPES = [
    *["{0}(X) :- {r}(X,Y), {1}(Y)."] * 4,
    *["{0}(X) :- {2}(X), {r}(X,Y), {1}(Y)."] * 2,
    *["{0}(X) :- {1}(X)."] * 2,
    "{0}(X) :- {1}(X), {2}(X).",
    "{0}(X) :- {r}(X,Y).",
    "{0}(Y) :- {r}(X,Y).",
    "{0}(X) :- {r}(X,Y), {s}(Y,Z).",
    "{0}(X) :- {r}(X,Y), {1}(Y), {2}(Y).",
    "{0}(Y) :- t(X,Y), {1}(X).",
    "{r}(X,Y), {0}(Y) :- {1}(X).",
    "{r}(X,Y) :- {s}(X,Y).",
    "{r}(X,Y) :- t(Y,X).",
]
INVERSES = ["{0}(Y) :- {r}(X,Y), {1}(X).", "{0}(Y) :- {2}(Y), {r}(X,Y), {1}(X).", "{r}(Y,X), {0}(Y) :- {1}(X)."] * 2


def random_el_rules(seed, shapes=SHAPES):
    rng = random.Random(seed)
    lines = [
        shape.format(*rng.choices("aabc", k=3), r=rng.choice("rrs"), s=rng.choice("rs"))
        for shape in rng.choices(shapes, k=rng.randint(2, 6))
    ]
    return parse_dlgp("\n".join(lines)).rules


def pure_ends(rules, budget):
    try:
        pure.rewrite(parse_dlgp("?(X) :- a(X).").queries[0], rules, Budget(max_generated=budget))
    except LimitError:
        return False
    return True


def test_yes_exactly_when_pure_ends():
    """PURE ends exactly when there is a finite rewriting, and those of these small rule sets are small."""
    reasons = Counter()
    for seed in range(150):
        rules = random_el_rules(seed)
        verdict = decide(DLGP.a, rules)
        assert verdict.answer == ("yes" if pure_ends(rules, 50_000 if verdict.answer == "yes" else 500) else "no"), seed
        assert bool(verdict.cycle) == (verdict.answer == "no")
        reasons[verdict.reason] += 1
    assert reasons["a fact at any distance can decide an answer"] >= 30
    assert reasons["every cycle of its rules is subsumed by a shorter derivation"] >= 30


@pytest.mark.parametrize(
    ("shapes", "text"),
    [(SHAPES + INVERSES, "?(X) :- a(X)."), (SHAPES, "?(X,Z) :- r(X,Y), s(Z,Y), a(Y), b(X).")],
    ids=["inverses in both directions", "a rooted query that is no tree"],
)
def test_el_always_gets_a_verdict(shapes, text):
    (query,) = parse_dlgp(text).queries
    found = Counter()
    for seed in range(10):
        rules = random_el_rules(seed, shapes)
        check(verdict := decide(query, rules), query, rules, seed)
        found[verdict.answer] += 1
    assert found.keys() == {"yes", "no"}
