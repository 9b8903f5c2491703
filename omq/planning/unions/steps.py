"""The steps of a path: taking them apart, and making one from a binary formula."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from omq.planning.context import Context
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Term, Variable
from sparql import algebra as a
from sparql.algebra import Path, PathPattern, Pattern
from sparql.traversal import walk


def may_be_empty(path: Path) -> bool:
    """Whether a walk of no steps matches."""
    match path:
        case a.Repeat(inner, zero):
            return zero or may_be_empty(inner)
        case a.Inverse(inner):
            return may_be_empty(inner)
        case a.Alternative(options):
            return any(map(may_be_empty, options))
        case a.Sequence(steps):
            return all(map(may_be_empty, steps))
        case _:
            return False


def chained(start: Term, steps: Sequence[Path], end: Term, context: Context) -> list[PathPattern]:
    """One pattern for each step, with new variables between them."""
    stops = pairwise((start, *(context.fresh() for _ in steps[1:]), end))
    return [PathPattern(here, step, there) for step, (here, there) in zip(steps, stops, strict=True)]


def repeat(path: Path, zero: bool, many: bool) -> a.Repeat:
    """A repetition of a repetition is one."""
    return (
        repeat(path.path, zero or path.zero, many or path.many)
        if isinstance(path, a.Repeat)
        else a.Repeat(path, zero, many)
    )


def as_path(formula: Pattern, start: Variable, end: Variable) -> Path:
    """A plain property path where one says the same, which back ends run natively."""
    options = [_option(branch, start, end) for branch in _branches(formula)]
    if None in options:
        return a.Edges(start, end, formula)
    plain = tuple({option: None for option in options if option is not None})
    return plain[0] if len(plain) == 1 else a.Alternative(plain)


def without_literal_tests(path: Path, context: Context) -> Path:
    """SPARQL text cannot test the nodes inside a path, so a note says which values would give extra answers."""
    match path:
        case a.Edges(start, end, formula):
            return as_path(a.union(_untested(branch, context) for branch in _branches(formula)), start, end)
        case a.Inverse(inner) | a.Repeat(inner):
            return replace(path, path=without_literal_tests(inner, context))
        case a.Sequence(parts) | a.Alternative(parts):
            return type(path)(tuple(without_literal_tests(part, context) for part in parts))
        case _:
            return path


def _untested(branch: Pattern, context: Context) -> Pattern:
    match branch:
        case a.Filter(inner, a.Call("!", (a.Call("ISLITERAL"),))):
            for name in (
                triple.predicate for node in walk(inner) if isinstance(node, a.BGP) for triple in node.triples
            ):
                context.notes.append(
                    "SPARQL cannot test for a literal inside a repeated path, so the text may give extra answers on"
                    f" data in which {shorten(name, context.reasoner.ontology.prefixes)} has a literal value"
                )
            return _untested(inner, context)
        case PathPattern(_, path, _):
            return replace(branch, path=without_literal_tests(path, context))
        case _:
            return branch


def _branches(formula: Pattern) -> tuple[Pattern, ...]:
    return formula.branches if isinstance(formula, a.Union) else (formula,)


def _option(branch: Pattern, start: Variable, end: Variable) -> Path | None:
    path: Path
    match branch:
        case a.BGP(((subject, IRI() as path, object_),)) | PathPattern(subject, path, object_):
            if (subject, object_) == (start, end):
                return path
            if (subject, object_) == (end, start):
                return a.Inverse(path)
    return None
