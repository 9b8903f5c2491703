import pytest

from owl2rules.base.errors import InputError
from owl2rules.dl_lite import parse_dl_lite
from owl2rules.dlgp import write_rule
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES


@pytest.mark.parametrize(
    ("symbols", "ascii", "expected"),
    [
        ("A ⊑ B", "A <= B", ["<B>(X) :- <A>(X)."]),
        ("∃p⁻ ⊑ ∃q.(a ⊓ b)", "exists p- [= exists q.(a and b)", ["q(X,Z), a(Z), b(Z) :- p(Y,X)."]),
        ("p ≡ q⁻", "p == q^-", ["q(Y,X) :- p(X,Y).", "p(X,Y) :- q(Y,X)."]),
        ("a ⊓ ∃p ⊑ ⊥", "a & exists p <= bottom", ["! :- a(X), p(X,Y)."]),
        ("⊤ ⊑ a ⊓ ¬b", "top <= a and not b", ["a(X) :- owl:Thing(X).", "! :- b(X)."]),
        ("P ⊑ Q; Q ⊑ ¬R; role R", "P <= Q\nQ <= ~R\nR(a, b)", ["<Q>(X,Y) :- <P>(X,Y).", "! :- <Q>(X,Y), <R>(X,Y)."]),
        ("a ⊑ b", "a <= b.", ["b(X) :- a(X).", "b(X,Y) :- a(X,Y)."]),
        ("concept a; a ⊑ b", "a <= b # why\nb(c)", ["b(X) :- a(X)."]),
        ("relation r/3\na ⊑ ∃2:r", "relation r/3\na <= exists[2] r", ["r(Y,X,Z) :- a(X)."]),
        ("relation r/3, s/4\nr[3,1] ⊑ s[1,2]", "r(a,b,c); s(a,b,c,d); r[3,1] <= s[1,2]", ["s(X,Y,Y3,Y4) :- r(Y,Z,X)."]),
        ("relation r/3\nr ⊑ s", "relation s/3\nr <= s", ["s(X,Y,Z) :- r(X,Y,Z)."]),
    ],
)
def test_both_notations(symbols, ascii, expected):
    for text in (symbols, ascii):
        document = parse_dl_lite(text)
        written = [write_rule(rule, STANDARD_PREFIXES) for rule in document.rules + document.constraints]
        assert written == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (":a ⊑ ∃:r.:b", ":r(X,Y), :b(Y) :- :a(X)."),
        (":a ⊑ ∃r.e:b", "r(X,Y), :b(Y) :- :a(X)."),
        ("∃e:has-part- ⊑ ∃e:r-.e:b.c", ":r(Z,X), :b.c(Z) :- :has-part(Y,X)."),
        (":r- <= :s.", ":s(X,Y) :- :r(Y,X)."),
        (r":a ⊑ ∃:r\.s", ":r.s(X,Y) :- :a(X)."),
    ],
)
def test_a_prefixed_name_ends_before_an_inverse_or_a_filler(text, expected):
    (rule,) = parse_dl_lite(f"@prefix : <urn:>\n@prefix e: <urn:>\n{text}").rules
    assert write_rule(rule, {"": "urn:"}) == expected


def test_functionality_equates():
    (rule,) = parse_dl_lite("\nfunct p⁻  # one each", "f").rules
    assert (rule.origin.text, str(rule.origin.place)) == ("funct p⁻", "f:2")
    assert write_rule(rule, STANDARD_PREFIXES) == "owl:sameAs(Y,Z) :- p(Y,X), p(Z,X)."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A ⊑ B\nA B", "f:2:3: expected '⊑'"),
        ("A ⊑\nB", "f:1:4: expected a name, found the end of the line"),
        ("¬A ⊑ B", "only on the right"),
        ("A ⊑ ∃[3]r", "arity of this relation is not known"),
        ("role r\nA ⊑ ∃[3]r", "only 2 columns"),
        ("A ⊑ ∃p\nA ⊑ p", "arity"),
        ("∃p ⊑ q⁻", "2 columns, but what comes before has 1"),
        ("r[1,1] ⊑ p", "listed twice"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        parse_dl_lite(text, "f")
