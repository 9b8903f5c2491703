import pytest

from omq.server.portal import Portal, read_portal
from owl2rules.base.errors import InputError

TABS = '[[tabGroups]]\nname = "People"\n[[tabGroups.tabs]]\n'


def test_ontop_s_portal_file(tmp_path):
    file = tmp_path / "portal.toml"
    text = f'title = "Café"\n{TABS}name = "All"\nquery = """\nASK {{}}\n"""\n[[tabGroups.tabs]]\nquery = "x"'
    file.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert read_portal(file) == Portal("Café", (("People", "All", "ASK {}\n"), ("People", "Query 2", "x")))


def test_a_folder_s_subfolders_are_groups(tmp_path):
    for name in ("z.rq", "a/one.SPARQL", "b.rq", "notes.txt", "._b.rq", ".git/x.rq"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    assert read_portal(tmp_path).examples == (("", "b", "b.rq"), ("", "z", "z.rq"), ("a", "one", "a/one.SPARQL"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no example query"),
        ("ASK {}", "not a portal file in TOML.*line 1"),
        ("tabGroups = 1", "`tabGroups` must be a list"),
        (TABS, "a tab has no `query`"),
        (f"{TABS}query = 1", "`query` must be a string"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "portal.toml").write_text(text)
    with pytest.raises(InputError, match=f"portal.toml: .*{cause}"):
        read_portal(tmp_path / "portal.toml")
