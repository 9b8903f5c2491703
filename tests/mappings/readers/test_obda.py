import pytest

from mappings.model.assertions import ColumnRef, TermMap
from mappings.readers.obda import read_obda
from mappings.readers.obda_targets import parse_target
from owl2rules.base.errors import InputError, Place

FILE = """[PrefixDeclaration]
:\t\thttp://e/
; a comment

[SourceDeclaration]
sourceUri\tolder files have this

[MappingDeclaration] @collection [[
mappingId\tall staff
target\t\t:s{id} a :Staff ;
\t\t:name {name} .
source\t\tSELECT id,
\t\t  name FROM staff

;mappingId\tswitched off
;target\t:a :b :c .

mappingId\tunits
source\t\tSELECT id FROM units
target\t\t:u{id} a :Unit .
]]
"""


def shown(target):
    if not isinstance(target, TermMap):
        return str(target)
    text = "".join(f"{{{part.name}}}" if isinstance(part, ColumnRef) else part for part in target.parts)
    return f"{target.kind}{'' if target.is_template else ' column'}({text}){target.datatype or target.language or ''}"


def parsed(text):
    statements = parse_target(text, {"": "e:", "x": "x:"}, Place("a.obda", 1))
    return [" ".join(shown(t) for t in (s.subject, s.predicate, s.object, s.graph) if t) for s in statements]


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (":a/{id}/b-{n}", "iri(e:a/{id}/b-{n})"),
        (":T/a={a};b={b}", "iri(e:T/a={a};b={b})"),
        (r":a\,b.c", "<e:a,b.c>"),
        ('<http://e/{"first name"}#it>', "iri(http://e/{first name}#it)"),
        ("<{url}>", "iri column({url})"),
        ("_:b{id}", "blank(b{id})"),
        ("{name}", "literal column({name})"),
        ('{"Name"}@en-GB', "literal column({Name})en-gb"),
        ("{n}^^x:int", "literal column({n})<x:int>"),
        ("{n}^^rdfs:Literal", "literal column({n})"),
        ('"{a}, {"B"}"^^<x:t>', "literal({a}, {B})<x:t>"),
        (r'"\{a\} \"q\" \\ \u00e9\n"@en', r'"{a} \"q\" \\ é\n"@en'),
        ('""', '""'),
        ("5", '"5"^^<http://www.w3.org/2001/XMLSchema#integer>'),
        ("-0.5", '"-0.5"^^<http://www.w3.org/2001/XMLSchema#decimal>'),
        ("TRUE", '"true"^^<http://www.w3.org/2001/XMLSchema#boolean>'),
    ],
)
@pytest.mark.parametrize("end", [" .", ".", " ; .", ""])
def test_terms(written, read, end):
    assert parsed(f":s :p {written}{end}") == [f"<e:s> <e:p> {read}"]


def test_lists_and_graphs():
    assert parsed(":s :p :a,:b; :{q} :c . GRAPH :g{id} { :s :p :d . :s :p :e } GRAPH <x:g> {:s :p {v}.}") == [
        "<e:s> <e:p> <e:a>",
        "<e:s> <e:p> <e:b>",
        "<e:s> iri(e:{q}) <e:c>",
        "<e:s> <e:p> <e:d> iri(e:g{id})",
        "<e:s> <e:p> <e:e> iri(e:g{id})",
        "<e:s> <e:p> literal column({v}) <x:g>",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (":s :p\n:a :b .", "a.obda:2: expected one of . ; , in the target, but found :b"),
        (":s :p", "expected an object in the target, but found its end"),
        ("{id} :p :o .", "write <{id}>"),
        (":s :p {a}@ .", "expected a language tag"),
        (":s :p {a}@english .", "not a language tag"),
        (":s :p {a}^^:{b} .", "a datatype must be a constant"),
        (":s :p <e:a b/{id}> .", "cannot give a valid IRI"),
        (':s :p "{open" .', "unmatched {"),
        (":s :p :o . }", "expected a subject"),
        ("GRAPH :g { :s :p :o .", "found its end"),
    ],
)
def test_bad_targets(text, message):
    with pytest.raises(InputError) as caught:
        parsed(text)
    assert message in str(caught.value)


def test_a_file():
    document = read_obda(FILE, "a.obda")
    assert (document.faults, document.prefixes) == ([], {"": "http://e/"})
    assert [(m.name, m.place.line, len(m.quad_maps), m.table.text.split()[-1]) for m in document.maps] == [
        ("all staff", 9, 2, "staff"),
        ("units", 18, 1, "units"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SELECT id,\n", "SELECT id,\n\n", "a.obda:14: mapping all staff: a blank line ends a mapping"),
        ("source\t\tSELECT id FROM units\n", "", "a.obda:18: mapping units: it has no source"),
        ("mappingId\tunits\n", "", "a.obda:18: mapping with no name: it has no mappingId"),
        ("]]\n", "", "a.obda: the closing ]] is missing"),
        ("]]\n", "]]\nmappingId late\n", "a.obda:22: this line is outside every section"),
    ],
)
def test_a_fault_names_its_mapping_and_line(old, new, message):
    (fault,) = read_obda(FILE.replace(old, new), "a.obda").faults
    assert str(fault).startswith(message)
