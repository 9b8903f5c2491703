"""A running `omq serve`, what it uses as Linux's /proc has it, and queries that strain it."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

ENDLESS = (
    "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h "
    "FILTER(STRLEN(CONCAT(STR(?a), STR(?c), STR(?e), STR(?g))) = 1) }"
)
"""Works for ever, and writes nothing."""
FLOOD = "SELECT * { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f } LIMIT 1000000"
"""Writes far more than a socket holds."""


@dataclass(frozen=True)
class Served:
    url: str
    process: "subprocess.Popen[bytes]"
    log: Path

    def connect(self) -> HTTPConnection:
        return HTTPConnection(urlsplit(self.url).netloc, timeout=120)

    def cpu_seconds(self) -> float:
        """Of the server and its workers, living or ended."""
        return sum(sum(map(int, fields[11:15])) for fields in self._family().values()) / os.sysconf("SC_CLK_TCK")

    def megabytes(self) -> float:
        """Pages that workers share with the server count once."""
        reports = "".join(_proc(pid, "smaps_rollup") for pid in self._family())
        return sum(map(int, re.findall(r"^Pss: +(\d+)", reports, re.M))) / 1024

    def _family(self) -> dict[str, list[str]]:
        every = {pid: _proc(pid, "stat").rpartition(")")[2].split() for pid in os.listdir("/proc") if pid.isdigit()}
        return {pid: fields for pid, fields in every.items() if fields and str(self.process.pid) in (pid, fields[1])}


def _proc(pid: str, name: str) -> str:
    with suppress(OSError):
        return Path("/proc", pid, name).read_text()
    return ""


@contextmanager
def serving(*options: str | Path, environment: Mapping[str, str] = {}) -> Iterator[Served]:
    """A real `omq serve` on a free port of loopback."""
    with tempfile.NamedTemporaryFile() as errors:
        command = [sys.executable, "-m", "omq", "serve", "--port", "0", *options]
        process, log = subprocess.Popen(command, stderr=errors, env={**os.environ, **environment}), Path(errors.name)
        try:
            while not (found := re.search(r"^endpoint: (\S+)\n", log.read_text(), re.M)):
                if process.poll() is not None:
                    raise RuntimeError(f"the server did not start: {log.read_text()}")
                time.sleep(0.02)
            yield Served(found[1], process, log)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()
            process.wait()


def send(connection: HTTPConnection, query: str) -> None:
    headers = {"Content-Type": "application/sparql-query", "Accept": "text/tab-separated-values"}
    connection.request("POST", "/sparql", query.encode(), headers)
