"""Source queries with the statement of each lens in place of its name."""

from sqlglot import exp

from mappings.model.database import Database
from mappings.source_queries.parsing import parse_source, table_of


def with_lenses_inlined(database: Database, sql: str) -> str:
    """`SELECT id FROM lenses.adults` becomes `SELECT id FROM (SELECT ... WHERE age > 17) adults`."""
    if not database.has_lenses or (tree := parse_source(sql, database.syntax.sqlglot)) is None:
        return sql
    defined = {cte.alias_or_name.lower() for cte in tree.find_all(exp.CTE)}
    edits, inlined = [], set()
    for node in tree.find_all(exp.Table):
        table = None if node.name.lower() in defined and not node.db else table_of(database, node)
        if table and table.definition:
            first, last = node.parts[0].meta, node.this.meta
            alias = "" if node.alias else f" {sql[last['start'] : last['end'] + 1]}"
            edits.append((first["start"], last["end"] + 1, f"({table.definition}){alias}"))
            inlined.add((node.db.lower(), node.name.lower()))
    for column in tree.find_all(exp.Column):
        if column.db and (column.db.lower(), column.table.lower()) in inlined:  # an alias has no schema
            edits.append((column.args["db"].meta["start"], column.args["table"].meta["start"], ""))
    for start, end, text in sorted(edits, reverse=True):
        sql = sql[:start] + text + sql[end:]
    return sql
