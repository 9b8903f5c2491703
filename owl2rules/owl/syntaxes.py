"""OWL/XML, functional and Manchester syntax, through py-horned-owl; and OBO.

The text is prepared first, where the library would refuse or misread what the standards allow, or overflow its stack.
No line is added or removed, so its errors keep their line numbers.
"""

import re
from collections.abc import MutableMapping
from itertools import chain

from owl2rules.base.errors import InputError, LimitError, Place
from owl2rules.inputs import Input
from owl2rules.inputs.nesting import MAX_NESTING
from owl2rules.owl.horned_triples import INVERSE_MARK, triples_of
from owl2rules.owl.owl_xml import prepared_owl_xml
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Triple
from owl2rules.rdf.vocabulary import OWL, RDF, STANDARD_PREFIXES

_OPAQUE = r'"(?:[^"\\]|\\.)*+"|<[^<>\s]*+>|#[^\n]*+'
_NOT_AFTER_NAME = r"(?<![\w:.-])"
_TOKEN = re.compile(rf"{_OPAQUE}|[(),]|[\w:.-]++", re.DOTALL)
_PARENTHESIS = re.compile(rf'\([^()"<#]*+\)|[()]|{_OPAQUE}', re.DOTALL)
_NESTING_WORDS = {"some", "only", "not", "min", "max", "exactly", "inverse", "Annotations:"}
_FUNCTIONAL_INVERSE = re.compile(rf"{_OPAQUE}|{_NOT_AFTER_NAME}Inverse(ObjectProperties\s*\()", re.DOTALL)
_MANCHESTER_GAPS = re.compile(
    rf"{_NOT_AFTER_NAME}(?:(?P<that>that)(?=[\s(])"
    r"|(?P<start>(?:<[^<>\s]*+>|[\w:.-]++)\s++(?:some|only|(?:min|max|exactly)\s++\d++)\s++|Range:\s++)"
    r"(?:(?P<short>integer|decimal|float|string)|xsd:\w++|rdfs:Literal)"
    rf'(?P<facets>\s*\[(?:{_OPAQUE}|[^\]"])*+\])?(?![\w:.-]))'
    rf"|{_OPAQUE}",
    re.DOTALL,
)
_OFFSET = re.compile(r"Byte(?:Position|Span)\((\d+)")
_EXPECTED = re.compile(r"positives: \[([^\]]+)\]")
_REASON = re.compile(r'"((?:[^"\\]|\\.)*)"')


def owl_triples(input: Input, prefixes: MutableMapping[str, str], scope: str) -> list[Triple]:
    """`prefixes` gains those that the file declares, and `scope` starts the label of every blank node."""
    triples = (_obo if input.syntax == "obo" else _horned)(input, prefixes, scope)
    for term in dict.fromkeys(chain.from_iterable(triples)):
        try:
            to_oxigraph(term)
        except ValueError as error:
            raise InputError(f"{term[:200]} is not well formed: {error}", Place(input.name)) from None
    return triples


def _obo(input: Input, prefixes: MutableMapping[str, str], scope: str) -> list[Triple]:
    from owl2rules.owl.obo.mapping import obo_triples

    triples, axioms = obo_triples(input, prefixes, scope)
    if axioms:
        part = Input.of_bytes(axioms.encode(), f"{input.name} (owl-axioms)", input.base_iri)
        more = _horned(part, {}, f"{scope}x")
        triples += (triple for triple in more if triple[1:] != (RDF.type, OWL.Ontology))
    return triples


def _horned(input: Input, prefixes: MutableMapping[str, str], scope: str) -> list[Triple]:
    import pyhornedowl

    original = input.text()
    if input.syntax == "owx":
        preamble, text = "", prepared_owl_xml(original, input, prefixes)
    else:
        _check_nesting(original, input)
        preamble, text = _prepared_functional(original) if input.syntax == "ofn" else _prepared_manchester(original)
    try:
        ontology = pyhornedowl.open_ontology_from_string(preamble + text, input.syntax)  # type: ignore[arg-type]
    except ValueError as error:
        raise _input_error(str(error), len(preamble), text, original, input.name) from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":
            raise
        raise InputError(f"cannot be parsed: {error}", Place(input.name)) from None
    prefixes.update(pair for pair in ontology.prefix_mapping if pair not in STANDARD_PREFIXES.items())
    return triples_of(ontology, scope)


def _check_nesting(text: str, input: Input) -> None:
    """In Manchester syntax, `r some r some ...` nests without brackets, up to the next operator or comma."""
    levels = [0]
    for token in (_TOKEN if input.syntax == "omn" else _PARENTHESIS).finditer(text):
        word = token[0]
        if word == "(":
            levels.append(levels[-1] + 1)
        elif word == ")" and len(levels) > 1:
            levels.pop()
        elif word in _NESTING_WORDS and (
            word != "Annotations:" or text[max(0, token.start() - 200) : token.start()].rstrip().endswith(word)
        ):
            levels[-1] += 1
        elif word in (",", "and", "or") or word.endswith(":"):
            levels[-1] = levels[-2] + 1 if len(levels) > 1 else 0
        if levels[-1] > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise LimitError(f"{Place(input.name, line)}: expressions nest over {MAX_NESTING} deep")


def _prepared_functional(text: str) -> tuple[str, str]:
    def mark(found: re.Match[str]) -> str:
        return f'Disjoint{found[1]}Annotation({INVERSE_MARK} "") ' if found[1] else found[0]

    preamble = "".join(f"Prefix({prefix}:=<{iri}>) " for prefix, iri in STANDARD_PREFIXES.items())
    return preamble, _FUNCTIONAL_INVERSE.sub(mark, text) if "InverseObjectProperties" in text else text


def _prepared_manchester(text: str) -> tuple[str, str]:
    def mend(found: re.Match[str]) -> str:
        if not found["start"]:
            return "and " if found["that"] else found[0]
        whole = f"{found['start']}xsd:{found['short']}{found['facets'] or ''}" if found["short"] else found[0]
        # Without brackets the library takes a following `and B` for part of the data range.
        return whole if whole.startswith("Range:") else f"({whole})"

    preamble = "".join(f"Prefix: {prefix}: <{iri}> " for prefix, iri in STANDARD_PREFIXES.items())
    return preamble, _MANCHESTER_GAPS.sub(mend, text)


def _input_error(message: str, preamble_size: int, text: str, original: str, name: str) -> InputError:
    if expected := _EXPECTED.search(message):
        names = [rule.removesuffix("Kw").replace("EOI", "the end") for rule in expected[1].split(", ")]
        cause = f"expected {', '.join(names[:6])}{', ...' if len(names) > 6 else ''}"
    else:
        reason = _REASON.search(message)
        cause = (reason[1] if reason else message).replace("horned-owl does", "omq does")[:300]
    offsets = _OFFSET.findall(message)
    if not offsets:
        return InputError(cause, Place(name))
    before = text.encode()[: max(0, int(offsets[-1]) - preamble_size)].decode(errors="ignore")
    line, start = before.count("\n") + 1, before[before.rfind("\n") + 1 :]
    is_unchanged = original.split("\n", line)[line - 1].startswith(start)
    return InputError(cause, Place(name, line, len(start) + 1 if is_unchanged else None), text=original)
