"""Any other database that SQLAlchemy reaches. It is trusted with no operator: see `mappings.sql.writer.core`."""

from typing import Any

from mappings.sql.dialects.dialect import Dialect


def generic_dialect(sqlalchemy_dialect: Any) -> Dialect:
    return Dialect({}, sqlalchemy=sqlalchemy_dialect, recursive=False, most_tables=30)
