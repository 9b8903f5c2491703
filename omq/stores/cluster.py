"""A `parquet` store, queried by Spark."""

import re
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path

from mappings.databases.spark import SparkDatabase
from mappings.model.database import Database
from mappings.sql.dialects.spark import SPARK
from omq.stores.columnar.backend import ColumnarBackend
from omq.stores.columnar.tables import COLUMNS
from omq.stores.generations import current_generation
from omq.stores.manifest import MANIFEST, Manifest
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, Place

_URL = re.compile(r"([a-z][a-z0-9+.-]+):/+")
_SPECIAL_IN_GLOBS = re.compile(r"[][{}*?\\]")


def open_store(location: str, database: Database, resources: ExitStack) -> ColumnarBackend:
    """`location` is a folder that the cluster sees under the same path, or a URL such as `hdfs://` or `s3a://`."""
    if not isinstance(database, SparkDatabase):
        raise InputError(f"only Spark can query a store, not {database.dialect}", hint="leave out --db")
    if found := _URL.match(location):
        engine, folder = _remote_generation(_with_slashes(location, found), database)
    else:
        engine, path = resources.enter_context(current_generation(Path(location)))
        folder = f"file://{path.resolve()}"
    if engine != "parquet":
        cause = f"Spark cannot read a store with the engine {engine}"
        raise InputError(cause, Place(location), hint="make one with: omq load --engine parquet")
    prefix = f"omq_{uuid.uuid4().hex[:8]}_"
    for name, columns in COLUMNS.items():
        options = f"path {SPARK.quote_text(_as_glob(f'{folder}/{name}'))}"
        schema = columns.replace("VARCHAR", "STRING")
        _run(database, f"CREATE TEMPORARY VIEW {prefix}{name} ({schema}) USING parquet OPTIONS ({options})")
        resources.callback(_drop, database, prefix + name)
    return ColumnarBackend(database, resources, prefix)


def _with_slashes(url: str, start: re.Match[str]) -> str:
    """A URL that has been through `Path` has lost the second slash after its scheme."""
    has_lost_one = start[0].count("/") == 1 and start[1] != "file"
    return url.replace(":/", "://", has_lost_one).rstrip("/")


def _remote_generation(url: str, database: Database) -> tuple[str, str]:
    lines = _run(database, f"SELECT value FROM text.{database.syntax.quote(_as_glob(f'{url}/{MANIFEST}'))}")
    manifest = Manifest.parse("\n".join(lines), url)
    return manifest.engine, f"{url}/{manifest.folder_name}"


def _as_glob(path: str) -> str:
    return _SPECIAL_IN_GLOBS.sub(r"\\\g<0>", path)


def _run(database: Database, statement: str) -> list[str]:
    return [row[0] for batch in database.batches(statement, Deadline()) for row in batch]


def _drop(database: Database, view: str) -> None:
    with suppress(BackendError):  # A session that has ended has no views.
        _run(database, f"DROP VIEW IF EXISTS {view}")
