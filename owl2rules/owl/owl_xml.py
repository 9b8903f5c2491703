"""OWL/XML written again in the one spelling that py-horned-owl reads correctly.

The library takes what follows `<Literal/>` or a comment for the literal's text, joins a relative IRI to the ontology's
IRI and not to the base, and lets an unknown prefix pass. Each tag stays on its line, so errors keep their line numbers.
"""

import re
from collections.abc import MutableMapping
from xml.parsers import expat

from owl2rules.base.errors import InputError, LimitError, Place
from owl2rules.inputs import Input
from owl2rules.inputs.nesting import MAX_NESTING
from owl2rules.owl.horned_triples import INVERSE_MARK
from owl2rules.rdf.iris import is_absolute, resolve
from owl2rules.rdf.vocabulary import RDF, STANDARD_PREFIXES

_RENAMED = {"AbbreviatedIRI": "IRI", "InverseObjectProperties": "DisjointObjectProperties"}
_INVERSE_NOTE = f'<Annotation><AnnotationProperty IRI="{INVERSE_MARK.value}"/><Literal>-</Literal></Annotation>'
_WITH_TEXT = frozenset({"Literal", "IRI", "AbbreviatedIRI", "Import"})
_NEEDS_ESCAPE = re.compile(r'[&<>"\t\n\r]')


def prepared_owl_xml(text: str, input: Input, prefixes: MutableMapping[str, str]) -> str:
    """`prefixes` gains the namespaces of the root element."""
    return _Writer(text, input, prefixes).write()


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"&#{ord(found[0])};", text)


class _Writer:
    def __init__(self, text: str, input: Input, prefixes: MutableMapping[str, str]) -> None:
        self._text, self._name, self._base, self._prefixes = text, input.name, input.base_iri, prefixes
        self._namespaces = dict(STANDARD_PREFIXES)
        self._parser = expat.ParserCreate("utf-8")
        self._written: list[str] = []
        self._characters: list[str] = []
        self._depth, self._line = 0, 1

    def write(self) -> str:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters.append
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            place = Place(self._name, error.lineno, error.offset + 1)
            raise InputError(f"bad XML: {expat.ErrorString(error.code)}", place, text=self._text) from None
        return "".join(self._written)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(f"{self._name}: elements nest over {MAX_NESTING} deep")
        prefix, colon, kind = tag.rpartition(":")
        if self._depth == 1:
            self._base = resolve(attributes.get("xml:base") or attributes.get("ontologyIRI", ""), self._base)
            declared = {name[6:]: iri for name, iri in attributes.items() if name.startswith("xmlns:")}
            self._prefixes.update(declared)
            self._namespaces |= declared
        elif kind == "Prefix":
            self._namespaces[attributes.get("name", "")] = attributes.get("IRI", "")
        elif attributes:
            self._resolve(attributes)
        self._characters.clear()
        spelt = "".join([f' {name}="{_escaped(value)}"' for name, value in attributes.items()])
        self._add(f"<{prefix}{colon}{_RENAMED.get(kind, kind)}{spelt}>")
        if kind == "InverseObjectProperties":
            self._add(re.sub("(</?)", rf"\g<1>{prefix}{colon}", _INVERSE_NOTE))

    def _end(self, tag: str) -> None:
        self._depth -= 1
        prefix, colon, kind = tag.rpartition(":")
        if kind in _WITH_TEXT:
            text = "".join(self._characters)
            if kind != "Literal":
                text = text.strip() if kind == "Import" else self._absolute(text, abbreviated=kind != "IRI")
            self._written.append(f"{_escaped(text)}</{prefix}{colon}{_RENAMED.get(kind, kind)}>")
        else:
            self._add(f"</{prefix}{colon}{_RENAMED.get(kind, kind)}>")

    def _add(self, markup: str) -> None:
        line = self._parser.CurrentLineNumber
        self._written.append("\n" * (line - self._line) + markup)
        self._line = line

    def _resolve(self, attributes: dict[str, str]) -> None:
        for name in ("IRI", "datatypeIRI"):
            if name in attributes:
                attributes[name] = self._absolute(attributes[name], abbreviated=False)
        if "abbreviatedIRI" in attributes:
            attributes["IRI"] = self._absolute(attributes.pop("abbreviatedIRI"), abbreviated=True)
        # In this syntax a language is an attribute, so an `@` is part of the text.
        if attributes.get("datatypeIRI") == RDF.PlainLiteral.value:
            del attributes["datatypeIRI"]
        if attributes.get("xml:lang") == "":
            del attributes["xml:lang"]

    def _absolute(self, written: str, *, abbreviated: bool) -> str:
        written = written.strip()
        prefix, colon, local = written.partition(":") if ":" in written else ("", "", written)
        # The library's own writer puts prefixed names in IRI attributes too.
        if abbreviated or (colon and prefix in self._namespaces and not local.startswith("/")):
            if prefix not in self._namespaces:
                place = Place(self._name, self._parser.CurrentLineNumber)
                raise InputError(f"the prefix '{prefix}:' is not declared", place, text=self._text)
            return self._namespaces[prefix] + local
        if is_absolute(written):
            return written
        # The OWL API, which writes most such files, cuts the base off as text and joins it on again.
        joined = self._base.endswith(("#", "/")) or written.startswith("/") or not written
        return self._base + written if joined and not written.startswith("#") else resolve(written, self._base)
