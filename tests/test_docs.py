"""The manual's examples print what it shows, and its links lead somewhere."""

import re
import shutil

import pytest

from tests.support.corpus import ROOT
from tests.support.manual import Example, Terminal, examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    """A page's examples run in order."""
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    with Terminal() as terminal:
        for example in examples(page):
            printed = terminal.printed_by(example)
            if example.shown is not None and not example.shows(printed):
                assert printed == example.shown, example.code


@pytest.mark.parametrize(
    ("shown", "matches"),
    [("a\nb\nc\n", True), ("a\n...\n", True), ("...\nb\n...\n", True), ("a\nb\n", False), ("...\nd\n", False)],
)
def test_shown_output_is_whole_but_for_its_dots(shown, matches):
    assert Example("sh", "", shown).shows("a\nb\nc\n") == matches


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
