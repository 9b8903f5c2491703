"""RDF/XML. pyoxigraph's writer is not used: it makes bad XML of a class whose IRI does not end in a name."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.iris import NOT_IN_IRI
from owl2rules.rdf.terms import IRI, Constant, Literal, Quad
from owl2rules.rdf.vocabulary import RDF
from sparql.results.batches import batches
from sparql.results.structured import NOT_IN_XML, xml_text

_NAME_START = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-ώА-я\u3041-\u3094\u30a1-\u30fa\u4e00-\u9fa5\uac00-\ud7a3"
"""Letters that every edition of XML allows."""
_REVERSED_NAME = re.compile(rf"[{_NAME_START}0-9.-]*[{_NAME_START}]")
_SYNTAX = "RDF Description ID about parseType resource nodeID datatype li aboutEach aboutEachPrefix bagID"


def rdf_xml(quads: Iterable[Quad]) -> Iterator[str]:
    yield f'<?xml version="1.0" encoding="utf-8"?>\n<rdf:RDF xmlns:rdf="{RDF}">\n'
    for batch in batches(quads):
        subjects: dict[Constant, list[str]] = {}
        for subject, predicate, object_, _ in batch:
            assert subject and predicate and object_
            subjects.setdefault(subject, []).append(_property(predicate, object_))
        text = "".join(
            f"  <rdf:Description {_node('about', subject)}>\n{''.join(lines)}  </rdf:Description>\n"
            for subject, lines in subjects.items()
        )
        if found := NOT_IN_XML.search(text):
            raise _unfit(f"the control character U+{ord(found[0]):04X}")
        yield text
    yield "</rdf:RDF>\n"


def _property(predicate: Constant, value: Constant) -> str:
    name, start = _element(predicate)
    if not isinstance(value, Literal):
        return f"    <{start} {_node('resource', value)}/>\n"
    if "--" in (language := value.language or ""):
        raise _unfit(f"{value[-100:]}, since RDF 1.2 is not supported")
    if language:
        start += f' xml:lang="{xml_text(language)}"'
    elif value[-1] == ">":
        start += " " + _node("datatype", value.datatype)
    return f"    <{start}>{xml_text(value.lexical)}</{name}>\n"


@lru_cache(maxsize=1024)
def _element(predicate: Constant) -> tuple[str, str]:
    """The name of a property's element, and its start tag's text so far."""
    iri = predicate[1:-1]
    name = found[0][::-1] if (found := _REVERSED_NAME.match(iri[::-1])) else ""
    namespace = iri.removesuffix(name)
    if not name or NOT_IN_IRI.search(iri) or (namespace == str(RDF) and name in _SYNTAX.split()):
        raise _unfit(f"the predicate {predicate[:300]}, which does not end in a free XML name")
    return (f"rdf:{name}",) * 2 if namespace == str(RDF) else (name, f'{name} xmlns="{xml_text(namespace)}"')


def _node(attribute: str, term: Constant) -> str:
    if not isinstance(term, IRI):  # a label may be any text, and an ID must be a name
        label = re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", term[2:])
        return f'rdf:nodeID="b{label}"'
    if NOT_IN_IRI.search(term.value):
        raise _unfit(f"the malformed IRI {term[:300]}")
    return f'rdf:{attribute}="{xml_text(term.value)}"'


def _unfit(what: str) -> UnsupportedError:
    return UnsupportedError(f"RDF/XML cannot hold {what}; choose Turtle (text/turtle)")
