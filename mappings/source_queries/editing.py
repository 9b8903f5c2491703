"""Small changes to the text of a user's SQL that leave the rest of it as it was written."""

from itertools import pairwise

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.tokenizer_core import Token, TokenType

from mappings.model.syntax import Syntax
from mappings.source_queries.parsing import parse_source
from owl2rules.base.errors import UnsupportedError


def tokens_of(sql: str, dialect: str) -> list[Token]:
    """Empty for text that SQLGlot cannot split; the database will say what is wrong with it."""
    try:
        return sqlglot.tokenize(sql, read=dialect)
    except SqlglotError:
        return []


def trimmed(sql: str, dialect: str) -> str:
    """The statement without what follows it, so that it can stand in parentheses.

    >>> trimmed(" SELECT ';' FROM t; -- all of them", "sqlite")
    "SELECT ';' FROM t"
    """
    if any(mark in sql for mark in (";", "--", "#")):
        tokens = [token for token in tokens_of(sql, dialect) if token.token_type != TokenType.SEMICOLON]
        sql = sql[: tokens[-1].end + 1] if tokens else sql
    return sql.strip()


def backticked(sql: str, dialect: str) -> str:
    """Double quotes as backticks, which SQLite and MySQL never take for a string.

    >>> print(backticked('''SELECT "a", '"b"' FROM t''', "mysql"))
    SELECT `a`, '"b"' FROM t
    """
    for token in reversed(tokens_of(sql, dialect)):
        if sql[token.start] == '"':
            sql = sql[: token.start] + Syntax(quote_mark="`").quote(token.text) + sql[token.end + 1 :]
    return sql


def from_ansi_mysql(sql: str, ansi_quotes: bool, pipes_concatenate: bool) -> str:
    """A statement for MySQL's ANSI modes in its default mode. A table in double quotes shows that it is one.

    >>> from_ansi_mysql('SELECT "a" || "b" AS c FROM "t"', False, False)
    'SELECT CONCAT(`a`, `b`) AS c FROM `t`'
    """
    is_standard = '"' in sql and any(
        before.token_type in (TokenType.FROM, TokenType.JOIN) and sql[token.start] == '"'
        for before, token in pairwise(tokens_of(sql, "mysql"))
    )
    if ansi_quotes or is_standard:
        sql = backticked(sql, "mysql")
    return _with_concat(sql) if (pipes_concatenate or is_standard) and "||" in sql else sql


def _with_concat(sql: str) -> str:
    """SQLGlot reads MySQL's `||` as OR, so `^`, which binds as concatenation does, stands in for it."""
    tokens = tokens_of(sql, "mysql")
    pipes = [token for token in tokens if token.token_type == TokenType.DPIPE]
    if not pipes:
        return sql
    for token in pipes:
        sql = f"{sql[: token.start]} ^{sql[token.end + 1 :]}"
    tree = parse_source(sql, "mysql")
    if tree is None or any(token.token_type == TokenType.CARET for token in tokens):
        raise UnsupportedError("write CONCAT(...) in place of || in this statement")
    tree = tree.copy()
    for node in reversed(list(tree.find_all(exp.BitwiseXor))):
        node.replace(exp.Anonymous(this="CONCAT", expressions=[node.left, node.right]))
    return tree.sql("mysql")
