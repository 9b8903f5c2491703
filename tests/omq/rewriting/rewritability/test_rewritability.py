import random
from collections import Counter

import pytest

from omq.rewriting.budget import Budget
from omq.rewriting.rewritability import decide
from omq.rewriting.ucq import pure
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import DLGP, HELPER
from tests.support.corpus import CORPUS, needs_corpus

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
    "the top property cuts a chain short": (STEP + "r(X,Y) :- owl:topObjectProperty(X,Y).", "unknown", 0),
    "outside EL": ("a(X) :- r(X,Y), r(Y,X), a(Y).", "unknown", 0),
    "both directions of a property": (STEP + "a(Y) :- r(X,Y), a(X).", "unknown", 0),
    "a premise that no data can state is no ground for no": (
        f"a(X) :- {H}(X), r(X,Y), a(Y). {H}(X) :- a(X).",
        "unknown",
        0,
    ),
    "a transitive subproperty": (TRANSITIVE + "a(Y,X) :- r(X,Y).", "no", 1),
    "a transitive superproperty": (TRANSITIVE + "r(X,Y) :- a(X,Y). a(X,Y) :- s(X,Y).", "yes", 0),
    "a property that recursion only invents": ("a(X,Y) :- b(X). b(X) :- r(X,Y), b(Y).", "yes", 0),
}


@pytest.mark.parametrize(("text", "answer", "length"), CASES.values(), ids=CASES)
def test_verdict_and_cycle(text, answer, length):
    rules = parse_dlgp(text).rules
    verdict = decide(DLGP.a, rules)
    assert verdict.answer == answer
    assert set(verdict.cycle) == set(rules[:length])


def test_unknown_names_the_rule():
    assert "r(Y,X)" in decide(DLGP.a, parse_dlgp(CASES["outside EL"][0]).rules).reason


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


def random_el_rules(seed):
    rng = random.Random(seed)
    lines = [
        shape.format(*rng.choices("aabc", k=3), r=rng.choice("rrs"), s=rng.choice("rs"))
        for shape in rng.choices(SHAPES, k=rng.randint(2, 6))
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
