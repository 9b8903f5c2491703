"""JSON and Excel give what the same table gives as CSV. Other formats are refused by name."""

import gzip
import logging
from contextlib import closing
from datetime import date, datetime

import openpyxl
import pytest

from mappings.databases.connect import connect
from owl2rules.base.errors import InputError, OmqWarning
from tests.support.mapped import graph_of, obda

CSV = "id,name,pay,zip,since,seen,ok\n1,Zoë,2.5,00123,2020-01-31,2020-01-31 00:00:00,true\n2,,3,00007,,,false\n"
RECORDS = [
    '{"id": 1, "name": "Zo\\u00eb", "pay": 2.50, "zip": "00123", "since": "2020-01-31", "seen": "2020-01-31T00:00:00",'
    ' "ok": true}',
    '{"ok": false, "id": 2, "name": null, "pay": 3, "zip": "00007", "since": NaN}',
]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book, path


def saved(path, **sheets):
    workbook(path, **sheets)[0].save(path)
    return path


@pytest.fixture
def expected(tmp_path):
    (tmp_path / "staff.csv").write_text(CSV, encoding="utf-8")
    return graph_of(tmp_path / "staff.csv")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("staff.json", f"[{','.join(RECORDS)}]".encode("utf-16")),
        ("staff.jsonl", "\r\n\r\n".join(RECORDS).encode("utf-8-sig")),
        ("staff.ndjson.gz", gzip.compress("\n".join(RECORDS).encode())),
        ("staff.txt", "\n".join(RECORDS).encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_json(tmp_path, expected, name, content):
    (tmp_path / name).write_bytes(content)
    assert graph_of(tmp_path / name) == expected


def test_nested_json_stays_json_and_numbers_as_written(tmp_path):
    (tmp_path / "t.jsonl").write_text('{"v": 1.10, "tags": ["a", {"n": 1.0}]}')
    mapping = obda(tmp_path, (":v{v} :first {tag} .", "SELECT v, tags ->> 0 AS tag FROM t"))
    assert graph_of(tmp_path, mapping) == {':v1.10 :first "a"'}


def test_a_sheet_with_a_title_a_margin_and_codes(tmp_path, expected):
    rows = [
        [1, "Zoë", 2.4 + 0.1, 123, date(2020, 1, 31), datetime(2020, 1, 31), True],
        [],
        [2, None, 3, 7, None, None, False],
    ]
    header = CSV.partition("\n")[0].split(",")
    book, path = workbook(tmp_path / "staff.xlsx", only=[[None, *row] for row in (["Staff"], [], header, *rows)])
    for cell in book["only"]["E"]:
        cell.number_format = "00000"
    book.save(path)
    with pytest.warns(OmqWarning, match="took line 3 for the header"):
        assert graph_of(path) == expected


def test_each_of_several_sheets_is_a_table_and_formulas_need_values(tmp_path):
    path = saved(tmp_path / "shop.xlsx", a=[["n"], [1], ["#DIV/0!"]], b=[["n", "twice"], [1, "=A2*2"]])
    with closing(connect(path, warn=(warnings := []).append)) as database:
        assert database.table_names() == ["shop_a", "shop_b"] and database.table("shop_a").columns[0].kind == "integer"
    assert "A3 hold an error, #DIV/0!" in warnings[0] and "formulas such as B2 have no saved value" in warnings[1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.json", b'{"id": {"0": 1}}', "one value, not a list of records"),
        ("t.json", b"[[1, 2]]", "record 1 is not a JSON object"),
        ("t.json", b"[]", "holds no record"),
        ("t.json", b'[{"a": 1, "a": 2}]', "the key 'a' twice"),
        ("t.json", b'[{"a": 1}, {"A": 2}]', "2 columns named 'a'"),
        ("t.json", b'[{"a": "\\ud800"}]', "surrogate"),
        ("t.json", b'{"@context": {}}', "this is JSON-LD"),
        ("t.jsonl", b'{"a": 1}\n{"a": ', "t.jsonl:2:7: this is not valid JSON"),
        ("t.xlsx", b"a,b\n1,2\n", "cannot be read as an Excel workbook"),
        ("t.xlsx", b"\xd0\xcf\x11\xe0", "Excel 97 or encrypted"),
        ("t.csv", b"ARROW1\0\0", "an Arrow file"),
        ("t.yaml", b"- a: 1\n", "this is YAML"),
        ("t.sql", b"CREATE TABLE t (n INT);\n", "a SQL script"),
        ("t.ttl", b"<a> <b> <c> .\n", "give it to -d or -t"),
    ],
)
def test_other_content_is_refused_by_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        connect(tmp_path / name)


def test_what_a_folder_skips_gets_a_hint(tmp_path, caplog):
    files = {"a.csv": "n\n1", "a.json": '[{"n": 1}]', "b.jsonl": '{"n": 1}', "bare.csv": "n\n", "empty.csv": "\n"}
    for name, text in (files | {"package.json": "{}", "old.xls": "", "README.md": "", "m.obda": ""}).items():
        (tmp_path / name).write_text(text)
    saved(tmp_path / "c.xlsx", only=[["n"], [1]])
    with caplog.at_level(logging.WARNING), closing(connect(tmp_path)) as database:
        assert database.table_names() == ["a", "b", "bare", "c"]
    assert [message.removeprefix(str(tmp_path)) for message in caplog.messages] == [
        "/bare.csv: the table has a header and no rows",
        "/empty.csv: skipped: the file is empty",
        "/a.json: skipped: a.csv and a.json would both be the table a",
        "/package.json: skipped: this JSON is one value, not a list of records",
        ": skipped what omq does not read as a table: old.xls",
    ]
