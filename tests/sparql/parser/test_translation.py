from concurrent.futures import ThreadPoolExecutor

import pytest

from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.parser import parse_query

X, Y, B0, A0, A1 = map(Variable, ("x", "y", ".b0", ".a0", ".a1"))
P, Q = IRI("urn:p"), IRI("urn:q")
ONE = Literal("1", XSD.integer)


def parse(text, **options):
    return parse_query(text, prefixes={"": "urn:"}, **options)


def where(text):
    return parse(f"ASK {{ {text} }}").pattern


def bgp(*triples):
    return a.BGP(tuple(a.TriplePattern(*triple) for triple in triples))


XPY, YQX, BOUND_X = bgp((X, P, Y)), bgp((Y, Q, X)), a.Call("BOUND", (X,))


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("?x :p ?y FILTER BOUND(?x) $y :q ?x", a.Filter(bgp((X, P, Y), (Y, Q, X)), BOUND_X)),
        ("?x :p ?y { ?y :q ?x }", a.Join((XPY, YQX))),
        ("?x :p/^:q ?y", bgp((X, P, B0), (Y, Q, B0))),
        ("?x :p/:q* ?y", a.Join((bgp((X, P, B0)), a.PathPattern(B0, a.Repeat(Q, True, True), Y)))),
        ("?x !(:p|^:q) ?y", a.PathPattern(X, a.Alternative((a.NegatedSet((P,)), a.Inverse(a.NegatedSet((Q,))))), Y)),
        ("[] :p _:b0", bgp((Variable(".b1"), P, B0))),
        ("?x :p ?y OPTIONAL { ?y :q ?x FILTER BOUND(?x) }", a.LeftJoin(XPY, YQX, BOUND_X)),
        ("?x :p ?y OPTIONAL { { ?y :q ?x FILTER BOUND(?x) } }", a.LeftJoin(XPY, a.Filter(YQX, BOUND_X))),
        ("FILTER(?x -1*?y)", a.Filter(a.UNIT, a.Call("-", (X, a.Call("*", (ONE, Y)))))),
        ("FILTER(?x - ?y - 1)", a.Filter(a.UNIT, a.Call("-", (a.Call("-", (X, Y)), ONE)))),
        ("FILTER isURI(?x)", a.Filter(a.UNIT, a.Call("ISIRI", (X,)))),
        (r"?\u0078 :\u0070 ?y", XPY),
    ],
)
def test_patterns(text, pattern):
    assert where(text) == pattern


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ("+01", Literal("+01", XSD.integer)),
        ("1.50", Literal("1.50", XSD.decimal)),
        ("1.E0", Literal("1.E0", XSD.double)),
        ("TRUE", Literal("true", XSD.boolean)),
        ("'a'@EN-gb", Literal("a", language="en-gb")),
        ("'''a''b\n#c'''", Literal("a''b\n#c")),
        (r'"\u0022\\u0022\U0001D11E"', Literal('"\\u0022𝄞')),
        (r":a\-b.c%20", IRI("urn:a-b.c%20")),
        (":é·", IRI("urn:é·")),
        ("<relative>", IRI("relative")),
    ],
)
def test_terms_keep_their_form(text, term):
    assert where(f"?x :p {text}.") == bgp((X, P, term))


def test_stars_leave_out_hidden_variables_and_those_of_minus():
    body = "{ ?x :p [ :q/:q ?y ] MINUS { ?x :p ?z } }"
    assert parse(f"SELECT * {body}").form == a.Select((X, Y))
    assert parse(f"DESCRIBE * {body}").form == a.Describe((X, Y))


def test_keys_and_aggregates_get_hidden_names():
    query = parse("SELECT (COUNT(*) AS ?n) { ?x :p ?y } GROUP BY STR(?x) HAVING (COUNT(*) > ?y)")
    aggregates = ((A1, a.Aggregate("COUNT", None)), (Variable(".a2"), a.Aggregate("SAMPLE", Y)))
    group = a.Group(a.Extend(XPY, A0, a.Call("STR", (X,))), (A0,), aggregates)
    assert query.pattern.pattern == a.Extend(a.Filter(group, a.Call(">", (A1, Variable(".a2")))), Variable("n"), A1)


def test_blank_nodes_do_not_tell_rows_apart():
    assert parse("SELECT (COUNT(DISTINCT *) AS ?n) { ?x :p [] }").pattern.pattern.pattern.pattern.variables == (X,)


def test_construct_where_has_blank_nodes_in_the_template_only():
    query = parse("CONSTRUCT WHERE { ?x :p [] }")
    assert (query.form.template, query.pattern) == (((X, P, BlankNode("b0")),), bgp((X, P, B0)))


def test_bases_and_prefixes():
    query = parse("\ufeffBASE <b/> PREFIX : <c#> ASK { <../a> :p ?y FILTER(IRI('z')) }", base="app://host/top/")
    assert query.pattern.pattern == bgp((IRI("app://host/top/a"), IRI("app://host/top/b/c#p"), Y))
    assert query.base == "app://host/top/b/"


def test_threads_do_not_disturb_one_another():
    texts = [f"PREFIX : <urn:{n}:> SELECT * {{ {'[] :p ?x .' * n} }}" for n in range(80)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(parse_query, texts)) == list(map(parse_query, texts))
