"""Arrow's columns of N-Triples text as lines of CSV."""

import pyarrow
import pyarrow.compute as pc

from owl2rules.rdf.terms import constant
from sparql.results.delimited import csv_field


def csv_of_batch(batch: pyarrow.RecordBatch) -> bytes:
    if not len(batch):
        return b""
    lines = pc.binary_join_element_wise(*map(_fields, batch.columns), b",", null_handling="replace")
    whole = pc.binary_join(pyarrow.ListArray.from_arrays([0, len(lines)], lines), b"\r\n")[0]
    return bytes(whole.as_py()) + b"\r\n"


def _fields(column: pyarrow.Array) -> pyarrow.Array:
    """Most IRIs and strings only lose their first and last byte. The other terms go through Python."""
    terms = column.cast(pyarrow.binary())
    is_other = pc.invert(pc.or_(pc.starts_with(terms, "<"), pc.ends_with(terms, '"')))
    characters = terms.buffers()[2].to_pybytes()
    for special in (",", "\\"):
        if special.encode() in characters:
            is_other = pc.or_(is_other, pc.match_substring(terms, special))
    fields, is_other = pc.binary_slice(terms, 1, -1), is_other.fill_null(False)
    if not is_other.true_count:
        return fields
    others = column.filter(is_other).dictionary_encode()
    texts = pyarrow.array([csv_field(constant(text)) for text in others.dictionary.to_pylist()], pyarrow.binary())
    return pc.replace_with_mask(fields, is_other, texts.take(others.indices))
