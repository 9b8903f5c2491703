"""RDF syntaxes read through pyoxigraph.

A store that can load bytes itself should try `input.open()` with `oxigraph_format(input)`. After a `SyntaxError` it
should start again from `parse_quads`, which mends what can be mended and otherwise raises an `InputError`.
"""

import os
import re
from collections import deque
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from itertools import islice
from typing import BinaryIO, cast

import pyoxigraph as ox

from owl2rules.base.errors import InputError, OmqError, Place, Warn, hint, ignore
from owl2rules.inputs import Input
from owl2rules.inputs.encodings import ENCODING_HINT
from owl2rules.inputs.streams import CHUNK_SIZE, ChunkReader, as_file
from owl2rules.inputs.syntaxes import OWL_SYNTAXES, RULE_SYNTAXES
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf_files.contexts import with_contexts
from owl2rules.rdf_files.empty_languages import EmptyLanguages
from owl2rules.rdf_files.json_ld import report_dropped, report_no_triples
from owl2rules.rdf_files.rdf_json import rdf_json_quads

_FORMATS = {
    "nt": ox.RdfFormat.N_TRIPLES,
    "nq": ox.RdfFormat.N_QUADS,
    "ttl": ox.RdfFormat.TRIG,  # A superset, so that graphs in a .ttl file load too.
    "trig": ox.RdfFormat.TRIG,
    "n3": ox.RdfFormat.N3,
    "rdfxml": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
_PLACE_IN_MESSAGE = re.compile(r"^Parser error (?:at|between) line [^:]*: ")
_GRAPH_AT_END = re.compile(rb"(.*)(<[^<>\s]*>|_:[^\s<>\"]+)\s*\.\s*", re.DOTALL)
_LINES_NAMED = 5
_SMALL = 4096
_N3_ONLY = "N3's formulas, rules and variables are not supported", "write rules in DLGP or SWRL"


def oxigraph_format(input: Input) -> ox.RdfFormat | None:
    """None for a syntax that only `parse_quads` reads as it should be."""
    return None if input.syntax in ("n3", "jsonld") else _FORMATS.get(input.syntax)


def parse_quads(
    input: Input, *, lenient: bool = False, warn: Warn = ignore, prefixes: MutableMapping[str, str] | None = None
) -> Iterator[ox.Quad]:
    """The quads of a document, with blank nodes of its own. By the end, `prefixes` holds those that it declares.

    With `lenient`, bad statements of N-Triples, N-Quads, Turtle, TriG and JSON-LD are skipped and `warn` is told.
    """
    if input.syntax in RULE_SYNTAXES:
        raise InputError("expected RDF, but this file holds rules", Place(input.name))
    if input.syntax in OWL_SYNTAXES:
        from owl2rules.owl.syntaxes import owl_triples

        for triple in owl_triples(input, {} if prefixes is None else prefixes, _fresh_scope()):
            yield ox.Quad(*map(to_oxigraph, triple))  # type: ignore[arg-type]
        return
    skipped, prefixes = SkippedLines(input.name, lenient=lenient), {} if prefixes is None else prefixes
    if input.syntax in ("nt", "nq"):
        yield from _parse_dump(input, skipped)
    elif input.syntax == "rj":
        yield from rdf_json_quads(input)
    elif input.syntax == "jsonld":
        yield from _parse_json_ld(input, skipped, prefixes, warn)
    else:
        quads = _parse_document(input, skipped, prefixes)
        yield from _without_formulas(quads, input.name) if input.syntax == "n3" else quads
    skipped.report(warn)


def hint_if_empty(input: Input) -> None:
    """Only a small file is likely to hold nothing, so a large one is not read for this."""
    if not input.head.strip():
        hint(f"{input.name} is empty")
    elif len(input.head) < _SMALL and input.syntax not in (*RULE_SYNTAXES, "jsonld"):
        with suppress(OmqError):  # the load itself will say
            if next(parse_quads(input), None) is None:
                hint(f"{input.name} holds no triple")


class SkippedLines:
    """The bad lines of one file. Unless reading is lenient, the first is an error."""

    def __init__(self, name: str, *, lenient: bool) -> None:
        self.lenient = lenient
        self._name = name
        self._count = 0
        self._last_line: int | None = None
        self._first: list[InputError] = []

    def add(self, error: InputError) -> None:
        if not self.lenient:
            raise error from None
        line = error.place.line if error.place else None
        if line != self._last_line:
            self._last_line = line
            self._count += 1
            if self._count <= _LINES_NAMED:
                self._first.append(error)

    def report(self, warn: Warn) -> None:
        if self._first:
            lines = ", ".join(str(error.place.line) for error in self._first if error.place)
            more = f" and {self._count - _LINES_NAMED:,} more" if self._count > _LINES_NAMED else ""
            noun = "line" if self._count == 1 else "lines"
            warn(f"{self._name}: skipped {self._count:,} bad {noun} ({noun} {lines}{more}): {self._first[0].cause}")


def _fresh_scope() -> str:
    """A start for labels that no other load has, even in another process."""
    return f"b{os.urandom(8).hex()}_"


def _parse_dump(input: Input, skipped: SkippedLines) -> Iterator[ox.Quad]:
    scope = _fresh_scope()
    first_line = 1
    with input.open() as file:
        while block := file.read(CHUNK_SIZE) + file.readline():
            quads = parse_lines(block, first_line, input, skipped)
            yield from (_scoped(quad, scope) for quad in quads) if b"_:" in block else quads
            first_line += block.count(b"\n")


def parse_lines(block: bytes, first_line: int, input: Input, skipped: SkippedLines) -> list[ox.Quad]:
    """Whole lines of N-Triples or N-Quads. Blank nodes keep their labels."""
    try:
        return list(ox.parse(block, ox.RdfFormat.N_QUADS))
    except (SyntaxError, MemoryError):
        quads = []
    for number, line in enumerate(block.split(b"\n"), first_line):
        try:
            quads += _parse_line(line, input.base_iri)
        except (SyntaxError, MemoryError) as error:
            column = getattr(error, "offset", None) if getattr(error, "lineno", 1) == 1 else len(line)
            skipped.add(_input_error(error, Place(input.name, number, column), line, quiet=skipped.lenient))
    return quads


def _parse_line(line: bytes, base_iri: str) -> list[ox.Quad]:
    """Beyond N-Quads, a line may be Turtle, which has relative IRIs, or follow the mark of a file joined on."""
    try:
        return list(ox.parse(line + b"\n", ox.RdfFormat.N_QUADS))
    except SyntaxError:
        line = line.removeprefix("\ufeff".encode()).rstrip(b"\x1a")
        quad = _GRAPH_AT_END.fullmatch(line)
        for attempt in (line, *([b"%b { %b }" % (quad[2], quad[1])] if quad else [])):
            try:
                quads = list(ox.parse(attempt, ox.RdfFormat.TRIG, base_iri=base_iri))
            except SyntaxError:
                continue
            if quads or not line.strip() or line.lstrip().startswith(b"#"):
                return quads
        raise


def _scoped(quad: ox.Quad, scope: str) -> ox.Quad:
    terms = [ox.BlankNode(scope + term.value) if type(term) is ox.BlankNode else term for term in quad]
    return ox.Quad(*terms)  # type: ignore[arg-type]


def _parse_document(input: Input, skipped: SkippedLines, prefixes: MutableMapping[str, str]) -> Iterator[ox.Quad]:
    languages = EmptyLanguages()
    with _opened(input, languages) as file:
        parser = ox.parse(file, _FORMATS[input.syntax], base_iri=input.base_iri, rename_blank_nodes=True)
        while True:
            try:
                yield from languages.emptied(parser) if input.syntax == "rdfxml" else parser
                break
            except (SyntaxError, MemoryError) as error:
                if skipped.lenient and isinstance(error, SyntaxError) and input.syntax in ("ttl", "trig"):
                    skipped.add(_input_error(error, Place(input.name, error.lineno), b"", quiet=True))
                else:
                    raise _located(error, input) from None
        prefixes.update(parser.prefixes)
    if input.syntax == "rdfxml":
        prefixes.update(_xml_prefixes(input))


def _parse_json_ld(
    input: Input, skipped: SkippedLines, prefixes: MutableMapping[str, str], warn: Warn
) -> Iterator[ox.Quad]:
    whole, quad = with_contexts(input), None
    try:
        for quad in _parse_document(whole, skipped, prefixes):
            yield quad
    except InputError as error:
        raise error if whole is input else InputError(error.cause, Place(input.name)) from None  # whose lines differ
    report_dropped(whole, lenient=skipped.lenient, warn=warn)
    if quad is None:
        report_no_triples(input)


@contextmanager
def _opened(input: Input, languages: EmptyLanguages) -> Iterator[BinaryIO]:
    with input.open() as file:
        yield as_file(languages.filled(file)) if input.syntax == "rdfxml" else file


def _without_formulas(quads: Iterator[ox.Quad], name: str) -> Iterator[ox.Quad]:
    """The parser gives a formula as a graph, but what a formula quotes is not asserted."""
    for quad in quads:
        if type(quad.graph_name) is not ox.DefaultGraph:
            raise InputError(_N3_ONLY[0], Place(name), hint=_N3_ONLY[1])
        yield quad


def _xml_prefixes(input: Input) -> dict[str, str]:
    """The parser forgets a namespace when its element ends, so read those of the root element again."""
    with _opened(input, EmptyLanguages()) as file:
        parser = ox.parse(file, ox.RdfFormat.RDF_XML, base_iri=input.base_iri)
        next(parser, None)
        return parser.prefixes


def _located(error: SyntaxError | MemoryError, input: Input) -> InputError:
    line = getattr(error, "lineno", None) or _line_of_failure(input)
    with input.open() as file:
        text = next(islice(file, line - 1, None), b"")
    return _input_error(error, Place(input.name, line, getattr(error, "offset", None)), text)


def _line_of_failure(input: Input) -> int:
    """Some parsers give no position. Fed a line at a time, they fail on the line at fault."""
    count = 0

    def lines() -> Iterator[bytes]:
        nonlocal count
        with _opened(input, EmptyLanguages()) as file:
            for line in file:
                count += 1
                yield line

    with suppress(SyntaxError, MemoryError):
        deque(ox.parse(cast(BinaryIO, ChunkReader(lines())), _FORMATS[input.syntax], base_iri=input.base_iri), maxlen=0)
    return max(count, 1)


def _input_error(error: SyntaxError | MemoryError, place: Place, line: bytes, *, quiet: bool = False) -> InputError:
    cause, remedy = _PLACE_IN_MESSAGE.sub("", getattr(error, "msg", None) or str(error)), ""
    if isinstance(error, MemoryError):
        cause = "a term is longer than 16 MB, or its closing quote is missing"
    elif cause.startswith("variables are not allowed"):
        cause, remedy = _N3_ONLY
    elif "utf-8" in cause.lower() or line.decode(errors="ignore").encode() != line:
        cause, remedy = "the text is not UTF-8", ENCODING_HINT
    cause = "".join(character if character.isprintable() else repr(character)[1:-1] for character in cause[:300])
    text = "" if quiet else "\n" * ((place.line or 1) - 1) + line.decode(errors="replace")
    return InputError(cause, place, text=text, hint=remedy)
