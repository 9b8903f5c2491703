"""Rule files as rules. That the rules give the answers is in test_answers.py."""

import pytest

from omq.rules import with_rules
from owl2rules.base.errors import InputError
from owl2rules.ontology.loading import build_ontology, read_documents
from tests.owl2rules.reading import TURTLE_HEADER, lines

HEADER = TURTLE_HEADER + "@prefix sh: <http://www.w3.org/ns/shacl#> .\n"


@pytest.fixture
def translate(tmp_path):
    def translated(text, file_name="rules.rq", ontology=""):
        (tmp_path / "o.ttl").write_text(HEADER + ontology)
        (tmp_path / file_name).write_text(HEADER + text if file_name.endswith(".ttl") else text)
        documents = with_rules(read_documents([tmp_path / "o.ttl"]), [tmp_path / file_name])
        return build_ontology(documents, "horn", equality="use")

    return translated


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("CONSTRUCT { ?x a :A ; :p ?y, ?none } { ?x :q ?y }", [":A(X) :- :q(X,Y).", ":p(X,Y) :- :q(X,Y)."]),
        ("INSERT { ?x a :A } WHERE { { ?x a :B } UNION { ?x ^:p :c } }", [":A(X) :- :B(X).", ":A(X) :- :p(:c,X)."]),
        ("INSERT { ?x a :A } WHERE { ?x a ?c VALUES ?c { :B :C } }", [":A(X) :- :B(X).", ":A(X) :- :C(X)."]),
        ("INSERT { ?x a :A } WHERE { ?x a :B FILTER NOT EXISTS { ?x a :A } }", [":A(X) :- :B(X)."]),
        ("INSERT { ?x a :A } WHERE { ?x rdf:type/rdfs:subClassOf* :B }", [":A(X) :- :B(X)."]),
        (
            "INSERT { ?x :p ?y } WHERE { { ?x a :B FILTER EXISTS { ?x :q ?y } } ?x :r ?y }",
            [":p(X,Y) :- :B(X), :q(X,L0), :r(X,Y)."],
        ),
        (
            "INSERT { ?x a :A } WHERE { ?x a :B } ; PREFIX e: <urn:e:> CONSTRUCT { ?x a e:C } WHERE { ?x a :A }",
            [":A(X) :- :B(X).", "<urn:e:C>(X) :- :A(X)."],
        ),
    ],
)
def test_sparql_rules(translate, text, expected):
    ontology = translate(text)
    assert (lines(ontology), ontology.unused) == (expected, ())


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("INSERT { ?x a :A } WHERE { ?x a :B FILTER NOT EXISTS { ?x a :C } }", "NOT EXISTS"),
        ("INSERT { ?x a :A } WHERE { ?x a :B MINUS { ?x a :C } }", "MINUS"),
        ("INSERT { ?x :p ?y } WHERE { ?x a :B OPTIONAL { ?x :q ?y } }", "OPTIONAL"),
        ("INSERT { :a :p ?n } WHERE { { SELECT (COUNT(*) AS ?n) { ?x a :B } } }", "subquery"),
        ("INSERT { ?x :p [] } WHERE { ?x a :B }", "blank nodes"),
        ("INSERT { ?x :p ?y } WHERE { ?x a :B BIND(UUID() AS ?y) }", "new value"),
        ("INSERT { ?y ?p ?x } WHERE { ?x ?p ?y }", "a variable for a class or property"),
        ("INSERT { ?y ?p ?x } WHERE { ?x ?p ?y . ?p a :Mutual }", "does not describe"),
        ("INSERT { ?x owl:disjointWith :A } WHERE { ?x a :B }", "states an axiom"),
        ("CONSTRUCT { ?x a :A } FROM :g WHERE { ?x a :B }", "FROM"),
    ],
)
def test_what_is_not_positive_is_reported(translate, text, reason):
    ontology = translate("\n" + text)
    (unused,) = ontology.unused
    assert (lines(ontology), unused.origin.place.line) == ([], 2)
    assert reason in unused.reason


def test_a_variable_class_ranges_over_those_that_the_ontology_describes(translate):
    ontology = translate("INSERT { ?x :tag ?t } WHERE { ?x a ?c . ?c :tagged ?t }", ontology=":A :tagged :t, :u .")
    assert lines(ontology) == [":tag(X,:t) :- :A(X).", ":tag(X,:u) :- :A(X)."]


def test_a_rule_may_conclude_a_subclass_of_what_the_ontology_describes(translate):
    ontology = translate("INSERT { ?c rdfs:subClassOf ?d } WHERE { ?c :p/:p ?d }", ontology=":A :p :B . :B :p :C .")
    assert lines(ontology) == [":C(R0) :- :A(R0)."]


def test_ontops_file(translate):
    text = '# Rules\nrules = [\n"""\nPREFIX e: <urn:e:>\nINSERT { ?x a e:A } WHERE { ?x a e:B }\n""",\n]'
    assert lines(translate(text, "rules.toml")) == lines(translate(text, "rules")) == ["<urn:e:A>(X) :- <urn:e:B>(X)."]


TRIPLE = "a sh:TripleRule ; sh:subject sh:this ; sh:predicate :tag ; sh:object"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f":A a owl:Class ; sh:rule [ {TRIPLE} :t ] .", [":tag(This,:t) :- :A(This)."]),
        (f":S sh:targetClass :A ; sh:rule [ {TRIPLE} :t ; sh:deactivated true ] .", []),
        (
            f":S sh:targetObjectsOf :p ; sh:rule [ {TRIPLE} [ sh:path [ sh:inversePath :q ] ] ] .",
            [":tag(This,P1) :- :p(P0,This), :q(P1,This)."],
        ),
        (
            f":S sh:targetClass :A ; sh:rule [ {TRIPLE} :t ; sh:condition [ sh:path :p ; sh:hasValue :v ] ] .",
            [":tag(This,:t) :- :A(This), :p(This,:v)."],
        ),
        (
            """:S sh:targetClass :A ; sh:rule [ sh:prefixes :o ; sh:construct "CONSTRUCT { $this a e:B } WHERE {}" ] .
            :o sh:declare [ sh:prefix "e" ; sh:namespace "urn:e:"^^xsd:anyURI ] .""",
            ["<urn:e:B>(This) :- :A(This)."],
        ),
    ],
)
def test_shacl_rules(translate, text, expected):
    ontology = translate(text, "rules.ttl")
    assert (lines(ontology), ontology.unused, ontology.facts) == (expected, (), ())


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (f"[ {TRIPLE} :t ; sh:condition [ sh:not [ sh:class :B ] ] ]", "sh:not"),
        (f"[ {TRIPLE} :t ; sh:condition _:c ] . _:c sh:node _:c", "contains itself"),
        ("[ sh:subject sh:this ; sh:predicate :p ]", "one sh:object"),
        ('[ sh:construct "CONSTRUCT {" ]', "expected"),
    ],
)
def test_a_shacl_rule_that_cannot_be_used_is_reported(translate, rule, reason):
    ontology = translate(f":S sh:targetClass :A ; sh:rule {rule} .", "rules.ttl")
    assert (lines(ontology), [reason in unused.reason for unused in ontology.unused]) == ([], [True])


def test_shacl_rules_that_are_not_applied_get_a_hint(tmp_path, caplog):
    (path := tmp_path / "o.ttl").write_text(HEADER + f":A a owl:Class ; sh:rule [ {TRIPLE} :t ] .")
    with_rules(read_documents([path]), [path])
    assert not caplog.messages
    with_rules(read_documents([path]), [])
    assert caplog.messages == [f"{path}: 1 SHACL rule is not applied; give the file to --rules too"]


@pytest.mark.parametrize(
    ("text", "file_name", "message"),
    [
        ("DELETE { ?x a :A } WHERE { ?x a :B }", "r.ru", "r.ru:1:1: expected CONSTRUCT or INSERT"),
        ("INSERT { ?x a :A }\nWHERE { ?x a }", "r.rq", "r.rq:2:14: expected"),
        ('rules = ["INSERT {"]', "r.toml", "r.toml, rule 1:1"),
        ("rules = 5", "r.toml", "must be a list of strings"),
        ("rules = [", "r.toml", "not valid TOML"),
        (":A rdfs:subClassOf :B .", "r.ttl", "r.ttl: the file holds no rule"),
    ],
)
def test_bad_files(translate, text, file_name, message):
    with pytest.raises(InputError, match=message):
        translate(text, file_name)
