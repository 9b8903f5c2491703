"""`omq serve` under sixteen clients that also disconnect or time out, evenly and in bursts. Needs Linux's /proc."""

import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from io import BytesIO
from itertools import product
from pathlib import Path

from benchmarks.harness import Figure, Samples, Setting
from benchmarks.served import ENDLESS, FLOOD, Served, send, serving
from omq.lubm import ONTOLOGY, QUERIES
from omq.lubm.dump import write_dump
from omq.lubm.generator import Profile
from omq.requests import Request
from omq.session import Session
from omq.settings import ReasoningSettings, SourceSettings
from sparql.results import write_result

_CLIENTS, _SECONDS, _TIMEOUT = 16, 30, 5
_TROUBLES = ("leave while it works", "leave while it writes", "time out")
"""Under the even load, one client does each over and over, so a rise in memory is growth."""
_SHARES = {"ask": 94, **dict(zip(_TROUBLES, (2.5, 2.5, 1), strict=True))}
"""Under the bursty load, every client draws each request by these, so several may run away at once."""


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
    is_bursty: bool = False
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
        chance, kind = random.Random(number), _TROUBLES[number] if number < len(_TROUBLES) else "ask"
        with closing(self.served.connect()) as connection:
            while time.monotonic() < end:
                started = time.monotonic()
                try:
                    self.events.append(self._act(kind, connection, chance))
                except (HTTPException, OSError) as error:
                    late = time.monotonic() - started >= self.timeout
                    self.events.append("cut short by the timeout" if late else f"wrong: {type(error).__name__}")
                    connection.close()
                if self.is_bursty:
                    (kind,) = chance.choices(list(_SHARES), list(_SHARES.values()))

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
            return f"wrong: status {response.status}, {len(lines)} lines for {query.splitlines()[0]}"
        self.latencies.append(time.perf_counter() - started)
        return "right"


def run(setting: Setting) -> Iterator[Figure]:
    data = setting.scratch / "served.nt"
    with data.open("wb") as file:
        write_dump(Profile(1), file)
    expected = expected_lines([file.read_text() for file in sorted(QUERIES.iterdir())], ONTOLOGY, data)
    for engine, load in product(("oxigraph", "duckdb"), ("even", "bursty")):
        with serving("-t", ONTOLOGY, "-d", data, "--engine", engine, "--timeout", str(_TIMEOUT)) as served:
            crowd, fresh = Crowd(served, expected, _TIMEOUT, load == "bursty"), Samples((served.megabytes(),), "MB")
            events = crowd.press(_SECONDS)
            time.sleep(1)
            before = served.cpu_seconds()
            time.sleep(2)
            busy, rested = (served.cpu_seconds() - before) / 2, Samples((served.megabytes(),), "MB")
        yield from _figures(title := f"LUBM(1) on {engine}, {load} load", crowd, events, busy)
        yield Figure(f"{title}: memory once all clients have gone", rested, "before they came", fresh)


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
    bound = None if crowd.is_bursty else 1.25  # bursts move the ratio by more than growth would
    yield Figure(f"{title}: memory with workers, last quarter", late, "second quarter", early, at_most=bound)
    yield Figure(f"{title}: most memory with workers", Samples((max(crowd.megabytes),), "MB"))
    yield Figure(f"{title}: cores in use once all clients have gone", Samples((busy,), ""), at_most=0.05)
