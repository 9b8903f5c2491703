"""A result as a digest, so that results of any size can be compared across processes."""

from collections.abc import Iterable
from decimal import Decimal
from hashlib import blake2b

from omq.lubm.evaluation.model import Answers
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import Constant
from sparql import algebra as a
from sparql.algebra import Row
from sparql.backend import Result
from sparql.results.rows import as_rows
from sparql.traversal import expression_parts, walk
from sparql.values.comparison import parse_boolean
from sparql.values.numeric import EXACT, INTEGER, parse_number
from sparql.values.temporal import parse_moment

_ARBITRARY = frozenset({"SAMPLE", "GROUP_CONCAT", "RAND", "NOW", "UUID", "STRUUID"})
_DIGEST_BYTES = 16
_DIGITS = 12
"""Engines differ in the precision of quotients, and in the order in which they add floating-point numbers."""


def answers_of(result: Result, query: a.Query | CQ) -> Answers:
    nodes = [] if isinstance(query, CQ) else list(walk(query.pattern))
    rows: Iterable[Row] = as_rows(result).rows
    if any(isinstance(node, a.Reduced) for node in nodes):
        rows = set(rows)
    count = total = 0
    for row in rows:
        count += 1
        text = "\t".join(map(_comparable, row)).encode(errors="surrogatepass")
        total += int.from_bytes(blake2b(text, digest_size=_DIGEST_BYTES).digest())
    return Answers(count, None if any(map(_leaves_a_choice, nodes)) else f"{total % 256**_DIGEST_BYTES:032x}")


def _leaves_a_choice(node: a.Pattern) -> bool:
    names = [part.name for part in expression_parts(node) if isinstance(part, a.Call)]
    names += [aggregate.function for _, aggregate in node.aggregates] if isinstance(node, a.Group) else []
    return isinstance(node, a.Slice) or not _ARBITRARY.isdisjoint(names)


def _comparable(term: Constant | None) -> str:
    """Each load labels blank nodes anew, and Oxigraph keeps only the value of a number, a Boolean or a time."""
    if term is None or term[0] == "_":
        return "_" if term else ""
    if term[0] != '"' or term[-1] != ">":
        return term
    if number := parse_number(term):
        rank, value = number
        return str(Decimal(value)) if rank == INTEGER else f"{rank} {float(value) + 0:.{_DIGITS}g}"
    if moment := parse_moment(term):
        return f"{moment.datatype} {moment.instant.normalize(EXACT)} {bool(moment.zone)}"
    return term if (truth := parse_boolean(term)) is None else str(truth)
