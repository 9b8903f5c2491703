import pytest

from omq.cli import run

RULES = "human(X) :- hasChild(X,Y), human(Y)."


@pytest.fixture
def rules(tmp_path, capsys):
    def call(*arguments, text=RULES):
        (tmp_path / "rules.dlgp").write_text(text)
        return run(["rules", "-t", str(tmp_path / "rules.dlgp"), *arguments]), *capsys.readouterr()

    return call


@pytest.mark.parametrize("arguments", [("--rewritable", "human"), ("--rewritable=human",)])
def test_no_shows_the_pattern(rules, arguments):
    status, output, errors = rules(*arguments)
    assert (status, errors) == (0, "")
    assert output.splitlines() == [
        "<http://www.lirmm.fr/dlgp/human> is first-order rewritable: no (a fact at any distance can decide an answer)",
        "  cycle: human(X) :- hasChild(X,Y), human(Y).",
        "  start:  ?(X1) :- human(X1).",
        "  repeat: human(X1) :- hasChild(X1,X2), human(X2).",
        "  twice:  hasChild(c0,c1), hasChild(c1,c2), human(c2).",
    ]


@pytest.mark.parametrize(
    "arguments", [("--rewritable", "-e", "ASK { ?x a :human }"), ("-e", "?() :- human(X).", "--rewritable")]
)
def test_yes_shows_the_rewriting(rules, arguments):
    status, output, _ = rules(*arguments)
    heading, label, *program = output.splitlines()
    assert (status, label) == (0, "  rewriting:")
    assert heading.startswith("?() :- human(X) is first-order rewritable: yes")
    assert [line.strip() for line in program] == ["answer() :- human(Vy1).", "?() :- answer()."]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--rewritable",), "needs a class or a query"),
        (("--rewritable", "-e", "SELECT * { ?s ?p ?o }"), "needs a conjunctive query"),
        (("--rewritable", "human", "--timeout", "-1"), "positive number"),
    ],
)
def test_bad_usage(rules, arguments, message):
    status, output, errors = rules(*arguments)
    assert (status, output) == (2, "")
    assert message in errors
