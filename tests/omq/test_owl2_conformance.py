"""The approved W3C OWL 2 tests of the QL, RL and EL profiles: consistency, and entailment of each conclusion."""

import pytest

import omq
from owl2rules.logic.rules import Rule, variables_of
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.datatypes import INTEGER_RANGES, datatype_outside
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, XSD
from tests.support.corpus import CORPUS, needs_corpus, table

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::omq.OmqWarning")]

FOLDER = CORPUS / "owl2-ql"
INDEX = table("owl2-ql/index.tsv")
CASES = [
    pytest.param(row, path, id=f"{row['id']}{path.suffix}")
    for row in INDEX
    for path in sorted((FOLDER / row["id"]).glob("premise.*"))
]


def test_all_45_are_run():
    assert len({case.values[0]["id"] for case in CASES}) == 45


@pytest.mark.parametrize(("row", "premise"), CASES)
def test_consistency(row, premise):
    with omq.KnowledgeBase(premise) as kb:
        assert kb.check().consistent == (row["premise_consistent"] == "yes")


def as_triples(atoms, substitution):
    for predicate, terms in (atom.substitute(substitution) for atom in atoms):
        yield f"{terms[0]} {RDF.type} {predicate} ." if len(terms) == 1 else f"{terms[0]} {predicate} {terms[1]} ."


def entails(premise, rule, folder):
    """Suppose the body of new individuals: then the head must hold, or, for a constraint, there must be a clash."""
    supposed = {variable: IRI(f"urn:supposed:{variable.name}") for variable in variables_of(rule.body)}
    (data := folder / "supposed.nt").write_text("\n".join(as_triples(rule.body, supposed)))
    with omq.KnowledgeBase(premise, data) as kb:
        return not kb.check().consistent or (bool(rule.head) and ask(kb, rule.head, supposed))


def ask(kb, atoms, substitution):
    return kb.query(f"ASK {{ {' '.join(as_triples(atoms, substitution))} }}").askAnswer


@pytest.mark.parametrize(
    ("row", "premise"), [case for case in CASES if case.values[0]["kind"] == "positive entailment"]
)
def test_entailment(row, premise, tmp_path):
    documents = read_documents([premise.with_stem("conclusion")])
    conclusion = build_ontology(documents, "horn")
    assert not conclusion.unused
    annotations = {s for s, p, o in conclusion.schema if o == OWL.AnnotationProperty}
    facts = [
        fact for fact in conclusion.facts if fact.predicate not in annotations and "rdf-schema#" not in fact.predicate
    ]
    differences = [(s, o) for s, p, o in documents.documents[0].triples if p == OWL.differentFrom]
    rules = [rule for rule in (*conclusion.rules, *conclusion.constraints) if rule.body[0].predicate != OWL.sameAs]
    assert [rule.origin for rule in rules if not entails(premise, rule, tmp_path)] == []
    with omq.KnowledgeBase(premise) as kb:
        assert ask(kb, facts, {})
        assert all(kb.query(f"ASK {{ {s} owl:differentFrom {o} }}").askAnswer for s, o in differences)


RL_AND_EL = [
    pytest.param(row["kinds"], path, id=f"{row['id']}{path.suffix}")
    for row in table("owl2-rl-el/index.tsv")
    for path in sorted((CORPUS / "owl2-rl-el" / row["id"]).glob("premise.*"))
]


def test_all_43_are_run():
    assert len({case.values[1].parent for case in RL_AND_EL}) == 43


@pytest.mark.parametrize(("kinds", "premise"), RL_AND_EL)
def test_rl_and_el_consistency(kinds, premise):
    with omq.KnowledgeBase(premise) as kb:
        assert kb.check().consistent == ("InconsistencyTest" not in kinds)


@pytest.mark.parametrize(("kinds", "premise"), [case for case in RL_AND_EL if "Entailment" in case.values[0]])
def test_rl_and_el_entailment(kinds, premise, tmp_path):
    is_positive = "PositiveEntailmentTest" in kinds
    (path,) = premise.parent.glob(f"*conclusion{premise.suffix}")
    assert is_entailed(premise, path, tmp_path) == is_positive


def with_values(constraint):
    """For a range of integers, the constraint for each number just outside it."""
    *body, last = constraint.body
    if (datatype := datatype_outside(last.predicate)) is None:
        return [constraint]
    low, high = INTEGER_RANGES[datatype]
    numbers = [Literal(str(number), XSD.integer) for number in (low - 1, high + 1) if isinstance(number, int)]
    values = [*numbers, Literal("0.5", XSD.decimal)]
    return [Rule(tuple(atom.substitute({last.terms[0]: value}) for atom in body), ()) for value in values]


def is_entailed(premise, path, folder):
    """A blank node of the conclusion is one of the query too."""
    conclusion = build_ontology(read_documents([path]), "horn", equality="use")
    assert not conclusion.unused
    annotations = {s for s, p, o in conclusion.schema if o == OWL.AnnotationProperty}
    facts = [x for x in conclusion.facts if x.predicate not in annotations and "rdf-schema#" not in x.predicate]
    rules = [*conclusion.rules, *conclusion.equalities, *(x for c in conclusion.constraints for x in with_values(c))]
    with omq.KnowledgeBase(premise) as kb:
        return ask(kb, facts, {}) and all(entails(premise, rule, folder) for rule in rules)
