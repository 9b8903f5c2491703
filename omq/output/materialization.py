"""The data with its entailed class and property assertions.

Where each derived predicate has a plain rewriting, the stored triples are written first and then each predicate's new
ones. The back end makes each of those sets, and no row becomes a Python object. Otherwise it is one query.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from operator import itemgetter
from typing import BinaryIO, NamedTuple, cast

from omq.planning.context import Context, is_vocabulary
from omq.planning.formulas import has_equals
from omq.planning.knowledge.facts import matching
from omq.planning.knowledge.vocabulary import is_listed
from omq.planning.patterns.basic_patterns import Duplicates
from omq.planning.planner import plan_pattern
from omq.planning.unions.stored_facts import asserted
from omq.session import Session
from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import Literal, Quad, Term, Variable
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql import algebra as a
from sparql.algebra import EMPTY, Pattern, TriplePattern
from sparql.backend import Solutions
from sparql.evaluation import solutions
from sparql.parser.terms import number
from sparql.results import write_quads
from sparql.results.graphs import QUAD_FORMATS
from sparql.traversal import walk

_S, _P, _O, _G = map(Variable, "spog")
_ANY = TriplePattern(_S, _P, _O)
_MOST_PREDICATES = 300
_BARE_VALUE = re.compile(rb'\t([^<"_\t\n][^\t\n]*)\n')


class _Part(NamedTuple):
    """Each solution of the pattern gives one triple."""

    template: tuple[Term, ...]
    pattern: Pattern

    @property
    def columns(self) -> tuple[Variable, ...]:
        return tuple(term for term in self.template if isinstance(term, Variable))


def write_materialized(session: Session, format_name: str, output: BinaryIO) -> None:
    """Each graph is closed on its own. A format that has no named graphs gets them merged."""
    deadline = session.deadline()
    context = replace(session.context(deadline), list_hierarchy=False)
    if context.semantics == "w3c":
        context.semantics = "certain"  # the same assertions, less the tautologies
    parts = (session.backend.lasting_blank_nodes and _by_predicate(context)) or [_Part(_ANY, _planned(_ANY, context))]
    if next(session.backend.graph_names(), None) is not None:
        pattern = plan_pattern(a.Graph(a.BGP((_ANY,)), _G), {_S, _P, _O, _G}, Duplicates.COUNTED, context)
        parts.append(_Part((*_ANY, _G) if format_name in QUAD_FORMATS else _ANY, pattern))
    for warning in session.warnings(context):
        session.report(warning)
    run = session.new_run(deadline)
    found = ((part, solutions(a.Project(part.pattern, part.columns), session.backend, run)) for part in parts)
    if format_name not in ("nt", "nq"):
        quads = (quad for part, rows in found for quad in _quads(part, rows))
        write_quads(quads, format_name, output, prefixes=session.prefixes)
        return
    for part, rows in found:
        if _G in part.template or not rows.write_natively("tsv", cast(BinaryIO, _TsvToTriples(part, output))):
            write_quads(_quads(part, rows), format_name, output)


def _planned(triple: TriplePattern, context: Context) -> Pattern:
    return plan_pattern(a.BGP((triple,)), {_S, _P, _O}, Duplicates.COUNTED, context)


def _by_predicate(context: Context) -> list[_Part] | None:
    """None if the predicates are many, or if computing each alone would repeat a recursion."""
    stored = a.BGP((_ANY,))
    parts = [_Part(_ANY, stored)]
    if context.facts.triples:
        parts.append(_Part(_ANY, a.Minus(matching(_ANY, context.facts.triples), stored)))
    if context.semantics == "none":
        return parts
    if has_equals(context) or context.live.merges_unnamed:
        return None
    index = context.rewriter.index
    concluded = dict.fromkeys((*index.producers, *((name, 2) for name in index.transitive)))
    derived = [signature for signature in concluded if is_listed(signature) and context.live.holds_somewhere(signature)]
    if len(derived) > _MOST_PREDICATES or any(is_vocabulary(name) for name, _ in derived):
        return None
    for name, arity in derived:
        triple = TriplePattern(_S, RDF.type, name) if arity == 1 else TriplePattern(_S, name, _O)
        entailed = _planned(triple, context)
        if any(isinstance(node, a.Derived) for node in walk(entailed)):
            return None
        if entailed not in (EMPTY, a.BGP((triple,))):
            parts.append(_Part(triple, a.Minus(entailed, asserted(triple, context))))
    return parts


def _quads(part: _Part, found: Solutions) -> Iterator[Quad]:
    fixed = (*(term for term in part.template if term not in part.columns), None)
    terms = (*part.columns, *fixed)
    pick = itemgetter(*map(terms.index, (*part.template, None)[:4]))
    with closing(found):
        yield from (pick(row + fixed) for row in found.rows)


class _TsvToTriples:
    """TSV spells terms as N-Triples does, but for numbers and Booleans. A tab or a line end in a term is escaped."""

    def __init__(self, part: _Part, output: BinaryIO) -> None:
        _, predicate, object_ = part.template
        self._between = b" " if predicate == _P else f" {predicate} ".encode()
        self._end = b" .\n" if object_ == _O else f" {predicate} {object_} .\n".encode()
        self._output, self._pending, self._in_header = output, b"", True

    def write(self, chunk: bytes) -> int:
        lines, end, self._pending = (self._pending + chunk).rpartition(b"\n")
        lines += end
        if self._in_header and lines:
            lines, self._in_header = lines.partition(b"\n")[2], False
        if b"\t<<(" in lines:
            raise UnsupportedError("the data holds an RDF 1.2 triple term, and those are not supported")
        lines = _BARE_VALUE.sub(_spelled_out, lines)
        self._output.write(lines.replace(b"\t", self._between).replace(b"\n", self._end))
        return len(chunk)


def _spelled_out(found: re.Match[bytes]) -> bytes:
    text = found[1].decode()
    return f"\t{Literal(text, XSD.boolean) if text[0] in 'tf' else number(text)}\n".encode()
