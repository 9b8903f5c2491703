import pytest

from omq.cli import run
from tests.support.random_owl import PREFIXES


@pytest.fixture
def omq(capfd, tmp_path, monkeypatch):
    """Runs a command in an empty folder, with files given as keywords: `rules_dlgp="..."` writes rules.dlgp."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, **files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(PREFIXES * name.endswith("ttl") + text)
        status = run([str(argument) for argument in arguments])
        return status, *capfd.readouterr()

    return command
