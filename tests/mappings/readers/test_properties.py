import pytest

from mappings.readers.properties import from_jdbc, read_properties
from owl2rules.base.errors import InputError

FILE = r"""# as Protégé writes it
jdbc.url=jdbc\:postgresql\://db\:5433/npd?currentSchema\=hr
jdbc.user : ann
jdbc.password p@ss\\/\u00e9\
    :end
jdbc.driver=org.postgresql.Driver
mapping.baseIri=http://e/
ontop.query.defaultTimeout=30
ontop.existentialReasoning=true
ontop.distinctResultSet=True
constraint=keys.txt
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_file(tmp_path, encoding):
    path, warnings = tmp_path / "npd.properties", []
    path.write_text(FILE, encoding=encoding, newline="\r\n")
    properties = read_properties(path, warnings.append)
    url = properties.url
    assert (url.username, url.password, url.host, url.port, url.database) == ("ann", "p@ss\\/é:end", "db", 5433, "npd")
    assert url.query == {"options": "-csearch_path=hr"}
    assert (properties.base, properties.timeout, properties.keys) == ("http://e/", 30, tmp_path / "keys.txt")
    assert len(warnings) == 1 and "ontop.distinctResultSet" in warnings[0]
    assert "p@ss" not in repr(properties)


@pytest.mark.parametrize(
    ("jdbc", "url"),
    [
        ("jdbc:postgresql:npd", "postgresql://localhost/npd"),
        ("jdbc:postgresql://[::1]/npd?ssl=true", "postgresql://[::1]/npd?sslmode=verify-full"),
        ("jdbc:mysql://db/shop?useUnicode=true&user=ann", "mysql://ann@db/shop"),
        ("jdbc:mysql://db/shop?sslMode=REQUIRED", "mysql://db/shop?ssl_check_hostname=false"),
        ("jdbc:mariadb://db/shop?sessionVariables=sql_mode='ANSI'", "mariadb://db/shop?sql_mode=ANSI"),
        ("jdbc:sqlite:data/a.db", "sqlite:///data/a.db"),
    ],
)
def test_jdbc_urls(jdbc, url):
    assert str(from_jdbc(jdbc)) == url


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("jdbc.user=ann", "there is no jdbc.url"),
        ("jdbc.url=jdbc:oracle:thin:ann/secret@db", "omq has no support for oracle"),
        ("jdbc.url=jdbc:postgresql://ann:secret@db/npd", "the JDBC URL is malformed"),
        ("jdbc.url=jdbc:sqlite:a.db\nontop.query.defaultTimeout=soon", "ontop.query.defaultTimeout is 'soon'"),
    ],
)
def test_faults(tmp_path, text, message):
    (path := tmp_path / "a.properties").write_text(text)
    with pytest.raises(InputError, match=f"a.properties: {message}") as caught:
        read_properties(path, print)
    assert "secret" not in str(caught.value)
