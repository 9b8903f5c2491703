"""omq and Ontop behind one interface: a SPARQL endpoint on loopback, and a command that answers one query."""

import csv
import http.client
import io
import os
import socket
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

from benchmarks.harness import OMQ
from mappings.databases.connect import parse_url

Ask: TypeAlias = Callable[[str], bytes]
"""From a query to its answer as CSV, or as Turtle."""
Answer: TypeAlias = Counter[tuple[str, ...]]

ONTOP_SECONDS = 30
_START_SECONDS = 300


class EndpointFailure(Exception):
    pass


@dataclass(frozen=True)
class Case:
    url: str
    ontology: Path
    mapping: Path
    scratch: Path
    profile: str = "horn"
    settings: tuple[tuple[str, str], ...] = (("ontop.existentialReasoning", "true"),)
    """Ontop's properties."""
    semantics: str | None = None

    def omq(self, command: str) -> list[str | Path]:
        reasoning = ["--profile", self.profile, *(["--semantics", self.semantics] if self.semantics else [])]
        return [OMQ, command, "-t", self.ontology, "-m", self.mapping, "--db", self.url, *reasoning]

    def ontop(self, folder: Path, command: str) -> list[str | Path]:
        """Ontop keeps compiled queries, as omq does. It would listen on every interface unless told otherwise."""
        url, properties = parse_url(self.url), self.scratch / "ontop.properties"
        settings = {
            "jdbc.url": f"jdbc:postgresql://{url.host or '127.0.0.1'}:{url.port or 5432}/{url.database}",
            "jdbc.user": url.username or "",
            "jdbc.password": url.password or "",
            "jdbc.driver": "org.postgresql.Driver",
            **dict(self.settings),
            "ontop.cache.query.size": "1000",
            "ontop.query.defaultTimeout": ONTOP_SECONDS,
        }
        properties.write_text("".join(f"{key}={value}\n" for key, value in settings.items()), encoding="utf-8")
        environment = ("env", "ONTOP_JAVA_ARGS=-Dserver.address=127.0.0.1", "ONTOP_LOG_LEVEL=warn")
        return [*environment, folder / "ontop", command, "-t", self.ontology, "-m", self.mapping, "-p", properties]


@contextmanager
def endpoint(command: list[str | Path], log: Path) -> Iterator[Ask]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if name != "OMQ_SERVE_TOKEN"}
    with log.open("wb") as output:
        process = subprocess.Popen([*command, "--port", str(port)], stdout=output, stderr=output, env=environment)
    try:
        end = time.monotonic() + _START_SECONDS
        while not _is_up(port):
            if process.poll() is not None or time.monotonic() > end:
                raise RuntimeError(f"the endpoint did not start: {log.read_text(errors='replace')[-2000:]}")
            time.sleep(0.2)
        yield partial(_ask, port)
    finally:
        process.kill()
        process.wait()


def _is_up(port: int) -> bool:
    with suppress(ConnectionError):
        return bool(_ask(port, "SELECT ?x { VALUES ?x { 1 } }"))
    return False


def _ask(port: int, query: str) -> bytes:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=_START_SECONDS)) as connection:
        headers = {"Content-Type": "application/sparql-query", "Accept": "text/csv, text/turtle;q=0.5"}
        connection.request("POST", "/sparql", query.encode(), headers)
        response = connection.getresponse()
        try:
            body = response.read()
        except http.client.IncompleteRead:
            raise EndpointFailure("the endpoint's answer was cut short") from None
    if response.status != http.HTTPStatus.OK or not body:
        raise EndpointFailure(f"the endpoint answered {response.status}: {body[:1000]!r}")
    return body


def answer_of(text: bytes) -> Answer:
    """The rows as a bag, with the columns in order of their names and numbers by value."""
    header, *rows = csv.reader(io.StringIO(text.decode(), newline=""))
    order = sorted(range(len(header)), key=header.__getitem__)
    return Counter(tuple(_by_value(row[index]) for index in order) for row in rows)


def _by_value(cell: str) -> str:
    try:
        return f"{float(cell):.10g}"
    except ValueError:
        return cell
