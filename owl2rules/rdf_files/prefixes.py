"""The prefixes that files of data declare at their start, without parsing the rest."""

import re
from collections.abc import Iterable, Iterator

from owl2rules.inputs import Input

_NAME, _IRI = rb"((?:[^\W\d]|[\x80-\xff])[\w.\x80-\xff-]*+|)", rb"([a-z][\w+.-]*:[^<>\s\\\"']*)"
_IN_TEXT = re.compile(
    rb"(?:^|(?<=>[.)])|(?<=> \.))\s*@?prefix[\s:(]+%b:\s*=?\s*<%b>" % (_NAME, _IRI), re.IGNORECASE | re.MULTILINE
)
_IN_XML = re.compile(rb"""(?:xmlns:|<Prefix\s+name=["'])%b["']?\s*(?:IRI)?=\s*["']%b["']""" % (_NAME, _IRI))
_IN_JSON = re.compile(rb'"%b"\s*:\s*"%b(?<=[#/])"' % (_NAME, _IRI))
_PREAMBLE_BYTES = 1 << 16


def declared_prefixes(documents: Iterable[Input]) -> dict[str, str]:
    """Later files win, and Turtle wins over the syntaxes whose prefixes people seldom choose themselves."""
    ranked = sorted(documents, key=lambda document: document.syntax in ("ttl", "trig", "n3"))
    return {name: iri for document in ranked for name, iri in _declared(document)}


def _declared(document: Input) -> Iterator[tuple[str, str]]:
    if document.syntax in ("nt", "nq"):
        return
    with document.open() as file:
        start = file.read(_PREAMBLE_BYTES)
    if document.syntax == "jsonld":
        found = _IN_JSON.findall(start.partition(b'"@context"')[2].partition(b"}")[0])
    else:
        found = (_IN_XML if document.syntax in ("rdfxml", "owx") else _IN_TEXT).findall(start)
    yield from ((name.decode(errors="replace"), iri.decode(errors="replace")) for name, iri in found)
