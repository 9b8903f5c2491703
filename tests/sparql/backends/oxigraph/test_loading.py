import gzip

import pyoxigraph
import pytest

from owl2rules.base.errors import InputError
from owl2rules.inputs import Input
from sparql.backends.oxigraph import load_files

BLANK = b"_:a <urn:p> <urn:o> .\n"


@pytest.fixture(params=["memory", "disk"])
def store(request, tmp_path):
    return pyoxigraph.Store(tmp_path if request.param == "disk" else None)


def document(content, name="data.nt"):
    return Input.of_bytes(content, name, "http://example.org/data")


def test_each_file_has_its_own_blank_nodes(store):
    load_files(store, [document(BLANK * 2), document(gzip.compress(BLANK), "more.nt.gz")])
    assert len(store) == 2


def test_a_file_that_needs_mending_is_loaded_once(store):
    load_files(store, [document(BLANK + b"<urn:s> <urn:p> <urn:o> .\n" * 20_000 + b"<> <urn:p> <urn:o> .\n")])
    assert len(store) == 3


def test_a_bad_line_is_an_error_or_a_warning(store):
    bad, warnings = document(BLANK * 20_000 + b"<urn:s> oops .\n"), []
    with pytest.raises(InputError, match=r"data\.nt:20001"):
        load_files(store, [bad])
    load_files(store, [bad], lenient=True, warn=warnings.append)
    assert len(store) == 1 and "skipped 1 bad line" in warnings[0]


def test_a_damaged_archive_is_an_input_error(store):
    lines = b"".join(b"<urn:%d> <urn:p> <urn:o> .\n" % n for n in range(30_000))
    with pytest.raises(InputError, match=r"cut\.nt\.gz"):
        load_files(store, [document(gzip.compress(lines)[:-100], "cut.nt.gz")])


def test_progress_rises_to_the_size(store):
    reports = []
    load_files(store, [document(BLANK * 40_000)], progress=lambda *report: reports.append(report))
    assert len(reports) > 2 and reports == sorted(reports)
    assert reports[-1] == ("data.nt", len(BLANK) * 40_000, len(BLANK) * 40_000)


def test_an_interrupt_ends_the_load(store):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load_files(store, [document(BLANK)], progress=interrupt)
    assert len(store) == 0
