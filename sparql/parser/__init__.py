"""SPARQL 1.1 query text to algebra, by recursive descent. Each call has its own state, so threads may share it.

The grammar is split into layers, each a subclass of the one before: tokens, terms, triples, expressions, patterns,
queries.
"""

from collections.abc import Mapping

from sparql.algebra import Query
from sparql.parser.limits import check_depth, too_deep
from sparql.parser.queries import QueryParser


def parse_query(
    text: str, *, prefixes: Mapping[str, str] = {}, base: str | None = None, source: str = "query"
) -> Query:
    """Translate a query as section 18.2 does. `prefixes` need no PREFIX line; `source` names the text in errors.

    The result has a `base` only if the query calls `IRI()`: every other IRI is resolved here.

    >>> parse_query("ASK { ?x :p/:q 01 }", prefixes={"": "urn:"}).pattern.triples[1]
    TriplePattern(subject=?.b0, predicate=<urn:q>, object="01"^^<http://www.w3.org/2001/XMLSchema#integer>)
    """
    parser = QueryParser(text, source, prefixes, base)
    try:
        query = parser.query()
    except RecursionError:  # scopes are computed on parts of the tree before the whole can be measured
        raise too_deep(source) from None
    check_depth(query.pattern, len(parser.tokens), source)
    return query


def declared_prefixes(text: str, *, base: str | None = None, source: str = "query") -> dict[str, str]:
    """The prefixes of the query's own PREFIX lines.

    >>> declared_prefixes("PREFIX ex: <urn:ex:> ASK {}")
    {'ex': 'urn:ex:'}
    """
    parser = QueryParser(text, source, {}, base)
    parser.prologue()
    return parser.declared
