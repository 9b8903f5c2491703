"""Runs the examples of a page of the manual, as a reader would type them.

An `sh` or `python` block is an example. A `text` block straight after it is all that it prints on a terminal, where a
line of `...` stands for any lines. A `console` block needs something that a test lacks, and is not run.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import warnings
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from omq import OmqWarning
from omq.cli import run

EXAMPLE = re.compile(r"^```(sh|python)\n((?:.*\n)*?)```\n(?:\n```text\n((?:.*\n)*?)```\n)?", re.MULTILINE)
_COMMAND = re.compile(r".*<<'END'\n(?:.*\n)*?END\n|(?:'[^']*'|\\\n|[^'\n])+\n")
_DEFAULT_ADDRESS = "127.0.0.1:8080"


class Example(NamedTuple):
    language: str
    code: str
    shown: str | None

    def shows(self, printed):
        lines = (r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in self.shown.splitlines())
        return re.fullmatch("".join(lines), printed) is not None


def examples(page):
    return [Example(*found.groups()) for found in EXAMPLE.finditer(page.read_text(encoding="utf-8"))]


class _Screen(io.BytesIO):
    def isatty(self):
        return True


class Terminal(ExitStack):
    """One reader's shell and Python prompt, in the current folder."""

    def __init__(self):
        super().__init__()
        self._names = {"__name__": "example"}
        self._address = _DEFAULT_ADDRESS
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self._environment = {**os.environ, "PATH": path, "no_proxy": "*"}

    def printed_by(self, example):
        screen = _Screen()
        output, errors = (io.TextIOWrapper(screen, encoding="utf-8", write_through=True) for _ in range(2))
        errors.isatty = lambda: False  # or a slow machine would draw a progress bar
        with redirect_stdout(output), redirect_stderr(errors):
            if example.language == "python":
                with warnings.catch_warnings(action="error", category=OmqWarning):
                    exec(example.code, self._names)
            else:
                assert not _COMMAND.sub("", example.code).strip(), "a quote is not closed"
                for command in _COMMAND.findall(example.code):
                    assert self._status(command) == 0, f"{command}{screen.getvalue().decode()}"
        return screen.getvalue().decode().replace("\r\n", "\n")

    def _status(self, command):
        """A plain `omq` command runs in this process, which saves a second of imports each."""
        plain = re.fullmatch(r"(omq (?:'[^']*'|\\\n|[^'|&;<>$*\n])*)(?:\|\| test \$\? = (\d))?\n", command)
        if not plain:
            shell = ["bash", "-e", "-o", "pipefail", "-c", command.replace(_DEFAULT_ADDRESS, self._address)]
            done = subprocess.run(shell, env=self._environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            sys.stdout.buffer.write(done.stdout)
            return done.returncode
        arguments = shlex.split(plain[1].replace("\\\n", ""))[1:]
        return self._serve(arguments) if arguments[0] == "serve" else run(arguments) - int(plain[2] or 0)

    def _serve(self, arguments):
        """The server runs to the end of the page, on a free port that stands in for the default."""
        command = [sys.executable, "-m", "omq", *arguments, "--port", "0"]
        server = self.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        self.callback(server.terminate)
        for line in server.stderr:
            sys.stdout.write(re.sub(r"127\.0\.0\.1:\d+", _DEFAULT_ADDRESS, line))
            if found := re.match(r"endpoint: http://(.*)/", line):
                self._address = found[1]
                return 0
        return server.wait() or 1
