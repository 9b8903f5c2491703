"""The DuckDB store, filled from quads whose terms and blank node labels are kept."""

from contextlib import ExitStack, closing

import pyarrow as pa

from mappings.columnar.backend import ColumnarBackend
from mappings.columnar.database import StoreDatabase
from mappings.columnar.encoding import Batch
from mappings.columnar.loading import add
from mappings.columnar.tables import Tables
from mappings.columnar.workspace import Workspace


def columnar_backend(quads):
    """`quads` are (s, p, o, graph or None)."""
    resources = ExitStack()
    workspace = resources.enter_context(closing(Workspace()))
    add(Tables(workspace.connection), _batches([[term for term in quad if term] for quad in quads]))
    return ColumnarBackend(resources.enter_context(closing(StoreDatabase(workspace.connection))), resources)


def _batches(statements):
    for width in (3, 4):
        if terms := [str(term) for statement in statements if len(statement) == width for term in statement]:
            encoded = pa.array(terms).dictionary_encode()
            yield Batch(encoded.dictionary, pa.FixedSizeListArray.from_arrays(encoded.indices, width))
