"""Ontop's .properties file: the JDBC connection, and the settings that bear on answers."""

import os
import re
import ssl
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from owl2rules.base.errors import InputError, Place, Warn
from owl2rules.inputs import open_inputs

_ENTRY = re.compile(r"((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)")
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|(.))")
_FILE_URL = re.compile(r"jdbc:(sqlite|duckdb):(?:file:)?([^?]*)(?:\?.*)?")
_SERVER_URL = re.compile(
    r"jdbc:(?P<kind>postgresql|mysql|mariadb):(?://(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^/:?,@]*))(?::(?P<port>\d+))?"
    r"(?:/|$|(?=\?))|(?!//))(?P<name>[^?]*)(?:\?(?P<options>.*))?"
)
_POSTGRES_OPTIONS = {
    "sslmode": "sslmode", "sslcert": "sslcert", "sslkey": "sslkey", "sslrootcert": "sslrootcert",
    "sslpassword": "sslpassword", "options": "options", "ApplicationName": "application_name",
    "connectTimeout": "connect_timeout",
}  # fmt: skip
_MYSQL_VERIFIES = {"verify_ca": "false", "verify_identity": "true", "verify_full": "true"}
_NOT_HONOURED = {
    ("ontop.existentialReasoning", "false"): "omq reasons about unnamed individuals unless --semantics is w3c",
    ("ontop.distinctResultSet", "true"): "write SELECT DISTINCT",
    ("ontop.ignoreInvalidMappingEntries", "true"): "a faulty mapping is an error",
    ("ontop.excludeInvalidTriplesFromResultSet", "true"): "an invalid IRI is an error",
    ("ontop.includeFixedObjectPositionInDescribe", "true"): "use CONSTRUCT for the triples that point at a resource",
}


@dataclass(frozen=True)
class Properties:
    url: URL | None
    """Printed, it hides its password. None if another database was given."""
    base: str | None = None
    keys: Path | None = None
    timeout: float | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)


def read_properties(path: str | os.PathLike[str], warn: Warn, db: object = None) -> Properties:
    """With a `db`, the file's own URL is not read, so it may be one that only Java can open."""
    name = os.fspath(path)
    values = dict(_entries(_text(path)))
    if db is None and not values.get("jdbc.url"):
        raise InputError("there is no jdbc.url", Place(name), hint="write jdbc.url=jdbc:postgresql://HOST/NAME")
    for (key, value), instead in _NOT_HONOURED.items():
        if values.get(key, "").strip().lower() == value:
            warn(f"{name}: {key}={value} is not honoured: {instead}")
    if values.get("jdbc.initScript"):
        warn(f"{name}: jdbc.initScript is not run")
    options = {key.removeprefix("jdbc.property."): v for key, v in values.items() if key.startswith("jdbc.property.")}
    options |= {key: values[f"jdbc.{key}"] for key in ("user", "password") if values.get(f"jdbc.{key}")}
    try:
        url = from_jdbc(values["jdbc.url"].strip(), options) if db is None else None
        timeout = _seconds(values.get("ontop.query.defaultTimeout", "0"))
    except InputError as error:
        raise InputError(error.cause, Place(name), hint=error.hint) from None
    keys = Path(name).parent / values["constraint"].strip() if values.get("constraint") else None
    base = values.get("mapping.baseIri", "").strip() or None
    return Properties(url, base, keys, timeout, options.get("user"), options.get("password"))


def with_login(db: Any, user: str | None, password: str | None, *, replace: bool = True) -> Any:
    """A server's URL with a user and password. Without `replace`, one that names a user stays as it is.

    >>> with_login("jdbc:postgresql://db/npd", "ann", "secret"), with_login("data.db", "ann", None, replace=False)
    (postgresql://ann:***@db/npd, 'data.db')
    """
    if user is None and password is None:
        return db
    url = from_jdbc(db) if isinstance(db, str) and db.startswith("jdbc:") else db
    with suppress(ArgumentError, ValueError):  # connecting will say what is wrong
        url = make_url(url) if isinstance(url, str) else url
    if not isinstance(url, URL) or url.get_backend_name() in ("sqlite", "duckdb", "sc"):
        return db
    return url.set(username=user, password=password) if replace or not url.username else url


def _text(path: str | os.PathLike[str]) -> str:
    """Java reads these files as UTF-8 if they are that, and otherwise as Latin-1."""
    with next(open_inputs(path)).open() as file:
        content = file.read()
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _entries(text: str) -> Iterator[tuple[str, str]]:
    """The format of java.util.Properties."""
    lines = (line.lstrip() for line in re.split(r"\r\n|\r|\n", text))
    for line in lines:
        if line and line[0] not in "#!":
            while (len(line) - len(line.rstrip("\\"))) % 2:
                line = line[:-1] + next(lines, "")
            if found := _ENTRY.match(line):
                yield _unescaped(found[1]), _unescaped(found[2])


def _unescaped(text: str) -> str:
    controls = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)) if found[1] else controls.get(found[2], found[2]), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _seconds(text: str) -> float | None:
    if not re.fullmatch(r"-?\d+(\.\d+)?", text.strip()):
        raise InputError(f"ontop.query.defaultTimeout is {text!r}, not a number of seconds")
    return float(text) if float(text) > 0 else None


def from_jdbc(text: str, properties: dict[str, str] | None = None) -> URL:
    """
    >>> from_jdbc("jdbc:postgresql://db:5433/npd?user=ann&password=secret&sslmode=require")
    postgresql://ann:***@db:5433/npd?sslmode=require
    """
    if file := _FILE_URL.fullmatch(text):
        return URL.create(file[1], database=file[2])
    if not (server := _SERVER_URL.fullmatch(text)):
        kind = re.match(r"jdbc:(\w+):", text)
        known = not kind or kind[1] in ("postgresql", "mysql", "mariadb")
        cause = "the JDBC URL is malformed" if known or not kind else f"omq has no support for {kind[1]} in JDBC URLs"
        usual = "write jdbc:postgresql://HOST:PORT/NAME, or the same for mysql, sqlite or duckdb"
        raise InputError(cause, hint=usual if known else "give --db a SQLAlchemy URL, such as mssql+pyodbc://HOST/NAME")
    pairs = (option.partition("=") for option in (server["options"] or "").split("&"))
    options = (properties or {}) | {key: unquote(value) for key, _, value in pairs}
    return URL.create(
        server["kind"],
        options.get("user"),
        options.get("password"),
        server["ipv6"] or server["host"] or "localhost",
        int(server["port"]) if server["port"] else None,
        unquote(server["name"]) or None,
        _postgres_options(options) if server["kind"] == "postgresql" else _mysql_options(options),
    )


def _postgres_options(options: dict[str, str]) -> dict[str, str]:
    ours = {"sslmode": "verify-full"} if options.get("ssl") in ("", "true") else {}
    ours |= {_POSTGRES_OPTIONS[key]: value for key, value in options.items() if key in _POSTGRES_OPTIONS}
    if schemas := options.get("currentSchema"):
        escaped = re.sub(r"[\\ ]", r"\\\g<0>", schemas)
        ours["options"] = f"{ours.get('options', '')} -csearch_path={escaped}".lstrip()
    return ours


def _mysql_options(options: dict[str, str]) -> dict[str, str]:
    """A connection that was to be encrypted must stay so."""
    ours = {}
    mode = options.get("sslMode", "").lower().replace("-", "_")
    if mode in _MYSQL_VERIFIES or options.get("verifyServerCertificate") == "true":
        authorities = ssl.get_default_verify_paths().openssl_capath
        ours = {"ssl_capath": authorities, "ssl_check_hostname": _MYSQL_VERIFIES.get(mode, "false")}
    elif mode in ("required", "trust") or "true" in (options.get("requireSSL"), options.get("useSSL")):
        ours = {"ssl_check_hostname": "false"}
    if modes := re.search(r"sql_mode=(?:'([^']*)'|(\w+))", options.get("sessionVariables", "")):
        ours["sql_mode"] = modes[1] or modes[2] or ""
    return ours
