"""SPARQL Query Results JSON and XML Formats."""

import re
from collections.abc import Iterator
from json.encoder import encode_basestring as json_string

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Constant, Literal
from sparql.backend import Solutions
from sparql.results.batches import batches

XML_START = '<?xml version="1.0" encoding="utf-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def json_rows(solutions: Solutions) -> Iterator[str]:
    names = [json_string(variable.name) for variable in solutions.variables]
    yield f'{{"head":{{"vars":[{",".join(names)}]}},"results":{{"bindings":['
    separator = "\n"
    for batch in batches(solutions.rows):
        rows = [
            ",".join([f"{name}:{_json_term(term)}" for name, term in zip(names, row, strict=True) if term])
            for row in batch
        ]
        yield separator + "{" + "},\n{".join(rows) + "}"
        separator = ",\n"
    yield "\n]}}\n"


def _json_term(term: Constant) -> str:
    if isinstance(term, IRI):
        return f'{{"type":"uri","value":{json_string(term.value)}}}'
    if not isinstance(term, Literal):
        return f'{{"type":"bnode","value":{json_string(term.label)}}}'
    detail = "".join(f',"{name}":{json_string(value)}' for name, value in _literal_details(term))
    return f'{{"type":"literal","value":{json_string(term.lexical)}{detail}}}'


def xml_rows(solutions: Solutions) -> Iterator[str]:
    names = [xml_text(variable.name) for variable in solutions.variables]
    head = "".join(f'<variable name="{name}"/>' for name in names)
    yield f"{XML_START}<head>{head}</head>\n<results>\n"
    for batch in batches(solutions.rows):
        rows = [
            "".join(
                [f'<binding name="{n}">{_xml_term(term)}</binding>' for n, term in zip(names, row, strict=True) if term]
            )
            for row in batch
        ]
        text = "<result>" + "</result>\n<result>".join(rows) + "</result>\n"
        if found := NOT_IN_XML.search(text):
            raise UnsupportedError(f"a result holds U+{ord(found[0]):04X}, which XML cannot; choose json or tsv")
        yield text
    yield "</results>\n</sparql>\n"


def _xml_term(term: Constant) -> str:
    if isinstance(term, IRI):
        return f"<uri>{xml_text(term.value)}</uri>"
    if not isinstance(term, Literal):
        return f"<bnode>{xml_text(term.label)}</bnode>"
    detail = "".join(f' {name}="{xml_text(value)}"' for name, value in _literal_details(term))
    return f"<literal{detail}>{xml_text(term.lexical)}</literal>"


def xml_text(text: str) -> str:
    """A carriage return is escaped because a parser would read it as a line feed."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace('"', "&quot;").replace("\r", "&#13;")


def _literal_details(literal: Literal) -> list[tuple[str, str]]:
    if literal[-1] == ">":
        return [("datatype", literal.datatype.value)]
    return [("xml:lang", language)] if (language := literal.language) else []
