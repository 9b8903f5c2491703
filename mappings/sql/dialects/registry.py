"""The one place where a database's name chooses its dialect."""

from dataclasses import replace
from itertools import compress

from mappings.model.database import Database
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.dialects.duckdb import DUCKDB
from mappings.sql.dialects.encodings import in_encoding
from mappings.sql.dialects.generic import generic_dialect
from mappings.sql.dialects.mysql import MARIADB, MYSQL
from mappings.sql.dialects.postgres import POSTGRES
from mappings.sql.dialects.spark import SPARK
from mappings.sql.dialects.sqlite import SQLITE
from owl2rules.base.deadline import Deadline

_DIALECTS = {"sqlite": SQLITE, "duckdb": DUCKDB, "postgres": POSTGRES, "mysql": MYSQL, "spark": SPARK}


def dialect_of(database: Database) -> Dialect:
    """Also lends the database the functions that the dialect calls."""
    if database.sqlalchemy_dialect is not None:
        return generic_dialect(database.sqlalchemy_dialect)
    dialect = MARIADB if database.is_mariadb else _DIALECTS[database.dialect]
    for name, function in dialect.lent_functions.items():
        database.define_function(name, 1, function)
    if database.encoding != "utf-8":
        dialect = in_encoding(dialect, database.encoding)
    elif optional := dialect.optional_operators:
        [[present]] = database.batches(f"SELECT {', '.join(optional)}", Deadline())
        for operators in compress(optional.values(), present):
            dialect = replace(dialect, operators={**dialect.operators, **operators})
    if not database.has_its_collations:
        dialect = replace(dialect, same_collated=None, both_collated=None)
    return replace(dialect, quote_name=database.syntax.quote)
