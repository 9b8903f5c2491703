"""`omq serve` under sixteen clients for a minute, some of which disconnect or time out. Needs Linux's /proc."""

import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from io import BytesIO
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.harness import Figure, Samples, Setting
from omq.lubm import ONTOLOGY, QUERIES
from omq.lubm.dump import write_dump
from omq.lubm.generator import Profile
from omq.requests import Request
from omq.session import Session
from omq.settings import ReasoningSettings, SourceSettings
from sparql.results import write_result

ENDLESS = (
    "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h "
    "FILTER(STRLEN(CONCAT(STR(?a), STR(?c), STR(?e), STR(?g))) = 1) }"
)
"""Works for ever, and writes nothing."""
FLOOD = "SELECT * { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f } LIMIT 1000000"
"""Writes far more than a socket holds."""

_CLIENTS, _SECONDS, _TIMEOUT = 16, 60, 5
_SHARES = {"ask": 94, "leave while it works": 2.5, "leave while it writes": 2.5, "time out": 1}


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
        return (
            sum(
                int(size)
                for pid in self._family()
                for size in re.findall(r"^Pss: +(\d+)", _proc(pid, "smaps_rollup"), re.M)
            )
            / 1024
        )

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


def expected_lines(queries: list[str], ontology: Path, data: Path) -> dict[str, list[bytes]]:
    """From one thread, with no server and no timeout."""
    expected = {}
    with Session(ReasoningSettings([ontology]), SourceSettings([data]), print) as session:
        for query in queries:
            run, output = session.new_run(session.deadline()), BytesIO()
            write_result(session.execute(session.plan(Request(query), run.deadline), run), "tsv", output)
            expected[query] = sorted(output.getvalue().splitlines())
    return expected


@dataclass
class Crowd:
    served: Served
    expected: Mapping[str, list[bytes]]
    timeout: float
    events: list[str] = field(default_factory=list)
    latencies: list[float] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)

    def press(self, seconds: float) -> Counter[str]:
        """What happened how often. Anything that should never happen starts with "wrong"."""
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(_CLIENTS) as pool:
            clients = [pool.submit(self._client, number, end) for number in range(_CLIENTS)]
            while time.monotonic() < end:
                time.sleep(seconds / 60)
                self.megabytes.append(self.served.megabytes())
        for client in clients:
            client.result()
        return Counter(self.events)

    def _client(self, number: int, end: float) -> None:
        """Each kind of request is some client's first, so even a short run has them all."""
        chance, kinds = random.Random(number), list(_SHARES)
        kind = kinds[number] if number < len(kinds) else "ask"
        with closing(self.served.connect()) as connection:
            while time.monotonic() < end:
                started = time.monotonic()
                try:
                    self.events.append(self._act(kind, connection, chance))
                except (HTTPException, OSError) as error:
                    late = time.monotonic() - started >= self.timeout
                    self.events.append("cut short by the timeout" if late else f"wrong: {type(error).__name__}")
                    connection.close()
                (kind,) = chance.choices(kinds, list(_SHARES.values()))

    def _act(self, kind: str, connection: HTTPConnection, chance: random.Random) -> str:
        query = chance.choice(list(self.expected)) if kind == "ask" else FLOOD if "writes" in kind else ENDLESS
        started = time.perf_counter()
        send(connection, query)
        if kind.startswith("leave"):
            if query == FLOOD:
                connection.getresponse().read(100_000)
            time.sleep(chance.uniform(0, 0.3))
            connection.close()
            return "left"
        response = connection.getresponse()
        lines = sorted(response.read().splitlines())
        if response.status == 504:
            return "timed out" if kind == "time out" else "too slow"
        if response.status != 200 or lines != self.expected.get(query):
            return f"wrong: status {response.status}, {len(lines)} lines for {query}"
        self.latencies.append(time.perf_counter() - started)
        return "right"


def run(setting: Setting) -> Iterator[Figure]:
    data = setting.scratch / "served.nt"
    with data.open("wb") as file:
        write_dump(Profile(1), file)
    expected = expected_lines([file.read_text() for file in sorted(QUERIES.iterdir())], ONTOLOGY, data)
    for engine in ("oxigraph", "duckdb"):
        with serving("-t", ONTOLOGY, "-d", data, "--engine", engine, "--timeout", str(_TIMEOUT)) as served:
            crowd = Crowd(served, expected, _TIMEOUT)
            events = crowd.press(_SECONDS)
            time.sleep(1)
            before = served.cpu_seconds()
            time.sleep(2)
            yield from _figures(f"LUBM(1) on {engine}", crowd, events, (served.cpu_seconds() - before) / 2)


def _figures(title: str, crowd: Crowd, events: Counter[str], busy: float) -> Iterator[Figure]:
    wrong = sum(count for event, count in events.items() if event.startswith("wrong"))
    note = ", ".join(f"{count:,} {event}" for event, count in events.most_common())
    yield Figure(
        f"{title}: wrong answers to {_CLIENTS} clients in {_SECONDS} s", Samples((wrong,), ""), at_most=0, note=note
    )
    slowest = f"99th percentile {statistics.quantiles(crowd.latencies, n=100)[-1] * 1000:,.0f} ms"
    yield Figure(
        f"{title}: time to a whole answer", Samples((statistics.median(crowd.latencies) * 1000,), "ms"), note=slowest
    )
    quarter = len(crowd.megabytes) // 4
    early, late = (
        Samples(tuple(part), "MB") for part in (crowd.megabytes[quarter : 2 * quarter], crowd.megabytes[-quarter:])
    )
    yield Figure(f"{title}: memory with workers, last quarter", late, "second quarter", early, at_most=1.25)
    yield Figure(f"{title}: cores in use once all clients have gone", Samples((busy,), ""), at_most=0.05)
