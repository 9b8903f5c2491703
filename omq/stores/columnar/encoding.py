"""Documents as batches of numbers, each batch with a dictionary of its own.

N-Triples and N-Quads are split on every core by Arrow's kernels. Only lines that may not be canonical, and other
syntaxes, become Python objects on their way through the parser.
"""

import os
import struct
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyoxigraph as ox

from omq.stores.columnar.canonical import CANONICAL_LINE, HAS_GRAPH, SPECIAL_DATATYPE
from owl2rules.base.errors import Warn
from owl2rules.inputs import Input
from owl2rules.rdf.oxigraph_terms import from_oxigraph
from owl2rules.rdf.terms import Triple
from owl2rules.rdf_files.reader import SkippedLines, parse_lines, parse_quads

BLOCK_BYTES = 4 << 20
_PARSED_AT_ONCE = 30_000


class Batch(NamedTuple):
    terms: pa.Array
    """Distinct canonical N-Triples texts."""
    statements: pa.Array
    """Lists of positions in `terms`: subject, predicate, object and, in a batch of quads, graph."""

    @property
    def has_graphs(self) -> bool:
        return bool(self.statements.type.list_size == 4)


class _Sifted(NamedTuple):
    batches: list[Batch]
    others: bytes
    """The block with the lines in `batches` left empty."""
    line_count: int


def encode_input(document: Input, *, lenient: bool, warn: Warn, workers: int) -> Iterator[Batch]:
    if document.syntax in CANONICAL_LINE:
        yield from _encode_dump(document, SkippedLines(document.name, lenient=lenient), warn, workers)
        return
    quads = parse_quads(document, lenient=lenient, warn=warn)
    while some := list(islice(quads, _PARSED_AT_ONCE)):
        yield from _encode_parsed(some, scope="")


def encode_triples(triples: Iterable[Triple]) -> Iterator[Batch]:
    """The terms must be well formed."""
    terms = (term for triple in triples for term in triple)
    while text := "\n".join(islice(terms, 3 * _PARSED_AT_ONCE)):
        yield _batch(_lines(text.encode()).cast(pa.string()), 3, scope="")


def _encode_dump(document: Input, skipped: SkippedLines, warn: Warn, workers: int) -> Iterator[Batch]:
    scope = f"b{os.urandom(8).hex()}_"
    first_line = 1
    for sifted in _sift_blocks(document, scope, workers):
        yield from sifted.batches
        if sifted.others:
            yield from _encode_parsed(parse_lines(sifted.others, first_line, document, skipped), scope)
        first_line += sifted.line_count
    skipped.report(warn)


def _sift_blocks(document: Input, scope: str, workers: int) -> Iterator[_Sifted]:
    pending: deque[Future[_Sifted]] = deque()
    with document.open() as file, ThreadPoolExecutor(workers) as pool:
        while block := file.read(BLOCK_BYTES) + file.readline():
            pending.append(pool.submit(_sift, block, document.syntax, scope))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _sift(block: bytes, syntax: str, scope: str) -> _Sifted:
    raw_lines = _lines(block)
    try:
        lines = raw_lines.cast(pa.string())
    except pa.ArrowInvalid:  # Not UTF-8: the parser will say where.
        return _Sifted([], block, len(raw_lines))
    canonical = pc.match_substring_regex(lines, CANONICAL_LINE[syntax])
    if b"^" in block:
        canonical = pc.and_not(canonical, pc.match_substring_regex(lines, SPECIAL_DATATYPE))
    others = b""
    if canonical.false_count:
        others, lines = _in_their_places(raw_lines, pc.indices_nonzero(pc.invert(canonical))), lines.filter(canonical)
    return _Sifted(list(_encode_lines(lines, scope, graphs=syntax == "nq")), others, len(raw_lines))


def _in_their_places(lines: pa.Array, positions: pa.Array) -> bytes:
    numbers = positions.to_pylist()
    gaps = (number - previous for previous, number in zip([0, *numbers], numbers, strict=False))
    return b"".join(b"\n" * gap + line for gap, line in zip(gaps, lines.take(positions).to_pylist(), strict=True))


def _encode_parsed(quads: list[ox.Quad], scope: str) -> Iterator[Batch]:
    if not quads:
        return
    text = ox.serialize(quads, format=ox.RdfFormat.N_QUADS) or b""
    if b"<<(" in text:
        for quad in quads:
            from_oxigraph(quad.object)  # Refuses a triple term.
    yield from _encode_lines(_lines(text).cast(pa.string()), scope, graphs=True)


def _lines(block: bytes) -> pa.Array:
    # Arrow imports pandas, which is slow, as soon as it converts any Python value; so this module gives it none.
    offsets = struct.pack("2i", 0, len(block) - block.endswith(b"\n"))
    whole = pa.Array.from_buffers(pa.binary(), 1, [None, pa.py_buffer(offsets), pa.py_buffer(block)])
    return pc.split_pattern(whole, b"\n").flatten()


def _encode_lines(lines: pa.Array, scope: str, *, graphs: bool) -> Iterator[Batch]:
    """In a canonical line, single spaces part the terms, and only the object can hold more of them."""
    if graphs and (has_graph := pc.match_substring_regex(lines, HAS_GRAPH)).true_count:
        yield _batch(_quad_terms(_without_dot(lines.filter(has_graph))), 4, scope)
        lines = lines.filter(pc.invert(has_graph))
    if len(lines):
        yield _batch(pc.split_pattern(_without_dot(lines), " ", max_splits=2).flatten(), 3, scope)


def _without_dot(lines: pa.Array) -> pa.Array:
    return pc.binary_slice(lines.view(pa.binary()), 0, -2).view(pa.string())


def _quad_terms(quads: pa.Array) -> pa.Array:
    triples_and_graphs = pc.split_pattern(quads, " ", max_splits=1, reverse=True).flatten()
    return pc.split_pattern(triples_and_graphs, " ", max_splits=2).flatten()


def _batch(terms: pa.Array, width: int, scope: str) -> Batch:
    encoded = terms.dictionary_encode()
    dictionary = encoded.dictionary
    if scope and pc.starts_with(dictionary, "_:").true_count:
        dictionary = pc.replace_substring_regex(dictionary, "^_:", f"_:{scope}")
    return Batch(dictionary, pa.FixedSizeListArray.from_arrays(encoded.indices, width))
