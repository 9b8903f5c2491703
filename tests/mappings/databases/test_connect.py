import socket
import sys
import traceback
from contextlib import closing

import pytest
import sqlalchemy

from mappings.databases.connect import connect, server_engine
from owl2rules.base.errors import BackendError, InputError, OmqError, UnsupportedError
from tests.support.databases import on, run_sql

SECRET = "s3cr3t"


@pytest.mark.parametrize("scheme", ["sqlite:///", "duckdb:///", ""])
def test_a_missing_file_is_an_error_and_is_not_created(tmp_path, scheme):
    with pytest.raises(InputError, match=r"gone\.db: cannot open the database"):
        connect(f"{scheme}{tmp_path}/gone.db")
    assert not list(tmp_path.iterdir())


@on("sqlite", "duckdb")
def test_a_file_is_known_by_its_content(database_url):
    run_sql(database_url, "CREATE TABLE t (n INTEGER)")
    dialect, _, path = database_url.partition(":///")
    for target in (path, f"jdbc:{dialect}:{path}", sqlalchemy.make_url(database_url)):
        with closing(connect(target)) as database:
            assert (database.dialect, database.table_names()) == (dialect, ["t"])


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("url", "error", "message"),
    [
        ("postgresql://ann:{}@127.0.0.1:{}/db", BackendError, "cannot connect to postgresql://ann"),
        ("postgres://ann@127.0.0.1:{1}/db?password={0}", BackendError, "cannot connect"),
        ("mariadb://ann:{}@127.0.0.1:{}/db", BackendError, "cannot connect to mysql://ann"),
        ("mysql://ann:{}@127.0.0.1:{}/db?no_such_option=1", BackendError, "no_such_option"),
        ("postgresql://ann:x@{}@127.0.0.1:{}/db", InputError, "more than one @"),
        ("postgresql://ann:{}/db", InputError, "malformed"),
        ("postgresql:/ann:{}@127.0.0.1/db", InputError, "malformed"),
        ("host=127.0.0.1 password={}", InputError, "malformed"),
        ("oracle://ann:{}@127.0.0.1:{}/db", UnsupportedError, "the driver for oracle is not installed"),
        ("unheard://ann:{}@127.0.0.1:{}/db", InputError, "SQLAlchemy knows no database called unheard"),
        ("firebirdsql://ann:{}@127.0.0.1:{}/db", BackendError, "cannot connect to firebirdsql://ann"),
        ("jdbc:h2:mem:db;PASSWORD={}", InputError, "no support for h2"),
    ],
)
def test_no_message_shows_a_password(url, error, message, closed_port):
    with pytest.raises(error, match=message) as caught:
        connect(url.format(SECRET, closed_port))
    assert SECRET not in "".join(traceback.format_exception(caught.value))


@on("postgres", "mysql")
def test_a_wrong_password_is_not_shown(database_url):
    with pytest.raises(OmqError, match="cannot connect") as caught:
        connect(sqlalchemy.make_url(database_url).set(password=SECRET))
    assert SECRET not in str(caught.value)


@pytest.mark.parametrize(("module", "extra"), [("psycopg", "postgresql"), ("pymysql", "mysql")])
def test_a_missing_driver_is_named_with_its_extra(monkeypatch, module, extra, closed_port):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UnsupportedError, match=rf"pip install 'rdflib-omq\[{extra}\]'"):
        connect(f"{extra}://127.0.0.1:{closed_port}/db")


def use_and_give_back(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE t (n INTEGER)")
    with closing(connect(engine)) as database:
        assert [column.kind for column in database.describe("SELECT n FROM t")] == ["integer"]
    with engine.begin() as connection:
        connection.exec_driver_sql("INSERT INTO t VALUES (1)")
        assert connection.exec_driver_sql("SELECT n FROM t").all() == [(1,)]
    engine.dispose()


@on("sqlite", "postgres", "mysql")
def test_a_users_engine_stays_writable(database_url):
    url = sqlalchemy.make_url(database_url)
    use_and_give_back(sqlalchemy.create_engine(url if url.drivername == "sqlite" else server_engine(url).url))


def test_a_users_database_in_memory_is_read_where_it_is():
    use_and_give_back(sqlalchemy.create_engine("sqlite://"))
