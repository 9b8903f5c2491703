"""A result of any query form as rows."""

from owl2rules.rdf.terms import Variable
from sparql.backend import Result, Solutions, Triples

TRIPLE_COLUMNS = (Variable("subject"), Variable("predicate"), Variable("object"))


def as_rows(result: Result) -> Solutions:
    """A true ASK is one row with no columns."""
    if isinstance(result, Triples):
        return Solutions(TRIPLE_COLUMNS, result.triples)
    return result if isinstance(result, Solutions) else Solutions((), iter([()] * result))
