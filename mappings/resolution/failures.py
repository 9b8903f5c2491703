"""Which triples map a database's error comes from. A statement mixes many, and the database knows nothing of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from sqlglot import exp

from mappings.model.assertions import Assertion
from mappings.model.database import Database
from mappings.source_queries.parsing import has_other, parse_source
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, LimitError

_SEARCH_SECONDS = 3.0
_SAME_ERROR = 0.7


def as_read(database: Database, assertions: Iterable[Assertion]) -> Iterator[tuple[Assertion, str, list[str]]]:
    """For each source: an assertion of it, a FROM item with its rows, and the columns in use.

    A whole table is named as such, since a user may be allowed to read only some of its columns.
    """
    by_source = defaultdict(list)
    for assertion in assertions:
        by_source[assertion.source].append(assertion)
    for source, group in by_source.items():
        tree = parse_source(source, database.syntax.sqlglot) if source.startswith("SELECT * FROM ") else None
        table = tree.args["from_"].this if isinstance(tree, exp.Select) else None
        is_whole = tree and not has_other(tree, {"expressions", "from_"}) and isinstance(table, exp.Table)
        rows = source.removeprefix("SELECT * FROM ") if is_whole else f"({source}) source"
        names = dict.fromkeys(name for assertion in group for name in assertion.column_names())
        yield group[0], rows, list(map(database.syntax.quote, names))


def with_culprit(
    database: Database, assertions: Iterable[Assertion], error: BackendError, sql: str, deadline: Deadline
) -> BackendError:
    """The error, naming a mapping whose source alone fails in the same way, if one is found in a few seconds."""
    search, sql = Deadline(min(_SEARCH_SECONDS, deadline.remaining() or _SEARCH_SECONDS)), sql.lower()
    suspects = (assertion for assertion in assertions if _may_be_in(sql, assertion.source, database))
    try:
        # The longest first, since a mere table seldom fails.
        for assertion, rows, columns in sorted(as_read(database, suspects), key=lambda read: -len(read[1])):
            counts = ", ".join(f"COUNT({column})" for column in columns or "*")
            own = database.failure_of(f"SELECT {counts} FROM {rows}", search)
            if own and SequenceMatcher(None, _cause(own), _cause(error)).ratio() > _SAME_ERROR:
                place = f"{assertion.place}: " if assertion.place else ""
                return BackendError(f"{place}mapping {assertion.name}: {error}")
    except LimitError:
        pass
    return error


def _may_be_in(sql: str, source: str, database: Database) -> bool:
    tree = parse_source(source, database.syntax.sqlglot)
    return tree is None or all(table.name.lower() in sql for table in tree.find_all(exp.Table))


def _cause(error: BackendError) -> str:
    return str(error).removeprefix("the database reports: ")[:80]
