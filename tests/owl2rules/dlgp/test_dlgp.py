import pytest
from hypothesis import given
from hypothesis import strategies as st

from owl2rules.base.errors import InputError
from owl2rules.dlgp import parse_dlgp, write_atom, write_cq, write_rule
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import DLGP, OWL, STANDARD_PREFIXES, XSD
from tests.owl2rules.reading import BASE, PREFIXES, load


def rewritten(text):
    document = parse_dlgp(text)
    rules = [write_rule(rule, PREFIXES) for rule in document.rules + document.constraints]
    return [
        *rules,
        *(write_atom(f, PREFIXES) for f in document.facts),
        *(write_cq(q, PREFIXES) for q in document.queries),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[r1] p(X, Y, Z), q(Z) :-\n % why\n r(X, a) , s().", ["p(X,Y,Z), q(Z) :- r(X,a), s()."]),
        (
            "@constraints ! :- p(X).@queries ? :- p(X). ?(X, a) :- p(X).",
            ["! :- p(X).", "?() :- p(X).", "?(X,a) :- p(X)."],
        ),
        ("<Person>(ann). p(a) :- .", ["<Person>(ann)", "p(a)"]),
        (f"@base <{BASE}> p(<a>). @prefix e: <{BASE}> . e:p(e:a.b).", [":p(:a)", ":p(:a.b)"]),
        ("@top any @una p(X) :- any(X).", ["p(X) :- owl:Thing(X)."]),
        ("p(1, -2.5, 1e3, true).", ['p("1"^^xsd:integer,"-2.5"^^xsd:decimal,"1e3"^^xsd:double,"true"^^xsd:boolean)']),
        (r"""p('a\u00e9\n', "%."@EN, "1"^^xsd:int).""", [r'p("aé\n","%."@en,"1"^^xsd:int)']),
        ("p(X) :- q(X,Y), Y = Z, Z = a. ?(X,Y) :- p(X), X = Y.", ["p(X) :- q(X,a).", "?(X,X) :- p(X)."]),
        (r"<urn:has name\u003E>(a).", ["<urn:has%20name%3E>(a)"]),
        ("?(X) :- X = a.", ["?(a) :- ."]),
    ],
)
def test_reading(text, expected):
    assert rewritten(text) == expected


def test_a_redefined_prefix_changes_an_atom_that_was_read_before():
    first, second = parse_dlgp("@prefix e: <urn:a:> e:p(X) :- q(X). @prefix e: <urn:b:> e:p(X) :- q(X).").rules
    assert (first.head[0].predicate, second.head[0].predicate) == (IRI("urn:a:p"), IRI("urn:b:p"))


def test_a_variable_in_a_fact_is_a_blank_node_of_that_statement():
    first, second, third = (fact.terms[0] for fact in parse_dlgp("p(X), q(X). r(X).").facts)
    assert isinstance(first, BlankNode)
    assert first == second != third


def test_a_blank_node_belongs_to_its_file():
    first, second, other, _ = (fact.terms[0] for file in "ab" for fact in parse_dlgp("p(_:b). q(_:b).", file).facts)
    assert first == second != other


def test_an_equality_in_a_head_is_a_rule_of_its_own():
    document = parse_dlgp("Y = Z, q(Y) :- p(X,Y), p(X,Z). r(X,V), V = W, W = a :- q(X). a = b.")
    assert [write_rule(rule, STANDARD_PREFIXES) for rule in document.rules] == [
        "owl:sameAs(Y,Z) :- p(X,Y), p(X,Z).",
        "q(Y) :- p(X,Y), p(X,Z).",
        "r(X,a) :- q(X).",
    ]
    assert document.facts == [(OWL.sameAs, (DLGP.a, DLGP.b))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(a).\np(X) :- q(X)", "f:2:13: expected ',' or '.', found the end of the file"),
        ("p(a).\n Person(a).", "f:2:2: Person is a variable"),
        ("e:p(a).", "f:1:1: the prefix 'e:' is not declared"),
        ('p("a).', "f:1:3: this string is not closed"),
        ("p(a,).", "f:1:5: expected a term, found '\\)'"),
        ("?(X) :- p(Y).", "f:1:1: the answer variable X"),
        ("? :- p(X), a = b.", "never equal"),
        ("?(X) :- p(X,_:b).", "f:1:1: a query cannot name a blank node"),
        ("@rule", "unknown directive"),
        (r'p("\uD800").', "bad escape"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        parse_dlgp(text, "f")


IRIS = st.sampled_from([DLGP.p, DLGP.P, DLGP.true, DLGP["1"], IRI(BASE + "a.b"), IRI(BASE + "a."), IRI("urn:é")])
TERMS = (
    IRIS
    | st.builds(Variable, st.text("xX1._é", min_size=1, max_size=3))
    | st.builds(Literal, st.text('a"\\\n%.é\0'), st.sampled_from([None, XSD.int]))
)


@given(
    st.lists(st.builds(Atom, IRIS, st.lists(TERMS, max_size=4).map(tuple)), max_size=4), st.sampled_from([{}, PREFIXES])
)
def test_any_query_reads_back_with_its_variables_renamed(atoms, prefixes):
    query = CQ(variables_of(atoms), tuple(atoms))
    (read,) = parse_dlgp(f"@prefix : <{BASE}>\n" + write_cq(query, prefixes)).queries
    renaming = dict(zip(query.answer, read.answer, strict=True))
    assert len(set(read.answer)) == len(query.answer)
    assert all(variable.name[0].isupper() and variable.isascii() for variable in read.answer)
    assert tuple(atom.substitute(renaming) for atom in atoms) == read.atoms


def test_given_prefixes_need_no_directive_and_yield_to_one():
    document = parse_dlgp("@prefix b: <urn:own:> ?(X):-:p(X), b:q(X).", prefixes={"": BASE, "b": BASE})
    assert [atom.predicate for atom in document.queries[0].atoms] == [IRI(BASE + "p"), IRI("urn:own:q")]
    assert document.prefixes == {"b": "urn:own:"}


@pytest.mark.parametrize(
    ("file_name", "text", "implied"),
    [
        ("a.dlgp", "p(X) :- q(X).", {"": str(DLGP)}),
        ("a.dlgp", "@base <http://e/ns#> <P>(a).", {"": "http://e/ns#"}),
        ("a.dlgp", "@base <http://e/doc> p(a).", {"": "http://e/"}),
        ("a.dlgp", "<urn:p>(X) :- <urn:q>(X).", {}),
        ("a.dllite", "Professor <= exists teaches", {"": str(DLGP)}),
    ],
)
def test_bare_names_imply_the_empty_prefix(file_name, text, implied):
    ontology = load(text, file_name=file_name)
    assert (ontology.implied_prefixes, ontology.prefixes) == (implied, {})
