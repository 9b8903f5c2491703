"""RDF/JSON (W3C Note, 2013): `{subject: {predicate: [{"type": ..., "value": ...}]}}`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyoxigraph as ox

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input
from owl2rules.rdf_files.contexts import parse_json


def rdf_json_quads(input: Input) -> Iterator[ox.Quad]:
    blank_nodes: dict[str, ox.BlankNode] = defaultdict(ox.BlankNode)
    where = ""
    try:
        # Objects are read as pairs, so that a subject that comes twice keeps all its triples.
        for where, properties in _pairs(parse_json(input, object_pairs_hook=tuple, parse_int=str, parse_float=str)):
            subject = blank_nodes[where] if where.startswith("_:") else ox.NamedNode(where)
            for predicate, objects in _pairs(properties):
                if not isinstance(objects, list):
                    raise ValueError(f"the values of {predicate} are not in an array")
                for object_ in objects:
                    yield ox.Quad(subject, ox.NamedNode(predicate), _term(dict(_pairs(object_)), blank_nodes))
    except (ValueError, TypeError) as error:
        raise InputError(f"bad RDF/JSON{where and f' about {where[:200]!r}'}: {error}", Place(input.name)) from None


def _pairs(value: Any) -> tuple[tuple[str, Any], ...]:
    if not isinstance(value, tuple):
        raise ValueError(f"expected a JSON object, not {str(value)[:50]!r}")
    return value


def _term(fields: dict[str, Any], blank_nodes: dict[str, ox.BlankNode]) -> ox.NamedNode | ox.BlankNode | ox.Literal:
    if unknown := fields.keys() - {"type", "value", "lang", "datatype"}:
        raise ValueError(f"a value has the unknown key {min(unknown)!r}")
    match fields:
        case {"type": "uri", "value": str(value)}:
            return ox.NamedNode(value)
        case {"type": "bnode", "value": str(value)}:
            return blank_nodes["_:" + value.removeprefix("_:")]
        case {"type": "literal", "value": str(value), "lang": language} if language:
            return ox.Literal(value, language=language)
        case {"type": "literal", "value": str(value)}:
            return ox.Literal(value, datatype=ox.NamedNode(fields["datatype"]) if fields.get("datatype") else None)
    raise ValueError('a value needs a "type" of uri, bnode or literal, and a "value" that is a string')
