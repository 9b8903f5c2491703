"""Arrow's columns of N-Triples text as lines of CSV."""

from array import array
from itertools import accumulate

import pyarrow
import pyarrow.compute as pc

from owl2rules.rdf.terms import constant
from sparql.results.delimited import csv_field


def csv_of_batch(batch: pyarrow.RecordBatch) -> bytes:
    if not len(batch):
        return b""
    comma, end, nothing = _array([b",", b"\r\n", b""])
    fields = pc.binary_join_element_wise(*map(_fields, batch.columns), comma, null_handling="replace")
    lines = pc.binary_join_element_wise(fields, nothing, end)
    return bytes(lines.buffers()[2][: memoryview(lines.buffers()[1]).cast("B").cast("i")[len(lines)]])


def _array(texts: list[bytes]) -> pyarrow.Array:
    """Arrow imports pandas, which is slow, as soon as it converts any Python value; so it is given buffers."""
    offsets = array("i", accumulate(map(len, texts), initial=0))
    buffers = [None, pyarrow.py_buffer(offsets), pyarrow.py_buffer(b"".join(texts))]
    return pyarrow.Array.from_buffers(pyarrow.binary(), len(texts), buffers)


def _fields(column: pyarrow.Array) -> pyarrow.Array:
    """Most IRIs and strings only lose their first and last byte. The other terms go through Python."""
    terms = column.cast(pyarrow.binary())
    is_other = pc.invert(pc.or_(pc.starts_with(terms, "<"), pc.ends_with(terms, '"')))
    characters = terms.buffers()[2].to_pybytes()
    for special in (",", "\\"):
        if special.encode() in characters:
            is_other = pc.or_(is_other, pc.match_substring(terms, special))
    fields, is_other = pc.binary_slice(terms, 1, -1), pc.and_kleene(is_other, terms.is_valid())
    if not is_other.true_count:
        return fields
    others = column.filter(is_other).dictionary_encode()
    texts = _array([csv_field(constant(text)).encode() for text in others.dictionary.to_pylist()])
    return pc.replace_with_mask(fields, is_other, texts.take(others.indices))
