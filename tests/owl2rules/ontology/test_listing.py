"""`omq rules`."""

import pytest

from omq.cli import run
from owl2rules.dlgp import parse_dlgp
from owl2rules.ontology.listing import list_rules
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.vocabulary import HELPER
from tests.owl2rules.reading import BASE, functional

AXIOMS = """
    SubClassOf(:A ObjectSomeValuesFrom(:r ObjectComplementOf(:B))) SubClassOf(:A ObjectUnionOf(:B :C))
    DataPropertyRange(:d xsd:int) SubClassOf(:A DataHasValue(:d "two\nlines %")) TransitiveObjectProperty(:r)
"""


def test_the_listing_is_dlgp_with_the_same_rules():
    ontology = functional(AXIOMS)
    document = parse_dlgp(list_rules(ontology))
    assert (tuple(document.rules), tuple(document.constraints)) == (ontology.rules, ontology.constraints)


def test_rules_that_equate_or_compute_are_listed_and_read_again(tmp_path):
    ontology = functional(
        "HasKey(:A () (:d)) InverseFunctionalObjectProperty(:r) SubClassOf(DataMinCardinality(2 :d) :A)"
    )
    (path := tmp_path / "listing.dlgp").write_text(text := list_rules(ontology))
    again = build_ontology(read_documents([path]), "horn", equality="use")
    assert again.equalities == ontology.equalities
    assert {rule for rule in again.computing if rule.head} == set(ontology.computing)
    assert again.classes == ontology.classes
    assert "First-order rewritable: unknown" in text


@pytest.fixture
def file(tmp_path):
    (tmp_path / "o.ofn").write_text(f"Prefix(:=<{BASE}>) Ontology({AXIOMS})")
    return str(tmp_path / "o.ofn")


def test_the_command_gives_rules_classes_and_what_was_left_out(file, capsys):
    assert run(["rules", "-t", file]) == 0
    output = capsys.readouterr().out
    assert "% TransitiveObjectProperty(:r)\n:r(X,Z) :- :r(X,Y), :r(Y,Z).\n" in output
    assert "%   linear: no, see  :r(X,Z) :- :r(X,Y), :r(Y,Z)." in output
    assert "% First-order rewritable: unknown" in output
    assert f"%   {file}: SubClassOf(:A ObjectUnionOf(:B :C))\n%     ObjectUnionOf(:B :C) as a superclass" in output


def test_strict_fails_after_listing(file, capsys):
    assert run(["rules", "-t", file, "--profile", "ql", "--strict"]) == 2
    captured = capsys.readouterr()
    assert "% First-order rewritable: yes (linear" in captured.out
    assert "% Axioms left out, wholly or in part: 3" in captured.out
    assert "--strict" in captured.err


def test_rewritability_of_one_class(tmp_path, capsys):
    recursive, harmless = "SubClassOf(ObjectSomeValuesFrom(:r :A) :A)", "EquivalentClasses(:B :C)"
    (file := tmp_path / "o.ofn").write_text(f"Prefix(:=<{BASE}>) Ontology({recursive} {harmless})")
    asked = [word for name in (":A", "B", f"<{BASE}C>") for word in ("--rewritable", name)]
    assert run(["rules", "-t", str(file), *asked]) == 0
    verdicts = (line for line in capsys.readouterr().out.splitlines() if line.startswith((":", "  cycle")))
    assert [line.partition(" (")[0] for line in verdicts] == [
        ":A is first-order rewritable: no",
        f"  cycle: {recursive}",
        ":B is first-order rewritable: yes",
        ":C is first-order rewritable: yes",
    ]
    assert run(["rules", "-t", str(file), "--rewritable", ":Aa"]) == 2
    assert "no class called :Aa\n  hint: did you mean :A?" in capsys.readouterr().err


def test_a_saved_listing_shares_no_helper_with_another_ontology(tmp_path):
    axiom = "SubClassOf(:{} ObjectSomeValuesFrom(:r ObjectAllValuesFrom(:s :{})))"
    (saved := tmp_path / "saved.dlgp").write_text(list_rules(functional(axiom.format(*"AB"))))
    (other := tmp_path / "other.ofn").write_text(f"Prefix(:=<{BASE}>) Ontology({axiom.format(*'CD')})")
    rules = build_ontology(read_documents([saved, other]), "horn").rules
    assert len({atom.predicate for rule in rules for atom in rule.head if atom.predicate in HELPER}) == 2
