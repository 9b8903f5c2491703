import random
import re
import subprocess
import sys

import pytest

from owl2rules.base.errors import InputError, LimitError
from sparql.parser import parse_query
from sparql.parser.limits import MAX_CHARACTERS, MAX_DEPTH, MAX_NESTING
from sparql.printer import print_query
from tests.support.corpus import ROOT, needs_corpus
from tests.support.w3c_manifests import evaluation_tests, positive_syntax_tests


def test_an_error_shows_the_place_with_a_caret():
    with pytest.raises(InputError) as raised:
        parse_query("SELECT ?x\nWHERE { ?x a }\n", source="q.rq")
    assert str(raised.value) == "q.rq:2:14: expected an object, found '}'\n  WHERE { ?x a }\n               ^"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: expected SELECT, ASK, CONSTRUCT or DESCRIBE, found the end"),
        ("PREFIX : <u:>\ninsert data { :a :b :c }", "2:1: this is a SPARQL update"),
        ("ASK { ?x ex:p ?y }", "1:10: the prefix 'ex:' is not declared"),
        ("ASK { ?x ?p 'open }", "1:13: this string is never closed"),
        ("ASK { ?x ?p <a b> }", "holds no spaces"),
        (r"ASK { ?x ?p <a\u003E> }", "an IRI cannot hold '>'"),
        (r"ASK { ?x ?p '\d' }", "unknown escape"),
        (r"ASK { ?x ?p '\U00110000' }", "not a Unicode character"),
        ("ASK { ?x ?p '\ud800' }", "lone surrogate"),
        ("ASK { ?x\u00a0?p ?o }", "U+00A0 is not allowed"),
        ("ASK {} \x00", "1:8: expected the end of the query"),
        ("ASK { ?x ?p ?o # }", "found the end of the query"),
        ("ASK { FILTER(STR(1, 2)) }", "STR takes 1 argument, not 2"),
        ("ASK { FILTER(COUNT(*)) }", "an aggregate is allowed only"),
        ("ASK { VALUES (?x ?x) {} }", "?x is listed twice"),
        ("SELECT ?x (COUNT(*) AS ?n) { ?x ?p ?o }", "1:8: ?x is neither grouped nor aggregated"),
        ("SELECT (1 AS ?x) { ?x ?p ?o }", "AS cannot assign ?x"),
        ("ASK {} LIMIT -1", "a whole number"),
    ],
)
def test_messages(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_query(text)


def nested(depth):
    return [
        "ASK " + "{" * depth + "}" * depth,
        "ASK { FILTER" + "(" * (depth - 1) + "1" + ")" * (depth - 1) + "}",
        "ASK { FILTER(" + "STR(" * (depth - 2) + "1" + ")" * (depth - 1) + "}",
        "ASK {" + "FILTER EXISTS {" * (depth - 1) + "}" * depth,
        "ASK {" + "SELECT * {" * (depth - 1) + "}" * depth,
        "ASK { ?x a " + "[ a " * (depth - 1) + "1" + "]" * (depth - 1) + "}",
        "ASK { ?x " + "(" * (depth - 1) + "a" + ")+" * (depth - 1) + " 1 }",
    ]


def chained(length):
    return [
        "ASK {" + "OPTIONAL { ?x a ?y } " * length + "}",
        "ASK {" + "".join(f"BIND(1 AS ?x{n})" for n in range(length)) + "}",
        "ASK { FILTER(1" + " + 1" * length + ") }",
        "SELECT " + "".join(f"(1 AS ?x{n})" for n in range(length)) + "{}",
    ]


@pytest.mark.parametrize("text", nested(MAX_NESTING) + chained(MAX_DEPTH - 2), ids=lambda text: text[:25])
def test_queries_at_the_limits_parse_and_print(text):
    query = parse_query(text)
    assert parse_query(print_query(query)) == query


@pytest.mark.parametrize(
    "text",
    [*nested(MAX_NESTING + 1), *chained(MAX_DEPTH + 1), *chained(5000), "ASK {}" + " " * MAX_CHARACTERS],
    ids=lambda text: f"{text[:25]}-{len(text)}",
)
def test_queries_past_the_limits_are_refused(text):
    with pytest.raises(LimitError):
        parse_query(text)


@pytest.mark.parametrize(
    ("start", "item", "separator", "end"),
    [
        ("", "{ ?x a <c> }", "UNION", ""),
        ("FILTER(", "?x = 1", "||", ")"),
        ("VALUES ?x {", "1", " ", "}"),
        ("?x ", "<p>", "|", " ?y"),
        ("?x <p> (", "1", " ", ")"),
    ],
)
def test_wide_is_not_deep(start, item, separator, end):
    query = parse_query(f"ASK {{ {start}{separator.join([item] * 3000)}{end} }}")
    assert parse_query(print_query(query)) == query


def test_hostile_text_is_refused_under_a_cap_on_time_and_memory():
    script = r"""
import resource
resource.setrlimit(resource.RLIMIT_AS, (1 << 29, 1 << 29))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from owl2rules.base.errors import OmqError
from sparql.parser import parse_query
for piece in ("a.", '"\\"', "<a", "{", "1", "'" * 3 + "\\", "\\u", ":a.", "é.", "_:a...", "#", "@a-"):
    try:
        parse_query("ASK { " + piece * 50_000)
    except OmqError:
        print("refused")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["refused"] * 12, done.stderr


def mutated(generate, texts):
    pieces, others = (re.findall(r"\s+|[\w?$:]+|<[^<>\s]*>|.", generate.choice(texts)) for _ in range(2))
    for _ in range(generate.randint(1, 2)):
        at, start = generate.randrange(len(pieces) + 1), generate.randrange(len(others))
        inserted = generate.choice([[], others[start : start + generate.randint(1, 9)], [generate.choice("\\'é(_\0")]])
        pieces[at : at + generate.randrange(3)] = inserted
    return "".join(pieces)


@needs_corpus
def test_mutated_queries_are_refused_or_survive_printing():
    generate, accepted = random.Random(0), 0
    texts = [test.text for test in evaluation_tests() + positive_syntax_tests()]
    for _ in range(2500):
        text = mutated(generate, texts)
        try:
            query = parse_query(text, base="http://example.org/")
        except InputError as error:
            assert error.place.line, text
            continue
        accepted += 1
        assert parse_query(print_query(query)) == query, text
    assert accepted > 250


@pytest.mark.parametrize(
    "text",
    [
        "ASK { << ?s ?p ?o >> <urn:p> ?w }",
        "ASK { ?r <urn:p> <<( <urn:s> <urn:p> 1 )>> }",
        "ASK { ?s ?p ?o {| <urn:p> ?w |} }",
        "ASK { ?s ?p ?o ~ ?r }",
        "ASK { ?s ?p 'a'@en--ltr }",
        "ASK { ?s ?p ?o FILTER isTRIPLE(?o) }",
        "ASK { BIND(<<( ?s ?p ?o )>> AS ?t) }",
        "CONSTRUCT { <<?s ?p ?o>> ?p ?o } {}",
        "VERSION '1.2' ASK {}",
    ],
)
def test_rdf_12_is_named(text):
    with pytest.raises(InputError, match=r"RDF 1\.2, which is not supported"):
        parse_query(text)
