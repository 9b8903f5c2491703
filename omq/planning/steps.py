"""A binary formula as one step of a path."""

from omq.planning.context import Context
from owl2rules.terms import IRI, Variable
from sparql import algebra as a
from sparql.algebra import Path, Pattern


def as_path(formula: Pattern, start: Variable, end: Variable, context: Context) -> Path:
    """A plain property path where one says the same, which back ends run natively."""
    options = [_option(branch, start, end, context) for branch in _branches(formula)]
    if None in options:
        return a.Edges(start, end, formula)
    plain = tuple({option: None for option in options if option is not None})
    return plain[0] if len(plain) == 1 else a.Alternative(plain)


def _branches(formula: Pattern) -> tuple[Pattern, ...]:
    return formula.branches if isinstance(formula, a.Union) else (formula,)


def _option(branch: Pattern, start: Variable, end: Variable, context: Context) -> Path | None:
    path: Path
    match branch:
        case a.Filter(inner, a.Call("!", (a.Call("ISLITERAL"),))) if context.as_text:
            # SPARQL cannot test the middle of a path; only a literal on an object property would tell.
            return _option(inner, start, end, context)
        case a.BGP(((subject, IRI() as path, object_),)) | a.PathPattern(subject, path, object_):
            if (subject, object_) == (start, end):
                return path
            if (subject, object_) == (end, start):
                return a.Inverse(path)
    return None
