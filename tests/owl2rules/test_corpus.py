import pytest

from owl2rules.dlgp import parse_dlgp, write_cq
from owl2rules.inputs import read_text
from owl2rules.logic.rules import Rule, variables_of
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import Variable
from tests.support.corpus import CORPUS, needs_corpus

pytestmark = needs_corpus


def canonical(rule):
    """The corpus leaves datatypes out, and names its variables differently."""
    head = sorted((atom for atom in rule.head if not is_datatype(atom.predicate)), key=lambda atom: -len(atom.terms))
    names = {variable: Variable(f"V{index}") for index, variable in enumerate(variables_of([*rule.body, *head]))}
    return Rule(*(tuple(atom.substitute(names) for atom in atoms) for atoms in (rule.body, head)))


def read(path, profile="ql"):
    return build_ontology(read_documents([path]), profile)


@pytest.mark.parametrize("folder", ["V", "S", "U", "A", "P1", "P5", "UX", "AX", "P5X", "NPD"])
def test_the_rewriting_benchmarks_give_their_published_rules(folder):
    ontology = read(CORPUS / "rewriting" / folder / "ontology.owl")
    published = set(map(canonical, parse_dlgp(read_text(CORPUS / "rewriting" / folder / "rules.dlgp")).rules))
    ours = set(map(canonical, ontology.rules))
    properties = ontology.object_properties | ontology.data_properties
    on_annotations = {
        rule for rule in ours if len(rule.body[0].terms) == 2 and rule.body[0].predicate not in properties
    }
    assert ours - (on_annotations - published) == published
    assert not ontology.unused


def test_univ_bench_is_horn_but_not_ql():
    path = CORPUS / "lubm" / "univ-bench.owl"
    assert not read(path, "horn").unused
    subjects = [unused.origin.text.split(":")[1].strip(" )").split()[0] for unused in read(path).unused]
    assert subjects == ["Chair", "Dean", "Director", "Employee", "Student", "TeachingAssistant", "subOrganizationOf"]


def test_the_w3c_ql_ontologies_are_used_whole_and_alike_in_both_syntaxes():
    files = sorted((CORPUS / "owl2-ql").glob("*/*.rdf"))
    assert len(files) > 45
    for file in files:
        ontology = read(file)
        assert not ontology.unused, file
        if file.with_suffix(".ofn").exists():
            twin = read(file.with_suffix(".ofn"))
            assert (set(twin.rules), set(twin.constraints)) == (set(ontology.rules), set(ontology.constraints)), file


def test_a_large_union_of_queries_is_written_as_it_was_read():
    text = read_text(CORPUS / "rewriting" / "AX" / "q2.ucq.dlgp.gz")
    assert list(map(write_cq, parse_dlgp(text).queries)) == text.splitlines()
