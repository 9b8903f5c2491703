"""Adding documents to the tables. Every step is SQL that DuckDB can spill, so the data need not fit in memory."""

from collections.abc import Iterable

import pyarrow as pa
from duckdb import DuckDBPyConnection

from mappings.model.identifiers import quote_text
from omq.stores.columnar.encoding import Batch
from omq.stores.columnar.tables import Tables
from owl2rules.rdf.vocabulary import RDF

_RANGE_BITS = 14
_STAGING = """
    CREATE TABLE staged_terms (term VARCHAR);
    CREATE TABLE staged_triples (s {0}, p {0}, o {0});
    CREATE TABLE staged_quads (s {0}, p {0}, o {0}, g {0});
"""

# Literals sort first. So within one load, ids rise with the text, and a term lies in one range of ids.
_NEW_TERMS = """
    CREATE TABLE sorted_terms AS
        SELECT term FROM (SELECT DISTINCT term FROM staged_terms) ANTI JOIN terms USING (term) ORDER BY term;
    CREATE TABLE shifts AS
        SELECT lowest - literals AS literal_shift, highest - literals + 1 AS other_shift, literals
        FROM (SELECT least(min(id), 0) AS lowest, greatest(max(id), 0) AS highest FROM terms),
             (SELECT count(*) AS literals FROM sorted_terms WHERE term < '<');
"""
_IDS = """
    DROP TABLE sorted_terms;
    DROP TABLE shifts;
    CREATE TABLE ids AS SELECT staged_terms.rowid AS staged, id FROM staged_terms JOIN terms USING (term);
    DROP TABLE staged_terms;
"""
_NEW_STATEMENTS = "(FROM new_triples UNION ALL SELECT s, p, o FROM new_quads)"
_PROPERTIES = f"""
    SELECT id, term, triples, literals FROM terms JOIN (
        SELECT p AS id, count(*) AS triples, count(*) FILTER (o < 0) AS literals FROM {_NEW_STATEMENTS} GROUP BY p
    ) USING (id)
"""
_CLASSES = f"""
    SELECT id, term, triples FROM terms JOIN (
        SELECT o AS id, count(*) AS triples FROM {_NEW_STATEMENTS}
        WHERE p = (SELECT id FROM terms WHERE term = {quote_text(RDF.type)}) GROUP BY o
    ) USING (id)
"""


def add(tables: Tables, batches: Iterable[Batch]) -> None:
    """Append the statements that the tables lack."""
    connection = tables.connection
    _stage(connection, batches, tables.id_type)
    pa.default_memory_pool().release_unused()  # the steps that follow need the most, and cannot use Arrow's
    _add_terms(tables)
    connection.execute(_IDS)
    _add_statements(tables, "triples", "spo")
    _add_statements(tables, "quads", "gspo")
    tables.append("properties", _PROPERTIES)
    tables.append("classes", _CLASSES)
    connection.execute("DROP TABLE ids; DROP TABLE new_triples; DROP TABLE new_quads")
    tables.finish()


def _stage(connection: DuckDBPyConnection, batches: Iterable[Batch], id_type: str) -> None:
    """A staged statement names each of its terms by the term's row in `staged_terms`."""
    connection.execute(_STAGING.format(id_type))
    offset = 0
    for batch in batches:
        table, width = ("staged_quads", 4) if batch.has_graphs else ("staged_triples", 3)
        _insert(connection, "staged_terms", "value", batch.terms)
        _insert(
            connection, table, ", ".join(f"value[{i + 1}] + {offset}::BIGINT" for i in range(width)), batch.statements
        )
        offset += len(batch.terms)


def _insert(connection: DuckDBPyConnection, table: str, columns: str, values: pa.Array) -> None:
    connection.register("batch", pa.Table.from_arrays([values], ["value"]).__arrow_c_stream__())
    connection.execute(f"INSERT INTO {table} SELECT {columns} FROM batch")
    connection.unregister("batch")


def _add_terms(tables: Tables) -> None:
    tables.connection.execute(_NEW_TERMS)
    [(literal_shift, other_shift, literals)] = tables.connection.execute("FROM shifts").fetchall()
    shift = f"CASE WHEN rowid < {literals} THEN {literal_shift} ELSE {other_shift} END"
    numbered = f"SELECT rowid + {shift} AS id, term FROM sorted_terms"
    tables.append("terms", numbered)
    bounds = "min(id) AS first_id, max(id) AS last_id, min(term) AS least_term, max(term) AS greatest_term"
    tables.append("term_ranges", f"SELECT {bounds} FROM ({numbered}) GROUP BY id >> {_RANGE_BITS}")


def _add_statements(tables: Tables, table: str, columns: str) -> None:
    ids = ", ".join(f"{column}_ids.id AS {column}" for column in columns)
    joins = " ".join(f"JOIN ids {column}_ids ON {column}_ids.staged = {column}" for column in columns)
    tables.connection.execute(f"""
        CREATE TABLE new_{table} AS
            FROM (SELECT DISTINCT {ids} FROM staged_{table} {joins}) ANTI JOIN {table} USING ({", ".join(columns)});
        DROP TABLE staged_{table};
    """)
    tables.append(table, f"FROM new_{table} ORDER BY p, o, s")
