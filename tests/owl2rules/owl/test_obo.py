import pytest

from owl2rules.base.errors import InputError
from owl2rules.ontology.documents import read_document
from owl2rules.ontology.loading import read_documents
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES
from tests.owl2rules.reading import BASE, as_input, functional, lines, load

HEADER = f"format-version: 1.4\nontology: t\nidspace: X {BASE}\n"
TERM, TYPEDEF = "[Term]\nid: X:A\n", "[Typedef]\nid: X:r\n"
SOME = "ObjectSomeValuesFrom(:r :C)"


@pytest.mark.parametrize(
    ("obo", "owl"),
    [
        (TERM + "is_a: X:B ! a comment", "SubClassOf(:A :B)"),
        (TERM + 'relationship: X:r X:C {source="a, b}"}', f"SubClassOf(:A {SOME})"),
        (
            TERM + 'is_a: X:B {gci_relation="X:r", gci_filler="X:C"}',
            f"SubClassOf(ObjectIntersectionOf(:A {SOME}) :B)",
        ),
        (
            TERM + "intersection_of: X:B\nintersection_of: X:r X:C",
            f"EquivalentClasses(:A ObjectIntersectionOf(:B {SOME}))",
        ),
        (TERM + "union_of: X:B\nunion_of: X:C", "EquivalentClasses(:A ObjectUnionOf(:B :C))"),
        (TERM + "disjoint_from: X:B\nequivalent_to: X:C", "DisjointClasses(:A :B) EquivalentClasses(:A :C)"),
        (TERM + 'relationship: X:r X:C {cardinality="1"}', "SubClassOf(:A ObjectExactCardinality(1 :r :C))"),
        (TERM + 'relationship: X:r X:C {all_only="true"}', "SubClassOf(:A ObjectAllValuesFrom(:r :C))"),
        (
            TERM + "relationship: X:r X:C {maxCardinality=0}",
            "SubClassOf(:A ObjectAllValuesFrom(:r ObjectComplementOf(:C)))",
        ),
        (TERM + f"relationship: X:r X:C\n{TYPEDEF}is_class_level: true", "SubClassOf(:A ObjectHasValue(:r :C))"),
        (TERM + f"is_a: X:B\nrelationship: X:r X:C\n{TYPEDEF}is_metadata_tag: true", "SubClassOf(:A :B)"),
        (
            TERM + "relationship: part_of X:C\n[Typedef]\nid: part_of\nxref: X:r\nis_symmetric: false",
            f"SubClassOf(:A {SOME})",
        ),
        (
            TYPEDEF + "is_transitive: true\ninverse_of: X:s\ndomain: X:A\nrange: X:B\nis_a: X:t",
            "TransitiveObjectProperty(:r) InverseObjectProperties(:r :s) ObjectPropertyDomain(:r :A)"
            " ObjectPropertyRange(:r :B) SubObjectPropertyOf(:r :t)",
        ),
        (
            TYPEDEF + "transitive_over: X:s\nholds_over_chain: X:s X:t",
            "SubObjectPropertyOf(ObjectPropertyChain(:r :s) :r) SubObjectPropertyOf(ObjectPropertyChain(:s :t) :r)",
        ),
        (f"owl-axioms: SubClassOf(<{BASE}A>\nowl-axioms: <{BASE}B>)", "SubClassOf(:A :B)"),
        (rf"owl-axioms: Prefix(:=<{BASE}>)\n\nOntology(\nSubClassOf(:A :B)\n)", "SubClassOf(:A :B)"),
    ],
)
def test_a_frame_gives_the_rules_of_its_axioms(obo, owl):
    assert lines(load(HEADER + obo)) == lines(functional(owl)) != []


def test_annotations_names_and_instances():
    text = r"""! a comment, and no header
[Term]
id: GO:1
name: X!Tandem {a set} \! kept ! dropped
def: "a \"b\" ! {c}" [PMID:1 "x, y", ISBN:2\,3] {source="s"}
synonym: "one" EXACT []
narrow_synonym: "1" []
is_obsolete: true
property_value: weight "2" xsd:integer

[Instance]
id: OBO_REL:an_instance
instance_of: GO:1
relationship: RO:2 http://example.org/b
"""
    document = read_document(as_input(text, "export.txt"))
    found = {
        " ".join(shorten(t, {**STANDARD_PREFIXES, **document.prefixes}) for t in triple) for triple in document.triples
    }
    obo = "http://purl.obolibrary.org/obo/"
    assert found >= {
        'obo:GO_1 rdfs:label "X!Tandem {a set} ! kept"',
        r'obo:GO_1 obo:IAO_0000115 "a \"b\" ! {c}"',
        'obo:GO_1 oboInOwl:hasExactSynonym "one"',
        'obo:GO_1 oboInOwl:hasNarrowSynonym "1"',
        f"<{obo}OBO_REL_#an_instance> rdf:type obo:GO_1",
        f"<{obo}OBO_REL_#an_instance> obo:RO_2 <http://example.org/b>",
    }
    values = {(p.value.rpartition("#")[2], o.partition("^^")[0]) for _, p, o in document.triples}
    assert values >= {("hasDbXref", '"ISBN:2,3"'), ("source", '"s"'), ("deprecated", '"true"'), ("weight", '"2"')}


def test_imports_are_found_beside_by_any_of_their_names(tmp_path):
    for name in ("a", "b", "c"):
        (tmp_path / f"{name}.obo").write_text(f"format-version: 1.2\nontology: {name}\n")
    (main := tmp_path / "main.obo").write_text(
        HEADER + "import: a\nimport: http://purl.obolibrary.org/obo/b.obo\nimport: c.obo\n"
    )
    assert [d.path.stem for d in read_documents([main], warn=pytest.fail).documents] == ["main", "a", "b", "c"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("is_a X", "6: expected `tag: value`"),
        ('def: "open [', "6: a quote"),
        ("relationship: X:r", "6: relationship needs 2 ids"),
        ("id: X:B", "4: a .Term. needs exactly one id"),
        ('is_a: X:B {gci_relation="X:r"}', "6: gci_relation and gci_filler"),
        ('is_a: X:B {gci_relation="X:r"', "6: a quote, bracket or brace"),
        ("is_obsolete: yes", "6: is_obsolete needs true or false"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=f"test.owl:{cause}"):
        load(HEADER + TERM + line)
