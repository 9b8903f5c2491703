"""pandas, Polars and Arrow tables as DuckDB tables. They are copied once, as CSV files are."""

from collections.abc import Mapping
from typing import Any

import duckdb

from mappings.model.syntax import STANDARD
from owl2rules.base.errors import InputError

_VIEW = "omq_frame"


def add_frames(connection: duckdb.DuckDBPyConnection, frames: Mapping[str, Any]) -> None:
    for name, frame in frames.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"{name!r} cannot be the name of a table")
        try:
            connection.register(_VIEW, _with_named_index(frame))
            connection.execute(f"CREATE TABLE {STANDARD.quote(name)} AS SELECT * FROM {_VIEW}")
            connection.unregister(_VIEW)
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            if "not suitable for replacement scans" in str(error):
                cause = f"it is a {type(frame).__name__}, not a pandas, Polars or Arrow table"
            raise InputError(f"cannot read the table {name}: {cause}") from None


def _with_named_index(frame: Any) -> Any:
    """DuckDB leaves out a pandas index, which is often the key."""
    levels = getattr(getattr(frame, "index", None), "names", ())
    named = [name for name in levels if name is not None and name not in getattr(frame, "columns", levels)]
    return frame.reset_index(named) if named else frame
