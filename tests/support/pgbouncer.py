"""Debian's PgBouncer on loopback, in transaction mode, with one server connection that all its clients share."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy

from tests.support.ports import free_port
from tests.support.waiting import eventually

_SETTINGS = """
[databases]
* = host={url.host} port={url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = 1
"""


@contextmanager
def pgbouncer(database_url):
    """The URL of the same database through the pooler."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip("no pgbouncer")
    url, port = sqlalchemy.make_url(database_url), free_port()
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)  # it refuses to run as root
        Path(folder, "pgbouncer.ini").write_text(_SETTINGS.format(url=url, port=port))
        Path(folder, "users").write_text(f'"{url.username}" "{url.password}"\n')
        user = ["-u", "nobody"] * (os.geteuid() == 0)
        process = subprocess.Popen([program, "-q", *user, "pgbouncer.ini"], cwd=folder)
        try:
            eventually(lambda: _listens(port), 30)
            yield url.set(port=port).render_as_string(hide_password=False)
        finally:
            process.kill()
            process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
