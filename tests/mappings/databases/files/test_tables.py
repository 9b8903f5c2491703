import gzip
from contextlib import closing
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from mappings.databases.connect import connect
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import InputError

CLEAN = 'id,name,pay,since\n1,"Zoë, jr",2.5,2020-01-31\n2,Bo,,2021-02-01\n'
ROWS = [(1, "Zoë, jr", Decimal("2.5"), date(2020, 1, 31)), (2, "Bo", None, date(2021, 2, 1))]
SAVED = {
    "clean": CLEAN.encode(),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\t jr", ", jr").encode("utf-16"),
    "old Macintosh": CLEAN.replace("\n", "\r").encode(),
    "compressed": gzip.compress(CLEAN.encode()),
    "continental": "sep=;\nid;name;pay;since\n1;Zoë, jr;2,5;2020-01-31\n2;Bo;NA;2021-02-01\n".encode(),
    "empty rows and columns": (CLEAN.replace("\n", ",\n\n") + ",,,,\n  \n").encode(),
    "padded": 'id, name, pay, since\n1, "Zoë, jr", 2.5, 2020-01-31\n2, Bo, , 2021-02-01\n'.encode(),
}


def read(path, table="staff"):
    warnings = []
    with closing(connect(path, warn=warnings.append)) as database:
        rows = [row for batch in database.batches(f'SELECT * FROM "{table}"', Deadline()) for row in batch]
        return {column.name: column.kind for column in database.table(table).columns}, rows, warnings


@pytest.fixture
def staff(tmp_path):
    (tmp_path / "it's [é] *").mkdir()
    return tmp_path / "it's [é] *" / "staff.CSV"


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(staff, way):
    staff.write_bytes(SAVED[way])
    assert read(staff) == ({"id": "integer", "name": "string", "pay": "decimal", "since": "date"}, ROWS, [])


def test_a_title_is_skipped_with_a_warning(staff):
    staff.write_text("Staff in May,,,\n\n" + CLEAN, encoding="utf-8")
    _, rows, (warning,) = read(staff)
    assert rows == ROWS
    assert "line 3" in warning and "Staff in May" in warning


def test_lines_inside_a_quoted_value_do_not_choose_the_delimiter(staff):
    code = "a = 1;\nb = 2;\nc = 3;\nd = 4;"
    staff.write_text(f'id,code\n1,"{code}"\n2,none\n')
    assert read(staff)[1:] == ([(1, code), (2, "none")], [])


def test_a_value_of_several_megabytes(staff):
    shape = "POLYGON " + "0 1, " * 600_000
    staff.write_text(f'id,shape\n1,"{shape}"\n')
    assert read(staff)[1] == [(1, shape)]


def test_types_are_taken_from_every_row_and_never_guessed(staff):
    lines = [
        "zip;late;day;amount;long;flag;country;when;size",
        *["007;1;01/02/2024;1,234;" + "9" * 40 + ";TRUE;NA;2020-01-01T10:00:00Z;1e-3"] * 3000,
    ]
    staff.write_text("\n".join([*lines, "1;n;02/02/2024;5;1;false;NO;2020-01-01 10:00+01;2"]))
    kinds, rows, warnings = read(staff)
    assert list(kinds.values()) == [*["string"] * 5, "boolean", "string", "timestamptz", "double"]
    assert rows[0][:7] == ("007", "1", "01/02/2024", "1,234", "9" * 40, True, "NA")
    assert [warning.split("'")[-2] for warning in warnings] == ["n", "01/02/2024", "1,234"]


@pytest.mark.parametrize(
    ("cells", "warned", "hinted"),
    [
        ("1 2 3 oops", ["oops"], []),
        ("1.5 2.5 NaN", ["NaN"], []),
        ("1.5 NaN NaN NaN", [], ["NaN"]),
        ("2,5 -Infinity inf", [], ["-Infinity"]),
        (".5 .25 oops", [], ["oops"]),
        ("1 2 3 true", [], ["true"]),
        ("1 2 3 2020-01-31", [], ["2020-01-31"]),
        ("1 2 3 007", [], []),
        ("1 Ann Bo", [], []),
        ("Nan Nan Bo", [], []),
    ],
)
def test_numbers_that_stay_text_are_told_of_once(staff, caplog, cells, warned, hinted):
    staff.write_text("id|pay\n" + "".join(f"1|{cell}\n" for cell in cells.split()))
    kinds, _, warnings = read(staff)
    assert kinds["pay"] == "string"
    for messages, values in ((warnings, warned), (caplog.messages, hinted)):
        assert [message.split("the column ")[1].split("'")[1::2] for message in messages] == [
            ["pay", v] for v in values
        ]


def test_what_is_doubtful_stays_as_it_was_written(staff):
    staff.write_text('sum;day;note\n1.234;31 Jan 2020;"a\n \nb"\n12;1 Feb 2020;c\n')
    _, rows, warnings = read(staff)
    assert rows[0] == ("1.234", "31 Jan 2020", "a\n \nb")
    assert [warning.split("'")[-2] for warning in warnings] == ["1.234", "31 Jan 2020"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,b\n1,2\n3,4\n5,6,7\n", "staff.CSV:4: the header has 2 cells, but this row has 3"),
        (b"a,b\n1,2\n3,4\n5\n", "staff.CSV:4: the header has 2 cells, but this row has 1"),
        (b"a,b\n1,caf\xe9\n", "staff.CSV:2: the text is not UTF-8"),
        (b'a,b\n1,2\n3,"open\n4,5\n', "a quoted value is not closed"),
        (b"a,A\n1,2\n", "staff.CSV:1: the header has 2 columns named 'a'"),
        (b"<!DOCTYPE html><title>404</title>", "not a database, a CSV file or a Parquet file"),
        (b"a,b\n1,x\0y\n", "it holds a NUL character"),
        (b"PAR1 and no more", "cannot be read as a table"),
        (b"", "no header"),
    ],
)
def test_a_bad_file_is_refused(staff, content, message):
    staff.write_bytes(content)
    with pytest.raises(InputError, match=message):
        connect(staff)


def test_a_folder_holds_csv_parquet_and_partitioned_parquet(staff):
    folder = staff.parent
    staff.write_text(CLEAN, encoding="utf-8")
    (folder / "README.md").write_text("not a table")
    (folder / "sales" / "year=2020").mkdir(parents=True)
    for path in (folder / "one.parquet", folder / "sales" / "year=2020" / "part.parquet"):
        duckdb.connect().sql("SELECT 7 AS n").write_parquet(str(path))
    with closing(connect(f"duckdb:///{folder}")) as database:
        assert database.table_names() == ["one", "sales", "staff"]
    assert read(folder, "sales")[:2] == ({"n": "integer", "year": "integer"}, [(7, 2020)])
    (folder / "one.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(InputError, match="would both be the table one"):
        connect(folder)
