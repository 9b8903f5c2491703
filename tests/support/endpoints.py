"""Real SPARQL servers on loopback, for tests marked `service`.

with virtuoso(tmp_path) as server:
    server.load(quads)  # (s, p, o, graph or None); replaces what was there
    EndpointBackend(server.url)
"""

import shutil
import socket
import subprocess
import threading
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from owl2rules.rdf.rdflib_terms import to_rdflib
from tests.support.ports import free_port
from tests.support.waiting import eventually

DEFAULT_GRAPH = "urn:omq:test:default"

_START_SECONDS = 120
_VIRTUOSO_INI = """
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
NumberOfBuffers = 10000
MaxDirtyBuffers = 6000
CheckpointInterval = 0
DirsAllowed = .
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
ServerThreads = 20
MaxClientConnections = 20
Charset = UTF-8
[Zero Config]
ServerName =
[SPARQL]
ResultSetMaxRows = {max_rows}
"""


class Virtuoso:
    """It has no default graph of its own. `url` names one, which hides the named graphs; `union_url` does not."""

    def __init__(self, folder, sql_port, http_port):
        self._folder, self._sql_port, self._graphs = folder, sql_port, set()
        self.union_url = f"http://127.0.0.1:{http_port}/sparql"
        self.url = f"{self.union_url}?default-graph-uri={quote(DEFAULT_GRAPH)}"

    def load(self, quads):
        quads = [(*quad[:3], quad[3] or f"<{DEFAULT_GRAPH}>") for quad in quads]
        (self._folder / "data.nq").write_text("".join(" ".join(quad) + " .\n" for quad in quads), encoding="utf-8")
        clear = "".join(f"SPARQL CLEAR GRAPH {graph};" for graph in self._graphs)
        self._graphs = {quad[3] for quad in quads}
        script = f"{clear} DB.DBA.TTLP(file_to_string_output('data.nq'), '', '{DEFAULT_GRAPH}', 512);"
        command = ["isql-vt", f"127.0.0.1:{self._sql_port}", "dba", "dba", f"exec={script}"]
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
        assert "*** Error" not in done.stdout + done.stderr, done.stdout + done.stderr


@contextmanager
def virtuoso(folder, *, max_rows=100_000):
    """A new database in the folder, which has the default account of every new one."""
    if not (shutil.which("virtuoso-t") and shutil.which("isql-vt")):
        pytest.skip("Virtuoso is not installed (Debian: virtuoso-opensource-7-bin)")
    ports = {"sql_port": free_port(), "http_port": free_port()}
    (folder / "virtuoso.ini").write_text(_VIRTUOSO_INI.format(max_rows=max_rows, **ports))
    log = folder / "output.log"
    with log.open("wb") as output:
        process = subprocess.Popen(["virtuoso-t", "+foreground"], cwd=folder, stdout=output, stderr=output)
    try:
        eventually(lambda: process.poll() is not None or "Server online" in log.read_text(), _START_SECONDS)
        assert process.poll() is None, log.read_text()
        yield Virtuoso(folder, **ports)
    finally:
        process.kill()
        process.wait()


class RdflibEndpoint:
    def __init__(self, dataset, port):
        self._dataset = dataset
        self.url = f"http://127.0.0.1:{port}/"

    def load(self, quads):
        for graph in list(self._dataset.graphs()):
            self._dataset.remove_graph(graph)
        for quad in quads:
            self._dataset.add(tuple(map(to_rdflib, filter(None, quad))))


@contextmanager
def rdflib_endpoint():
    import rdflib
    import uvicorn
    from rdflib_endpoint import SparqlEndpoint

    dataset = rdflib.Dataset()
    server = uvicorn.Server(uvicorn.Config(SparqlEndpoint(graph=dataset, cors_enabled=False), log_level="critical"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            eventually(lambda: server.started, _START_SECONDS)
            yield RdflibEndpoint(dataset, listener.getsockname()[1])
        finally:
            server.should_exit = True
            thread.join(10)
