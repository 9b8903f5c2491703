"""Scratch databases on a PostgreSQL server, and the NPD benchmark's dump loaded into one."""

import gzip
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg

from mappings.databases.connect import parse_url

_COPY_BLOCK = re.compile(rb"^(COPY [^\n]*)\n(.*?)^\\\.$", re.DOTALL | re.MULTILINE)


def execute(url: str, script: str) -> None:
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(script.encode())


@contextmanager
def scratch_database(server: str) -> Iterator[str]:
    """The URL of an empty database. No client of it compiles its plans, which would take longer than running them."""
    name = f"omq_{uuid.uuid4().hex}"
    execute(server, f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
    try:
        execute(server, f"ALTER DATABASE {name} SET jit = off")
        yield parse_url(server).set(database=name).render_as_string(hide_password=False)
    finally:
        execute(server, f"DROP DATABASE {name} WITH (FORCE)")


def load_destination(url: str, tutorial: Path) -> None:
    """The data of Ontop's destination tutorial. The server needs PostGIS."""
    for script in sorted((tutorial / "db").glob("*.sql*")):
        content = script.read_bytes()
        execute(url, (gzip.decompress(content) if script.suffix == ".gz" else content).decode())
    execute(url, "VACUUM ANALYZE")


def load_npd(url: str, folder: Path) -> None:
    schema, data, foreign_keys = (
        gzip.decompress((folder / f"{name}.sql.gz").read_bytes()) for name in ("schema", "data", "fkeys")
    )
    execute(url, schema.decode())
    with psycopg.connect(url) as connection:
        for statement, rows in _COPY_BLOCK.findall(data):
            with connection.cursor().copy(statement) as copy:
                copy.write(rows)
    execute(url, foreign_keys.decode())
    execute(url, "VACUUM ANALYZE")
