"""Ontop as a peer: its endpoint on loopback, and its command line. Its cache of translations is left on."""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlencode, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from owl2rules.vocabulary import XSD

_START_SECONDS = 600


@dataclass(frozen=True)
class Ontop:
    home: Path
    scratch: Path
    url: str
    ontology: Path
    mapping: Path

    def command(self, name: str, *options: str | Path) -> list[str | Path]:
        parts = urlsplit(self.url)
        properties = self.scratch / "ontop.properties"
        properties.write_text(
            f"jdbc.url=jdbc:postgresql://{parts.hostname}:{parts.port or 5432}{parts.path}\n"
            f"jdbc.user={unquote(parts.username or '')}\njdbc.password={unquote(parts.password or '')}\n"
            "jdbc.driver=org.postgresql.Driver\nontop.existentialReasoning=true\n"
        )
        return ["bash", self.home / "ontop", name, "-t", self.ontology, "-m", self.mapping, "-p", properties, *options]

    @contextmanager
    def endpoint(self) -> Iterator[Callable[[str], bytes]]:
        """A function from a query to its CSV."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        # Left to itself, it listens on every interface.
        environment = {**os.environ, "ONTOP_JAVA_ARGS": "-Dserver.address=127.0.0.1 -Xmx1g", "ONTOP_LOG_LEVEL": "error"}
        command = self.command("endpoint", "--port", str(port), "--disable-portal-page")
        opener = build_opener(ProxyHandler({}))

        def ask(query: str) -> bytes:
            text = query if "xsd:" not in query or str(XSD) in query else f"PREFIX xsd: <{XSD}>\n{query}"
            form = urlencode({"query": text}).encode()
            with opener.open(Request(f"http://127.0.0.1:{port}/sparql", form, {"Accept": "text/csv"})) as reply:
                return bytes(reply.read())

        log = self.scratch / "ontop.log"
        with (
            log.open("wb") as output,
            subprocess.Popen(command, env=environment, stdout=output, stderr=output) as server,
        ):
            try:
                _wait_for(port, server, log)
                yield ask
            finally:
                server.kill()


def _wait_for(port: int, server: "subprocess.Popen[bytes]", log: Path) -> None:
    end = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < end:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.25)
    raise RuntimeError(f"Ontop did not start:\n{log.read_text(errors='replace')[-2000:]}")
