import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("OMQ_CORPUS") or ROOT.parent / "shared" / "corpus")
needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="no test corpus: set OMQ_CORPUS")


def table(relative):
    """The rows of one of the corpus's TSV files as dicts; none when there is no corpus."""
    if not CORPUS.is_dir():
        return []
    header, *lines = (line.split("\t") for line in (CORPUS / relative).read_text(encoding="utf-8").splitlines())
    return [dict(zip(header, line, strict=False)) for line in lines]
