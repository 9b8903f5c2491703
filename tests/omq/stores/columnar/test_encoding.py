"""The fast path against the parser."""

import random
import re

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph as ox
import pytest

from omq.stores.columnar import encoding
from omq.stores.columnar.canonical import CANONICAL_LINE, SPECIAL_DATATYPE
from owl2rules.base.errors import InputError, UnsupportedError
from owl2rules.inputs import Input
from owl2rules.rdf.terms import IRI, BlankNode, Literal
from owl2rules.rdf.vocabulary import RDF, XSD
from owl2rules.rdf_files.reader import parse_quads

IRIS = [
    "<http://example.org/a>", "<https://a.b:80/c/d?e=f&g#h/i?>", "<urn:x:1>", "<a:%C3%a9>", "<http://é.org/日本>",
    "<file:///a>", "<http://[::1]/>", "<http://u@h/>", "<a:\\u00E9>", "<http://a/../b>", "<mailto:a@b>",
]  # fmt: skip
NODES = [*IRIS, "_:a", "_:b.1", "_:0", "_:é", "_:a-b_"]
LITERALS = [
    '""', '"a b"', '"a"@en', '"a"@en-GB', '"a"@zh-hans-cn', '"a"@de-1996', '"a"@en--ltr', f'"01"^^{XSD.int}',
    f'"a"^^{XSD.string}', f'"a"^^{RDF.langString}', f'"a"^^{RDF.dirLangString}', '"\\t\\n\\r\\b\\f\\"\\\\"',
    '"\\u00e9\\U0001F600\\\'"', '"é😀\u2028\x85"', '"a\tb"', '"a" ', '"x <a:b> ."', '"x\\" <a:b> ."', '"# _:a"',
    '"a _:b"^^<a:b>', '"^^"',
]  # fmt: skip
NOISE = [
    *" \t\r.#<>\"\\%:/?@^_-[]{}|`'0aZu\x00\x1f\x7f\x80\xa0\ue000\ufdd0\ufeff\ufffd\ufffe\uffff😀",
    "//",
    "%2",
    " .",
    "",
]


def random_line(dice, faults):
    terms = [dice.choice(NODES), dice.choice(IRIS), dice.choice(dice.choice([NODES, LITERALS]))]
    line = " ".join([*terms, *([dice.choice(NODES)] if dice.random() < 0.3 else []), "."])
    while dice.random() < faults:
        at = dice.randrange(len(line) + 1)
        line = line[:at] + dice.choice(NOISE) + line[at + dice.randrange(2) :]
    return line


@pytest.mark.parametrize("syntax", CANONICAL_LINE)
def test_a_line_that_is_taken_is_one_that_pyoxigraph_prints_unchanged(syntax):
    dice = random.Random(syntax)
    lines = pa.array([random_line(dice, 0.55) for _ in range(100_000)])
    matches = (pc.match_substring_regex(lines, pattern) for pattern in (CANONICAL_LINE[syntax], SPECIAL_DATATYPE))
    taken = set(lines.filter(pc.and_not(*matches)).to_pylist())
    assert len(taken) > 2000
    for line in taken:
        assert [f"{quad} ." for quad in ox.parse(line, ox.RdfFormat.from_extension(syntax))] == [line]


def statements(batches):
    return [
        tuple(terms[position] for position in statement)
        for terms, positions in ((batch.terms.to_pylist(), batch.statements.to_pylist()) for batch in batches)
        for statement in positions
    ]


def by_fast_path(document, **options):
    return statements(encoding.encode_input(document, workers=2, **options))


def by_parser(document, **options):
    quads = parse_quads(document, **options)
    return [tuple(str(term) for term in quad if not isinstance(term, ox.DefaultGraph)) for quad in quads]


def outcome(read, document, lenient):
    warnings = []
    try:
        found = read(document, lenient=lenient, warn=warnings.append)
    except InputError as error:
        return str(error)
    return sorted(tuple(re.sub("^_:b[0-9a-f]{16}_", "_:", term) for term in row) for row in found), warnings


@pytest.mark.parametrize("lenient", [False, True])
def test_documents_give_the_parsers_terms_errors_and_warnings(lenient, monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 300)
    dice = random.Random(1)
    for _ in range(150):
        lines = [random_line(dice, dice.choice([0, 0, 0.1])) for _ in range(dice.randrange(25))]
        lines = [dice.choice([line] * 9 + ["", "# note", f"\t{line} # note"]) for line in lines]
        first = dice.choice(["<a:s> <a:p> <a:o> .", "<a:s> <a:p> <a:o> <a:g> ."])
        content = dice.choice(["\n", "\n", "\r\n"]).join([first, *lines, *[""] * dice.randrange(2)]).encode()
        content = content.replace(b"\xe6", dice.choice([b"\xe6"] * 9 + [b"\xff"]))
        document = Input.of_bytes(content, "dump.nq" if "a:g" in first else "dump.nt", "http://base/")
        assert outcome(by_fast_path, document, lenient) == outcome(by_parser, document, lenient), content


def read(text, name="dump.nt"):
    return by_fast_path(Input.of_bytes(text.encode(), name, "http://base/"), lenient=False, warn=pytest.fail)


def test_plain_lines_never_reach_the_parser(monkeypatch):
    monkeypatch.delattr(encoding, "parse_lines")
    assert read('<a:s> <a:p> "x y"@en <a:g> .\n<a:s> <a:p> <a:é> .\n', "dump.nq") == [
        ("<a:s>", "<a:p>", '"x y"@en', "<a:g>"),
        ("<a:s>", "<a:p>", "<a:é>"),
    ]


def test_a_label_is_one_node_on_both_paths_and_another_in_the_next_file():
    text = '_:x <a:p> "fast" .\n_:x\t<a:p> "slow" .\n'
    one, other = ({subject for subject, _, _ in read(text)} for _ in range(2))
    assert len(one) == len(other) == 1
    assert one != other


def test_an_error_names_its_line_in_a_later_block(monkeypatch):
    monkeypatch.setattr(encoding, "BLOCK_BYTES", 100)
    with pytest.raises(InputError, match=r"dump\.nt:41:"):
        read("<a:s> <a:p> <a:o> .\n" * 40 + "<a:s> <a:p> <a b> .\n")


def test_other_syntaxes_keep_their_terms():
    assert read("<a:g> { <a:s> <a:p> 01 }", "data.trig") == [("<a:s>", "<a:p>", f'"01"^^{XSD.integer}', "<a:g>")]


def test_triple_terms_are_refused():
    with pytest.raises(UnsupportedError, match="triple terms"):
        read("<a:s> <a:p> <a:o> .\n<a:s> <a:p> <<( <a:s> <a:p> <a:o> )>> .\n")


def test_triples_keep_their_labels():
    triple = (BlankNode("kept"), IRI("a:p"), Literal("two\nlines"))
    assert statements(encoding.encode_triples([triple])) == [triple]
