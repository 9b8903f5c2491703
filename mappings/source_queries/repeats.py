"""Sources whose result has two columns of one name, as `SELECT *` over a join has. SQL cannot select from those."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from sqlglot import exp
from sqlglot.tokenizer_core import TokenType

from mappings.model.database import Database
from mappings.source_queries.editing import tokens_of
from mappings.source_queries.parsing import parse_source, source_columns


class _Output(NamedTuple):
    sql: str
    name: str
    table: str | None
    """Where the column comes from. None for an expression, or a column that has an alias."""


def with_repeats_renamed(database: Database, sql: str) -> tuple[str, dict[str, int]]:
    """The statement with each such column named `table.column`, and how many columns had each of those names.

    `SELECT * FROM r, k` becomes `SELECT r."id" AS "r.id", r."kind", k."id" AS "k.id", k."unit" FROM r, k`.
    Only the select list changes, and it keeps its length and order, so the rows are the same.
    """
    syntax = database.syntax
    select: exp.Expr | None = parse_source(sql, syntax.sqlglot)
    while isinstance(select, exp.SetOperation):
        select = select.left
    spans = list(_item_spans(sql, syntax.sqlglot))
    if not isinstance(select, exp.Select) or len(spans) != len(select.expressions):
        return sql, {}
    items = zip(select.expressions, spans, strict=True)
    outputs = [output for item, (start, end) in items for output in _outputs(database, select, item, sql[start:end])]
    counts = Counter(syntax.caseless(output.name) for output in outputs if output.name)
    meanings = Counter(
        name for name, _ in {(syntax.caseless(o.name), o.sql if o.table is None else o.table) for o in outputs}
    )
    written: list[str] = []
    taken = {syntax.caseless(output.name) for output in outputs if output.table is None}
    for position, (text, name, table) in enumerate(outputs):
        alias = name if meanings[syntax.caseless(name)] == 1 else f"{table}.{name}"
        alias += f" {position}" * (syntax.caseless(alias) in taken)
        taken.add(syntax.caseless(alias))
        written.append(text if table is None or alias == name else f"{text} AS {syntax.quote(alias)}")
    if max(counts.values(), default=1) == 1:
        return sql, {}
    ambiguous = {name: count for name, count in meanings.items() if name and count > 1}
    return sql[: spans[0][0]] + ", ".join(written) + sql[spans[-1][1] :], ambiguous


def _item_spans(sql: str, dialect: str) -> Iterator[tuple[int, int]]:
    """Where the items of the outermost select list start and end."""
    depth, start, end, inside = 0, None, 0, False
    for token in tokens_of(sql, dialect):
        kind = token.token_type
        if depth == 0 and inside and kind in (TokenType.COMMA, TokenType.FROM) and start is not None:
            yield start, end
            if kind == TokenType.FROM:
                return
            start = None
        elif inside and (start is not None or kind not in (TokenType.DISTINCT, TokenType.ALL)):
            start, end = token.start if start is None else start, token.end + 1
        inside |= depth == 0 and kind == TokenType.SELECT
        depth += (kind in (TokenType.L_PAREN, TokenType.L_BRACKET)) - (kind in (TokenType.R_PAREN, TokenType.R_BRACKET))


def _outputs(database: Database, select: exp.Select, item: exp.Expr, text: str) -> Iterator[_Output]:
    syntax = database.syntax
    if not (isinstance(item, exp.Star | exp.Column) and item.is_star):
        name = (
            item.args["alias"] if isinstance(item, exp.Alias) else item.this if isinstance(item, exp.Column) else None
        )
        folded = syntax.fold(name.name, bool(name.args.get("quoted"))) if name else ""
        yield _Output(text, folded, item.table if isinstance(item, exp.Column) and item.table else None)
        return
    joins = select.args.get("joins") or []
    prelude = f"{select.args['with_'].sql(syntax.sqlglot)} " if select.args.get("with_") else ""
    merged = {syntax.caseless(syntax.fold(n.name, n.quoted)) for join in joins for n in join.args.get("using") or ()}
    shown: set[str] = set()
    for clause in (select.args["from_"], *joins):
        source = clause.this
        if isinstance(item, exp.Column) and source.alias_or_name.lower() != item.table.lower():
            continue
        qualifier = (source.args.get("alias") or source).this.sql(syntax.sqlglot)
        for column in source_columns(database, f"{prelude}SELECT * FROM {source.sql(syntax.sqlglot)}"):
            name, quoted = syntax.caseless(column.name), syntax.quote(column.name)
            if isinstance(item, exp.Column) or name not in merged:
                yield _Output(f"{qualifier}.{quoted}", column.name, source.alias_or_name)
            elif name not in shown:  # USING makes one column of the two
                shown.add(name)
                yield _Output(quoted, column.name, "")
